"""Gives the drivers the real devices.

smbus2, gpiod and python-periphery are optional: an image needs each only if the board has such a chip.
So the ports that use them are imported when a driver first asks for one.
"""

from collections.abc import Callable
from pathlib import Path

from leddaemon.ports.base import GpioPort, I2cPort, KernelLedPort, P, PwmChannel, PwmPort, Worker
from leddaemon.ports.class_device import ClassDevice
from leddaemon.ports.kernel_led import KernelLed
from leddaemon.ports.worker import ThreadWorker


class LinuxPorts:
    """Implements Ports with the devices of the running kernel."""

    def __init__(self, runtime_dir: Path | None) -> None:
        self._runtime_dir = runtime_dir
        self._open_leds: dict[str, ClassDevice] = {}

    def worker(self) -> Worker:
        return ThreadWorker()

    def device(self, port: Callable[[str], P], name: str) -> P:
        return port(name)

    def i2c(self, bus: str, address: int) -> I2cPort:
        from leddaemon.ports.i2c import I2cDevice

        return I2cDevice(bus, address)

    def gpio(self, line: str) -> GpioPort:
        from leddaemon.ports.gpio import GpioLine

        return GpioLine(line)

    def pwm(self, channel: PwmChannel, should_stop_high: bool) -> PwmPort:
        from leddaemon.ports.pwm import PwmOutput

        return PwmOutput(channel, should_stop_high)

    def kernel_led(self, name: str) -> KernelLedPort:
        return KernelLed(name, self._runtime_dir, self._open_leds)
