"""Mutes and brightness caps, and the reasons that an LED reports for being dim or dark."""

from collections.abc import Mapping
from enum import StrEnum
from typing import NamedTuple


class Limit(NamedTuple):
    """A mute, a cap on brightness, or both."""

    mute: bool = False
    max_brightness: float = 100.0
    leds: tuple[str, ...] | None = None  # None stands for all LEDs


class CauseKind(StrEnum):
    """The values of `kind` in the property Led.Causes."""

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


class LimitsInForce(NamedTuple):
    """All the limits on one LED."""

    own_cap: float = 100.0
    by_source: Mapping[str, Limit] = {}

    @property
    def cap(self) -> float:
        return min([self.own_cap, *(limit.max_brightness for limit in self.by_source.values())])

    @property
    def found_cap(self) -> float:
        """The cap on a light kept by `startup = "keep"`, to which a cap on all LEDs does not apply."""
        return min([self.own_cap, *(limit.max_brightness for limit in self.by_source.values() if limit.leds)])

    @property
    def is_muted(self) -> bool:
        return any(limit.mute for limit in self.by_source.values())

    def causes(self) -> list[Cause]:
        causes = [Cause(CauseKind.OWN_CAP, "", self.own_cap)]
        for source, limit in self.by_source.items():
            causes.append(Cause(CauseKind.CAP, source, limit.max_brightness))
            if limit.mute:
                causes.append(Cause(CauseKind.MUTE, source, 0.0))
        return [cause for cause in causes if cause.percent < 100]
