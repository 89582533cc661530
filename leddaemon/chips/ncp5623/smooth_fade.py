"""Fades in jumps too small to see: `fade = "auto"`, and without its ramps, `"software"`.

Only the next update is ever planned, so a fade of an hour starts as quickly as one of a second. It is a ramp
where one keeps to the fade's line in small enough steps. Otherwise it is a direct write, about one stride
further along the line. No output ever turns back or passes its goal.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from leddaemon.chips.ncp5623.fade import Fade, Update
from leddaemon.chips.ncp5623.fade_line import FadeLine
from leddaemon.chips.ncp5623.hue import dimmest_pwm
from leddaemon.chips.ncp5623.mixing import WholeChipMixer
from leddaemon.chips.ncp5623.ramp import GAP_S, MIN_STEPS, SLOW_UNIT_S, Ramp
from leddaemon.chips.ncp5623.registers import (
    DUTY,
    FULL_PWM,
    SLACK,
    Currents,
    Levels,
    pwm_above,
    pwm_below,
    pwm_nearest,
)
from leddaemon.light.glide import TICK_S, Glide

# In CIE L*. A stride is how far a fade goes between two writes.
_LARGEST_JUMP = 2.95
_SHORTEST_STRIDE = 1.25
_STRIDES_PER_S = 12  # unless that makes them too short or too long
_LEEWAY = 1.5  # how far a fade may run ahead or behind, as its levels and step times are not evenly spaced

# What counts against levels, beside missing their place on the line. In L* too.
_COST_OF_A_FRAME = 0.15
_COST_OF_A_FULL_DIP = 1.0

_LONGEST_RAMP_S = 0.25  # with the slow oscillator; a notification waits for it, and for no more than 0.3 s
LONGEST_RAMP_SHARE = 1 / 3  # of its fade; a new fade waits for a ramp that takes no more of it than this
_FINE_PWM = 22  # a step is kept, and a ramp is run, only while the strongest PWM is at least this


class _Write(NamedTuple):
    at: float
    levels: Levels


class SmoothFade(Fade):
    def __init__(
        self, mixer: WholeChipMixer, glide: Glide, origin: Levels, goal: Levels, may_ramp: bool
    ) -> None:
        self._mixer = mixer
        self._end = glide.end
        self._goal, self._goal_ma = goal, mixer.currents(goal)
        self._line = FadeLine(mixer, glide, self._goal_ma)
        self._goal_lightness = self._line.lightness(sum(self._goal_ma))
        self._stride = min(max(self._line.lightness_per_s / _STRIDES_PER_S, _SHORTEST_STRIDE), _LARGEST_JUMP)
        fade_s = glide.end - glide.start
        self._longest_ramp_s = min(_LONGEST_RAMP_S, fade_s * LONGEST_RAMP_SHARE - GAP_S) if may_ramp else 0.0
        self._levels = origin
        self._next: _Write | None = None  # None at the start and after a ramp

    def update(self, now: float, changed_at: float) -> Update:
        if not self._line.has_length:
            return Update(self._levels, self._end)
        if self._next is None:
            if ramp := self._ramp(now):
                return self._start(ramp, now)
            self._next = self._next_write(max(changed_at + TICK_S, now))
        if now >= self._next.at:
            self._levels = self._next.levels
            if ramp := self._ramp(now):
                return self._start(ramp, now)
            self._next = self._next_write(now + TICK_S)
        return Update(self._levels, self._next.at)

    def _start(self, ramp: Ramp, now: float) -> Update:
        update = Update(self._levels, now + ramp.longest_s + GAP_S, ramp)
        self._levels, self._next = Levels(ramp.end_step, self._levels.pwm), None
        return update

    def _ramp(self, now: float) -> Ramp | None:
        """The longest ramp from the present levels that keeps to the line and to its pace."""
        first_step, pwm = self._levels
        if max(pwm) < _FINE_PWM or self._longest_ramp_s <= 0:
            return None
        mixer, line = self._mixer, self._line
        present = mixer.currents(self._levels)
        first_lightness = lightness = line.lightness(sum(present))
        steps = range(first_step + 1, mixer.top_step + 1) if line.is_rising else range(first_step - 1, 0, -1)
        longest = None
        for count, step in enumerate(steps, 1):
            levels = Levels(step, pwm)
            currents = mixer.currents(levels)
            before, lightness = lightness, line.lightness(sum(currents))
            time_s = line.time_of(line.way_of(currents[line.leader])) - now
            if (
                abs(lightness - before) > _LARGEST_JUMP
                or time_s > self._longest_ramp_s + TICK_S
                or line.distance_ma(currents) > mixer.peaks[step] * DUTY[1]
                or not self._is_on_the_way(present, currents)
                or not mixer.allows(levels)
            ):
                break
            step_time = max(round(time_s / count / SLOW_UNIT_S), 1)
            ramp = Ramp(first_step, step, step_time, is_brief=True)
            if (
                count >= MIN_STEPS
                and ramp.longest_s <= self._longest_ramp_s
                and abs(lightness - first_lightness) >= self._stride
                and abs(ramp.longest_s - time_s) * line.lightness_per_s <= _LEEWAY
                and self._leaves_time(lightness, now + ramp.longest_s + GAP_S)
            ):
                longest = ramp
        return longest

    def _leaves_time(self, lightness: float, then: float) -> bool:
        """Whether the rest of the fade can be smooth, from this lightness at that time."""
        ticks = (self._end - then) // TICK_S
        per_tick = max(2.0, 1.1 * self._line.lightness_per_s * TICK_S)
        return ticks >= 1 and abs(self._goal_lightness - lightness) <= ticks * per_tick

    def _next_write(self, earliest: float) -> _Write:
        line, last_write = self._line, _Write(self._end, self._goal)
        present = self._mixer.currents(self._levels)
        way, stride_way = line.way_of(present[line.leader]), line.way_for(self._stride, sum(present))
        # A fade that is short, or that has fallen behind, needs larger jumps to end on time.
        remaining = abs(self._goal_lightness - line.lightness(sum(present)))
        writes_left = max(self._end - earliest, 0) / TICK_S + 1
        largest_jump = max(_LARGEST_JUMP, remaining / writes_left + _LEEWAY)
        strides_left = (1 - way) / stride_way
        if strides_left < 1.5 and remaining <= largest_jump:
            return last_write

        aim = way + stride_way if strides_left > 2 else (way + 1) / 2
        aim = max(aim, line.way_at(earliest + TICK_S / 2))
        aim = min(aim, way + line.way_within(largest_jump, sum(present)), 1.0)
        levels = self._best_levels(aim, largest_jump, stride_way)
        while levels is None and aim < 1:  # the levels are further apart than a stride
            aim = min(aim + max(aim - way, stride_way), 1.0)
            levels = self._best_levels(aim, largest_jump, stride_way)
        if levels is None:
            return last_write
        # Levels show while they are nearer to the line than those before them.
        halfway = (way + line.way_of(self._mixer.currents(levels)[line.leader])) / 2
        at = max(line.time_of(halfway), earliest)
        return _Write(at, levels) if at < self._end - TICK_S / 2 else last_write

    def _best_levels(self, aim: float, largest_jump: float, stride_way: float) -> Levels | None:
        mixer, line = self._mixer, self._line
        present = mixer.currents(self._levels)
        lightness = line.lightness(sum(present))

        def rating(levels: Levels) -> tuple[float, float]:
            """By how much the jump is too large, and then all else that counts against these levels."""
            currents = mixer.currents(levels)
            excess = max(abs(line.lightness(sum(currents)) - lightness) - largest_jump, 0.0)
            miss = abs(line.way_of(currents[line.leader]) - aim) + line.distance_ma(currents) / line.length_ma
            return excess, miss / stride_way * self._stride + self._cost_of_writing(levels)

        # The lowest step that can carry a light has the finest PWM.
        strongest_ma = max(line.currents(aim))
        lowest = mixer.lowest_step_for(strongest_ma)
        steps = {max(lowest - 1, 1), lowest}
        if self._levels.step > lowest and strongest_ma >= mixer.peaks[self._levels.step] * DUTY[_FINE_PWM]:
            steps.add(self._levels.step)
        best = min(self._levels_near(aim, steps), key=rating, default=None)
        if best is None or rating(best)[0]:
            # An output that has hardly any way to go may have no PWM at those steps that keeps it there.
            every_step = range(min(steps), mixer.top_step + 1)
            best = min(self._levels_near(aim, every_step), key=rating, default=None)
        return best

    def _levels_near(self, aim: float, steps: Iterable[int]) -> Iterator[Levels]:
        """Levels around a point on the line that lie beyond the present ones, and short of the goal."""
        mixer, line = self._mixer, self._line
        present, leader = mixer.currents(self._levels), line.leader
        present_way, aim_ma = line.way_of(present[leader]), line.currents(aim)[leader]
        bounds = [sorted(ends) for ends in zip(present, self._goal_ma, strict=True)]
        for step in steps:
            peak = mixer.peaks[step]
            (low1, high1), (low2, high2), (low3, high3) = pwm_bounds = [
                (pwm_above(low / peak) if low <= peak + SLACK else FULL_PWM + 1, pwm_below(high / peak))
                for low, high in bounds
            ]
            if any(low > high for low, high in pwm_bounds):
                continue
            low, high = pwm_bounds[leader]
            nearest = min(max(pwm_nearest(aim_ma / peak), low), high)
            for leader_pwm in range(max(nearest - 1, low), min(nearest + 1, high) + 1):
                way = line.way_of(peak * DUTY[leader_pwm])
                if not present_way + SLACK < way < 1 - SLACK:
                    continue
                wanted = line.currents(way)
                for rounding in (pwm_nearest, pwm_below):  # down, if the total limit leaves no room
                    pwm = (
                        min(max(rounding(wanted[0] / peak), low1), high1),
                        min(max(rounding(wanted[1] / peak), low2), high2),
                        min(max(rounding(wanted[2] / peak), low3), high3),
                    )
                    levels = Levels(step, pwm)
                    keeps_hue = max(pwm) > 1 or (max(wanted) > 0 and max(pwm) >= dimmest_pwm(wanted))
                    if keeps_hue and mixer.allows(levels):
                        yield levels
                        break

    def _is_on_the_way(self, present: Currents, currents: Currents) -> bool:
        """Whether each output lies between its present current and its goal."""
        triples = zip(present, currents, self._goal_ma, strict=True)
        return all((ma - first) * (last - ma) >= -SLACK for first, ma, last in triples)

    def _cost_of_writing(self, levels: Levels) -> float:
        """Where the step goes one way and a PWM the other, the light dips between their frames."""
        (old_step, old_pwm), (step, pwm) = self._levels, levels
        frames = (step != old_step) + (pwm[0] != old_pwm[0]) + (pwm[1] != old_pwm[1]) + (pwm[2] != old_pwm[2])
        dip = 0.0
        if (step - old_step) * (sum(pwm) - sum(old_pwm)) < 0 < old_step:
            dip = 1 - min(sum(pwm), sum(old_pwm)) / max(sum(pwm), sum(old_pwm))
        return frames * _COST_OF_A_FRAME + dip * _COST_OF_A_FULL_DIP
