"""An ambient light sensor: one of the kernel's IIO devices, or a file that holds a number."""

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
# Best first. An intensity is a count and not in lux; those of infrared and ultraviolet light are left out.
_CHANNELS = {
    "in_illuminance": ("", "0"),
    "in_intensity": ("_clear", "0_clear", "_both", "0_both", "", "0", "_green"),
}


@dataclass(frozen=True)
class LightSensor(Source):
    """Reads the room's light, in lux."""

    name: str  # the device's name, its folder's name, or the whole path of its folder or of a file
    every_s: float

    @property
    def label(self) -> str:
        return f"light sensor {self.name}"

    async def follow(self, context: Context, report: Report) -> None:
        warned_of: set[tuple[Path, ...]] = set()

        def read() -> Reading:
            places = self._find()  # each time, as a device that is plugged in again gets another number
            if len(places) > 1 and places not in warned_of:
                warned_of.add(places)
                listed = printable(" and ".join(map(str, places)))
                log.warning("%s is both %s; using the first. Give its folder to choose", self.label, listed)
            return _read(places[0]) if places else self._not_found()

        await poll(read, self.every_s, report)

    def _find(self) -> tuple[Path, ...]:
        """The folders of the devices that have this name, or else the one file."""
        place = IIO_DEVICES / self.name  # a whole path replaces IIO_DEVICES
        if place.exists():
            return (place,)
        folders = []
        for name_file in sorted(IIO_DEVICES.glob("*/name")):
            with suppress(OSError):  # another device's trouble is not ours
                if read_text(name_file) == self.name:
                    folders.append(name_file.parent)
        return tuple(folders)

    def _not_found(self) -> Reading:
        if self.name.startswith("/"):
            return missing("there is no such file or folder")
        return missing(f"not found; `cat {IIO_DEVICES}/*/name` lists the sensors")


def _read(place: Path) -> Reading:
    """Take one reading. It blocks while the sensor measures."""
    try:
        lux = _read_device(place) if place.is_dir() else _number_in(place)
    except ValueError as error:
        return unreadable(f"its reading {error} is not a number")
    if lux is None:
        return unreadable(f"{place} has neither an in_illuminance nor an in_intensity channel")
    return Reading(max(lux, 0.0), f"{lux:g} lux")


def _read_device(folder: Path) -> float | None:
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
