"""Mutes and brightness caps, and the reasons that an LED reports for being dim or dark."""

from collections.abc import Mapping
from enum import StrEnum
from typing import NamedTuple

from leddaemon.light.dimming import LinearChange


class Limit(NamedTuple):
    """A mute, a cap on brightness, or both."""

    mute: bool = False
    max_brightness: float = 100.0
    leds: tuple[str, ...] | None = None  # None stands for all LEDs
    fade_ms: int = 0  # how long the cap takes to apply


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

    def cap_from_now(self, before: LinearChange, shown: float, now: float, is_linear: bool) -> LinearChange:
        """How the cap moves from `before` to these limits, on an LED that shows the brightness `shown`.

        A cap with `fade_ms` comes down from that brightness. Any other applies at once, and all lift at once.
        """
        limits, target = [Limit(max_brightness=self.own_cap), *self.by_source.values()], self.cap
        origin = min(before.at(now), shown, *(each.max_brightness for each in limits if not each.fade_ms))
        fade_s = min(each.fade_ms for each in limits if each.max_brightness == target) / 1000
        end = before.end if target == before.target else now + fade_s
        if origin <= target:
            return LinearChange.constant(target)
        return LinearChange(origin, target, now, end, is_light=is_linear)

    def causes(self) -> list[Cause]:
        causes = [Cause(CauseKind.OWN_CAP, "", self.own_cap)]
        for source, limit in self.by_source.items():
            causes.append(Cause(CauseKind.CAP, source, limit.max_brightness))
            if limit.mute:
                causes.append(Cause(CauseKind.MUTE, source, 0.0))
        return [cause for cause in causes if cause.percent < 100]
