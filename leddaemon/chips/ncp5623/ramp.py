"""Times the chip's own ramps. A ramp walks the current step at a fixed pace, and cannot be stopped."""

from typing import NamedTuple

UNIT_S = 0.008  # a ramp's step time counts these
SLOW_CLOCK = 1.25  # the 1 MHz oscillator may run at 0.8 MHz
FAST_CLOCK = 1 / 1.2
SLOW_UNIT_S = UNIT_S * SLOW_CLOCK
MARGIN_S = 0.002
MAX_STEP_TIME = 30  # 31 is reported not to work
MAX_UNITS = 99  # keeps one ramp under 0.8 s, and the wait for it under a second
MIN_STEPS = 2  # a ramp of one step wraps round
LONGEST_WAIT_S = 0.8 * SLOW_CLOCK + MARGIN_S
GAP_S = 0.005  # left free after each ramp, for its margin and for the frames that start it


class Ramp(NamedTuple):
    first_step: int
    end_step: int
    step_time: int
    is_brief: bool = False  # short enough for a notification or a new fade to wait for its end
    started_at: float = 0.0
    is_being_started: bool = False  # its frames are on their way, and `started_at` is an estimate

    @property
    def longest_s(self) -> float:
        return abs(self.end_step - self.first_step) * self.step_time * SLOW_UNIT_S

    @property
    def over_at(self) -> float:
        return self.started_at + self.longest_s + MARGIN_S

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
