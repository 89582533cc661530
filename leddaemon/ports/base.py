"""What drivers may ask of a device, real or simulated.

A port opens its device at first use, and again after a failure. It raises HardwareError and nothing else.
"""

import asyncio
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol, TypeVar

from leddaemon.errors import HardwareError

Job = Callable[[], None]
P = TypeVar("P", bound="Port")


class PwmChannel(NamedTuple):
    chip: int | str  # its number, or the name of its device
    channel: int

    def __str__(self) -> str:
        chip = f"pwmchip{self.chip}" if isinstance(self.chip, int) else self.chip
        return f"{chip}:{self.channel}"


class Port(Protocol):
    """One device, as a driver sees it."""

    def close(self) -> None: ...


class NoAnswerError(HardwareError):
    """No device acknowledged its I2C address."""


class I2cPort(Port, Protocol):
    def send(self, byte: int) -> None:
        """Send a frame of one byte."""


class GpioPort(Port, Protocol):
    def set(self, high: bool) -> None:
        """Drive the line. The first call requests it at this level, so that it never shows another."""

    def read(self) -> bool | None:
        """The level at which it is driven, without changing it. None for an input."""


class SharedPeriodError(HardwareError):
    """The controller has one period for several channels, and another of them is running."""


class PwmPort(Port, Protocol):
    stops_high: bool  # the pin's level when the kernel stops the signal, as in suspend; known after `run`

    def run(self, duty: float, hz: float) -> None:
        """Keep the pin high for the share `duty` of each period. It runs on when the port is closed."""

    def read(self) -> float:
        """The duty, without changing it."""

    def stop(self) -> None: ...


class KernelLedInfo(NamedTuple):
    max_brightness: int
    colors: tuple[str, ...]  # its multi_index; empty for a plain LED


class KernelLedLight(NamedTuple):
    levels: tuple[int, ...]  # under a trigger, those of its lit moments
    has_trigger: bool


class Trigger(NamedTuple):
    name: str
    settings: tuple[tuple[str, str], ...] = ()  # files and their texts, in the order of writing

    def __str__(self) -> str:
        return " ".join([self.name, *(f"{file}={text}" for file, text in self.settings)])


class KernelLedPort(Port, Protocol):
    """An LED in /sys/class/leds.

    The first write takes the LED from its trigger. Closing gives that back, unless ours is running.
    """

    def open(self) -> KernelLedInfo:
        """Find the LED and learn what it can do, without changing it."""

    def read(self) -> KernelLedLight:
        """The light that `put_back` would leave."""

    def set(self, levels: Sequence[int]) -> None:
        """Show a steady light: one level for each of its colours, or a single one."""

    def run_trigger(self, trigger: Trigger, levels: Sequence[int]) -> None:
        """Hand the LED to a trigger, at these levels if that trigger can be dimmed."""

    def resume_blinking(self) -> None:
        """Start the trigger timer again if it was dimmed, which stops a driver that blinks in hardware."""

    def put_back(self) -> None:
        """Undo all writes: the light, the trigger and its settings."""

    def forget_found(self) -> None:
        """Make the present light stay when the port is closed, and not the trigger that was found."""


class Worker(Protocol):
    def run(self, job: Job) -> asyncio.Future[Exception | None]:
        """Run a job after those before it. The result is what the job raised."""

    def close(self) -> None: ...


class Ports(Protocol):
    """Gives a driver its ports: those of Linux, or those of a simulated board."""

    def worker(self) -> Worker: ...

    def device(self, port: Callable[[str], P], name: str) -> P:
        """A kind of device that a family brings along. `port` is the class of the real one.

        A simulated board gives instead the wire that the family's model has connected under that name.
        """

    def i2c(self, bus: str, address: int) -> I2cPort: ...

    def gpio(self, line: str) -> GpioPort: ...

    def pwm(self, channel: PwmChannel, should_stop_high: bool) -> PwmPort:
        """A PWM channel, with the polarity that stops at that level if the controller has it."""

    def kernel_led(self, name: str) -> KernelLedPort: ...
