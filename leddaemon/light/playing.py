"""Turns a pattern's steps into a timeline of cues."""

from bisect import bisect_right
from itertools import accumulate
from math import inf

from leddaemon.light.cue import Cue, Layer, Timeline, steady
from leddaemon.light.pattern import Step, Steps

JUST_BEFORE_S = 1e-4


def play(steps: Steps, start: float, end: float) -> Timeline:
    """Plays the pattern at full brightness. Before `start` it holds its first step, and after `end` its last.

    Every deadline derives from `start`, so a late wake-up never shifts the ones after it.
    """
    first = steps[0]
    if all(step.color == first.color for step in steps):
        return steady(Cue(first.color.light(), _fade_end(first, start), layer=Layer.NOTIFICATION))
    offsets = [0.0, *accumulate(step.length_ms / 1000 for step in steps)]
    period_s = offsets[-1]
    # If the next cycle began at `end`, it would flash before the notification is removed.
    last_moment = end - JUST_BEFORE_S

    def cue_at(now: float) -> Cue:
        cycles, within = divmod(max(min(now, last_moment) - start, 0), period_s)
        index = bisect_right(offsets, within) - 1
        step, cycle_start = steps[index], start + cycles * period_s
        fade_start, next_at = cycle_start + offsets[index], cycle_start + offsets[index + 1]
        is_very_first = not cycles and not index
        return Cue(
            step.color.light(),
            fade_end=_fade_end(step, fade_start),
            next_at=next_at if next_at < last_moment else inf,
            # The step before may have had no length, and so never have shown.
            origin=None if is_very_first else steps[index - 1].color.light(),
            fade_start=fade_start,
            layer=Layer.NOTIFICATION,
        )

    return cue_at


def _fade_end(step: Step, fade_start: float) -> float:
    """A step without a fade shows at once, even if the pattern's start is still to come."""
    return fade_start + step.fade_ms / 1000 if step.fade_ms else 0.0
