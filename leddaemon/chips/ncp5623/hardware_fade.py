"""Plans a fade in the fewest frames: `fade = "hardware"`.

The PWMs stay at those of the fade's bright end, and the current step does all the work. The steps look far
from even (1, 28, 29 and 30 give 3, 33, 50 and 100 % of the current), so the fade is cut into pieces, each a
ramp at its own pace. The jumps at both ends can be seen.

Ramps cannot serve a fade that changes the hue, that spans fewer than three steps, of which two thirds lie
below step 1, or in which a step would last under 10 ms or over 300 ms.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import ceil
from typing import NamedTuple

from leddaemon.chips.ncp5623.current_mixer import ChipMixer
from leddaemon.chips.ncp5623.fade import ChipFade, Update
from leddaemon.chips.ncp5623.registers import GAP_S, MIN_STEPS, SLOW_UNIT_S, ChipLevels, Ramp
from leddaemon.light.lightness import lightness_of

MAX_STEP_TIME = 30  # 31 is reported not to work
MAX_UNITS = 99  # keeps one ramp under 0.8 s, and the wait for it under a second
_PACE_CHANGES_AT_STEPS = (20, 26)
_FEWEST_STEPS = 4  # with fewer, a fade is mostly jumps
_LARGEST_DIM_JUMP = 2 / 3  # of the change in lightness; it is the part that lies below step 1


class Piece(NamedTuple):
    """One part of the plan: from its time on, these levels, and then perhaps a ramp."""

    at: float
    levels: ChipLevels
    ramp: Ramp | None = None


class HardwareFade(ChipFade):
    """Plays back pieces that were all planned in advance."""

    def __init__(self, pieces: list[Piece], end: float) -> None:
        self._pieces = pieces
        self._end = end
        self._levels = pieces[0].levels

    def update(self, now: float, changed_at: float) -> Update:
        """Gives the last piece that is due. Each sets its own levels, so late ones can be skipped."""
        due = [piece for piece in self._pieces if piece.at <= now]
        self._pieces = self._pieces[len(due) :]
        next_at = self._pieces[0].at if self._pieces else self._end
        if not due:
            return Update(self._levels, next_at)
        _, levels, ramp = due[-1]
        self._levels = ChipLevels(ramp.end_step, levels.pwm) if ramp else levels
        return Update(levels, next_at, ramp)


def hardware_fade(
    mixer: ChipMixer, origin: ChipLevels, goal: ChipLevels, start: float, end: float
) -> HardwareFade | None:
    """Plans the whole fade, or gives None if ramps cannot serve it."""
    is_rising = sum(mixer.currents(goal)) > sum(mixer.currents(origin))
    dim, bright = (origin, goal) if is_rising else (goal, origin)
    steps = _steps_above(mixer, dim, bright)
    # The path is all the levels that show, from the origin to the goal. Its first and last change are direct
    # writes if they change the PWMs or end the fade; ramps can do the rest.
    if is_rising:
        path, first_on_ramps = [dim, *steps], 1
    else:
        path, first_on_ramps = [*reversed(steps), dim], 0
    if len(steps) - first_on_ramps < _FEWEST_STEPS or not _same_hue(mixer, dim, bright):
        return None
    if (end - start) / len(steps) > MAX_STEP_TIME * SLOW_UNIT_S:
        return None

    def lightness(levels: ChipLevels) -> float:
        return lightness_of(max(mixer.currents(levels)) / mixer.peaks[mixer.top_step])

    if lightness(steps[0]) - lightness(dim) > _LARGEST_DIM_JUMP * (lightness(bright) - lightness(dim)):
        return None
    # Each level shows while it is the nearest one to a fade that is even in lightness.
    lightnesses = [lightness(levels) for levels in path]
    borders = [lightnesses[0], *((a + b) / 2 for a, b in pairwise(lightnesses))]
    time_shares = [abs(b - a) for a, b in pairwise(borders)]
    if not origin.step:
        time_shares[0] = 0  # out of the dark, light comes at once
    pieces = list(_schedule(path, time_shares, first_on_ramps, start, end))
    return HardwareFade(pieces, end) if any(piece.ramp for piece in pieces) else None


def _steps_above(mixer: ChipMixer, dim: ChipLevels, bright: ChipLevels) -> list[ChipLevels]:
    """The bright end's PWMs at every step that lies above the dim end, from low to high."""
    floor = mixer.currents(dim)

    def is_above(levels: ChipLevels) -> bool:
        currents = mixer.currents(levels)
        return sum(currents) > sum(floor) and all(ma >= low for ma, low in zip(currents, floor, strict=True))

    return list(filter(is_above, (ChipLevels(step, bright.pwm) for step in range(1, bright.step + 1))))


def _same_hue(mixer: ChipMixer, dim: ChipLevels, bright: ChipLevels) -> bool:
    """Whether the two differ by no more than their PWMs' rounding."""
    low, high = mixer.currents(dim), mixer.currents(bright)
    ratio = sum(low) / sum(high)
    tolerance = (mixer.peaks[dim.step] + ratio * mixer.peaks[bright.step]) / 32
    return all(abs(a - ratio * b) <= tolerance for a, b in zip(low, high, strict=True))


def _schedule(
    path: Sequence[ChipLevels], time_shares: Sequence[float], first_on_ramps: int, start: float, end: float
) -> Iterator[Piece]:
    """Cuts the path into stretches, each with one pace, and gives each its share of the time."""
    goal = len(path) - 1
    last_on_ramps = goal - 1
    inner = range(first_on_ramps + MIN_STEPS, last_on_ramps - MIN_STEPS + 1)
    pace_changes = [n for n in inner if path[n].step in _PACE_CHANGES_AT_STEPS]
    stretches = list(pairwise(sorted({0, first_on_ramps, *pace_changes, last_on_ramps, goal})))
    shortest_s = [(b - a) * SLOW_UNIT_S + GAP_S if b - a >= MIN_STEPS else 0.0 for a, b in stretches]
    if sum(shortest_s) >= end - start:
        return
    durations_s = _share_out(end - start, [sum(time_shares[a:b]) for a, b in stretches], shortest_s)
    for (first, last), duration_s in zip(stretches, durations_s, strict=True):
        yield from _pieces(path[first : last + 1], start, duration_s)
        start += duration_s


def _share_out(total: float, weights: list[float], minimums: list[float]) -> list[float]:
    """Splits a total by weight, giving each at least its minimum."""
    pace = total / sum(weights)
    for _ in weights:  # each pass pins at least one more share to its minimum, or changes nothing
        free = [n for n, weight in enumerate(weights) if weight * pace > minimums[n]]
        pinned = sum(minimum for n, minimum in enumerate(minimums) if n not in free)
        pace = (total - pinned) / sum(weights[n] for n in free)
    return [max(weight * pace, minimum) for weight, minimum in zip(weights, minimums, strict=True)]


def _pieces(stretch: Sequence[ChipLevels], start: float, duration_s: float) -> Iterator[Piece]:
    """A chain of ramps, or a write for each step where a ramp would be too short or too slow."""
    steps = len(stretch) - 1
    step_s = duration_s / steps
    step_time = max(int((duration_s - GAP_S) / steps / SLOW_UNIT_S), 1)
    if steps < MIN_STEPS or step_time > MAX_STEP_TIME:
        yield from (Piece(start + n * step_s, stretch[n]) for n in range(steps))
        return
    count = ceil(steps / (MAX_UNITS // step_time))
    for first, last in pairwise(steps * n // count for n in range(count + 1)):
        ramp = Ramp(stretch[first].step, stretch[last].step, step_time)
        yield Piece(start + first * step_s, stretch[first], ramp)
