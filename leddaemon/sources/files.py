"""`when.file`: a file's content, or whether it exists."""

import asyncio
import os
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from leddaemon import clock
from leddaemon.errors import InvalidInputError
from leddaemon.sources import parsing
from leddaemon.sources.base import Context, Source
from leddaemon.sources.comparisons import OneOf
from leddaemon.sources.evaluation import Alternatives, Condition
from leddaemon.sources.polling import cannot_be_read, poll, read_text
from leddaemon.sources.reading import (
    MAX_MATCHES,
    TOO_MANY_MATCHES,
    Matches,
    Reading,
    Report,
    missing,
    of_matches,
    pending,
)
from leddaemon.tables import fields
from leddaemon.text import printable, quoted
from leddaemon.wildcards import is_wildcard

DEFAULT_EVERY_S = 5.0
EMPTY_FOR_S = 10
EMPTY_FOR_READINGS = 2

NO_SUCH_FILE = (FileNotFoundError, NotADirectoryError)


@dataclass(frozen=True)
class File(Source):
    """Polls a file, or all files that a wildcard matches, every `every_s` seconds."""

    path: Path
    every_s: float
    reads_content: bool  # if false, the value is True for as long as the file exists
    needs_all: bool = False  # if false, only the start of the file is read

    has_one_value = True

    @property
    def label(self) -> str:
        return f"file {self.path}"

    @property
    def has_wildcard(self) -> bool:
        return is_wildcard(str(self.path))

    async def watch(self, context: Context, report: Report) -> None:
        read_now = context.read_now[self] = asyncio.Event()
        reader, empty_filter = _Reader(self), _EmptyFileFilter()

        def relay(reading: Reading) -> None:
            report(empty_filter.apply(reading, clock.now()))

        await poll(reader.read, self.every_s, relay, read_now, lambda: reader.files_read)


class _Reader:
    """Reads a file, or all files that a wildcard matches. It blocks, so it runs on a thread."""

    def __init__(self, file: File) -> None:
        self._file = file
        self.files_read = 0

    def read(self) -> Reading:
        path = self._file.path
        if not self._file.has_wildcard or os.path.lexists(path):
            return self._read_path(path)
        by_path: dict[str, Reading] = {}
        paths = [Path(path.root)]
        for part in path.parts[1:]:
            paths = [match for folder in paths for match in _matches_in(folder, part, by_path)]
            if len(paths) > MAX_MATCHES:  # checked at each level, which also bounds the search
                return TOO_MANY_MATCHES
        for match in paths:
            if not (reading := self._read_path(match)).is_missing:
                by_path[str(match)] = reading
        return of_matches(by_path)

    def _read_path(self, path: Path) -> Reading:
        self.files_read += 1
        try:
            if not self._file.reads_content:
                path.stat()
                return Reading(True, "exists")
            content = read_text(path, self._file.needs_all)
        except NO_SUCH_FILE:
            # A flag file is meant to be absent at times. If the content is tested, a typo is more likely.
            is_problem = self._file.reads_content
            return missing(describe_absence(path) if is_problem else "does not exist", is_problem)
        except OSError as error:
            return cannot_be_read(error)
        return Reading(content, quoted(content))


def _matches_in(folder: Path, part: str, unreadable: dict[str, Reading]) -> list[Path]:
    """Expands one component of a path within a folder, as a shell would.

    If the folder cannot be listed, the error is added to `unreadable`.
    """
    if not is_wildcard(part) or os.path.lexists(folder / part):
        return [folder / part]
    try:
        names = sorted(os.listdir(folder))
    except OSError as error:
        if not isinstance(error, NO_SUCH_FILE):
            unreadable[str(folder)] = cannot_be_read(error)
        return []
    return [folder / name for name in names if fnmatchcase(name, part) and (name[0] != "." or part[0] == ".")]


def describe_absence(path: Path) -> str:
    """Says that a file does not exist, and names the topmost missing folder to help find a typo."""
    absent = [folder for folder in path.parents if not os.path.exists(folder)]
    return printable(f"does not exist, nor does {absent[-1]}") if absent else "does not exist"


class _EmptyFileFilter:
    """Repeats a file's previous reading while `slow-command > file` leaves the file empty."""

    def __init__(self) -> None:
        self._last: dict[str, Reading] | None = None  # by path, which is "" without a wildcard
        self._empty: dict[str, tuple[float, int]] = {}  # since when each is empty, and for how many readings

    def apply(self, reading: Reading, now: float) -> Reading:
        """Returns the reading to report. A file counts as empty only once it has stayed empty for a while."""
        by_path = dict(reading.value.by_path) if isinstance(reading.value, Matches) else {"": reading}
        before, self._empty = self._empty, {}
        for path, current in by_path.items():
            if current.value == "":
                since, readings = before.get(path, (now, 0))
                self._empty[path] = (since, readings + 1)
                if now - since < EMPTY_FOR_S or readings < EMPTY_FOR_READINGS:
                    by_path[path] = self._previous_reading(path)
        self._last = by_path
        return by_path.get("") or of_matches(by_path)

    def _previous_reading(self, path: str) -> Reading:
        if self._last is None:  # a pending reading keeps the state that the previous daemon saved
            return pending("still empty")
        return self._last.get(path, missing("new and still empty", is_problem=False))


def read_conditions(value: object) -> Alternatives:
    """Parses the value of `when.file`."""
    return parsing.one_or_list(_condition, value)


def _condition(value: object) -> Condition:
    table = {"path": value} if isinstance(value, str) else value
    keys = {**POLLING_KEYS, **parsing.TEST_KEYS}
    given = parsing.read_table(table, keys, ["path"], '{ path = "/run/updating" }')
    reads_content, needs_all = parsing.has_test(given), "contains" in given or "key" in given
    file = File(given["path"], given.get("every_s", DEFAULT_EVERY_S), reads_content, needs_all)
    if not reads_content:
        return Condition(file, OneOf((True,)), "present")
    return parsing.value_test(file, given)._replace(why_impossible=_why_impossible(given))


def _absolute_path(value: object) -> Path:
    path = Path(fields.name(value))
    if not path.is_absolute():
        raise InvalidInputError(f"{quoted(value)} is not a whole path; begin it with /")
    return path


POLLING_KEYS: parsing.Checks = {"path": _absolute_path, "every_s": fields.quantity(0.1, 24 * 3600, "s")}


def _why_impossible(given: parsing.Given) -> str:
    """Explains why no file's content could equal the values of `is`, or returns "" if one could."""

    def is_possible(wanted: object) -> bool:
        if not isinstance(wanted, str) or ("key" in given and "field" not in given):  # quotes may hold spaces
            return True
        return wanted.split() == [wanted] if "field" in given else wanted == wanted.strip()

    if "is" not in given or any(map(is_possible, given["is"])):
        return ""
    return "a field is one word" if "field" in given else "a file is read without the space around it"
