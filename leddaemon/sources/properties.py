"""Keeping some properties of another service's object up to date."""

import asyncio
from collections.abc import Awaitable, Callable, Collection, Iterable
from contextlib import ExitStack, suppress
from typing import Any

from leddaemon.bus.connection import RemoteError, plain
from leddaemon.bus.names import PROPERTIES
from leddaemon.sources.reading import Reading, absent
from leddaemon.sources.services import Owner
from leddaemon.sources.signals import Signal
from leddaemon.text import quoted

# Many services take their name before their objects are there. After the last try, only a signal wakes us.
RETRY_AFTER_S = (0.25, 0.5, 1, 2, 4, 8, 16)

Values = dict[str, Any]  # by property, and of whatever type the service chose to send


async def get_property(owner: Owner, path: str, interface: str, name: str) -> Any:
    """None if the reply is malformed."""
    reply = await owner.call(path, PROPERTIES, "Get", interface, name)
    return plain(reply.body[0]) if reply.signature == "v" else None


def unknown_value(name: str, value: object) -> Reading:
    return absent(f"{name} has the unknown value {quoted(value)}")


class Properties:
    """Reads them once, and then goes by PropertiesChanged. `interpret` makes a reading of their values."""

    def __init__(
        self,
        owner: Owner,
        path: str,
        interface: str,
        names: Collection[str],
        interpret: Callable[[Values], Reading],
    ) -> None:
        self._owner = owner
        self._path = path
        self._interface = interface
        self._names = names
        self._interpret = interpret
        self._values: Values = {}
        self._announced_during_read: Values = {}
        self._is_stale = asyncio.Event()

    async def follow(
        self, read_again_on: Iterable[Signal] = (), read: Callable[[], Awaitable[Values]] | None = None
    ) -> None:
        """Never returns. `read_again_on` is for changes that the service does not announce."""
        changed = Signal(PROPERTIES, "PropertiesChanged", self._path, self._interface)
        with ExitStack() as listening:
            listening.enter_context(self._owner.listening(changed, self._hear_change))
            for signal in read_again_on:
                listening.enter_context(self._owner.listening(signal, lambda _: self._is_stale.set()))
            retries = iter(RETRY_AFTER_S)
            while True:
                self._is_stale.clear()
                has_failed = not await self._refresh(read or self.read)
                if not has_failed:
                    retries = iter(RETRY_AFTER_S)
                with suppress(TimeoutError):
                    async with asyncio.timeout(next(retries, None) if has_failed else None):
                        await self._is_stale.wait()

    async def read(self) -> Values:
        return {
            name: await get_property(self._owner, self._path, self._interface, name) for name in self._names
        }

    async def _refresh(self, read: Callable[[], Awaitable[Values]]) -> bool:
        self._announced_during_read = {}
        try:
            values = await read()
        except RemoteError as error:
            self._values = {}
            self._owner.report(absent(f"cannot be read: {quoted(str(error).strip() or error.name)}"))
            return False
        # A signal may have come in just behind the reply, and been heard first.
        self._values = values | self._announced_during_read
        self._owner.report(self._interpret(self._values))
        return True

    def _hear_change(self, arguments: list[Any]) -> None:
        if len(arguments) != 3 or not isinstance(arguments[1], dict) or not isinstance(arguments[2], list):
            return
        _interface, changed, invalidated = arguments
        news = {}
        for name in self._names:
            if name in changed:
                news[name] = plain(changed[name])
            elif name in invalidated:
                self._is_stale.set()
        if not news:
            return
        self._announced_during_read |= news
        if self._values:
            self._values |= news
            self._owner.report(self._interpret(self._values))
        else:
            self._is_stale.set()
