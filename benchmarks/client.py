"""A blocking D-Bus client that does next to nothing inside the timed part, so as not to flatter a ratio."""

import os
import socket
import struct
import time

from leddaemon.bus.connection import Message, MessageType
from leddaemon.bus.names import DBUS, DBUS_PATH


class Client:
    def __init__(self, address: str) -> None:
        self._socket = socket.socket(socket.AF_UNIX)
        self._socket.connect(address.removeprefix("unix:path="))
        self._socket.sendall(b"\0AUTH EXTERNAL " + str(os.getuid()).encode().hex().encode() + b"\r\n")
        self._stream = self._socket.makefile("rb")
        self._stream.readline()
        self._socket.sendall(b"BEGIN\r\n")
        self.time_call(DBUS, DBUS_PATH, DBUS, "Hello")

    def time_call(
        self, name: str, path: str, interface: str, member: str, signature: str = "", *body
    ) -> float:
        """The round trip in seconds."""
        call = Message(
            name, path, interface, member, signature=signature, body=list(body), serial=1
        )._marshall()
        start = time.perf_counter()
        self._socket.sendall(call)
        while True:
            _, kind, body_size, header_size = struct.unpack("<BBxxIxxxxI", self._stream.read(16))
            rest = self._stream.read((header_size + 7) // 8 * 8 + body_size)
            if kind == MessageType.METHOD_RETURN.value:
                return time.perf_counter() - start
            if kind == MessageType.ERROR.value:
                raise RuntimeError(f"{member} failed: {rest!r}")
