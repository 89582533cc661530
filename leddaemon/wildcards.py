"""Which LEDs a name stands for. It may have the shell's wildcards in it."""

from collections.abc import Collection, Iterable
from fnmatch import fnmatchcase
from typing import NamedTuple

from leddaemon.errors import InvalidInputError
from leddaemon.text import quoted, suggestion


def is_wildcard(name: str) -> bool:
    return any(char in name for char in "*?[")


def matching(wanted: str, names: Collection[str]) -> list[str]:
    """The names that fit. An exact one wins, so one that has a wildcard in it can still be picked."""
    return [wanted] if wanted in names else [name for name in names if fnmatchcase(name, wanted)]


class LedNames(NamedTuple):
    """The names of a configuration's LEDs, the default one first."""

    names: tuple[str, ...] = ()
    screens: tuple[str, ...] = ()  # no wildcard matches these, so a blink on every LED spares them

    def one(self, wanted: str) -> str:
        """The LED of exactly this name; for "", the default one."""
        if not self.names:
            raise InvalidInputError("no LED is configured")
        if wanted and wanted not in self.names:
            raise InvalidInputError(f"unknown LED {quoted(wanted)}; {suggestion(wanted, self.names)}")
        return wanted or self.names[0]

    def select(self, wanted: Iterable[str]) -> tuple[str, ...]:
        """The LEDs that these names and wildcards stand for, each once. Each must stand for some."""
        return tuple(dict.fromkeys(name for each in wanted for name in self._matching(each)))

    def _matching(self, wanted: str) -> list[str]:
        if wanted in self.names or not is_wildcard(wanted) or not self.names:
            return [self.one(wanted)]
        matches = matching(wanted, self.names)
        if lights := [name for name in matches if name not in self.screens]:
            return lights
        if matches:
            remedy = f"a wildcard never matches a screen, so name {quoted(matches[0])} in full"
        else:
            remedy = suggestion(wanted, self.names)
        raise InvalidInputError(f"no LED matches {quoted(wanted)}; {remedy}")
