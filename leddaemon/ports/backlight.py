"""Reads, sets and watches a device of the kernel's backlight class."""

import asyncio
import os
import select
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from leddaemon.ports.class_device import ClassDevice

SCREENS = Path("/sys/class/backlight")
_POWER_ON, _POWER_OFF = "0", "4"

_open_screens: dict[str, ClassDevice] = {}


class ScreenInfo(NamedTuple):
    max_brightness: int
    is_perceptual: bool  # its levels are even in lightness, and not in light


class ScreenState(NamedTuple):
    brightness: int
    is_powered: bool

    @property
    def level(self) -> int:
        return self.brightness if self.is_powered else 0


class ScreenPort:
    def __init__(self, pattern: str) -> None:
        self._device = ClassDevice(SCREENS, "backlight", pattern, _open_screens)
        self._watched_file: int | None = None
        # The kernel signals a change as urgent data, for which asyncio cannot wait. This passes it on.
        self._changes = select.epoll()
        self._loop: asyncio.AbstractEventLoop | None = None

    def watch(self, on_change: Callable[[], None]) -> None:
        """Have the running loop call this whenever anyone sets the brightness."""

        def on_event() -> None:
            if self._changes.poll(0):
                on_change()

        self._loop = asyncio.get_running_loop()
        self._loop.add_reader(self._changes, on_event)

    def open(self) -> ScreenInfo:
        """Find the screen and learn what it can do, without changing it."""
        device = self._device
        with device.explained():
            self._close_watched_file()
            device.claim()
            with suppress(OSError):  # then a change is noticed at the next request
                self._watched_file = os.open(device.folder / "actual_brightness", os.O_RDONLY)
                # Edge-triggered, as otherwise the file must be read each time, which may ask the hardware.
                self._changes.register(self._watched_file, select.EPOLLPRI | select.EPOLLET)
            return ScreenInfo(
                max(int(device.read("max_brightness") or 1), 1), device.read("scale") == "non-linear"
            )

    def read(self) -> ScreenState:
        """What the screen was last set to. The kernel has that in memory, so this never blocks."""
        with self._device.explained():
            self._device.require_same()
            return ScreenState(int(self._device.read("brightness") or 0), self._is_powered())

    def set_brightness(self, brightness: int) -> None:
        with self._device.explained():
            self._device.require_same()
            self._device.write("brightness", str(brightness))

    def set_power(self, is_powered: bool) -> None:
        with self._device.explained():
            if is_powered != self._is_powered():
                self._device.write("bl_power", _POWER_ON if is_powered else _POWER_OFF)

    def close(self) -> None:
        self._close_watched_file()
        self._device.unclaim()
        if self._loop and not self._loop.is_closed():
            self._loop.call_soon_threadsafe(self._stop_watching, self._loop)

    def _is_powered(self) -> bool:
        return self._device.read("bl_power") == _POWER_ON

    def _close_watched_file(self) -> None:
        if self._watched_file is not None:
            os.close(self._watched_file)
            self._watched_file = None

    def _stop_watching(self, loop: asyncio.AbstractEventLoop) -> None:
        loop.remove_reader(self._changes)
        self._changes.close()
