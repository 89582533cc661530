"""`export`: LEDs that also appear in /sys/class/leds, through /dev/uleds."""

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
# A restart, because the sandbox lets through only the devices that were there at the start.
_NEEDS_MODULE = "load the uleds kernel module and restart the daemon"


class _Export:
    def __init__(self, name: str, descriptor: int, led: Led) -> None:
        self.led = led
        self._name = name
        self._descriptor = descriptor
        self._loop = asyncio.get_running_loop()
        self._retry: asyncio.TimerHandle | None = None
        self._retry_s = 0.05
        self._known: int | None = None  # what the kernel holds; reading it back is our own echo
        self._hear()  # a change made while the daemon restarted
        self._loop.add_reader(descriptor, self._hear)

    def mirror(self) -> None:
        brightness = self.led.resting.shown_brightness
        value = max(round(brightness), 1) if brightness else 0
        if value == self._known or self._retry:
            return
        try:
            # Writing 0 would also remove a trigger, so what came from the kernel is never written back.
            if self._known is not None or int((LEDS / self._name / "brightness").read_text()) != value:
                (LEDS / self._name / "brightness").write_text(str(value))
            self._known = value
        except OSError as error:  # udev may not have granted it yet
            if self._retry_s < _LONGEST_RETRY_S:
                self._retry = self._loop.call_later(self._retry_s, self._try_again)
            elif self._retry_s < 2 * _LONGEST_RETRY_S:
                log.warning("cannot update %s: %s; install the udev rules", LEDS / self._name, error.strerror)
            self._retry_s = min(self._retry_s * 2, 2 * _LONGEST_RETRY_S)

    def close(self) -> None:
        if self._retry:
            self._retry.cancel()
        self._loop.remove_reader(self._descriptor)
        os.close(self._descriptor)

    def _try_again(self) -> None:
        self._retry = None
        self.mirror()

    def _hear(self) -> None:
        with suppress(BlockingIOError):
            (value,) = struct.unpack("=i", os.read(self._descriptor, 4))
            if value != self._known:
                self._known = value
                self.led.change(brightness=float(value))


class Exports:
    def __init__(self, lights: Lights, supervisor: Supervisor) -> None:
        self._lights = lights
        self._supervisor = supervisor
        self._exports: dict[str, _Export] = {}
        self._warned: set[str] = set()
        lights.reconfigured.listen(self._follow_configuration)
        lights.resting_changed.listen(self._mirror)

    def close(self) -> None:
        """Close our descriptors. systemd's copies keep the kernel LEDs there over a restart."""
        while self._exports:
            self._exports.popitem()[1].close()

    def _mirror(self, led: Led) -> None:
        if (export := self._exports.get(led.settings.export or "")) and export.led is led:
            export.mirror()

    def _follow_configuration(self) -> None:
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
        if (LEDS / name).exists():  # the kernel would quietly pick another name
            self._warn(f"cannot export {name}: {LEDS} already has it; choose another name")
            return None
        descriptor = None
        try:
            descriptor = os.open(DEVICE, os.O_RDWR | os.O_NONBLOCK)
            os.write(descriptor, struct.pack("=64si", name.encode(), MAX_BRIGHTNESS))
            os.read(descriptor, 4)  # the first value is a 0 that nobody asked for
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
    return f"uleds-{name.encode().hex()}"  # systemd allows no colon, and LED names are full of them
