"""Defines the ports: the interfaces through which drivers reach a real or a simulated device.

A port opens its device at first use, and again after a failure. It raises only HardwareError.
"""

import asyncio
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol, TypeVar

from leddaemon.errors import HardwareError

Job = Callable[[], None]
P = TypeVar("P", bound="Port")


class PwmChannel(NamedTuple):
    """Identifies one output of a PWM controller."""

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
    """A chip at one address on an I2C bus."""

    def send(self, byte: int) -> None:
        """Sends a message of one byte."""


class GpioPort(Port, Protocol):
    """A GPIO line that is used as an output."""

    def set(self, high: bool) -> None:
        """Drives the line. The first call requests it at this level, so that it does not glitch."""

    def read(self) -> bool | None:
        """Returns the level at which the line is driven, or None for an input. It changes nothing."""


class SharedPeriodError(HardwareError):
    """The controller has one period for several channels, and another of them is running."""


class PwmPort(Port, Protocol):
    """A PWM output."""

    stops_high: bool  # the pin's level when the kernel stops the signal, as in suspend; known after `run`

    def run(self, duty: float, hz: float) -> None:
        """Outputs a signal with a duty cycle from 0 to 1. The signal continues after the port is closed."""

    def read(self) -> float:
        """Returns the current duty cycle, without changing it."""

    def stop(self) -> None: ...


class KernelLedInfo(NamedTuple):
    """What a kernel LED can do."""

    max_brightness: int
    colors: tuple[str, ...]  # its multi_index; empty for a plain LED


class KernelLedLight(NamedTuple):
    """What a kernel LED shows."""

    levels: tuple[int, ...]  # With a trigger, these are the levels of its on phase.
    has_trigger: bool


class Trigger(NamedTuple):
    """A kernel LED trigger, such as netdev, with its settings."""

    name: str
    settings: tuple[tuple[str, str], ...] = ()  # files and their texts, in the order of writing

    def __str__(self) -> str:
        return " ".join([self.name, *(f"{file}={text}" for file, text in self.settings)])


class KernelLedPort(Port, Protocol):
    """An LED in /sys/class/leds.

    The first write stops the trigger that the LED had. Closing the port restores that trigger, unless one
    that we started is running.
    """

    def open(self) -> KernelLedInfo:
        """Finds the LED and reads what it can do, without changing it."""

    def read(self) -> KernelLedLight:
        """Returns the light that the LED had before our first write, which `put_back` would restore."""

    def set(self, levels: Sequence[int]) -> None:
        """Shows a steady light. There is one level for each of the LED's colours."""

    def run_trigger(self, trigger: Trigger, levels: Sequence[int]) -> None:
        """Starts a trigger, at these levels if that trigger can be dimmed."""

    def resume_blinking(self) -> None:
        """Restarts the `timer` trigger after dimming, which stops an LED that blinks in hardware."""

    def put_back(self) -> None:
        """Restores the light, the trigger and its settings as they were before our first write."""

    def forget_found(self) -> None:
        """Discards the original state, so that the current light stays when the port is closed."""


class Worker(Protocol):
    """Runs a driver's blocking calls outside the event loop."""

    def run(self, job: Job) -> asyncio.Future[Exception | None]:
        """Queues a job. The future's result is the exception that the job raised, or None."""

    def close(self) -> None: ...


class Ports(Protocol):
    """Gives a driver its ports: those of Linux, or those of a simulated board."""

    def worker(self) -> Worker: ...

    def device(self, port: Callable[[str], P], name: str) -> P:
        """Returns a port of a kind that only one family of chips uses. `port` is the real port's class.

        A simulated board returns instead the wire that was registered for that class and name.
        """

    def i2c(self, bus: str, address: int) -> I2cPort: ...

    def gpio(self, line: str) -> GpioPort: ...

    def pwm(self, channel: PwmChannel, should_stop_high: bool) -> PwmPort:
        """Returns a PWM output, if possible with the polarity that leaves the pin at that level when off."""

    def kernel_led(self, name: str) -> KernelLedPort: ...
