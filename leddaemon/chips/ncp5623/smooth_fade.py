"""Plans a fade in jumps too small to see: `fade = "auto"`, and without its ramps, `"software"`.

A fade follows a straight line in the outputs' currents (`FadeLine`), in small jumps of lightness. Only the
next update is ever planned, so a fade of an hour starts as quickly as one of a second. That update is a ramp
if one keeps to the line and to its pace, and otherwise a direct write of the levels that `LevelSearch` finds
one jump further on. No output ever turns back or passes its goal.

The bound on jumps: in a fade of 1.5 s or more, no jump is over 3 L*. A shorter fade is as smooth as 50
updates a second allow. L* is CIE lightness of the outputs' summed current, with 100 at the most that the LED
gives of that hue, which is brightness 100 of a colour with a component at 255. A darker colour gives only a
share of that current. Against its own full light, and above 8 L*, its bound is 3 divided by the cube root of
the share: 3.31 for #c0e000, whose share is 0.745.

The bound cannot hold if the limits or `balance` leave the hue less than 19 times the peak current of step 1
in total. The levels near dark are then too far apart, such as 5.6 L* for red with `max_current_ma = 5`. A
fade may also bridge the gap between dark and the dimmest right hue with a wrong hue, for about 0.1 s.

When the step rises and the PWMs fall, or the reverse, the light dips between the frames. The deepest dip is
to about half the current, for up to three frames.

A worked case: red fades from brightness 15 to 30 in a second. That is 15 L* a second, so a jump is 2.5 L*.

    At        The chip has       L*     What is planned
    0 s       step 13, PWM 11    15.0   The PWM is too coarse for a ramp, so a write, aimed at 17.5. At step
                                        1, PWM 22, 23 and 24 give 17.0, 17.4 and 17.9, and 23 costs least. It
                                        is due when the line is halfway there.
    0.08 s    step 1, PWM 23     17.4   A ramp to step 7, the longest that is over within 0.24 s.
    0.33 s    step 7, PWM 23     20.0   A ramp to step 13.
    0.57 s    step 13, PWM 23    23.7   A ramp to step 17.
    0.82 s    step 17, PWM 23    27.1   The goal is one jump away, so the fade sleeps until its end.
    1 s       step 23, PWM 16    30.0   The driver has written the goal. The fade took 11 frames.
"""

from math import ceil, inf
from typing import NamedTuple

from leddaemon.chips.ncp5623.current_mixer import WholeChipMixer
from leddaemon.chips.ncp5623.fade import ChipFade, Update
from leddaemon.chips.ncp5623.fade_line import FINE_PWM, FadeLine, LevelSearch
from leddaemon.chips.ncp5623.registers import (
    DUTY,
    GAP_S,
    MIN_STEPS,
    OFF,
    SLACK,
    SLOW_UNIT_S,
    ChipLevels,
    Ramp,
)
from leddaemon.light.transition import TICK_S, Transition

# In CIE L*.
_LARGEST_JUMP = 2.95
_SMOOTH_PER_TICK = 2.0  # levels are unevenly spaced, so a faster fade needs some jumps over the largest
_SMALLEST_USUAL_JUMP = 1.5
_JUMPS_PER_S = 6  # unless that makes them too small or too large; each costs a wake-up
_LEEWAY = 1.5  # how far a fade may run ahead or behind, as its levels and step times are not evenly spaced

_LONGEST_RAMP_S = 0.24  # with the slow oscillator; a notification waits for it, and for no more than 0.3 s
LONGEST_RAMP_SHARE = 1 / 3  # of its fade; a new fade waits for a ramp that takes no more of it than this


class _Write(NamedTuple):
    at: float
    levels: ChipLevels


class SmoothFade(ChipFade):
    """A fade made of direct writes and, if `may_ramp`, of short ramps whose steps are too small to see."""

    def __init__(
        self,
        mixer: WholeChipMixer,
        transition: Transition,
        origin: ChipLevels,
        goal: ChipLevels,
        may_ramp: bool,
    ) -> None:
        self._mixer = mixer
        self._end = transition.end
        self._goal = goal
        self._line = FadeLine(mixer, transition, mixer.currents(goal))
        self._goal_lightness = self._line.lightness(sum(self._line.goal))
        paced_jump = self._line.lightness_per_s / _JUMPS_PER_S
        self._usual_jump = min(max(paced_jump, _SMALLEST_USUAL_JUMP), _LARGEST_JUMP)
        fade_s = transition.end - transition.start
        self._longest_ramp_s = min(_LONGEST_RAMP_S, fade_s * LONGEST_RAMP_SHARE - GAP_S) if may_ramp else 0.0
        self._levels = origin
        self._next: _Write | None = None  # None at the start and after a ramp

    def update(self, now: float, changed_at: float) -> Update:
        if not self._line.has_length:
            return Update(self._levels, self._end)
        if self._next is None:
            if ramp := self._ramp(now):
                return self._start_ramp(ramp, now)
            self._next = self._next_write(max(changed_at + TICK_S, now))
        if now >= self._next.at:
            self._levels = self._next.levels
            if ramp := self._ramp(now):
                return self._start_ramp(ramp, now)
            self._next = self._next_write(now + TICK_S)
        return Update(self._levels, self._next.at)

    def _start_ramp(self, ramp: Ramp, now: float) -> Update:
        update = Update(self._levels, now + ramp.longest_s + GAP_S, ramp)
        self._levels, self._next = ChipLevels(ramp.end_step, self._levels.pwm), None
        return update

    def _ramp(self, now: float) -> Ramp | None:
        """Finds the longest ramp from the present levels that keeps to the line and to its pace."""
        first_step, pwm = self._levels
        if max(pwm) < FINE_PWM or self._longest_ramp_s <= 0:
            return None
        mixer, line = self._mixer, self._line
        present = mixer.currents(self._levels)
        first_lightness = lightness = line.lightness(sum(present))
        steps = range(first_step + 1, mixer.top_step + 1) if line.is_rising else range(first_step - 1, 0, -1)
        longest = None
        for count, step in enumerate(steps, 1):
            levels = ChipLevels(step, pwm)
            currents = mixer.currents(levels)
            before, lightness = lightness, line.lightness(sum(currents))
            time_s = line.time_of(line.progress_of(currents)) - now
            if (
                abs(lightness - before) > _LARGEST_JUMP
                or time_s > self._longest_ramp_s + TICK_S
                or line.distance_ma(currents) > mixer.peaks[step] * DUTY[1]
                or not line.is_before_goal(currents, present)
                or not mixer.allows(levels)
            ):
                break
            step_time = max(round(time_s / count / SLOW_UNIT_S), 1)
            ramp = Ramp(first_step, step, step_time, is_brief=True)
            if (
                count >= MIN_STEPS
                and ramp.longest_s <= self._longest_ramp_s
                and abs(lightness - first_lightness) >= self._usual_jump
                and abs(ramp.longest_s - time_s) * line.lightness_per_s <= _LEEWAY
                and self._leaves_time(lightness, now + ramp.longest_s + GAP_S)
            ):
                longest = ramp
        return longest

    def _leaves_time(self, lightness: float, then: float) -> bool:
        """Whether the rest of the fade can be smooth, from this lightness at that time."""
        ticks = (self._end - then) // TICK_S
        per_tick = max(_SMOOTH_PER_TICK, 1.1 * self._line.lightness_per_s * TICK_S)
        return ticks >= 1 and abs(self._goal_lightness - lightness) <= ticks * per_tick

    def _next_write(self, earliest: float) -> _Write:
        """Plans the next direct write, which is the goal at the end if nothing fits before it."""
        line, last_write = self._line, _Write(self._end, self._goal)
        present = self._mixer.currents(self._levels)
        progress = line.progress_of(present)
        jump_progress = line.progress_for(self._usual_jump, sum(present))
        # A fade that is short, or that has fallen behind, needs larger jumps to end on time.
        remaining = self._remaining(self._levels)
        writes_left = max(self._end - earliest, 0) / TICK_S + 1
        mean_jump = remaining / writes_left
        largest_jump = _LARGEST_JUMP if mean_jump <= _SMOOTH_PER_TICK else mean_jump + _LEEWAY
        usual_jumps_left = (1 - progress) / jump_progress
        if usual_jumps_left < 1.5 and remaining <= largest_jump:
            return last_write

        aim = progress + jump_progress if usual_jumps_left > 2 else (progress + 1) / 2
        aim = max(aim, line.progress_at(earliest + TICK_S / 2))
        aim = min(aim, progress + line.progress_within(largest_jump, sum(present)), 1.0)
        choice = LevelSearch(self._mixer, line, self._levels, aim, largest_jump)
        levels = choice.on_the_line()
        if levels is None and (remaining > largest_jump or self._goal != OFF):
            levels = choice.beside_the_line()
        if levels is None:
            return last_write
        at = max(self._time_for(levels, largest_jump), earliest)
        return _Write(at, levels) if at < self._end - TICK_S / 2 else last_write

    def _time_for(self, levels: ChipLevels, largest_jump: float) -> float:
        """When to write these levels: once they are nearer to the line than those before them."""
        line, currents = self._line, self._mixer.currents
        jumps_left = max(ceil(self._remaining(levels) / largest_jump), 1)
        latest = self._end - jumps_left * TICK_S
        # Levels of the wrong hue only break up the jump between dark and the dimmest right ones, so they show
        # as briefly as they can: at most a tick for each of the lowest levels that they add up to.
        if line.is_too_dim_for_hue(levels) and self._goal == OFF:
            lowest_level_ma = self._mixer.peaks[1] * DUTY[1]
            return self._end - ceil(sum(currents(levels)) / lowest_level_ma - SLACK) * TICK_S
        if line.is_too_dim_for_hue(levels) and jumps_left == 1:
            return latest
        if line.is_too_dim_for_hue(self._levels) and line.is_rising:
            return -inf
        halfway = (line.progress_of(currents(self._levels)) + line.progress_of(currents(levels))) / 2
        return min(line.time_of(halfway), latest)

    def _remaining(self, levels: ChipLevels) -> float:
        """The distance in L* from these levels to the goal."""
        return abs(self._goal_lightness - self._line.lightness(sum(self._mixer.currents(levels))))
