"""A board that wires a model to each configured chip, and offers it as ports."""

import logging
from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar

from leddaemon.chips.driver import ChipSettings
from leddaemon.chips.ncp5008 import Ncp5008Settings
from leddaemon.chips.ncp5623.settings import Ncp5623Settings
from leddaemon.chips.ncp9003 import Ncp9003Settings
from leddaemon.errors import HardwareError
from leddaemon.ports.base import KernelLedInfo, PwmChannel, Worker
from leddaemon.ports.worker import ThreadWorker
from leddaemon.simulator.backlights import Ncp5008Model, Ncp9003Model
from leddaemon.simulator.ncp5623 import Ncp5623Model, Unknowns

log = logging.getLogger(__name__)

T = TypeVar("T")


class Wire(Generic[T]):
    """Any kind of port: it passes each write on to a model."""

    def __init__(self, name: str, board: "Board", receive: Callable[[T], None]) -> None:
        self.name = name
        self.receive = receive
        self.last: T | None = None
        self.is_held = False
        self._board = board

    def set(self, value: T) -> None:
        self._board.carry(self, value)

    send = set

    def close(self) -> None:
        self.is_held = False


class KernelLedModel(Wire[Sequence[int]]):
    """The name decides what it is: one with "multicolor" or "rgb" in it has three colours."""

    def __init__(self, name: str, board: "Board") -> None:
        super().__init__(name, board, lambda _levels: None)
        is_multicolor = "multicolor" in name or "rgb" in name
        self.info = KernelLedInfo(255, ("red", "green", "blue") if is_multicolor else ())

    def open(self) -> KernelLedInfo:
        self.is_held = True
        return self.info


class Board:
    def __init__(self, clock: Callable[[], float], unknowns: Unknowns | None = None) -> None:
        self.wires: dict[str, Wire[Any]] = {}
        self.models: dict[str, Any] = {}  # by the name of each wire that leads to them
        self.unplugged: set[str] = set()
        self._clock = clock
        self._unknowns = unknowns or Unknowns()

    def wire_up(self, chip: ChipSettings) -> "Board":
        if isinstance(chip, Ncp5623Settings):
            self._add_ncp5623(chip)
        elif isinstance(chip, Ncp5008Settings):
            backlight = Ncp5008Model(chip.rref_ohm, is_local=not chip.clock)
            self._connect(chip.cs or chip.pwm, backlight, backlight.set_cs)
            self._connect(chip.clock, backlight, backlight.set_clock)
        elif isinstance(chip, Ncp9003Settings):
            boost = Ncp9003Model(chip.rsense_ohm, enable_is_tied_high=not chip.enable)
            self._connect(chip.enable, boost, boost.set_enable)
            self._connect(
                chip.pwm, boost, boost.set_feedback_pwm if chip.pwm_into_fb else boost.set_enable_pwm
            )
        return self

    def carry(self, wire: Wire[T], value: T) -> None:
        if wire.name in self.unplugged:
            raise HardwareError(f"{wire.name} does not answer; plug it in")
        wire.last, wire.is_held = value, True
        wire.receive(value)
        log.debug("wire %s: %s", wire.name, _spelled(value))

    def worker(self) -> Worker:
        return ThreadWorker()

    def i2c(self, bus: str, address: int) -> Wire[int]:
        return self.wires[f"{bus} {address:#04x}"]

    def gpio(self, line: str) -> Wire[bool]:
        return self.wires[line]

    def pwm(self, channel: PwmChannel, hz: float) -> Wire[float]:
        return self.wires[str(channel)]

    def kernel_led(self, name: str) -> KernelLedModel:
        wire = self.wires.setdefault(name, KernelLedModel(name, self))
        assert isinstance(wire, KernelLedModel)
        return wire

    def _add_ncp5623(self, chip: Ncp5623Settings) -> None:
        name = f"{chip.bus} {chip.address:#04x}"
        model = self.models.get(name) or Ncp5623Model(self._clock, chip.limits.rset_ohm, self._unknowns)
        model.rset_ohm = chip.limits.rset_ohm

        def receive(byte: int) -> None:
            if chip.enable and not self.wires[chip.enable].last:
                raise HardwareError(f"{name} has no power; raise {chip.enable}")
            model.receive(byte)

        self._connect(name, model, receive)
        self._connect(chip.enable, model, lambda high: None if high else model.brown_out())

    def _connect(self, place: object, model: object, receive: Callable[[Any], None]) -> None:
        if place:
            name = str(place)
            self.wires.setdefault(name, Wire(name, self, receive)).receive = receive
            self.models[name] = model


def _spelled(value: object) -> str:
    if isinstance(value, bool):
        return "high" if value else "low"
    if isinstance(value, int):
        return f"{value:02x}"
    return f"{value:.1%}" if isinstance(value, float) else str(value)
