"""A blocking D-Bus connection. It uses jeepney, because asyncio is slow to import."""

import select
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from jeepney import DBusAddress, HeaderFields, MessageType, new_method_call
from jeepney.io.blocking import DBusConnection, prep_socket

from leddaemon.bus.addresses import cannot_connect, socket_addresses
from leddaemon.ctl.failures import NO_ANSWER, BusLostError, NoBusError, UnreachableError, error_from_dbus
from leddaemon.errors import StartError


class Reply(NamedTuple):
    """The successful reply to a method call."""

    sender: str
    body: tuple[Any, ...]  # a variant in it is a pair of its signature and its value


class ReceivedSignal(NamedTuple):
    """A D-Bus signal that has arrived."""

    sender: str
    member: str
    signature: str
    body: tuple[Any, ...]


class BlockingConnection:
    """Sends method calls and waits for their replies. Signals are passed to `on_signal` while it waits."""

    def __init__(self, where: str, timeout_s: float) -> None:
        """Connects to `where`, which is "system", "session" or an address."""
        self._where = where
        try:
            self._bus = _connect(where, timeout_s)
        except StartError as error:
            raise NoBusError(error) from None
        self._replies: dict[int, Any] = {}  # by the serial of the call; None until the reply arrives
        self.on_signal: Callable[[ReceivedSignal], None] = lambda _signal: None

    def close(self) -> None:
        self._bus.close()

    def fileno(self) -> int:
        return int(self._bus.sock.fileno())

    def read_waiting(self) -> None:
        """Handles every message that has already arrived, without waiting for more."""
        while self._read_message(0):
            pass

    def send(
        self, destination: str, path: str, interface: str, member: str, signature: str = "", *body: object
    ) -> int:
        """Sends a method call without waiting for the reply. Returns the serial to pass to `reply_to`."""
        call = new_method_call(DBusAddress(path, destination, interface), member, signature or None, body)
        serial: int = next(self._bus.outgoing_serial)
        try:
            self._bus.send(call, serial)
        except OSError:
            raise BusLostError from None
        self._replies[serial] = None
        return serial

    def reply_to(self, serial: int, timeout_s: float) -> Reply:
        """Waits for the reply to a call that was sent. A D-Bus error is raised as one of our exceptions."""
        deadline = time.monotonic() + timeout_s
        try:
            while self._replies[serial] is None:
                left_s = deadline - time.monotonic()
                if left_s <= 0 or not self._read_message(left_s):
                    raise UnreachableError(NO_ANSWER)
        finally:
            reply = self._replies.pop(serial)
        fields = reply.header.fields
        if reply.header.message_type is MessageType.error:
            text = str(reply.body[0]) if reply.body else ""
            raise error_from_dbus(
                fields[HeaderFields.error_name], text, self._where, fields[HeaderFields.sender]
            )
        return Reply(fields[HeaderFields.sender], reply.body)

    def wait(self, timeout_s: float | None = None, files: Sequence[int] = ()) -> bool:
        """Waits for one message or for input on one of `files`. Returns whether a file has input."""
        if self._read_message(0):  # select cannot see a message that jeepney has already buffered
            timeout_s = 0
        readable, _, _ = select.select([self._bus.sock, *files], [], [], timeout_s)
        return any(file in readable for file in files)

    def _read_message(self, timeout_s: float) -> bool:
        """Reads and handles one message. Returns False if none arrived in time."""
        try:
            message = self._bus.receive(timeout=timeout_s)
        except TimeoutError:
            return False
        except OSError:
            raise BusLostError from None
        except (ValueError, LookupError, RecursionError):
            # Any client can send a message that jeepney cannot decode. Resetting the parser skips it.
            self._bus.parser.next_msg_size = None
            return True
        kind, fields = message.header.message_type, message.header.fields
        if kind is MessageType.signal:
            sender, member = fields[HeaderFields.sender], fields[HeaderFields.member]
            self.on_signal(
                ReceivedSignal(sender, member, fields.get(HeaderFields.signature, ""), message.body)
            )
        elif kind is not MessageType.method_call and fields[HeaderFields.reply_serial] in self._replies:
            self._replies[fields[HeaderFields.reply_serial]] = message
        return True


def _connect(where: str, timeout_s: float) -> Any:
    """Tries each socket address of the bus, and returns jeepney's connection to the first that works."""
    reasons = []
    for address in socket_addresses(where):
        try:
            return DBusConnection(prep_socket(address, timeout=timeout_s))
        except TimeoutError:
            reasons.append("it does not answer")
        except OSError as error:
            reasons.append(error.strerror or str(error))
        except Exception as error:  # jeepney raises its own types if the bus refuses this user or is full
            reasons.append(str(error))
    raise cannot_connect(where, reasons[0])
