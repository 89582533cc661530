"""Describes the ideal course of a smooth fade, and searches for the chip levels nearest to it."""

from collections.abc import Iterator
from itertools import product
from math import copysign, dist

from leddaemon.chips.ncp5623.current_mixer import HUE_TOLERANCE, WholeChipMixer
from leddaemon.chips.ncp5623.registers import (
    DUTY,
    SLACK,
    ChipLevels,
    Currents,
    pwm_above,
    pwm_below,
    pwm_nearest,
)
from leddaemon.light.lightness import lightness_of, share_of
from leddaemon.light.transition import Transition

# A falling fade keeps its step, and a ramp is run, only while the strongest PWM is this or more.
FINE_PWM = 22
_LEAST_JUMP = 0.7  # in L*; a smaller one is not worth a write

# What counts against levels, in L*, in addition to their distance from the aim.
_COST_OF_A_FRAME = 0.15
_COST_OF_A_FULL_DIP = 1.0
_WEIGHT_BESIDE_THE_LINE = 0.6  # under 1, so that moving one output alone is better than moving none
_GOOD_ENOUGH = 1.5  # a cost at which the search through the steps ends

_Bounds = list[tuple[int, int]]  # the lowest and the highest PWM of each output


class FadeLine:
    """A straight line between two sets of output currents, travelled at the pace of a transition.

    A point on it is given as `progress`, which is 0 at the start and 1 at the goal. Lightness here is CIE L*
    of the summed current, where 100 is the most that the LED gives of this hue.
    """

    def __init__(self, mixer: WholeChipMixer, transition: Transition, goal: Currents) -> None:
        self._transition = transition
        self.goal = goal
        self._first = mixer.wanted_ma(transition.origin)
        self._change = [last - first for first, last in zip(self._first, goal, strict=True)]
        # Between two colours, the one that draws less sets the scale: that is the stricter measure.
        lit_ends = [light for light in (transition.origin, transition.target) if any(light)]
        self._full_ma = min((sum(mixer.wanted_ma(light)) / max(light) for light in lit_ends), default=1.0)
        self.is_rising = sum(self._change) >= 0
        self._signs = [copysign(1, change) for change in self._change]
        # The main output is the one that has the furthest to go.
        self.main_output = max(range(3), key=lambda output: abs(self._change[output]))
        # What one output loses and another gains both count, so a change of hue has a length too.
        self.length_ma = sum(map(abs, self._change))
        dim_ma = min(sum(self._first), sum(goal))
        length = self.lightness(dim_ma + self.length_ma) - self.lightness(dim_ma)
        self.lightness_per_s = length / (transition.end - transition.start)

    @property
    def has_length(self) -> bool:
        return self.length_ma > SLACK

    def lightness(self, total_ma: float) -> float:
        return lightness_of(total_ma / self._full_ma)

    def currents(self, progress: float) -> Currents:
        first, change = self._first, self._change
        return (
            first[0] + change[0] * progress,
            first[1] + change[1] * progress,
            first[2] + change[2] * progress,
        )

    def progress_of(self, currents: Currents) -> float:
        """How far along these currents are, which need not lie on the line."""
        (first1, first2, first3), (sign1, sign2, sign3) = self._first, self._signs
        moved_ma = (
            (currents[0] - first1) * sign1 + (currents[1] - first2) * sign2 + (currents[2] - first3) * sign3
        )
        return moved_ma / self.length_ma

    def progress_of_main_output(self, main_ma: float) -> float:
        return (main_ma - self._first[self.main_output]) / self._change[self.main_output]

    def progress_for(self, lightness: float, from_ma: float) -> float:
        """How much progress it takes, from this summed current, for the outputs to move this many L*."""
        return self._ma_for(lightness, from_ma) / self.length_ma

    def progress_within(self, lightness: float, from_ma: float) -> float:
        """How much progress it takes for their sum to move that far. A change of hue hardly moves it."""
        return self._ma_for(lightness, from_ma) / max(abs(sum(self._change)), SLACK)

    def progress_at(self, then: float) -> float:
        return self._transition.way(then) if then < self._transition.end else 1.0

    def time_of(self, progress: float) -> float:
        """When the transition reaches this point."""
        transition = self._transition
        time_share = min(max(progress, 0.0), 1.0)
        first, last = max(transition.origin), max(transition.target)
        if abs(last - first) > 1e-6:
            low, high = lightness_of(first), lightness_of(last)
            time_share = (lightness_of(first + (last - first) * time_share) - low) / (high - low)
        return transition.start + (transition.end - transition.start) * time_share

    def distance_ma(self, currents: Currents) -> float:
        """How far these currents are from the line."""
        first, second, third = self.currents(self.progress_of(currents))
        return abs(currents[0] - first) + abs(currents[1] - second) + abs(currents[2] - third)

    def is_before_goal(self, currents: Currents, present: Currents) -> bool:
        """Whether each output lies between its present current and its goal."""
        triples = zip(present, currents, self.goal, strict=True)
        return all((ma - first) * (last - ma) >= -SLACK for first, ma, last in triples)

    def is_too_dim_for_hue(self, levels: ChipLevels) -> bool:
        """Whether these PWMs are too low to give the hue of a fade from or to dark."""
        strongest = max(levels.pwm)
        if not 0 < strongest <= 2 or (any(self._first) and any(self.goal)):
            return False
        hue = self.currents(0.5)
        pairs = zip(levels.pwm, hue, strict=True)
        return any(abs(pwm / strongest - ma / max(hue)) > HUE_TOLERANCE + SLACK for pwm, ma in pairs)

    def _ma_for(self, lightness: float, from_ma: float) -> float:
        signed = lightness if self.is_rising else -lightness
        return abs(share_of(self.lightness(from_ma) + signed) * self._full_ma - from_ma)


class LevelSearch:
    """Finds the levels for the next write of a fade: the cheapest near `aim` that do not jump too far.

    `aim` is a progress on the line. No output may turn back or pass its goal.
    """

    def __init__(
        self, mixer: WholeChipMixer, line: FadeLine, present: ChipLevels, aim: float, largest_jump: float
    ) -> None:
        self._mixer, self._line = mixer, line
        self._present, self._present_ma = present, mixer.currents(present)
        self._lightness = line.lightness(sum(self._present_ma))
        self._progress_per_lightness = line.progress_for(1.0, sum(self._present_ma))
        self._aim, self._aim_ma = aim, line.currents(aim)
        self._largest_jump = largest_jump
        # The lowest step that can carry a light has the finest PWM, and the one below it may come close.
        self._lowest_step = mixer.lowest_step_for(max(self._aim_ma))
        self._first_step = max(self._lowest_step - 1, 1)

    def on_the_line(self) -> ChipLevels | None:
        """Moves the main output on, and rounds the others to match. None if no such levels are near."""
        steps, step = {self._first_step, self._lowest_step}, self._present.step
        if step > self._lowest_step and max(self._aim_ma) >= self._mixer.peaks[step] * DUTY[FINE_PWM]:
            steps.add(step)
        candidates = (levels for step in steps for levels in self._rounded_at(step))
        return min((found for found in candidates if not self._excess(found)), key=self._cost, default=None)

    def beside_the_line(self) -> ChipLevels | None:
        """The fallback: moves only some outputs, or uses a coarser step. If all jump, takes the least."""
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
        """Yields the levels at this step whose main output is within one PWM value of the aim."""
        line, peak, bounds = self._line, self._mixer.peaks[step], self._bounds_at(step)
        if not bounds:
            return
        (low1, high1), (low2, high2), (low3, high3) = bounds
        low, high = bounds[line.main_output]
        nearest = min(max(pwm_nearest(self._aim_ma[line.main_output] / peak), low, 1), high)
        least_progress = line.progress_of(self._present_ma) + _LEAST_JUMP * self._progress_per_lightness
        for main_pwm in range(max(nearest - 1, low), min(nearest + 1, high) + 1):
            first, second, third = line.currents(line.progress_of_main_output(peak * DUTY[main_pwm]))
            pwm = (
                min(max(pwm_nearest(first / peak), low1), high1),
                min(max(pwm_nearest(second / peak), low2), high2),
                min(max(pwm_nearest(third / peak), low3), high3),
            )
            levels = ChipLevels(step, pwm)
            is_between = least_progress < line.progress_of(self._mixer.currents(levels)) < 1 - SLACK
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
            next_pwm = stay + 1 if aim_ma > present_ma else stay - 1
            pwms = stay, next_pwm, (stay + aim) // 2, aim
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
        """Rates these levels in L*, by their distance from the aim, their frames and the dip between them."""
        line, currents = self._line, self._mixer.currents(levels)
        deviation = abs(line.progress_of(currents) - self._aim)
        deviation += _WEIGHT_BESIDE_THE_LINE * line.distance_ma(currents) / line.length_ma
        (old_step, old_pwm), (step, pwm) = self._present, levels
        frames = sum(old != new for old, new in zip((old_step, *old_pwm), (step, *pwm), strict=True))
        # Where the step goes one way and the PWMs the other, the light dips between their frames.
        dip = 0.0
        if old_step and (step - old_step) * (sum(pwm) - sum(old_pwm)) < 0:
            dip = 1 - min(sum(pwm), sum(old_pwm)) / max(sum(pwm), sum(old_pwm))
        cost_of_frames = frames * _COST_OF_A_FRAME
        return deviation / self._progress_per_lightness + cost_of_frames + dip * _COST_OF_A_FULL_DIP
