"""Watches one property on all D-Bus objects whose path matches a wildcard, as the objects come and go."""

import asyncio
from collections.abc import Callable
from fnmatch import fnmatchcase
from functools import partial
from pathlib import PurePosixPath
from typing import Any

from leddaemon.bus.connection import RemoteError, plain
from leddaemon.bus.names import OBJECT_MANAGER
from leddaemon.sources.properties import ACCESS_DENIED, PropertiesWatcher, Values, error_reading, keep_fresh
from leddaemon.sources.reading import (
    MAX_MATCHES,
    NO_ANSWER_YET,
    TOO_MANY_MATCHES,
    Reading,
    of_matches,
    unreadable,
)
from leddaemon.sources.services import Owner, start_task
from leddaemon.sources.signals import Signal

_NO_MANAGER = unreadable("a wildcard needs an ObjectManager, and the service has none there; name one object")


class ObjectsWatcher:
    """Keeps one `PropertiesWatcher` for each matching object that the service's ObjectManager lists."""

    def __init__(
        self, owner: Owner, wildcard: str, interface: str, name: str, interpret: Callable[[Values], Reading]
    ) -> None:
        self._owner = owner
        self._wildcard = wildcard
        self._interface = interface
        self._name = name
        self._interpret = interpret
        self._tasks: dict[str, asyncio.Task[None]] = {}
        self._readings: dict[str, Reading] = {}
        self._is_stale = asyncio.Event()

    async def watch(self) -> None:
        """Reports the readings of all matches whenever one of them changes, until cancelled."""
        with self._owner.listening(Signal(OBJECT_MANAGER), self._on_added_or_removed):
            try:
                await keep_fresh(self._refresh, self._is_stale)
            finally:
                self._watch_only({})

    def _matches(self, path: object) -> bool:
        """Whether a path fits the wildcard. As in the shell, a * stays within one part of the path."""
        parts = str(path).split("/")
        wanted = self._wildcard.split("/")
        return len(parts) == len(wanted) and all(map(fnmatchcase, parts, wanted))

    def _on_added_or_removed(self, arguments: list[Any]) -> None:
        if arguments and self._matches(arguments[0]):
            self._is_stale.set()

    async def _refresh(self) -> bool:
        """Lists the matching objects again and reports them. Returns whether they could be listed."""
        listed = await self._list()
        if isinstance(listed, Reading):
            self._watch_only({})
            self._owner.report(listed)
            return False
        self._watch_only(listed)
        self._owner.report(of_matches(dict(self._readings)))
        return True

    async def _list(self) -> dict[str, Values] | Reading:
        """Asks the nearest ObjectManager above the wildcard for the properties of each match.

        If that fails, it returns a reading that gives the reason.
        """
        failure = _NO_MANAGER
        for folder in PurePosixPath(self._wildcard.partition("*")[0] + "*").parents:
            try:
                reply = await self._owner.call(str(folder), OBJECT_MANAGER, "GetManagedObjects")
            except RemoteError as error:
                reading = error_reading(error)
                if reading is ACCESS_DENIED:  # a bus policy may allow the call only where the manager is
                    failure = reading
                elif not reading.is_missing:
                    return reading
                continue
            if reply.signature == "a{oa{sa{sv}}}":
                listed = {
                    path: plain(interfaces[self._interface])
                    for path, interfaces in sorted(reply.body[0].items())
                    if self._matches(path) and self._interface in interfaces
                }
                return listed if len(listed) <= MAX_MATCHES else TOO_MANY_MATCHES
        return failure

    def _watch_only(self, listed: dict[str, Values]) -> None:
        """Starts watching the listed objects that are new, and stops watching all that are not listed."""
        for path in self._tasks.keys() - listed.keys():
            self._tasks.pop(path).cancel()
            del self._readings[path]
        for path, values in listed.items():
            if path not in self._tasks:
                self._readings[path] = self._interpret(values) if self._name in values else NO_ANSWER_YET
                report = partial(self._on_reading, path)
                match = PropertiesWatcher(
                    self._owner, path, self._interface, [self._name], self._interpret, report
                )
                self._tasks[path] = start_task(match.watch(), path)

    def _on_reading(self, path: str, reading: Reading) -> None:
        if path in self._tasks:
            self._readings[path] = reading
            self._owner.report(of_matches(dict(self._readings)))
