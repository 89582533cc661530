"""Mutes and caps, and the causes by which an LED explains that it is dim or dark."""

from collections.abc import Iterator, Mapping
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


def causes_of(limits: Mapping[str, Limit]) -> Iterator[Cause]:
    for source, limit in limits.items():
        yield Cause(CauseKind.CAP, source, limit.max_brightness)
        if limit.mute:
            yield Cause(CauseKind.MUTE, source, 0.0)
