"""A board that wires a model to each configured chip, and offers it as ports."""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from leddaemon.chips.driver import ChipSettings
from leddaemon.chips.ncp5008 import Ncp5008Settings
from leddaemon.chips.ncp5623.settings import Ncp5623Settings
from leddaemon.chips.ncp9003 import Ncp9003Settings
from leddaemon.chips.plain import GpioSettings, PwmSettings
from leddaemon.chips.wiring import Wiring
from leddaemon.errors import HardwareError
from leddaemon.ports.base import PwmChannel, Worker
from leddaemon.ports.worker import ThreadWorker
from leddaemon.simulator.backlights import Ncp5008Model, Ncp9003Model
from leddaemon.simulator.leds import KernelLedModel, PlainLedModel
from leddaemon.simulator.ncp5623 import Ncp5623Model, Unknowns
from leddaemon.simulator.wires import GpioWire, I2cWire, PwmWire, Wire

log = logging.getLogger(__name__)

T = TypeVar("T")
W = TypeVar("W", bound=Wire[Any])


class Board:
    def __init__(self, clock: Callable[[], float], unknowns: Unknowns | None = None) -> None:
        self.wires: dict[str, Wire[Any]] = {}
        self.models: dict[str, Any] = {}  # by the name of each wire that leads to them
        self.unplugged: set[str] = set()
        self._clock = clock
        self._unknowns = unknowns or Unknowns()
        self._by_wiring: dict[tuple[object, ...], Any] = {}

    def wire_up(self, chip: ChipSettings) -> "Board":
        """A chip that is wired up again, as in a reload, keeps its state."""
        if isinstance(chip, Ncp5623Settings):
            self._add_ncp5623(chip)
        elif isinstance(chip, Ncp5008Settings):
            self._add_ncp5008(chip)
        elif isinstance(chip, Ncp9003Settings):
            self._add_ncp9003(chip)
        elif isinstance(chip, GpioSettings):
            self._add_plain_led(GpioWire, chip.lines, chip.active_low)
        elif isinstance(chip, PwmSettings):
            self._add_plain_led(PwmWire, chip.channels, chip.active_low)
        return self

    def require(self, wire: Wire[Any]) -> None:
        if wire.name in self.unplugged:
            raise HardwareError(f"{wire.name} does not answer; plug it in")

    def carry(self, wire: Wire[T], value: T) -> None:
        self.require(wire)
        wire.last, wire.is_held = value, True
        wire.receive(value)
        log.debug("wire %s: %s", wire.name, _spelled(value))

    def worker(self) -> Worker:
        return ThreadWorker()

    def i2c(self, bus: str, address: int) -> I2cWire:
        return self._wire(I2cWire, f"{bus} {address:#04x}")

    def gpio(self, line: str) -> GpioWire:
        return self._wire(GpioWire, line)

    def pwm(self, channel: PwmChannel, should_stop_high: bool) -> PwmWire:
        wire = self._wire(PwmWire, str(channel))
        wire.should_stop_high = should_stop_high
        return wire

    def kernel_led(self, name: str) -> KernelLedModel:
        return self._wire(KernelLedModel, name)

    def _add_ncp5623(self, chip: Ncp5623Settings) -> None:
        name = f"{chip.bus} {chip.address:#04x}"
        model = self.models.get(name) or Ncp5623Model(self._clock, chip.limits.rset_ohm, self._unknowns)
        model.rset_ohm = chip.limits.rset_ohm

        def receive(byte: int) -> None:
            if chip.enable and not self.wires[chip.enable].last:
                raise HardwareError(f"{name} has no power; raise {chip.enable}")
            model.receive(byte)

        self._connect(I2cWire, name, model, receive)
        self._connect(GpioWire, chip.enable, model, lambda high: None if high else model.brown_out())

    def _add_ncp5008(self, chip: Ncp5008Settings) -> None:
        fresh = Ncp5008Model(chip.rref_ohm, is_local=not chip.clock)
        model = self._kept(fresh, chip.cs, chip.clock, chip.pwm)
        model.rref_ohm, model.pwm_hz = chip.rref_ohm, chip.pwm_hz if chip.pwm else 0.0
        self._connect(GpioWire, chip.cs, model, model.set_cs)
        self._connect(PwmWire, chip.pwm, model, model.set_cs)
        self._connect(GpioWire, chip.clock, model, model.set_clock)

    def _add_ncp9003(self, chip: Ncp9003Settings) -> None:
        fresh = Ncp9003Model(chip.rsense_ohm, enable_is_tied_high=not chip.enable)
        model = self._kept(fresh, chip.enable, chip.pwm, chip.pwm_into_fb)
        model.rsense_ohm, model.dark_duty = chip.rsense_ohm, chip.dark_duty
        self._connect(GpioWire, chip.enable, model, model.set_enable)
        pwm_pin = model.set_feedback_pwm if chip.pwm_into_fb else model.set_enable_pwm
        self._connect(PwmWire, chip.pwm, model, pwm_pin)

    def _add_plain_led(self, kind: type[Wire[Any]], wiring: Wiring[object], active_low: bool) -> None:
        model = self._kept(PlainLedModel([color for color, _ in wiring], active_low), wiring, active_low)
        for color, place in wiring:
            self._connect(kind, place, model, partial(model.set_pin, color))

    def _kept(self, fresh: T, *wiring: object) -> T:
        """The model that is wired in this way already, or else the fresh one."""
        kept: T = self._by_wiring.setdefault((type(fresh), *wiring), fresh)
        return kept

    def _connect(
        self, kind: type[Wire[Any]], place: object, model: object, receive: Callable[[Any], None]
    ) -> None:
        if place:
            self._wire(kind, str(place)).receive = receive
            self.models[str(place)] = model

    def _wire(self, kind: type[W], name: str) -> W:
        wire = self.wires.get(name)
        if type(wire) is not kind:
            # A GPIO and a kernel LED may have the same name.
            name = name if wire is None else f"{name} ({kind.__name__})"
            wire = self.wires.setdefault(name, kind(name, self))
        assert isinstance(wire, kind)
        return wire


def _spelled(value: object) -> str:
    if isinstance(value, bool):
        return "high" if value else "low"
    if isinstance(value, int):
        return f"{value:02x}"
    return f"{value:.1%}" if isinstance(value, float) else str(value)
