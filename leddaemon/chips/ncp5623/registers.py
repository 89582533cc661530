"""The currents that the NCP5623's registers stand for, and the timing of its ramps."""

from math import ceil
from typing import NamedTuple

TOP_STEP = 30  # 31 is the same current, and no ramp may touch it
FULL_PWM = 31
DUTY = [pwm / 32 for pwm in range(FULL_PWM)] + [1.0]
SLACK = 1e-9  # for rounding errors in comparisons of currents and duties

UNIT_S = 0.008  # the unit of a ramp's step time
SLOW_CLOCK = 1.25  # the 1 MHz oscillator may run at 0.8 MHz
FAST_CLOCK = 1 / 1.2
SLOW_UNIT_S = UNIT_S * SLOW_CLOCK
MARGIN_S = 0.002  # waited after the latest possible end of a ramp
MIN_STEPS = 2  # a ramp of one step wraps round through full current
LONGEST_WAIT_S = 0.8 * SLOW_CLOCK + MARGIN_S  # for any ramp that this driver starts
GAP_S = 0.005  # left free after each ramp, for its margin and for the frames that start it

Currents = tuple[float, float, float]  # mean mA on outputs 1, 2 and 3
Pwm = tuple[int, int, int]


class ChipLevels(NamedTuple):
    """The registers that make a light: the current step that all outputs share, and each one's PWM."""

    step: int
    pwm: Pwm


OFF = ChipLevels(0, (0, 0, 0))


class Ramp(NamedTuple):
    """A fade that the chip does by itself: it moves the current step at a fixed pace, and cannot be stopped.

    The datasheet calls this gradual dimming.
    """

    first_step: int
    end_step: int
    step_time: int  # how long each step lasts, in UNIT_S
    is_brief: bool = False  # short enough for a notification or a new fade to wait for its end
    started_at: float = 0.0
    is_being_started: bool = False  # its frames are on their way, and `started_at` is an estimate

    @property
    def longest_s(self) -> float:
        """How long the ramp takes on a chip with the slowest oscillator."""
        return abs(self.end_step - self.first_step) * self.step_time * SLOW_UNIT_S

    @property
    def over_at(self) -> float:
        """The time by which the ramp has certainly ended."""
        return self.started_at + self.longest_s + MARGIN_S

    @property
    def highest_step(self) -> int:
        return max(self.first_step, self.end_step)

    def step_at(self, now: float, clock: float = 1.0) -> int:
        """The step that the ramp has reached, if each step takes `clock` times its nominal time."""
        done = int(max(now - self.started_at, 0) / (self.step_time * UNIT_S * clock))
        if self.end_step > self.first_step:
            return min(self.first_step + done, self.end_step)
        return max(self.first_step - done, self.end_step)

    def highest_step_between(self, start: float, end: float) -> int:
        """The highest step that any chip can be at in this interval, whatever its oscillator."""
        return max(self.step_at(start, SLOW_CLOCK), self.step_at(end, FAST_CLOCK))


def peak_ma(rset_ohm: float, step: int) -> float:
    """The current through an output while its PWM is on."""
    return 1_440_000 / rset_ohm / (31 - min(step, TOP_STEP)) if step else 0.0


def pwm_below(duty: float) -> int:
    """The highest PWM value that gives at most this duty."""
    return FULL_PWM if duty >= 1 - SLACK else min(int(duty * 32 + SLACK), FULL_PWM - 1)


def pwm_above(duty: float) -> int:
    """The lowest PWM value that gives at least this duty."""
    return min(ceil(duty * 32 - SLACK), FULL_PWM)


def pwm_nearest(duty: float) -> int:
    return FULL_PWM if duty > 31 / 32 else min(int(duty * 32 + 0.5), FULL_PWM - 1)
