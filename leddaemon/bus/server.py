"""Dispatches incoming method calls in order, and converts our exceptions into D-Bus errors."""

import asyncio
import logging
import re
from functools import partial
from typing import Any

from leddaemon.bus.callers import Callers
from leddaemon.bus.connection import Connection, Message, RemoteError
from leddaemon.bus.interface import DeferredReply, Method
from leddaemon.bus.library import MessageFlag
from leddaemon.bus.names import DBUS_ERROR, HARDWARE_ERROR, SERVICE
from leddaemon.bus.objects import DispatchError, ObjectTree
from leddaemon.errors import (
    AccessDeniedError,
    HardwareError,
    InvalidInputError,
    LimitError,
    NotSupportedError,
    StartError,
)
from leddaemon.text import printable

log = logging.getLogger(__name__)

MAX_CALL_ARRAY_BYTES = 128 * 1024  # twice the longest valid `steps`
_DO_NOT_QUEUE, _PRIMARY_OWNER = 4, 1
_ERROR_NAMES = {
    LimitError: DBUS_ERROR + "LimitsExceeded",
    InvalidInputError: DBUS_ERROR + "InvalidArgs",
    NotSupportedError: DBUS_ERROR + "NotSupported",
    AccessDeniedError: DBUS_ERROR + "AccessDenied",
    HardwareError: HARDWARE_ERROR,
}


class Server:
    """Owns the daemon's name on the bus, and answers the calls to its exported objects."""

    def __init__(self, bus: Connection) -> None:
        self.bus = bus
        self.objects = ObjectTree(bus)
        self.callers = Callers(bus)
        self._is_stopping = False
        bus.max_array_bytes = MAX_CALL_ARRAY_BYTES
        # A call that activated the daemon arrives as soon as we own the name, before any object exists.
        self._queued_calls: list[tuple[Message, bool]] = []
        bus.on_call = lambda call, was_cut: self._queued_calls.append((call, was_cut))

    async def take_name(self) -> None:
        try:
            reply = await self.bus.ask_bus("RequestName", "su", SERVICE, _DO_NOT_QUEUE)
        except RemoteError as error:
            raise StartError(f"cannot own {SERVICE}: {error}; is its bus policy installed?") from None
        if reply.body != [_PRIMARY_OWNER]:
            raise StartError(f"another leddaemon already owns {SERVICE} on this bus")

    def start(self) -> None:
        """Starts to answer calls, beginning with those that arrived before the objects were exported."""
        self.bus.on_call = self._handle
        while self._queued_calls:
            self._handle(*self._queued_calls.pop(0))

    def stop(self) -> None:
        """Refuses all further calls, because their changes would come after the last save.

        leddctl recognises from this error that the daemon is stopping.
        """
        self._is_stopping = True

    def _handle(self, call: Message, was_cut: bool) -> None:
        """Checks a call and runs it, after looking up the caller's credentials if the method needs them."""
        try:
            method = self.objects.find_method(call.path, call.interface, call.member)
            _check_arguments(call, method, was_cut)
            caller = self.callers.known(call.sender)
            # A call that needs no caller waits too, if it would overtake an earlier one of the same sender.
            if caller is None and (method.needs_caller or self.callers.is_being_identified(call.sender)):
                # The call is then dispatched again, as a reload may have removed its object by then.
                self.callers.identify(call.sender, partial(self._handle, call, was_cut))
            elif method.needs_caller:
                self._run(call, method, [caller, *call.body])
            else:
                self._run(call, method, call.body)
        except Exception as error:
            self._reply_with_error(call, error)

    def _run(self, call: Message, method: Method, arguments: list[Any]) -> None:
        if self._is_stopping:
            raise DispatchError("Failed", "the daemon is stopping")
        result = method.handler(*arguments)
        if not isinstance(result, DeferredReply):
            self._reply(call, method, result)
        elif _wants_reply(call):
            result.outcome.add_done_callback(partial(self._send_deferred, call, method, result))

    def _send_deferred(
        self, call: Message, method: Method, deferred: DeferredReply, outcome: asyncio.Future[Any]
    ) -> None:
        try:
            result = outcome.result()
            if isinstance(result, HardwareError) and not deferred.ignore_hardware:
                self._reply_with_error(call, result)
            else:
                self._reply(call, method, deferred.reply)
        except Exception as error:
            self._reply_with_error(call, error)

    def _reply(self, call: Message, method: Method, body: Any) -> None:
        if _wants_reply(call):
            self.bus.send(Message.new_method_return(call, "".join(method.gives.values()), list(body)))

    def _reply_with_error(self, call: Message, error: Exception) -> None:
        """Sends an exception as a D-Bus error. An unexpected one is a bug, so it is logged in full."""
        name = next((name for kind, name in _ERROR_NAMES.items() if isinstance(error, kind)), None)
        text = "\n".join(map(printable, str(error).split("\n")))
        if isinstance(error, DispatchError):
            name = DBUS_ERROR + error.name
        elif name is None:
            log.error("fault in %s", call.member, exc_info=error)
            name, text = DBUS_ERROR + "Failed", "a fault in leddaemon; its log has the details"
        log.debug("refused %s from %s: %s", call.member, call.sender, text)
        if _wants_reply(call):
            self.bus.send(Message.new_error(call, name, text))


def _check_arguments(call: Message, method: Method, was_cut: bool) -> None:
    signature = "".join(method.takes.values())
    if call.signature != signature and _with_variants(call.signature) != signature:
        wanted = ", ".join(f"{kind} {name}" for name, kind in method.takes.items())
        raise InvalidInputError(f'{call.member} takes "{signature}" ({wanted}), not "{call.signature}"')
    if was_cut:
        raise LimitError(f"an array in the call is over the limit of {MAX_CALL_ARRAY_BYTES} bytes")


def _with_variants(signature: str) -> str:
    """Rewrites a dictionary of one basic type as a{sv}, which Debian 12's dbus-send cannot write."""
    return re.sub(r"a\{s[bsynqiuxtd]\}", "a{sv}", signature)


def _wants_reply(call: Message) -> bool:
    return not call.flags.value & MessageFlag.NO_REPLY_EXPECTED.value
