"""A model of the NCP5623. As its datasheet says, a bad ramp wraps round through full current."""

from collections.abc import Callable

from leddaemon.chips.ncp5623.driver import Ncp5623Settings
from leddaemon.errors import HardwareError
from leddaemon.simulator.unknowns import Unknowns
from leddaemon.simulator.wires import Circuit, GpioWire, I2cWire


def wire_up(board: Circuit, chip: Ncp5623Settings) -> None:
    """Connects a model to the chip's I2C address and to the GPIO that powers it."""
    name = f"{chip.bus} {chip.address:#04x}"
    model = board.kept(Ncp5623Model(board.clock, chip.limits.rset_ohm, board.unknowns), name)
    model.rset_ohm = chip.limits.rset_ohm

    def receive(byte: int) -> None:
        if chip.enable and not board.wires[chip.enable].last:
            raise HardwareError(f"{name} has no power; raise {chip.enable}")
        model.receive(byte)

    board.connect(I2cWire, name, model, receive)
    board.connect(GpioWire, chip.enable, model, lambda high: None if high else model.brown_out())


class Ncp5623Model:
    """Executes command bytes as the chip that `unknowns` describes. It lists forbidden ones in `misuse`."""

    def __init__(self, clock: Callable[[], float], rset_ohm: float, unknowns: Unknowns) -> None:
        self.rset_ohm = rset_ohm
        self.misuse: list[str] = []
        self._clock = clock
        self._unknowns = unknowns
        self.brown_out()

    def brown_out(self) -> None:
        """Resets the chip, as a dip in its supply would."""
        self.is_awake = False
        self.pwm = [0, 0, 0]
        self._path = [0]  # the steps of the last ramp, or the one step that was set
        self._path_start = 0.0
        self._step_s = 1.0
        self._direction, self._target = 1, 0
        self._step_time = 0

    @property
    def step(self) -> int:
        return self._path[min(self._steps_done(), len(self._path) - 1)]

    @property
    def is_ramping(self) -> bool:
        return self._steps_done() < len(self._path) - 1

    def peak_ma(self, step: int) -> float:
        reference_ma = 600 / self.rset_ohm
        return 2400 * reference_ma / (31 - min(step, 30)) if step and self.is_awake else 0.0

    def currents_ma(self, step: int | None = None) -> list[float]:
        peak = self.peak_ma(self.step if step is None else step)
        return [peak if pwm == 31 else peak * pwm / 32 for pwm in self.pwm]

    def highest_step_ahead(self) -> int:
        """The highest step that the chip will be at if nothing more is written."""
        return max(self._path[self._steps_done() :], default=self.step)

    def receive(self, byte: int) -> None:
        register, value = byte >> 5, byte & 0b11111
        if self.is_ramping and register not in (2, 3, 4):
            self.misuse.append(f"{byte:#04x} disturbed a ramp")
            self._start_path(self._direction, self.step, self._target, wrap=True)
            return
        if register == 0:
            self._shut_down()
            return
        if register == 1 or (register == 7 and value) or not self._unknowns.wakes_only_on_current:
            self.is_awake = True
        if register == 1:
            self._set_step(value)
        elif register <= 4:
            if not (self.is_ramping and self._unknowns.ignores_pwm_in_ramp):
                self.pwm[register - 2] = value
        elif register <= 6:
            self._direction, self._target = (1 if register == 5 else -1), value
        else:
            self._step_time = value
            if value:
                self._run(value)
            elif self._unknowns.jumps_on_zero_time:
                self._path = [self._target]

    def _set_step(self, step: int) -> None:
        if self._unknowns.ramps_on_leftover_time and self._step_time and step != self.step:
            self._target = step  # in the direction of the last ramp, which may be the wrong one
            self._run(self._step_time)
        else:
            self._path = [step]

    def _shut_down(self) -> None:
        self.is_awake = False
        if not self._unknowns.keeps_registers:
            self.brown_out()
            self.pwm = [31, 31, 31]

    def _run(self, step_time: int) -> None:
        if step_time == 31:
            self.misuse.append("step time 31 does nothing")
            return
        distance = (self._target - self.step) * self._direction
        if distance < 2:
            self.misuse.append(f"the ramp from {self.step} to {self._target} wraps")
        first = self.step
        self._step_s = step_time * 0.008 / self._unknowns.oscillator_mhz
        self._start_path(self._direction, first, self._target, wrap=distance < 2)

    def _start_path(self, direction: int, first: int, last: int, wrap: bool) -> None:
        steps = (last - first) * direction % 32
        if wrap and (last - first) * direction >= 0:
            steps += 32
        self._path = [(first + n * direction) % 32 for n in range(steps + 1)]
        self._path_start = self._clock()

    def _steps_done(self) -> int:
        return int((self._clock() - self._path_start) / self._step_s + 1e-9)
