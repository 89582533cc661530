"""Implements the key `export`, which makes one of our LEDs appear in /sys/class/leds through /dev/uleds."""

import asyncio
import errno
import logging
import os
import struct
from contextlib import suppress
from pathlib import Path

from leddaemon.ports.kernel_led import LEDS
from leddaemon.service.led import Led
from leddaemon.service.lights import Lights
from leddaemon.system.supervisor import Supervisor

log = logging.getLogger(__name__)

DEVICE = Path("/dev/uleds")
MAX_BRIGHTNESS = 100  # so that its values are our percent
_LONGEST_RETRY_S = 10
# The restart is needed because the sandbox allows only the devices that existed at the start.
_NEEDS_MODULE = "load the uleds kernel module and restart the daemon"


class _Export:
    """Keeps the brightness of one exported kernel LED and of our LED the same, in both directions."""

    def __init__(self, name: str, descriptor: int, led: Led) -> None:
        self.led = led
        self._name = name
        self._descriptor = descriptor
        self._loop = asyncio.get_running_loop()
        self._retry: asyncio.TimerHandle | None = None
        self._retry_s = 0.05
        self._kernel_value: int | None = None  # Reading this value back is only the echo of our write.
        self._read_from_kernel()  # Someone may have set the LED while the daemon restarted.
        self._loop.add_reader(descriptor, self._read_from_kernel)

    def mirror(self) -> None:
        """Writes our LED's brightness to the kernel LED. A failed write is retried at growing intervals."""
        brightness = self.led.resting.shown_brightness
        value = max(round(brightness), 1) if brightness else 0
        if value == self._kernel_value or self._retry:
            return
        try:
            # Writing 0 would also remove a trigger, so what came from the kernel is never written back.
            if self._kernel_value is not None or int((LEDS / self._name / "brightness").read_text()) != value:
                (LEDS / self._name / "brightness").write_text(str(value))
            self._kernel_value = value
        except OSError as error:  # udev may not have granted it yet
            if self._retry_s < _LONGEST_RETRY_S:
                self._retry = self._loop.call_later(self._retry_s, self._retry_mirror)
            elif self._retry_s < 2 * _LONGEST_RETRY_S:
                log.warning("cannot update %s: %s; install the udev rules", LEDS / self._name, error.strerror)
            self._retry_s = min(self._retry_s * 2, 2 * _LONGEST_RETRY_S)

    def close(self) -> None:
        if self._retry:
            self._retry.cancel()
        self._loop.remove_reader(self._descriptor)
        os.close(self._descriptor)

    def _retry_mirror(self) -> None:
        self._retry = None
        self.mirror()

    def _read_from_kernel(self) -> None:
        """Applies a brightness that another program or a trigger has set on the kernel LED."""
        with suppress(BlockingIOError):
            (value,) = struct.unpack("=i", os.read(self._descriptor, 4))
            if value != self._kernel_value:
                self._kernel_value = value
                self.led.change(brightness=float(value))


class Exports:
    """Creates and removes the exported kernel LEDs as the configuration changes."""

    def __init__(self, lights: Lights, supervisor: Supervisor) -> None:
        self._lights = lights
        self._supervisor = supervisor
        self._exports: dict[str, _Export] = {}
        self._warned: set[str] = set()
        lights.reconfigured.listen(self._on_reconfigured)
        lights.resting_changed.listen(self._mirror)

    def close(self) -> None:
        """Closes our descriptors. systemd's copies keep the kernel LEDs in place during a restart."""
        while self._exports:
            self._exports.popitem()[1].close()

    def _mirror(self, led: Led) -> None:
        if (export := self._exports.get(led.settings.export or "")) and export.led is led:
            export.mirror()

    def _on_reconfigured(self) -> None:
        wanted = {led.settings.export: led for led in self._lights.leds.values() if led.settings.export}
        for name in self._exports.keys() - wanted.keys():
            self._exports.pop(name).close()
            self._supervisor.unstore(_store_name(name))
        stored = self._supervisor.stored_descriptors
        for name, led in wanted.items():
            if name not in self._exports:
                descriptor = stored.pop(_store_name(name), None) or self._register(name)
                if descriptor is None:
                    continue
                self._exports[name] = _Export(name, descriptor, led)
            self._exports[name].led = led
            self._exports[name].mirror()
        while stored:  # exports that were dropped while the daemon was down
            store_name, descriptor = stored.popitem()
            self._supervisor.unstore(store_name)
            os.close(descriptor)

    def _register(self, name: str) -> int | None:
        """Creates a kernel LED and returns its descriptor. If that fails, warns and returns None."""
        if (LEDS / name).exists():  # the kernel would quietly pick another name
            self._warn(f"cannot export {name}: {LEDS} already has it; choose another name")
            return None
        descriptor = None
        try:
            descriptor = os.open(DEVICE, os.O_RDWR | os.O_NONBLOCK)
            os.write(descriptor, struct.pack("=64si", name.encode(), MAX_BRIGHTNESS))
            os.read(descriptor, 4)  # Discard the 0 that the kernel reports for a new LED.
        except OSError as error:
            if descriptor is not None:
                os.close(descriptor)
            remedy = "install the udev rules" if error.errno == errno.EACCES else _NEEDS_MODULE
            self._warn(f"export has no effect: {DEVICE}: {error.strerror}; {remedy}")
            return None
        self._supervisor.store(_store_name(name), descriptor)
        return descriptor

    def _warn(self, problem: str) -> None:
        if problem not in self._warned:
            self._warned.add(problem)
            log.warning("%s", problem)


def _store_name(name: str) -> str:
    """Returns the name under which systemd stores an exported LED's descriptor."""
    return f"uleds-{name.encode().hex()}"  # systemd allows no colon, and LED names are full of them
