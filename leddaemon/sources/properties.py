"""Watches properties of another service's D-Bus object."""

import asyncio
from collections.abc import Awaitable, Callable, Collection, Iterable
from contextlib import ExitStack, suppress
from typing import Any

from leddaemon.bus.connection import RemoteError, plain
from leddaemon.bus.names import DBUS_ERROR, PROPERTIES
from leddaemon.sources.reading import Reading, Report, missing, unreadable
from leddaemon.sources.services import Owner
from leddaemon.sources.signals import Signal
from leddaemon.text import quoted

# Many services take their bus name before they export their objects, so a failed read is retried. After the
# last retry, only a signal causes another read.
RETRY_AFTER_S = (0.25, 0.5, 1, 2, 4, 8, 16)

_NO_SUCH_OBJECT = ("UnknownObject", "UnknownInterface", "UnknownMethod")  # GLib answers with the last

# The bus's own message is long, and the part that fits into a quotation does not give the cause.
ACCESS_DENIED = unreadable(
    "the bus's policy or the service denies the daemon access; add the group that it admits to "
    "SupplementaryGroups= in leddaemon.service, or allow the user leddaemon in /etc/dbus-1/system.d"
)

Values = dict[str, Any]  # by property name; a value has whatever type the service chose to send


async def get_property(owner: Owner, path: str, interface: str, name: str) -> Any:
    """Reads one property. Returns None if the reply is malformed, and may raise RemoteError."""
    reply = await owner.call(path, PROPERTIES, "Get", interface, name)
    return plain(reply.body[0]) if reply.signature == "v" else None


def unknown_value(name: str, value: object) -> Reading:
    return unreadable(f"{name} has the unknown value {quoted(value)}")


def error_reading(error: RemoteError) -> Reading:
    """Turns a D-Bus error into a reading, which is "missing" if the object does not exist."""
    if error.name == DBUS_ERROR + "AccessDenied":
        return ACCESS_DENIED
    make_reading = missing if error.name.removeprefix(DBUS_ERROR) in _NO_SUCH_OBJECT else unreadable
    return make_reading(f"cannot be read: {quoted(str(error).strip() or error.name)}")


async def keep_fresh(refresh: Callable[[], Awaitable[bool]], is_stale: asyncio.Event) -> None:
    """Calls `refresh` at once and whenever `is_stale` is set, and retries while it returns False."""
    retries = iter(RETRY_AFTER_S)
    while True:
        is_stale.clear()
        if has_worked := await refresh():
            retries = iter(RETRY_AFTER_S)
        with suppress(TimeoutError):
            async with asyncio.timeout(None if has_worked else next(retries, None)):
                await is_stale.wait()


class PropertiesWatcher:
    """Reads some properties of one object once, and then keeps them current through PropertiesChanged.

    `interpret` turns their values into a reading, which goes to `report`, or by default to `owner.report`.
    """

    def __init__(
        self,
        owner: Owner,
        path: str,
        interface: str,
        names: Collection[str],
        interpret: Callable[[Values], Reading],
        report: Report | None = None,
    ) -> None:
        self._owner = owner
        self._report = report or owner.report
        self._path = path
        self._interface = interface
        self._names = names
        self._interpret = interpret
        self._values: Values = {}
        self._announced_during_read: Values = {}
        self._is_stale = asyncio.Event()

    async def watch(
        self, read_again_on: Iterable[Signal] = (), read: Callable[[], Awaitable[Values]] | None = None
    ) -> None:
        """Reports a reading at each change, until cancelled.

        The signals in `read_again_on` cause a new read, for properties that change without PropertiesChanged.
        `read` replaces the default way of reading the properties.
        """
        changed = Signal(PROPERTIES, "PropertiesChanged", self._path, self._interface)
        with ExitStack() as listening:
            listening.enter_context(self._owner.listening(changed, self._on_properties_changed))
            for signal in read_again_on:
                listening.enter_context(self._owner.listening(signal, lambda _: self._is_stale.set()))
            await keep_fresh(lambda: self._refresh(read or self.read), self._is_stale)

    async def read(self) -> Values:
        return {
            name: await get_property(self._owner, self._path, self._interface, name) for name in self._names
        }

    async def _refresh(self, read: Callable[[], Awaitable[Values]]) -> bool:
        """Reads the properties and reports the result. Returns whether the read succeeded."""
        self._announced_during_read = {}
        try:
            values = await read()
        except RemoteError as error:
            self._values = {}
            self._report(error_reading(error))
            return False
        # A signal that arrived just after the reply may have been handled first, and has the newer value.
        self._values = values | self._announced_during_read
        self._report(self._interpret(self._values))
        return True

    def _on_properties_changed(self, arguments: list[Any]) -> None:
        if len(arguments) != 3 or not isinstance(arguments[1], dict) or not isinstance(arguments[2], list):
            return
        _interface, changed, invalidated = arguments
        updates = {}
        for name in self._names:
            if name in changed:
                updates[name] = plain(changed[name])
            elif name in invalidated:
                self._is_stale.set()
        if not updates:
            return
        self._announced_during_read |= updates
        if self._values:
            self._values |= updates
            self._report(self._interpret(self._values))
        else:
            self._is_stale.set()
