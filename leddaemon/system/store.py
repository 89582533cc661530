"""Keeps a value in a versioned JSON file, which is saved a little after each change."""

import asyncio
import logging
import os
from collections.abc import Callable, Mapping
from functools import partial
from itertools import count
from math import inf
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from leddaemon import values
from leddaemon.errors import InvalidInputError
from leddaemon.events import Event
from leddaemon.json_file import parse_json, write_json
from leddaemon.ports.base import Worker
from leddaemon.ports.worker import ThreadWorker

log = logging.getLogger(__name__)

T = TypeVar("T")

SAVE_LIMIT_S = 3.0


class NewerFormatError(Exception):
    """The file was written by a later release, so it must be left as it is."""


class SaveDelay(NamedTuple):
    """How long a change may wait before it is saved."""

    quiet_s: float  # after the last change
    longest_s: float  # after the first change, while more keep coming


Upgrade = Callable[[dict[str, Any]], dict[str, Any]]


class Format(NamedTuple, Generic[T]):
    """Describes one stored file, and converts between its JSON and the value that it holds."""

    file_name: str
    version: int
    delay: SaveDelay
    encode: Callable[[T], dict[str, Any]]
    decode: Callable[[dict[str, Any]], T]  # raises InvalidInputError
    upgrades: Mapping[int, Upgrade] = {}  # each converts that version's document to the next version

    def document(self, value: T) -> dict[str, Any]:
        return {"format": self.version, **self.encode(value)}

    def loads(self, data: bytes) -> T:
        """Reads a file of this or any earlier version."""
        document = parse_json(data)
        version = values.named("format", lambda value: values.integer(value, 1), document.pop("format", None))
        if version > self.version:
            raise NewerFormatError(version)
        for older in range(version, self.version):
            document = self.upgrades[older](document)
        return self.decode(document)


class Store(Generic[T]):
    """Keeps one value in one file. Without a folder, nothing is stored."""

    def __init__(
        self, folder: Path | None, format: Format[T], new_worker: Callable[[], Worker] = ThreadWorker
    ) -> None:
        self._path = folder and folder / format.file_name
        self._format = format
        self._loop = asyncio.get_running_loop()
        self._new_worker = new_worker
        self._worker: Worker | None = None
        self._last_write: asyncio.Future[Any] | None = None
        self._saved: T | None = None
        self._snapshot: Callable[[], T] | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._changed_at = self._due_at = inf
        self._is_failing = False

    def load(self) -> T | None:
        """Reads the file. A damaged one is renamed, and an unreadable or newer one is left alone."""
        if self._path is None:
            return None
        try:
            self._saved = self._format.loads(self._path.read_bytes())
        except FileNotFoundError:
            pass
        except NewerFormatError as error:
            self._leave_alone(f"it has format {error}, from a newer leddaemon")
        except OSError as error:
            self._leave_alone(f"it cannot be read: {error.strerror}")
        except InvalidInputError as error:
            self._set_aside(self._path, error)
        return self._saved

    def keep_saved(self, snapshot: Callable[[], T], *changes: Event[...]) -> None:
        """Saves what `snapshot` returns after each of these events.

        The returned value must not be modified later, because another thread encodes it.
        """
        self._snapshot = snapshot
        for event in changes:
            event.listen(self.changed)

    def changed(self, *_details: object) -> None:
        """Schedules a save."""
        if self._path:
            self._changed_at = self._loop.time()
            if self._timer is None:
                self._due_at = self._changed_at + self._format.delay.longest_s
                self._timer = self._loop.call_later(self._format.delay.quiet_s, self._save_when_due)

    async def flush(self) -> None:
        """Saves without delay, and waits until the file is written.

        A write that is under way finishes first, so that all who have waited for it share the next one.
        """
        await self._await_last_write()
        self.save_now()
        await self._await_last_write()

    async def close(self) -> None:
        """Saves at once, and waits until the file is written."""
        if self._timer:
            self._timer.cancel()
        self.save_now()
        self._path = None
        await self._await_last_write()
        if self._worker:
            self._worker.close()

    async def _await_last_write(self) -> None:
        if self._last_write and not self._last_write.done():
            await asyncio.wait([self._last_write], timeout=SAVE_LIMIT_S)

    def _save_when_due(self) -> None:
        due_at = min(self._changed_at + self._format.delay.quiet_s, self._due_at)
        if due_at > self._loop.time() + 1e-3:
            self._timer = self._loop.call_at(due_at, self._save_when_due)
        else:
            self._timer = None
            self.save_now()

    def save_now(self) -> None:
        """Hands the value to the worker thread, unless the file already holds it."""
        if self._path and self._snapshot and ((value := self._snapshot()) != self._saved or self._is_failing):
            self._saved = value
            self._worker = self._worker or self._new_worker()
            self._last_write = self._worker.run(partial(self._write, self._path, value))

    def _write(self, path: Path, value: T) -> None:
        """Writes the file, on the worker thread. After a failure, the next change tries again."""
        try:
            write_json(path, self._format.document(value), durable=True)
        except OSError as error:
            if not self._is_failing:
                log.warning("cannot save %s: %s; the lights go on working", path, error.strerror)
            self._is_failing = True
        else:
            self._is_failing = False

    def _set_aside(self, path: Path, damage: Exception) -> None:
        names = (path.with_name(f"{path.name}.damaged{f'.{n}' if n else ''}") for n in count())
        aside = next(name for name in names if not os.path.lexists(name))
        try:
            path.rename(aside)
        except OSError as error:
            self._leave_alone(f"it is damaged ({damage}) and cannot be set aside: {error.strerror}")
        else:
            log.warning("%s is damaged (%s); it is set aside as %s", path, damage, aside.name)

    def _leave_alone(self, reason: str) -> None:
        log.warning("%s is left as it is and changes will not be saved: %s", self._path, reason)
        self._path = None
