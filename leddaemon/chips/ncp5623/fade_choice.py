"""Chooses the levels that a smooth fade writes next: the cheapest of those that do not jump too far."""

from collections.abc import Iterator
from itertools import product
from math import dist

from leddaemon.chips.ncp5623.current_mixer import WholeChipMixer
from leddaemon.chips.ncp5623.fade_line import FadeLine
from leddaemon.chips.ncp5623.registers import DUTY, SLACK, ChipLevels, pwm_above, pwm_below, pwm_nearest

# A falling fade keeps its step, and a ramp is run, only while the strongest PWM is this or more.
FINE_PWM = 22
_LEAST_JUMP = 0.7  # in L*; a smaller one is not worth a write

# What counts against levels, in L*, beside missing their place on the line.
_COST_OF_A_FRAME = 0.15
_COST_OF_A_FULL_DIP = 1.0
_WEIGHT_BESIDE_THE_LINE = 0.6  # under 1, so that moving one output alone is better than moving none
_GOOD_ENOUGH = 1.5  # a cost at which the search through the steps ends

_Bounds = list[tuple[int, int]]  # the lowest and the highest PWM of each output


class Choice:
    """One search of the levels around `aim` on the line, at which no output turns back or passes its goal."""

    def __init__(
        self, mixer: WholeChipMixer, line: FadeLine, present: ChipLevels, aim: float, largest_jump: float
    ) -> None:
        self._mixer, self._line = mixer, line
        self._present, self._present_ma = present, mixer.currents(present)
        self._lightness = line.lightness(sum(self._present_ma))
        self._way_per_lightness = line.way_for(1.0, sum(self._present_ma))
        self._aim, self._aim_ma = aim, line.currents(aim)
        self._largest_jump = largest_jump
        # The lowest step that can carry a light has the finest PWM, and the one below it may come close.
        self._lowest_step = mixer.lowest_step_for(max(self._aim_ma))
        self._first_step = max(self._lowest_step - 1, 1)

    def on_the_line(self) -> ChipLevels | None:
        """The best levels with the leader moved on and the others rounded to match, if any are near."""
        steps, step = {self._first_step, self._lowest_step}, self._present.step
        if step > self._lowest_step and max(self._aim_ma) >= self._mixer.peaks[step] * DUTY[FINE_PWM]:
            steps.add(step)
        candidates = (levels for step in steps for levels in self._rounded_at(step))
        return min((each for each in candidates if not self._excess(each)), key=self._cost, default=None)

    def beside_the_line(self) -> ChipLevels | None:
        """The best levels with only some outputs moved, or at a coarser step; else the least jump."""
        candidates: list[ChipLevels] = []
        step_of_twice_the_current = (31 + self._lowest_step) // 2
        last_step = min(max(step_of_twice_the_current + 1, self._present.step), self._mixer.top_step)
        first_step = min(self._first_step, self._mixer.lowest_step_for(max(self._present_ma)))
        for step in range(first_step, last_step + 1):
            found = list(self._all_at(step))
            candidates += found
            if any(not self._excess(levels) and self._cost(levels) < _GOOD_ENOUGH for levels in found):
                break
        return min(candidates, key=lambda levels: (self._excess(levels), self._cost(levels)), default=None)

    def _rounded_at(self, step: int) -> Iterator[ChipLevels]:
        line, peak, bounds = self._line, self._mixer.peaks[step], self._bounds_at(step)
        if not bounds:
            return
        (low1, high1), (low2, high2), (low3, high3) = bounds
        low, high = bounds[line.leader]
        nearest = min(max(pwm_nearest(self._aim_ma[line.leader] / peak), low, 1), high)
        least_way = line.way_of(self._present_ma) + _LEAST_JUMP * self._way_per_lightness
        for leader_pwm in range(max(nearest - 1, low), min(nearest + 1, high) + 1):
            first, second, third = line.currents(line.way_of_leader(peak * DUTY[leader_pwm]))
            pwm = (
                min(max(pwm_nearest(first / peak), low1), high1),
                min(max(pwm_nearest(second / peak), low2), high2),
                min(max(pwm_nearest(third / peak), low3), high3),
            )
            levels = ChipLevels(step, pwm)
            is_between = least_way < line.way_of(self._mixer.currents(levels)) < 1 - SLACK
            if is_between and any(pwm) and self._mixer.allows(levels) and not line.is_too_dim_for_hue(levels):
                yield levels

    def _all_at(self, step: int) -> Iterator[ChipLevels]:
        """The levels at this step in which each output stays, moves on a little, or moves to its aim."""
        peak, bounds = self._mixer.peaks[step], self._bounds_at(step)
        if not bounds:
            return
        options = []
        for aim_ma, present_ma, (low, high) in zip(self._aim_ma, self._present_ma, bounds, strict=True):
            stay, aim = pwm_nearest(present_ma / peak), pwm_nearest(aim_ma / peak)
            one_on = stay + 1 if aim_ma > present_ma else stay - 1
            pwms = stay, one_on, (stay + aim) // 2, aim
            options.append({min(max(pwm, low), high) for pwm in pwms})
        for first, second, third in product(*options):
            levels = ChipLevels(step, (first, second, third))
            currents = self._mixer.currents(levels)
            is_an_end = any(dist(currents, end) < SLACK for end in (self._present_ma, self._line.goal))
            if any(currents) and not is_an_end and self._mixer.allows(levels):
                yield levels

    def _bounds_at(self, step: int) -> _Bounds | None:
        """Each output's PWMs at this step between its present current and its goal, if all have some."""
        peak, bounds = self._mixer.peaks[step], []
        for present_ma, goal_ma in zip(self._present_ma, self._line.goal, strict=True):
            low_duty, high_duty = min(present_ma, goal_ma) / peak, max(present_ma, goal_ma) / peak
            low, high = pwm_above(low_duty), pwm_below(high_duty)
            if low > high or low_duty > 1 + SLACK:
                return None
            bounds.append((low, high))
        return bounds

    def _excess(self, levels: ChipLevels) -> float:
        """By how many L* the jump to these levels is too large."""
        jump = abs(self._line.lightness(sum(self._mixer.currents(levels))) - self._lightness)
        return max(jump - self._largest_jump, 0.0)

    def _cost(self, levels: ChipLevels) -> float:
        """What counts against these levels, in L*: their miss, their frames and the dip on the way."""
        line, currents = self._line, self._mixer.currents(levels)
        miss = abs(line.way_of(currents) - self._aim)
        miss += _WEIGHT_BESIDE_THE_LINE * line.distance_ma(currents) / line.length_ma
        (old_step, old_pwm), (step, pwm) = self._present, levels
        frames = sum(old != new for old, new in zip((old_step, *old_pwm), (step, *pwm), strict=True))
        # Where the step goes one way and the PWMs the other, the light dips between their frames.
        dip = 0.0
        if old_step and (step - old_step) * (sum(pwm) - sum(old_pwm)) < 0:
            dip = 1 - min(sum(pwm), sum(old_pwm)) / max(sum(pwm), sum(old_pwm))
        return miss / self._way_per_lightness + frames * _COST_OF_A_FRAME + dip * _COST_OF_A_FULL_DIP
