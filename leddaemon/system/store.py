"""A versioned JSON file: read with care, and replaced atomically a little after each change."""

import asyncio
import json
import logging
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from itertools import count
from math import inf
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from leddaemon import values
from leddaemon.errors import InvalidInputError
from leddaemon.ports.worker import ThreadWorker

log = logging.getLogger(__name__)

T = TypeVar("T")

SAVE_LIMIT_S = 3.0


class NewerFormatError(Exception):
    pass


class Format(NamedTuple, Generic[T]):
    version: int
    encode: Callable[[T], dict[str, Any]]
    decode: Callable[[dict[str, Any]], T]  # raises InvalidInputError
    upgrades: Mapping[
        int, Callable[[dict[str, Any]], dict[str, Any]]
    ] = {}  # from each older version to the next

    def dumps(self, value: T) -> bytes:
        return json.dumps({"format": self.version, **self.encode(value)}).encode() + b"\n"

    def loads(self, data: bytes) -> T:
        try:
            document = json.loads(data)
        except (ValueError, RecursionError) as error:
            raise InvalidInputError(f"not JSON: {error}") from None
        if not isinstance(document, dict):
            raise InvalidInputError("not a JSON object")
        version = values.named("format", lambda value: values.integer(value, 1), document.pop("format", None))
        if version > self.version:
            raise NewerFormatError(version)
        for older in range(version, self.version):
            document = self.upgrades[older](document)
        return self.decode(document)


class Pace(NamedTuple):
    quiet_s: float  # after the last change
    longest_s: float  # after the first, while changes keep coming


class Store(Generic[T]):
    """Keeps one value in one file. With no path, nothing is stored."""

    def __init__(self, path: Path | None, format: Format[T], pace: Pace) -> None:
        self._path = path
        self._format = format
        self._pace = pace
        self._loop = asyncio.get_running_loop()
        self._worker: ThreadWorker | None = None
        self._saved: T | None = None
        self._snapshot: Callable[[], T] | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._changed_at = self._due_at = inf
        self._is_failing = False

    def load(self) -> T | None:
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

    def follow(self, snapshot: Callable[[], T]) -> None:
        """Say where the value to save comes from. A snapshot must not change: another thread encodes it."""
        self._snapshot = snapshot

    def changed(self, *_details: object) -> None:
        if self._path:
            self._changed_at = self._loop.time()
            if self._timer is None:
                self._due_at = self._changed_at + self._pace.longest_s
                self._timer = self._loop.call_later(self._pace.quiet_s, self._save_when_due)

    async def close(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._save()
        self._path = None
        if self._worker:
            await asyncio.wait([self._worker.run(lambda: None)], timeout=SAVE_LIMIT_S)
            self._worker.close()

    def _save_when_due(self) -> None:
        due_at = min(self._changed_at + self._pace.quiet_s, self._due_at)
        if due_at > self._loop.time() + 1e-3:
            self._timer = self._loop.call_at(due_at, self._save_when_due)
        else:
            self._timer = None
            self._save()

    def _save(self) -> None:
        if self._path and self._snapshot and ((value := self._snapshot()) != self._saved or self._is_failing):
            self._saved = value
            self._worker = self._worker or ThreadWorker()
            self._worker.run(partial(self._write, self._path, value))

    def _write(self, path: Path, value: T) -> None:
        """Save, on the worker. A failed save is tried again at the next change, and at the stop."""
        try:
            _replace(path, self._format.dumps(value))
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


def _replace(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{path.name}.new")
    try:
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError:
        with suppress(OSError):
            draft.unlink()
        raise
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)  # the rename is durable only now
    finally:
        os.close(folder)
