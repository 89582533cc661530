"""Reads the keys of a TOML table, and collects the errors together with their file and key."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from leddaemon.errors import InvalidInputError
from leddaemon.text import printable, quoted, suggestion
from leddaemon.values import Check

T = TypeVar("T")
D = TypeVar("D")


class Validation:
    """Collects what is found while a configuration is checked: errors, warnings and devices in use."""

    def __init__(self) -> None:
        self.problems: list[str] = []
        # The same problems, by (section, table), by (section,), or by () if they concern a whole file.
        self.problems_by_place: dict[tuple[str, ...], list[str]] = {}
        self.warnings: list[str] = []
        self.claims: dict[str, str] = {}  # from each device to the key that uses it

    def report(self, file: Path, heading: str, problem: object, place: tuple[str, ...] = ()) -> None:
        text = printable(": ".join(str(part) for part in (file, heading, problem) if part))
        self.problems.append(text)
        self.problems_by_place.setdefault(place, []).append(text)


class Table:
    """One table of the configuration, such as [leds.status], merged from all the files that mention it.

    It remembers which keys were asked for, so that `refuse_unknown_keys` can report the others.
    """

    def __init__(self, section: str, name: str, file: Path, validation: Validation) -> None:
        self.name = name
        self.heading = f"{section}.{name if re.fullmatch(r'[-_A-Za-z0-9]{1,80}', name) else quoted(name)}"
        self._place = (section, name)
        self._file = file
        self._validation = validation
        self._entries: dict[str, tuple[object, Path]] = {}
        self._known_keys: dict[str, None] = {}
        self._refused_keys: set[str] = set()

    def __contains__(self, key: str) -> bool:
        return key in self._entries

    @property
    def has_problems(self) -> bool:
        return self._place in self._validation.problems_by_place

    def update(self, entries: dict[str, object], file: Path) -> None:
        """Adds the keys from one file, which override those from earlier files."""
        self._entries.update((key, (value, file)) for key, value in entries.items())

    def get(self, key: str, check: Check[T], default: D) -> T | D:
        """Reads a key. A bad value is reported and reads as the default, so that checking can go on."""
        self._known_keys[key] = None
        if key in self._entries:
            try:
                return check(self._entries[key][0])
            except InvalidInputError as error:
                self.report(key, error)
        return default

    def given(self, checks: Mapping[str, Check[Any]]) -> dict[str, Any]:
        """Reads several optional keys, and returns the ones that are present and valid."""
        return {
            key: value for key, check in checks.items() if (value := self.get(key, check, None)) is not None
        }

    def require(self, key: str, check: Check[T], example: str) -> T | None:
        """Reads a key that must be present. If it is missing, the error shows `example` as its value."""
        if key not in self:
            self.report(key, f"missing; add a line such as {key} = {example}")
        return self.get(key, check, None)

    def claim(self, key: str, device: str) -> None:
        """Reserves a device or a name for this key, and reports an error if another key uses it already."""
        claims, heading = self._validation.claims, f"{self.heading}.{key}"
        if device in claims:
            self.report(key, f"{device} is already used by {claims[device]}; each needs its own")
        claims.setdefault(device, heading)

    def report(self, key: str, problem: object) -> None:
        """Records an error in a key, or in the table as a whole if `key` is ""."""
        file = self._entries[key][1] if key in self else self._file
        self._validation.report(
            file, f"{self.heading}.{key[:80]}" if key else self.heading, problem, self._place
        )

    def warn(self, key: str, warning: str) -> None:
        """Records that a key is valid but probably a mistake. --check prints this, and the daemon logs it."""
        self._validation.warnings.append(printable(f"{self.heading}.{key}: {warning}"))

    def refuse(self, key: str, reason: str) -> None:
        """Reports a key that people may try but that is never valid here, so no error suggests it."""
        self._refused_keys.add(key)
        if key in self:
            self.report(key, reason)

    def refuse_unknown_keys(self) -> None:
        """Reports every key that nothing has asked for. Call this after reading all the others."""
        for key in self._entries:
            if key not in self._known_keys and key not in self._refused_keys:
                self.report(key, f"unknown key; {suggestion(key, self._known_keys)}")


def shared_setting(
    tables: Sequence[Table], key: str, check: Check[T], default: D, remedy: str = "give it once"
) -> T | D:
    """Reads a setting of a shared chip. Any of its LEDs may give it; those that do must agree."""
    given = [(table, value) for table in tables if (value := table.get(key, check, None)) is not None]
    if not given:
        return default
    first, first_value = given[0]
    for table, value in given[1:]:
        if value != first_value:
            table.report(
                key,
                f"{quoted(value)} conflicts with {quoted(first_value)} in {first.heading}, "
                f"which is the same chip; {remedy}",
            )
    return first_value


def table_with(tables: Sequence[Table], key: str) -> Table:
    """Returns the table that sets a shared key, or else the first one, to report an error in."""
    return next((table for table in tables if key in table), tables[0])
