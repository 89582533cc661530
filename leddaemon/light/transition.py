"""Computes a fade in software: where the light is at each moment, and when it next needs a write."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from leddaemon.light.color import DARK, Light
from leddaemon.light.cue import Cue
from leddaemon.light.lightness import lightness_of, share_of

TICK_S = 0.02


class Transition(NamedTuple):
    """A fade along the straight line between two lights, paced so that the lightness changes evenly."""

    origin: Light = DARK
    target: Light = DARK
    start: float = 0.0
    end: float = 0.0

    @classmethod
    def toward(cls, cue: Cue, present: Light, now: float) -> "Transition":
        """The fade from now to a cue's light. If the cue's own fade has begun, this joins it halfway."""
        if cue.origin is not None:
            is_under_way = now - cue.fade_start > TICK_S
            whole = cls(cue.origin, cue.light, cue.fade_start, cue.fade_end)
            present = whole.at(now) if is_under_way else cue.origin
        return cls(present, cue.light, now, cue.fade_end)

    def at(self, now: float) -> Light:
        """The light at this moment."""
        if now >= self.end:
            return self.target
        way = self.way(now)
        red, green, blue = (a + (b - a) * way for a, b in zip(self.origin, self.target, strict=True))
        return red, green, blue

    def way(self, now: float) -> float:
        """How far along the line the light is before its end: 0 at the origin, and 1 at the target."""
        time_share = max(now - self.start, 0) / (self.end - self.start)
        first, last = max(self.origin), max(self.target)
        if abs(last - first) <= 1e-6:
            return time_share
        low, high = lightness_of(first), lightness_of(last)
        return min(max((share_of(low + (high - low) * time_share) - first) / (last - first), 0.0), 1.0)


def next_change(now: float, transitions: Sequence[Transition], differs_at: Callable[[float], bool]) -> float:
    """Finds the first tick that needs a write, or else the next fade's end, so that slow fades can sleep."""
    end = min(transition.end for transition in transitions if transition.end > now)

    def due(ticks: int) -> bool:
        return now + ticks * TICK_S >= end or differs_at(now + ticks * TICK_S)

    early, late = 0, 1
    while not due(late):
        early, late = late, late * 2
    while late - early > 1:
        middle = (early + late) // 2
        early, late = (early, middle) if due(middle) else (middle, late)
    return min(now + late * TICK_S, end)
