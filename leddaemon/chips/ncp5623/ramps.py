"""Fades on the chip's own ramps.

A ramp walks the shared current step at a fixed pace. Even steps are far from even to the eye, so a fade is a
chain of ramps, each at its own pace. The last change is a direct write at the fade's end: that makes the
level exact, and the duration independent of the chip's oscillator.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import ceil
from typing import NamedTuple

from leddaemon.chips.ncp5623.mixing import Mixer
from leddaemon.chips.ncp5623.registers import Levels
from leddaemon.light.lightness import lightness_of

UNIT_S = 0.008
SLOW_CLOCK = 1.25  # the 1 MHz oscillator may run at 0.8 MHz
FAST_CLOCK = 1 / 1.2
MARGIN_S = 0.002
MAX_STEP_TIME = 30  # 31 is reported not to work
MAX_UNITS = 99  # keeps one ramp under 0.8 s, and the wait for it under a second
MIN_STEPS = 2  # a ramp of one step wraps round
LONGEST_WAIT_S = 0.8 * SLOW_CLOCK + MARGIN_S

_SLOT_S = UNIT_S * SLOW_CLOCK  # what one unit must be given
_WRITE_S = 0.005  # left free after each ramp, for its margin and the next one's frames
_KNOTS = (20, 26)  # where the pace changes
_MIN_SPAN = 3  # with fewer steps, a fade is mostly jumps
_MIN_COVERAGE = 1 / 3  # of the change in lightness; the rest lies below step 1


class Move(NamedTuple):
    """At a time, set levels directly; then, if there is a step time, ramp on to `end_step`."""

    at: float
    levels: Levels
    end_step: int = 0
    step_time: int = 0


class Ramp(NamedTuple):
    """A ramp that is, or may be, running."""

    first_step: int
    end_step: int
    step_time: int
    started_at: float

    @property
    def over_at(self) -> float:
        units = abs(self.end_step - self.first_step) * self.step_time
        return self.started_at + units * UNIT_S * SLOW_CLOCK + MARGIN_S

    @property
    def highest_step(self) -> int:
        return max(self.first_step, self.end_step)

    def step_at(self, now: float, clock: float = 1.0) -> int:
        done = int(max(now - self.started_at, 0) / (self.step_time * UNIT_S * clock))
        if self.end_step > self.first_step:
            return min(self.first_step + done, self.end_step)
        return max(self.first_step - done, self.end_step)

    def highest_step_between(self, start: float, end: float) -> int:
        return max(self.step_at(start, SLOW_CLOCK), self.step_at(end, FAST_CLOCK))


def plan_ramps(mixer: Mixer, origin: Levels, goal: Levels, start: float, end: float) -> list[Move]:
    """The moves before the write of `goal` at `end`, or none if ramps cannot serve this fade."""
    rising = sum(mixer.currents(goal)) > sum(mixer.currents(origin))
    dim, bright = (origin, goal) if rising else (goal, origin)
    ladder = _ladder(mixer, dim, bright)
    path = [dim, *ladder] if rising else [*reversed(ladder), dim]
    lightness = [lightness_of(max(mixer.currents(levels)) / mixer.peaks[mixer.top_step]) for levels in path]
    if len(ladder) - rising <= _MIN_SPAN or not _same_hue(mixer, dim, bright):
        return []
    below_ladder = lightness[1] - lightness[0] if rising else lightness[-2] - lightness[-1]
    if below_ladder > (1 - _MIN_COVERAGE) * abs(lightness[-1] - lightness[0]):
        return []
    if (end - start) / len(ladder) > MAX_STEP_TIME * _SLOT_S:
        return []
    # Each level shows while it is the nearest one to a fade that is even in lightness.
    borders = [lightness[0], *((a + b) / 2 for a, b in pairwise(lightness))]
    dwells = [abs(b - a) for a, b in pairwise(borders)]
    if not origin.step:
        dwells[0] = 0  # out of the dark, light comes at once
    moves = list(_schedule(path, dwells, int(rising), start, end))
    return moves if any(move.step_time for move in moves) else []


def _ladder(mixer: Mixer, dim: Levels, bright: Levels) -> list[Levels]:
    """The bright end's PWMs at every step that lies above the dim end, from low to high."""
    floor = mixer.currents(dim)

    def is_above(levels: Levels) -> bool:
        currents = mixer.currents(levels)
        return sum(currents) > sum(floor) and all(ma >= low for ma, low in zip(currents, floor, strict=True))

    return list(filter(is_above, (Levels(step, bright.pwm) for step in range(1, bright.step + 1))))


def _same_hue(mixer: Mixer, dim: Levels, bright: Levels) -> bool:
    """Whether the two differ by no more than their PWMs' rounding."""
    low, high = mixer.currents(dim), mixer.currents(bright)
    ratio = sum(low) / sum(high)
    tolerance = (mixer.peaks[dim.step] + ratio * mixer.peaks[bright.step]) / 32
    return all(abs(a - ratio * b) <= tolerance for a, b in zip(low, high, strict=True))


def _schedule(
    path: Sequence[Levels], dwells: Sequence[float], first_rung: int, start: float, end: float
) -> Iterator[Move]:
    last_rung = len(path) - 2
    inner = range(first_rung + MIN_STEPS, last_rung - MIN_STEPS + 1)
    cuts = sorted({0, first_rung, *(n for n in inner if path[n].step in _KNOTS), last_rung, last_rung + 1})
    pieces = list(pairwise(cuts))
    shortest = [(b - a) * _SLOT_S + _WRITE_S if b - a >= MIN_STEPS else 0.0 for a, b in pieces]
    durations = _share_out(end - start, [sum(dwells[a:b]) for a, b in pieces], shortest)
    for (first, last), duration in zip(pieces, durations, strict=False):  # no durations: too fast
        yield from _moves(path[first : last + 1], start, duration)
        start += duration


def _share_out(total: float, weights: list[float], minimums: list[float]) -> list[float]:
    """Split a total by weight, giving each at least its minimum. Empty if it is too small for that."""
    if sum(minimums) >= total:
        return []
    pace = total / sum(weights)
    for _ in weights:  # each round pins at least one more share to its minimum, or changes nothing
        free = [n for n, weight in enumerate(weights) if weight * pace > minimums[n]]
        pinned = sum(minimum for n, minimum in enumerate(minimums) if n not in free)
        pace = (total - pinned) / sum(weights[n] for n in free)
    return [max(weight * pace, minimum) for weight, minimum in zip(weights, minimums, strict=True)]


def _moves(piece: Sequence[Levels], start: float, duration: float) -> Iterator[Move]:
    steps = len(piece) - 1
    step_s = duration / steps
    step_time = max(int((duration - _WRITE_S) / steps / _SLOT_S), 1)
    if steps < MIN_STEPS or step_time > MAX_STEP_TIME:
        yield from (Move(start + n * step_s, piece[n]) for n in range(steps))
        return
    count = ceil(steps / (MAX_UNITS // step_time))
    for first, last in pairwise(steps * n // count for n in range(count + 1)):
        yield Move(start + first * step_s, piece[first], piece[last].step, step_time)
