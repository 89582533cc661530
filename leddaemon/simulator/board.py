"""A board that wires a model to each configured chip, and offers it as ports."""

from collections.abc import Callable
from typing import cast

from leddaemon.chips.driver import ChipSettings
from leddaemon.chips.families import wire_up_of
from leddaemon.ports.base import P, PwmChannel, Worker
from leddaemon.ports.worker import ThreadWorker
from leddaemon.simulator.leds import KernelLedModel
from leddaemon.simulator.wires import Carrier, GpioWire, I2cWire, PwmWire


class Board(Carrier):
    def wire_up(self, chip: ChipSettings) -> "Board":
        """Connect the chip's model. One that is wired up again, as in a reload, keeps its state."""
        if wire_up := wire_up_of(chip):
            wire_up(self, chip)
        return self

    def worker(self) -> Worker:
        return ThreadWorker()

    def device(self, port: Callable[[str], P], name: str) -> P:
        return cast(P, self.stand_ins[port, name])

    def i2c(self, bus: str, address: int) -> I2cWire:
        return self.wire(I2cWire, f"{bus} {address:#04x}")

    def gpio(self, line: str) -> GpioWire:
        return self.wire(GpioWire, line)

    def pwm(self, channel: PwmChannel, should_stop_high: bool) -> PwmWire:
        wire = self.wire(PwmWire, str(channel))
        wire.should_stop_high = should_stop_high
        return wire

    def kernel_led(self, name: str) -> KernelLedModel:
        return self.wire(KernelLedModel, name)
