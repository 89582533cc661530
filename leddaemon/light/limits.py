"""Mutes and caps, and the causes by which an LED explains that it is dim or dark."""

from enum import StrEnum
from typing import NamedTuple


class Limit(NamedTuple):
    """A mute, a cap on brightness, or both."""

    mute: bool = False
    max_brightness: float = 100.0
    leds: tuple[str, ...] | None = None  # None: all of them, but for a light that is as it was found


class CauseKind(StrEnum):
    AMBIENT = "ambient"
    CAP = "cap"
    OWN_CAP = "own-cap"
    MUTE = "mute"
    AS_FOUND = "as-found"


class Cause(NamedTuple):
    """One row of the property Led.Causes."""

    kind: CauseKind
    source: str  # the sensor or the indicator; "" for the Manager's Muted and MaxBrightness
    percent: float
