"""The simulated ports, called wires. A wire passes each write of a driver on to the model of a chip."""

import logging
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from leddaemon.errors import HardwareError
from leddaemon.simulator.unknowns import Unknowns

log = logging.getLogger(__name__)

T = TypeVar("T")
W = TypeVar("W", bound="Wire[Any]")


class Wire(Generic[T]):
    """A simulated port. It passes each value to `receive`, and keeps the latest one in `last`.

    `is_held` is true from the first write until the driver closes the port.
    """

    def __init__(self, name: str, board: "Circuit") -> None:
        self.name = name
        self.receive: Callable[[T], None] = lambda _value: None
        self.last: T | None = None
        self.is_held = False
        self._board = board

    def close(self) -> None:
        self.is_held = False


class I2cWire(Wire[int]):
    """A simulated I2cPort."""

    def send(self, byte: int) -> None:
        self._board.carry(self, byte)


class GpioWire(Wire[bool]):
    """A simulated GpioPort."""

    def set(self, high: bool) -> None:
        self._board.carry(self, high)

    def read(self) -> bool | None:
        self._board.require(self)
        return self.last


class PwmWire(Wire[float]):
    """A simulated PwmPort. Its values are duty cycles."""

    def __init__(self, name: str, board: "Circuit") -> None:
        super().__init__(name, board)
        self.hz = 0.0
        self.can_invert = True
        self.should_stop_high = False
        self.stops_high = False

    def run(self, duty: float, hz: float) -> None:
        self.hz, self.stops_high = hz, self.should_stop_high and self.can_invert
        self._board.carry(self, duty)

    def read(self) -> float:
        """Returns the duty cycle. Before the first write, the pin is at the level that keeps the LED dark."""
        self._board.require(self)
        return float(self.should_stop_high) if self.last is None else self.last

    def stop(self) -> None:
        """Stops the signal, as the kernel does in suspend."""
        self.last = float(self.stops_high)
        self.receive(self.last)


class Circuit:
    """Holds a simulated board's wires and models, and passes writes from the wires to the models."""

    def __init__(self, clock: Callable[[], float], unknowns: Unknowns | None = None) -> None:
        self.clock = clock
        self.unknowns = unknowns or Unknowns()
        self.wires: dict[str, Wire[Any]] = {}
        self.models: dict[str, Any] = {}  # by the name of each wire that leads to them
        self.stand_ins: dict[tuple[object, str], Wire[Any]] = {}  # by a real port's class, and the name
        self.unplugged: set[str] = set()
        self._models_by_wiring: dict[tuple[object, ...], Any] = {}

    def require(self, wire: Wire[Any]) -> None:
        """Raises HardwareError if the wire is unplugged."""
        if wire.name in self.unplugged:
            raise HardwareError(f"{wire.name} does not answer; plug it in")

    def carry(self, wire: Wire[T], value: T) -> None:
        """Delivers one write to the model at the end of a wire, and logs it."""
        self.require(wire)
        wire.last, wire.is_held = value, True
        wire.receive(value)
        log.debug("wire %s: %s", wire.name, _format_value(value))

    def wire(self, kind: type[W], name: str) -> W:
        """Returns the wire of this kind and name, and creates it if it is new."""
        wire = self.wires.get(name)
        if type(wire) is not kind:
            # A GPIO and a kernel LED may have the same name.
            name = name if wire is None else f"{name} ({kind.__name__})"
            wire = self.wires.setdefault(name, kind(name, self))
        assert isinstance(wire, kind)
        return wire

    def stand_in(self, port: object, kind: type[W], name: str) -> W:
        """Registers and returns the wire that a driver will get from `Ports.device(port, name)`."""
        wire = self.stand_ins[port, name] = self.wire(kind, name)
        return wire

    def connect(
        self, kind: type[Wire[Any]], place: object, model: object, receive: Callable[[Any], None]
    ) -> None:
        """Connects the wire named `place` to a pin of a model. If `place` is None, the pin is not wired."""
        if place:
            self.wire(kind, str(place)).receive = receive
            self.models[str(place)] = model

    def kept(self, fresh: T, *wiring: object) -> T:
        """Returns the existing model with this wiring, so that a reload keeps its state, or else `fresh`."""
        kept: T = self._models_by_wiring.setdefault((type(fresh), *wiring), fresh)
        return kept


def _format_value(value: object) -> str:
    if isinstance(value, bool):
        return "high" if value else "low"
    if isinstance(value, int):
        return f"{value:02x}"
    return f"{value:.1%}" if isinstance(value, float) else str(value)
