"""What drivers may ask of a device, real or simulated.

A port opens its device at first use, and again after a failure. It raises HardwareError and nothing else.
"""

import asyncio
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

Job = Callable[[], None]


class PwmChannel(NamedTuple):
    chip: int
    channel: int

    def __str__(self) -> str:
        return f"pwmchip{self.chip}:{self.channel}"


class Port(Protocol):
    def close(self) -> None: ...


class I2cPort(Port, Protocol):
    def send(self, byte: int) -> None:
        """One frame of one byte."""


class GpioPort(Port, Protocol):
    def set(self, high: bool) -> None:
        """The first call requests the line at this level, so that it never shows another."""


class PwmPort(Port, Protocol):
    def set(self, duty: float) -> None:
        """The share of each period that the pin is high. The signal runs on when the port is closed."""


class KernelLedInfo(NamedTuple):
    max_brightness: int
    colors: tuple[str, ...]  # its multi_index; empty for a plain LED


class KernelLedPort(Port, Protocol):
    def open(self) -> KernelLedInfo:
        """Take the LED from its trigger. Closing gives it back."""

    def set(self, levels: Sequence[int]) -> None:
        """One level for each of its colours, or a single one."""


class Worker(Protocol):
    def run(self, job: Job) -> asyncio.Future[Exception | None]:
        """Jobs run in order. The result is what the job raised."""

    def close(self) -> None: ...


class Ports(Protocol):
    def worker(self) -> Worker: ...

    def i2c(self, bus: str, address: int) -> I2cPort: ...

    def gpio(self, line: str) -> GpioPort: ...

    def pwm(self, channel: PwmChannel, hz: float) -> PwmPort: ...

    def kernel_led(self, name: str) -> KernelLedPort: ...
