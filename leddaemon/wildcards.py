"""Resolves LED names, which may contain the shell's wildcards."""

from collections.abc import Collection, Iterable
from fnmatch import fnmatchcase
from typing import NamedTuple

from leddaemon.errors import InvalidInputError
from leddaemon.text import quoted, suggestion


def is_wildcard(name: str) -> bool:
    return any(char in name for char in "*?[")


def matching(wanted: str, names: Collection[str]) -> list[str]:
    """Returns the names that match. An exact match wins, so a name that contains * can still be chosen."""
    return [wanted] if wanted in names else [name for name in names if fnmatchcase(name, wanted)]


class LedNames(NamedTuple):
    """The names of a configuration's LEDs, the default one first."""

    names: tuple[str, ...] = ()
    screens: tuple[str, ...] = ()  # No wildcard matches these, so that "*" never blinks a screen.

    def one(self, wanted: str) -> str:
        """Checks that an LED has exactly this name, and returns it. "" gives the default LED."""
        if not self.names:
            raise InvalidInputError("no LED is configured")
        if wanted and wanted not in self.names:
            raise InvalidInputError(f"unknown LED {quoted(wanted)}; {suggestion(wanted, self.names)}")
        return wanted or self.names[0]

    def for_pattern(self, wanted: str) -> str:
        """The LED of this name. For "", it is the first that is not a screen, if there is one."""
        return self.one(wanted or next((name for name in self.names if name not in self.screens), ""))

    def select(self, wanted: Iterable[str]) -> tuple[str, ...]:
        """Returns the LEDs that these names and wildcards match, once each. No match is an error."""
        return tuple(dict.fromkeys(name for pattern in wanted for name in self._matching(pattern)))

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
