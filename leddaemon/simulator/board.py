"""The simulated board, which has a model for each configured chip."""

from collections.abc import Callable
from typing import Any, cast

from leddaemon.chips.driver import ChipSettings
from leddaemon.chips.ncp5008 import Ncp5008Settings
from leddaemon.chips.ncp5623.driver import Ncp5623Settings
from leddaemon.chips.ncp9003 import Ncp9003Settings
from leddaemon.chips.plain import GpioSettings, PwmSettings
from leddaemon.chips.screen import ScreenSettings
from leddaemon.chips.strip.driver import StripSettings
from leddaemon.ports.base import P, PwmChannel, Worker
from leddaemon.ports.worker import ThreadWorker
from leddaemon.simulator import ncp5623, panel, pins, strip
from leddaemon.simulator.leds import KernelLedModel
from leddaemon.simulator.wires import Circuit, GpioWire, I2cWire, PwmWire

# For each family of chips, the function that connects its model. A kernel LED is its own model.
_WIRE_UP: dict[type[ChipSettings], Callable[[Circuit, Any], None]] = {
    Ncp5623Settings: ncp5623.wire_up,
    Ncp5008Settings: pins.wire_up_ncp5008,
    Ncp9003Settings: pins.wire_up_ncp9003,
    StripSettings: strip.wire_up,
    GpioSettings: pins.wire_up_gpio,
    PwmSettings: pins.wire_up_pwm,
    ScreenSettings: panel.wire_up,
}


class Board(Circuit):
    """The simulated counterpart of LinuxPorts: a driver's ports lead to models instead of devices."""

    def wire_up(self, chip: ChipSettings) -> "Board":
        """Connects the chip's model. A chip that is connected again, as in a reload, keeps its state."""
        if wire_up := _WIRE_UP.get(type(chip)):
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
