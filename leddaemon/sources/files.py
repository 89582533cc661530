"""`when.file`: a file's content, or whether it exists."""

import asyncio
import os
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from leddaemon import clock
from leddaemon.errors import InvalidInputError
from leddaemon.sources import written
from leddaemon.sources.base import Context, Source
from leddaemon.sources.comparing import OneOf
from leddaemon.sources.conditions import Alternatives, Condition
from leddaemon.sources.polling import cannot_be_read, poll, read_text
from leddaemon.sources.reading import (
    MAX_MATCHES,
    TOO_MANY_MATCHES,
    Gap,
    Matches,
    Reading,
    Report,
    missing,
    not_yet,
    of_matches,
)
from leddaemon.tables import fields
from leddaemon.text import printable, quoted
from leddaemon.wildcards import is_wildcard

DEFAULT_EVERY_S = 5.0
EMPTY_FOR_S = 10
EMPTY_FOR_READINGS = 2

_KEYS = {"every_s": fields.quantity(0.1, 24 * 3600, "s"), **written.TEST_KEYS}
_NO_SUCH_FILE = (FileNotFoundError, NotADirectoryError)


@dataclass(frozen=True)
class File(Source):
    path: Path
    every_s: float
    reads_content: bool  # otherwise its value is True, for as long as it exists
    needs_all: bool = False  # otherwise its start is enough

    has_one_value = True

    @property
    def label(self) -> str:
        return f"file {self.path}"

    @property
    def has_wildcard(self) -> bool:
        return is_wildcard(str(self.path))

    async def follow(self, context: Context, report: Report) -> None:
        read_now = context.read_now[self] = asyncio.Event()
        reader, rewrites = _Reader(self), _Rewrites()
        await poll(
            reader.read,
            self.every_s,
            lambda reading: report(rewrites.bridge(reading, clock.now())),
            read_now,
            lambda: reader.files_read,
        )


class _Reader:
    """Takes one reading of a file, or of all that a wildcard matches. It blocks."""

    def __init__(self, file: File) -> None:
        self._file = file
        self.files_read = 0

    def read(self) -> Reading:
        path = self._file.path
        if not self._file.has_wildcard or os.path.lexists(path):
            return self._read_one(path)
        by_path: dict[str, Reading] = {}
        paths = [Path(path.root)]
        for part in path.parts[1:]:
            paths = [match for folder in paths for match in _matches_in(folder, part, by_path)]
            if len(paths) > MAX_MATCHES:  # at each level, which also bounds the search
                return TOO_MANY_MATCHES
        for match in paths:
            if (reading := self._read_one(match)).gap is not Gap.MISSING:
                by_path[str(match)] = reading
        return of_matches(by_path)

    def _read_one(self, path: Path) -> Reading:
        self.files_read += 1
        try:
            if not self._file.reads_content:
                path.stat()
                return Reading(True, "exists")
            content = read_text(path, self._file.needs_all)
        except _NO_SUCH_FILE:
            # A flag is meant to be absent at times. A file with a test is more likely mistyped.
            return (
                missing(_where_it_ends(path))
                if self._file.reads_content
                else missing("does not exist", False)
            )
        except OSError as error:
            return cannot_be_read(error)
        return Reading(content, quoted(content))


def _matches_in(folder: Path, part: str, unreadable: dict[str, Reading]) -> list[Path]:
    """What one part of a path matches, as in the shell. A folder that cannot be listed is noted."""
    if not is_wildcard(part) or os.path.lexists(folder / part):
        return [folder / part]
    try:
        names = sorted(os.listdir(folder))
    except OSError as error:
        if not isinstance(error, _NO_SUCH_FILE):
            unreadable[str(folder)] = cannot_be_read(error)
        return []
    return [folder / name for name in names if fnmatchcase(name, part) and (name[0] != "." or part[0] == ".")]


def _where_it_ends(path: Path) -> str:
    absent = [folder for folder in path.parents if not os.path.exists(folder)]
    return printable(f"does not exist, nor does {absent[-1]}") if absent else "does not exist"


class _Rewrites:
    """Bridges the time in which `slow-command > file` leaves a file empty, with its last reading."""

    def __init__(self) -> None:
        self._last: dict[str, Reading] | None = None  # by match; "" without a wildcard
        self._empty: dict[str, tuple[float, int]] = {}  # since when, and for how many readings

    def bridge(self, reading: Reading, now: float) -> Reading:
        by_path = dict(reading.value.by_path) if isinstance(reading.value, Matches) else {"": reading}
        before, self._empty = self._empty, {}
        for path, one in by_path.items():
            if one.value == "":
                since, readings = before.get(path, (now, 0))
                self._empty[path] = (since, readings + 1)
                if now - since < EMPTY_FOR_S or readings < EMPTY_FOR_READINGS:
                    by_path[path] = self._last_of(path)
        self._last = by_path
        return by_path.get("") or of_matches(by_path)

    def _last_of(self, path: str) -> Reading:
        if self._last is None:  # so that what the last daemon stored stands
            return not_yet("still empty")
        return self._last.get(path, missing("new and still empty", is_fault=False))


def read_conditions(value: object) -> Alternatives:
    return written.one_or_list(_condition, value)


def _condition(value: object) -> Condition:
    table = {"path": value} if isinstance(value, str) else value
    given = written.read_table(table, {"path": _whole_path, **_KEYS}, ["path"], '{ path = "/run/updating" }')
    reads_content = written.has_test(given)
    file = File(given["path"], given.get("every_s", DEFAULT_EVERY_S), reads_content, "contains" in given)
    if not reads_content:
        return Condition(file, OneOf((True,)), "present")
    return written.value_test(file, given)._replace(never=_why_never(given))


def _whole_path(value: object) -> Path:
    path = Path(fields.name(value))
    if not path.is_absolute():
        raise InvalidInputError(f"{quoted(value)} is not a whole path; begin it with /")
    return path


def _why_never(given: written.Given) -> str:
    def is_possible(wanted: object) -> bool:
        if not isinstance(wanted, str):
            return True
        return wanted.split() == [wanted] if "field" in given else wanted == wanted.strip()

    if "is" not in given or any(map(is_possible, given["is"])):
        return ""
    return "a field is one word" if "field" in given else "a file is read without the space around it"
