"""The simulated ports. Each passes its writes through the board, and on to a model."""

from collections.abc import Callable
from typing import Any, Generic, Protocol, TypeVar

T = TypeVar("T")


class Wire(Generic[T]):
    def __init__(self, name: str, board: "Carrier") -> None:
        self.name = name
        self.receive: Callable[[T], None] = lambda _value: None
        self.last: T | None = None
        self.is_held = False
        self._board = board

    def close(self) -> None:
        self.is_held = False


class I2cWire(Wire[int]):
    def send(self, byte: int) -> None:
        self._board.carry(self, byte)


class GpioWire(Wire[bool]):
    def set(self, high: bool) -> None:
        self._board.carry(self, high)

    def read(self) -> bool | None:
        self._board.require(self)
        return self.last


class PwmWire(Wire[float]):
    def __init__(self, name: str, board: "Carrier") -> None:
        super().__init__(name, board)
        self.hz = 0.0
        self.can_invert = True
        self.should_stop_high = False
        self.stops_high = False

    def run(self, duty: float, hz: float) -> None:
        self.hz, self.stops_high = hz, self.should_stop_high and self.can_invert
        self._board.carry(self, duty)

    def read(self) -> float:
        """Before its first signal, the pin rests where the board keeps its lamp dark."""
        self._board.require(self)
        return float(self.should_stop_high) if self.last is None else self.last

    def stop(self) -> None:
        """As the kernel does in suspend."""
        self.last = float(self.stops_high)
        self.receive(self.last)


class Carrier(Protocol):
    def carry(self, wire: Wire[T], value: T) -> None: ...

    def require(self, wire: Wire[Any]) -> None:
        """Fails if the wire is unplugged."""
