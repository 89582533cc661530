"""The chip's commands, and the currents that its registers stand for."""

from math import ceil
from typing import NamedTuple

SHUT_DOWN = 0x00
ILED = 0x20
PWM = (0x40, 0x60, 0x80)
UPWARD = 0xA0
DOWNWARD = 0xC0
RUN = 0xE0

TOP_STEP = 30  # 31 is the same current, and no ramp may touch it
FULL_PWM = 31
DUTY = [pwm / 32 for pwm in range(FULL_PWM)] + [1.0]
SLACK = 1e-9  # for rounding errors in comparisons of currents and duties

Currents = tuple[float, float, float]  # mean mA on outputs 1, 2 and 3
Pwm = tuple[int, int, int]


class ChipLevels(NamedTuple):
    """The registers that make a light: the current step that all outputs share, and each one's PWM."""

    step: int
    pwm: Pwm


OFF = ChipLevels(0, (0, 0, 0))


def peak_ma(rset_ohm: float, step: int) -> float:
    return 1_440_000 / rset_ohm / (31 - min(step, TOP_STEP)) if step else 0.0


def pwm_below(duty: float) -> int:
    return FULL_PWM if duty >= 1 - SLACK else min(int(duty * 32 + SLACK), FULL_PWM - 1)


def pwm_above(duty: float) -> int:
    return min(ceil(duty * 32 - SLACK), FULL_PWM)


def pwm_nearest(duty: float) -> int:
    return FULL_PWM if duty > 31 / 32 else min(int(duty * 32 + 0.5), FULL_PWM - 1)
