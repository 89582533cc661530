"""Reads an ambient light sensor: one of the kernel's IIO devices, or a file that contains a number."""

import logging
from contextlib import suppress
from dataclasses import dataclass
from math import isfinite
from pathlib import Path

from leddaemon.sources.base import Context, Source
from leddaemon.sources.polling import poll, read_text
from leddaemon.sources.reading import Reading, Report, missing, unreadable
from leddaemon.text import printable, quoted
from leddaemon.values import written_number

log = logging.getLogger(__name__)

IIO_DEVICES = Path("/sys/bus/iio/devices")
# The channels in order of preference. An intensity is a raw count, not lux. Infrared and ultraviolet channels
# are left out.
_CHANNELS = {
    "in_illuminance": ("", "0"),
    "in_intensity": ("_clear", "0_clear", "_both", "0_both", "", "0", "_green"),
}


@dataclass(frozen=True)
class LightSensor(Source):
    """Polls a light sensor, and reports the light in lux."""

    name: str  # the device's name, its folder's name, or the absolute path of its folder or of a file
    every_s: float

    @property
    def label(self) -> str:
        return f"light sensor {self.name}"

    async def watch(self, context: Context, report: Report) -> None:
        warned_of: set[tuple[Path, ...]] = set()

        def read() -> Reading:
            paths = self._find()  # searched each time, as a device that is plugged in again is renumbered
            if len(paths) > 1 and paths not in warned_of:
                warned_of.add(paths)
                listed = printable(" and ".join(map(str, paths)))
                log.warning("%s is both %s; using the first. Give its folder to choose", self.label, listed)
            return _read(paths[0]) if paths else self._not_found()

        await poll(read, self.every_s, report)

    def _find(self) -> tuple[Path, ...]:
        """Returns the file or folder that `name` refers to, or else all IIO devices with that name."""
        path = IIO_DEVICES / self.name  # an absolute path replaces IIO_DEVICES
        if path.exists():
            return (path,)
        folders = []
        for name_file in sorted(IIO_DEVICES.glob("*/name")):
            with suppress(OSError):  # an unrelated device may be unreadable
                if read_text(name_file) == self.name:
                    folders.append(name_file.parent)
        return tuple(folders)

    def _not_found(self) -> Reading:
        if self.name.startswith("/"):
            return missing("there is no such file or folder")
        return missing(f"not found; `cat {IIO_DEVICES}/*/name` lists the sensors")


def _read(path: Path) -> Reading:
    """Reads a device's folder or a plain file once. It blocks while the sensor measures."""
    try:
        lux = _read_device(path) if path.is_dir() else _number_in(path)
    except ValueError as error:
        return unreadable(f"its reading {error} is not a number")
    if lux is None:
        return unreadable(f"{path} has neither an in_illuminance nor an in_intensity channel")
    return Reading(max(lux, 0.0), f"{lux:g} lux")


def _read_device(folder: Path) -> float | None:
    """Reads the best channel of an IIO device, applying offset and scale. None if it has no channel."""
    for kind, suffixes in _CHANNELS.items():
        for channel in (kind + suffix for suffix in suffixes):
            if (lux := _number_in(folder / f"{channel}_input")) is not None:
                return lux
            if (raw := _number_in(folder / f"{channel}_raw")) is not None:
                offset = _number_in(folder / f"{channel}_offset", folder / f"{kind}_offset")
                scale = _number_in(folder / f"{channel}_scale", folder / f"{kind}_scale")
                return (raw + (offset or 0)) * (1 if scale is None else scale)
    return None


def _number_in(*files: Path) -> float | None:
    """The number in the first of these files that exists."""
    for file in files:
        with suppress(FileNotFoundError):
            number = written_number(text := read_text(file))
            if number is None or not isfinite(number):
                raise ValueError(quoted(text))
            return float(number)
    return None
