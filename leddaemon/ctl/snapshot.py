"""The state of the daemon's LEDs at one moment, as read from their D-Bus properties."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from leddaemon.ctl.failures import OldDaemonError
from leddaemon.wildcards import is_wildcard

Dictionary = Mapping[str, Any]


class DimmingCause(NamedTuple):
    """One thing that dims or darkens an LED. It is an entry of the LED's property Causes."""

    kind: str  # "ambient", "cap", "own-cap", "mute" or "as-found"
    source: str  # the name of the sensor or the indicator, or ""
    percent: float

    @property
    def is_cap(self) -> bool:
        return self.kind in ("cap", "own-cap")

    @property
    def darkens(self) -> bool:
        """Whether this cause dims the LED to nothing."""
        return self.percent == 0 and (self.is_cap or self.kind == "ambient")


class LedState(NamedTuple):
    """The D-Bus properties of one LED."""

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
    cap: float
    ambient: float
    muted: bool
    causes: list[DimmingCause]

    @classmethod
    def of(cls, properties: Dictionary) -> "LedState":
        """Fills each field from the property of the same name: `currents_ma` from Currents."""
        try:
            state = cls(*(properties[field.removesuffix("_ma").title()] for field in cls._fields))
        except KeyError:
            raise OldDaemonError from None
        causes = [
            DimmingCause(*(row[key][1] for key in DimmingCause._fields)) for row in properties["Causes"]
        ]
        return state._replace(causes=causes)

    @property
    def is_kept_dark(self) -> bool:
        """Whether a cap or the ambient light dims the LED to nothing, whatever it is asked to show."""
        for cause in self.causes:
            if cause.kind == "as-found":  # only the cap in this entry dims a light that was found at start
                return cause.percent == 0
        return any(cause.darkens for cause in self.causes)


class Snapshot(NamedTuple):
    """The settings that apply to all LEDs, and the state of each LED."""

    version: str
    muted: bool
    max_brightness: float
    leds: list[LedState]  # the default one first


def may_be_several(wanted: Sequence[str]) -> bool:
    """Returns whether these names and wildcards could match more than one LED.

    The answer depends only on what was typed, so that a script gets the same form of JSON on every board.
    """
    return len(wanted) > 1 or any(map(is_wildcard, wanted))
