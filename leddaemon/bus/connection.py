"""A connection to a bus, built on dbus-next 0.2.3 but with our own reading and writing.

dbus-next's writer drops the connection when the socket is full, and its queue has no limit. Its reader keeps
the event loop from doing anything else for as long as a flood of messages lasts.
"""

import asyncio
import os
import socket
from collections.abc import Callable
from contextlib import suppress
from math import inf
from typing import Any, TypeVar

from leddaemon.bus.addresses import cannot_connect, socket_addresses
from leddaemon.bus.inbox import Inbox, close_all
from leddaemon.bus.library import Message, MessageBus, MessageType, Variant
from leddaemon.bus.names import DBUS, DBUS_ERROR, DBUS_PATH
from leddaemon.errors import LedError
from leddaemon.values import MAX_UINT32

__all__ = ["Connection", "Message", "MessageType", "RemoteError", "Variant", "connect", "plain", "variant_of"]

T = TypeVar("T")

_CONNECT_LIMIT_S = 25
_CLOSE_LIMIT_S = 1
_MESSAGES_PER_ITERATION = 64
_OUTBOX_FULL_BYTES = 256 * 1024
_OPTION_SIGNATURES = {str: "s", bool: "b", int: "u", float: "d", tuple: "as"}


class RemoteError(LedError):
    """A D-Bus error that we received in reply to one of our calls. `name` is its full D-Bus name."""

    def __init__(self, name: str, text: str) -> None:
        super().__init__(text)
        self.name = name


class Connection(MessageBus):
    """Sends and receives messages on one bus. The future `lost` completes when the connection ends."""

    def __init__(self, socket_address: str) -> None:
        self._socket_address = socket_address
        super().__init__("unix:", negotiate_unix_fd=True)  # Our _setup_socket ignores this address.
        # This receives each method call, and whether an array in it was over `max_array_bytes`.
        self.on_call: Callable[[Message, bool], None] = lambda _call, _was_cut: None
        self.sole_user: int | None = None  # the only user that this bus admits, if there is one
        self.max_array_bytes = inf
        self._inbox = Inbox(self._sock)
        self._outbox = bytearray()
        self._listeners: list[Callable[[Message], None]] = []
        self._is_reading = True
        self.lost: asyncio.Future[None] = self._loop.create_future()

    def listen(self, listener: Callable[[Message], None]) -> None:
        """Passes every incoming message to the listener, except the replies to our own calls."""
        self._listeners.append(listener)

    def send(self, msg: Message) -> None:
        """Sends a message without blocking. What the socket cannot take now is queued."""
        if self._disconnected:
            return
        msg.serial = msg.serial or self.next_serial()
        was_empty = not self._outbox
        self._outbox += msg._marshall()
        if was_empty:
            self._flush()
        elif len(self._outbox) > _OUTBOX_FULL_BYTES and self._is_reading:
            self._is_reading = False  # Accept no more calls until the replies can be sent.
            self._loop.remove_reader(self._fd)

    def emit(self, path: str, interface: str, member: str, signature: str, *body: object) -> None:
        """Broadcasts a signal."""
        self.send(Message.new_signal(path, interface, member, signature, list(body)))

    def request(
        self, destination: str, path: str, interface: str, member: str, signature: str = "", *body: object
    ) -> asyncio.Future[Message]:
        """Calls a method of another service. The future gives the reply, or raises RemoteError."""
        call = Message(destination, path, interface, member, signature=signature, body=list(body))
        return self._call_and_read(call, lambda reply: reply)

    def request_descriptor(
        self, destination: str, path: str, interface: str, member: str, signature: str = "", *body: object
    ) -> asyncio.Future[int]:
        """Calls a method that returns one file descriptor, which the caller must close.

        This is the only way to keep one. All others are closed as soon as their message has been read.
        """
        call = Message(destination, path, interface, member, signature=signature, body=list(body))
        return self._call_and_read(call, _take_descriptor)

    def ask_bus(self, member: str, signature: str = "", *body: object) -> asyncio.Future[Message]:
        """Calls a method of the bus daemon itself."""
        return self.request(DBUS, DBUS_PATH, DBUS, member, signature, *body)

    async def close(self) -> None:
        """Closes after a round trip, so that the bus has passed on all that was sent."""
        with suppress(RemoteError, TimeoutError):
            await asyncio.wait_for(self.ask_bus("GetId"), _CLOSE_LIMIT_S)
        self.abort()

    def abort(self) -> None:
        """Closes at once, and discards any messages that are still queued."""
        self._finalize(None)
        with suppress(OSError):
            self._stream.close()  # The socket's descriptor stays open until this file is closed.
        self._sock.close()

    def next_serial(self) -> int:
        """Returns a serial number for a message. Unlike dbus-next's, it wraps around at 32 bits."""
        self._serial: int = self._serial % MAX_UINT32 + 1
        return self._serial

    def _call_and_read(self, call: Message, read: Callable[[Message], T]) -> asyncio.Future[T]:
        """Sends a call. The future gives the result of applying `read` to the reply."""
        call.serial = self.next_serial()
        future: asyncio.Future[T] = self._loop.create_future()

        def on_reply(reply: Message | None, failure: object = None) -> None:
            if future.done():
                return
            try:
                if isinstance(failure, RemoteError):
                    raise failure
                future.set_result(read(_checked_reply(reply)))
            except RemoteError as error:
                future.set_exception(error)

        if self._disconnected:
            on_reply(None)
        else:
            self._method_return_handlers[call.serial] = on_reply
            # A cancelled call may never get a reply, so its handler must be removed here.
            future.add_done_callback(lambda _: self._method_return_handlers.pop(call.serial, None))
            self.send(call)
        return future

    def _setup_socket(self) -> None:
        """Connects the socket. dbus-next's constructor calls this."""
        self._sock = socket.socket(socket.AF_UNIX, socket.SOCK_STREAM)
        try:
            self._sock.connect(self._socket_address)
        except OSError:
            self._sock.close()
            raise
        self._sock.setblocking(False)
        self._stream = self._sock.makefile("rwb")
        self._fd = self._sock.fileno()

    async def _auth_readline(self) -> str:
        """Reads a line of the handshake. dbus-next's own would spin for ever on a closed socket."""
        line = b""
        while not line.endswith(b"\r\n"):
            # The bus sends one line and then waits for ours, so this cannot read past the line's end.
            received = await self._loop.sock_recv(self._sock, 256)
            if not received:
                raise EOFError("it closed the connection")
            line += received
        return line.removesuffix(b"\r\n").decode()

    def _flush(self, was_waiting: bool = False) -> None:
        """Writes as much of the queue as the socket takes, and resumes reading once the queue is empty.

        `was_waiting` is true when the event loop calls this because the socket has become writable.
        """
        try:
            del self._outbox[: self._sock.send(self._outbox)]
        except BlockingIOError:
            pass
        except OSError as error:
            self._finalize(error)
            return
        if self._outbox and not was_waiting:
            self._loop.add_writer(self._fd, self._flush, True)
        elif was_waiting and not self._outbox:
            self._loop.remove_writer(self._fd)
            if not self._is_reading:
                self._is_reading = True
                self._loop.add_reader(self._fd, self._message_reader)

    def _message_reader(self) -> None:
        """Handles a limited number of incoming messages, so that timers still run during a flood."""
        for _ in range(_MESSAGES_PER_ITERATION):
            try:
                received = self._inbox.receive(self.max_array_bytes)
            except (OSError, EOFError) as error:
                self._finalize(error)
                return
            if received is None:
                return
            message, was_cut, descriptors = received
            was_our_reply = message is not None and self._handle_reply(message, was_cut)
            close_all(descriptors)  # such as the pidfd that newer buses add to a caller's credentials
            if message and not was_our_reply:
                self._deliver(message, was_cut)
            if self._disconnected or not self._is_reading:
                return

    def _handle_reply(self, message: Message, was_cut: bool) -> bool:
        """If the message is the reply to one of our calls, completes that call and returns True."""
        if message.message_type not in (MessageType.METHOD_RETURN, MessageType.ERROR):
            return False
        if self.unique_name and message.destination != self.unique_name:  # a monitor sees others' replies
            return False
        on_reply = self._method_return_handlers.pop(message.reply_serial, None)
        if on_reply and was_cut:  # The caller must not mistake the skipped array for an empty one.
            text = f"its answer is over the limit of {self.max_array_bytes / 1024:g} KiB"
            on_reply(None, RemoteError(DBUS_ERROR + "LimitsExceeded", text))
        elif on_reply:
            on_reply(message, None)
        return on_reply is not None

    def _deliver(self, message: Message, was_cut: bool) -> None:
        if message.message_type is MessageType.METHOD_CALL:
            self.on_call(message, was_cut)
        for listener in self._listeners:
            listener(message)

    def _finalize(self, err: Exception | None = None) -> None:
        """Ends the connection and fails all pending calls. dbus-next calls this too."""
        if not self._disconnected:
            self._user_disconnect = True  # Otherwise dbus-next sets an exception that nobody reads.
            super()._finalize(err or EOFError())
            self._inbox.close()
            if not self.lost.done():
                self.lost.set_result(None)


def _checked_reply(reply: Message | None) -> Message:
    """Returns a successful reply. Raises RemoteError for an error reply, or if there is no reply."""
    if reply is None:
        raise RemoteError(DBUS_ERROR + "Disconnected", "the bus has gone away")
    if reply.message_type is MessageType.ERROR:
        raise RemoteError(reply.error_name, str(reply.body[0]) if reply.body else "")
    return reply


def _take_descriptor(reply: Message) -> int:
    """Takes the descriptor out of a reply, whose body is an index into those that came with it."""
    if reply.signature != "h" or reply.body[0] >= len(reply.unix_fds):
        raise RemoteError(DBUS_ERROR + "InvalidSignature", "the reply holds no file descriptor")
    descriptor: int = reply.unix_fds.pop(reply.body[0])
    return descriptor


async def connect(where: str) -> Connection:
    """Connects to "system", "session", or the first that works in a list of addresses."""
    reason = ""
    for address in socket_addresses(where):
        try:
            connection = await _connect_to(address)
        except Exception as error:  # dbus-next's errors have no common base
            reason = getattr(error, "strerror", None) or str(error) or "it does not answer"
        else:
            if where == "session":
                connection.sole_user = os.getuid()
            return connection
    raise cannot_connect(where, reason)


async def _connect_to(socket_address: str) -> Connection:
    connection = Connection(socket_address)
    try:
        await asyncio.wait_for(connection.connect(), _CONNECT_LIMIT_S)
    except BaseException:
        connection.abort()
        raise
    return connection


def variant_of(option: object) -> Variant:
    """Wraps one of the plain options of Notify in the type that the manual gives it."""
    return Variant(_OPTION_SIGNATURES[type(option)], list(option) if isinstance(option, tuple) else option)


def plain(value: Any) -> Any:
    """Returns a value from a message with every variant in it replaced by its content."""
    if isinstance(value, Variant):
        return plain(value.value)
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, list) else value
