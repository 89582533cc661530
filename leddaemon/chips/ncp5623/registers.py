"""The chip's commands, and the shadow that stands in for registers which cannot be read."""

from collections.abc import Sequence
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

Currents = tuple[float, float, float]  # mean mA on outputs 1, 2 and 3


class Levels(NamedTuple):
    step: int
    pwm: tuple[int, int, int]


OFF = Levels(0, (0, 0, 0))


def peak_ma(rset_ohm: float, step: int) -> float:
    return 1_440_000 / rset_ohm / (31 - min(step, TOP_STEP)) if step else 0.0


class Shadow:
    """What the chip holds, where None is not known. Each method returns the frames of a change."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self.step: int | None = None
        self.pwm: Sequence[int] | None = None
        self.is_shut_down = False

    def set_pwm(self, pwm: Sequence[int]) -> list[int]:
        """What falls goes before what rises, so no state in between draws more than either end."""
        if self.pwm is None and self.step == 0:
            self.pwm, self.is_shut_down = pwm, False
            return [command | value for command, value in zip(PWM, pwm, strict=True)]
        frames = self._make_pwm_known()
        changes = sorted(zip(pwm, self.pwm or OFF.pwm, PWM, strict=True), key=lambda c: c[0] > c[1])
        self.pwm = pwm
        return frames + [command | new for new, old, command in changes if new != old]

    def set_levels(self, levels: Levels, repeat_step: bool = False) -> list[int]:
        step, old = levels.step, self.step
        if step == old and not repeat_step:
            return self.set_pwm(levels.pwm) if step else []
        if old is not None and step > old:
            frames = [*self.set_pwm(levels.pwm), ILED | step]
        else:
            frames = [*self._make_pwm_known(), ILED | step, *(self.set_pwm(levels.pwm) if step else [])]
        self.step = step
        return frames

    def run_ramp(self, end: int, step_time: int) -> list[int]:
        assert self.step is not None
        target = (UPWARD if end > self.step else DOWNWARD) | end
        self.step = end
        return [target, RUN | step_time]

    def shut_down(self) -> list[int]:
        """Step 0 goes first: a chip that keeps its registers might wake at its old current."""
        if self.is_shut_down:
            return []
        frames = [*self.set_levels(OFF), SHUT_DOWN]
        self.pwm, self.is_shut_down = None, True
        return frames

    def repeat(self) -> list[int]:
        """All that is known, again. It changes nothing unless the chip has lost it."""
        if self.is_shut_down:
            return [SHUT_DOWN]
        if self.pwm is None or self.step is None:
            return []
        return [*(command | value for command, value in zip(PWM, self.pwm, strict=True)), ILED | self.step]

    def known(self) -> dict[str, int]:
        step = {} if self.step is None else {"iled": self.step}
        return step | {f"pwm{output}": value for output, value in enumerate(self.pwm or (), 1)}

    def _make_pwm_known(self) -> list[int]:
        """From an unknown state, only 0 is sure to be a fall."""
        if self.pwm is not None:
            return []
        self.pwm = OFF.pwm
        return list(PWM)
