"""Reads whole D-Bus messages from a socket, and has dbus-next parse them.

No message that the bus lets through may end the connection, stall the event loop for seconds, or leak a file
descriptor.
"""

# This module subclasses an untyped part of dbus-next.
# mypy: allow-untyped-calls

import os
import socket
from array import array
from math import inf
from struct import unpack_from
from typing import Any, NamedTuple

from leddaemon.bus.library import Message, SignatureTree, SignatureType, Unmarshaller

_FIXED_HEADER_BYTES = 16
_HEADER_FIELDS_AT = 12
_KNOWN_HEADER_FIELDS = range(1, 10)
_ROOM_FOR_DESCRIPTORS = socket.CMSG_LEN(16 * array("i").itemsize)  # the kernel closes any beyond these
_MAX_CACHED_SIGNATURES = 1024
_MAX_CACHED_HEADERS = 32
_LONGEST_CACHED_HEADER_BYTES = 512


class Received(NamedTuple):
    """One incoming message, with the file descriptors that came with it."""

    message: Message | None  # None if dbus-next cannot parse it
    was_cut: bool  # True if an array was over the limit and was replaced by an empty one
    descriptors: list[int]  # the receiver must close them


class Inbox:
    """Collects the bytes from a non-blocking socket until they make a whole message."""

    def __init__(self, sock: socket.socket) -> None:
        self._sock = sock
        self._unmarshaller = _GuardedUnmarshaller()
        self._data = bytearray()
        self._descriptors: list[int] = []

    def receive(self, max_array_bytes: float) -> Received | None:
        """Returns the next message, or None if it is incomplete. Raises OSError or EOFError on a hang-up."""
        if not self._fill_to(_FIXED_HEADER_BYTES) or not self._fill_to(_message_size(self._data)):
            return None
        data, self._data = self._data, bytearray()
        descriptors, self._descriptors = self._descriptors, []
        message = self._unmarshaller.parse(data, descriptors, max_array_bytes)
        return Received(message, self._unmarshaller.was_cut, descriptors)

    def close(self) -> None:
        close_all(self._descriptors)  # These belong to a message that arrived only in part.

    def _fill_to(self, size: int) -> bool:
        """Tries to fill the buffer to `size` bytes, and returns whether it has that many.

        It never reads into the next message, so that file descriptors stay with the message that they came
        with.
        """
        if len(self._data) >= size:
            return True
        try:
            data, ancillary, _flags, _address = self._sock.recvmsg(
                size - len(self._data), _ROOM_FOR_DESCRIPTORS
            )
        except BlockingIOError:
            return False
        for level, kind, payload in ancillary:
            if (level, kind) == (socket.SOL_SOCKET, socket.SCM_RIGHTS):
                self._descriptors += array("i", payload)
        if not data:
            raise EOFError
        self._data += data
        return len(self._data) == size


def close_all(descriptors: list[int]) -> None:
    while descriptors:
        os.close(descriptors.pop())


def _message_size(start: bytearray) -> int:
    """Computes the length of a whole message from its first 16 bytes."""
    byte_order = "<" if start[0] == ord("l") else ">"
    body_bytes, _serial, fields_bytes = unpack_from(byte_order + "III", start, 4)
    padding = -fields_bytes % 8
    size: int = _FIXED_HEADER_BYTES + fields_bytes + padding + body_bytes
    return size


class _GuardedUnmarshaller(Unmarshaller):
    """dbus-next's parser, changed to read from a buffer, to skip oversized arrays and to limit its caches."""

    offset: int

    def __init__(self) -> None:
        super().__init__(stream=None)
        self.was_cut = False
        self._max_array_bytes = inf
        self._cached_headers: dict[bytes, list[Any]] = {}

    def parse(self, data: bytearray, descriptors: list[int], max_array_bytes: float) -> Message | None:
        self.buf, self.unix_fds, self._max_array_bytes = data, descriptors, max_array_bytes
        self.was_cut = False
        try:
            message: Message | None = self.unmarshall()
        except Exception:
            message = None
        self.buf, self.message = bytearray(), None  # Free a large message now, not at the next one.
        if len(SignatureTree._cache) > _MAX_CACHED_SIGNATURES:
            SignatureTree._cache.clear()
        return message

    def read(self, n: int, prefetch: bool = False) -> int:
        """Returns where the next `n` bytes start. They are all in the buffer already."""
        start = self.offset
        if not prefetch:
            self.offset = start + n
        return start

    def read_array(self, type_: SignatureType) -> Any:
        """Reads an array. One over the limit is skipped, reads as empty, and sets `was_cut`."""
        if self.offset == _HEADER_FIELDS_AT:
            return self._read_header_fields(type_)
        length = self.read_uint32()
        if length <= self._max_array_bytes:
            self.offset -= 4
            return super().read_array(type_)
        element = type_.children[0].token
        if element in "xtd{(":
            self.align(8)
        self.read(length)
        self.was_cut = True
        return {"{": {}, "y": b""}.get(element, [])

    def _read_header_fields(self, type_: SignatureType) -> list[Any]:
        """Reads the header through a cache. Parsing it is half the work of a call, and callers repeat it."""
        end = _FIXED_HEADER_BYTES + self.read_uint32()
        key = bytes(self.buf[:1] + self.buf[_HEADER_FIELDS_AT:end])  # the first byte gives the byte order
        if key in self._cached_headers:
            self.offset = end
            return self._cached_headers[key]
        self.offset = _HEADER_FIELDS_AT
        # The specification says that unknown header fields must be ignored.
        fields = [field for field in super().read_array(type_) if field[0] in _KNOWN_HEADER_FIELDS]
        if len(self._cached_headers) >= _MAX_CACHED_HEADERS:
            self._cached_headers.clear()
        if len(key) <= _LONGEST_CACHED_HEADER_BYTES:
            self._cached_headers[key] = fields
        return fields
