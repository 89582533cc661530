"""Holds recorded I2C traffic against the NCP5623's rules in docs/chips.md. It uses no daemon code."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

SLOW_CLOCK = 1.25
LONGEST_RAMP_S = 0.8
_TAP = re.compile(r"^(\d+\.\d+) (\w\w) (\d+) (\w*)$")
_KERNEL = re.compile(r"(\d+\.\d+): smbus_result: \S+ a=0(\w\w) f=\w+ c=(\w+) (\w+) wr res=-?(\d+)")


class Frame(NamedTuple):
    time: float
    address: int
    error: int
    data: bytes


def read_frames(text):
    """From a log of i2c-tap.c, or from the kernel's trace."""
    frames = []
    for line in text.splitlines():
        if tap := _TAP.match(line):
            frames.append(Frame(float(tap[1]), int(tap[2], 16), int(tap[3]), bytes.fromhex(tap[4])))
        elif kernel := _KERNEL.search(line):
            data = bytes([int(kernel[3], 16), 0])[: {"QUICK": 0, "BYTE": 1}.get(kernel[4], 2)]
            frames.append(Frame(float(kernel[1]), int(kernel[2], 16), int(kernel[5]), data))
    return frames


def judge(frames, address=0x38, **limits):
    verdict = Judge(**limits)
    for frame in frames:
        if frame.address == address:
            verdict.receive(frame)
    return verdict


@dataclass
class Judge:
    """What can be known of one chip from the wire alone. None is a register that is not known."""

    rset_ohm: float = 48_000
    max_current_ma: float = 30
    max_total_ma: float = 75
    step: int | None = None  # where a running ramp will end
    pwm: list = field(default_factory=lambda: [None] * 3)
    target: tuple | None = None  # direction, step
    step_time: int | None = None
    unconfirmed: set = field(default_factory=set)  # the outputs whose PWM was last written during a ramp
    ramp_top: int = 0
    busy_until: float = 0
    ramps: int = 0
    is_shut_down: bool = False
    faults: list = field(default_factory=list)

    def peak_ma(self, step):
        return 1_440_000 / self.rset_ohm / (31 - min(step, 30)) if step else 0

    def currents_ma(self, step=None):
        """A PWM that is not known counts as fully on."""
        peak = self.peak_ma(self.step if step is None else step)
        return [peak * (1 if pwm in (None, 31) else pwm / 32) for pwm in self.pwm]

    @property
    def is_in_doubt(self):
        """Whether the light depends on a PWM that the chip may have ignored. It must not stay so."""
        return bool(self.step and self.unconfirmed)

    def receive(self, frame):
        if frame.error:
            return
        if len(frame.data) != 1:
            self.faults.append(f"{frame.time:.6f}: a frame of {len(frame.data)} bytes")
            return
        broken = self._execute(frame.time, frame.data[0] >> 5, frame.data[0] & 31)
        top = self.ramp_top if frame.time < self.busy_until else self.step or 0
        if top and None in self.pwm:
            broken.append("current is on while a PWM is not known")
        elif sum(self.currents_ma(top)) > self.max_total_ma + 1e-6:
            broken.append(f"{sum(self.currents_ma(top)):.1f} mA in total")
        if self.peak_ma(top) > self.max_current_ma + 1e-6:
            broken.append(f"{self.peak_ma(top):.1f} mA peak")
        self.faults += [f"{frame.time:.6f} {frame.data.hex()}: {rule}" for rule in broken]

    def _execute(self, now, register, value):
        broken = []
        if register not in (2, 3, 4) and now < self.busy_until:
            broken.append(f"not a PWM write, {(self.busy_until - now) * 1e3:.1f} ms before a ramp's end")
        if register == 0:
            self.step, self.pwm, self.target, self.is_shut_down = 0, [None] * 3, None, True
            self.unconfirmed.clear()
        elif register == 1:
            if self.step_time != 0:
                broken.append("a step is written while the step time may not be 0")
            if self.unconfirmed and value > (self.step or 0):
                broken.append("the step rises before the PWMs of a ramp are written again")
            self.step, self.is_shut_down = value, False
        elif register <= 4:
            self.pwm[register - 2] = value
            (self.unconfirmed.add if now < self.busy_until else self.unconfirmed.discard)(register - 1)
        elif register <= 6:
            self.target = (1 if register == 5 else -1, value)
        else:
            self.step_time = value
            if value:
                broken += self._run(now, value)
        return broken

    def _run(self, now, step_time):
        if self.step is None or self.target is None:
            return ["a ramp from or to a level that is not known"]
        direction, end = self.target
        steps = (end - self.step) * direction
        seconds = abs(steps) * step_time * 0.008
        checks = {
            "the target is on the wrong side: the ramp wraps": steps < 0,
            "a ramp of under two steps": 0 <= steps < 2,
            "a ramp from or to step 31": 31 in (end, self.step),
            "step time 31": step_time == 31,
            "a ramp starts before the PWMs of the last one are written again": bool(self.unconfirmed),
            f"a ramp of {seconds:.2f} s": seconds > LONGEST_RAMP_S + 1e-9,
        }
        self.ramp_top, self.busy_until = max(self.step, end), now + seconds * SLOW_CLOCK
        self.step, self.is_shut_down, self.ramps = end, False, self.ramps + 1
        return [rule for rule, failed in checks.items() if failed]
