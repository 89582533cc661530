"""The daemon's LEDs at one moment, and which of them --led means."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from leddaemon.bus import names
from leddaemon.errors import InvalidInputError, LedError
from leddaemon.text import quoted, suggestion
from leddaemon.wildcards import is_wildcard, matching

Options = Mapping[str, Any]

EVERY_LED = "*"  # what --all stands for


class Led(NamedTuple):
    name: str
    chip: str
    order: str
    capabilities: list[str]
    on: bool
    color: str
    brightness: float
    fading: bool
    notification: int
    available: bool
    error: str
    currents_ma: list[float]

    @classmethod
    def of(cls, properties: Options) -> "Led":
        """Each field holds the property of the same name: `currents_ma` holds Currents."""
        return cls(*(properties[field.removesuffix("_ma").title()] for field in cls._fields))

    @property
    def path(self) -> str:
        return names.led_path(self.name)


class Snapshot(NamedTuple):
    version: str
    muted: bool
    max_brightness: float
    leds: list[Led]  # the default one first

    def matching(self, name: str) -> list[Led]:
        found = matching(name, [led.name for led in self.leds])
        return [led for led in self.leds if led.name in found]

    def select(self, wanted: Sequence[str]) -> list[Led]:
        """The LEDs that these names and wildcards match; with no name, all of them."""
        chosen = []
        for name in wanted or [EVERY_LED]:
            found = self.matching(name)
            if not found and name != EVERY_LED:
                known = [led.name for led in self._at_least_one()]
                problem = "no LED matches" if is_wildcard(name) else "unknown LED"
                raise InvalidInputError(f"{problem} {quoted(name)}; {suggestion(name, known)}")
            chosen += found
        return [led for led in self.leds if led in chosen]

    def targets(self, wanted: Sequence[str]) -> list[Led]:
        """As `select`, but with no name the default LED. There is always at least one."""
        default = self._at_least_one()[0]
        return self.select(wanted) if wanted else [default]

    def _at_least_one(self) -> list[Led]:
        if not self.leds:
            raise LedError("no LED is configured; add one to /etc/leddaemon/config.toml")
        return self.leds


def may_be_several(wanted: Sequence[str]) -> bool:
    """Judged by what was typed, so that a script gets the same form of JSON on every board."""
    return len(wanted) > 1 or any(map(is_wildcard, wanted))
