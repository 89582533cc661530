"""An ambient light sensor, through the kernel's IIO files."""

from contextlib import suppress
from dataclasses import dataclass
from math import isfinite
from pathlib import Path

from leddaemon.sources.base import Context, Source
from leddaemon.sources.polling import poll, read_text
from leddaemon.sources.reading import Reading, Report, absent

IIO_DEVICES = Path("/sys/bus/iio/devices")
_CHANNELS = ("in_illuminance", "in_illuminance0")


@dataclass(frozen=True)
class LightSensor(Source):
    """Its value is in lux."""

    name: str  # the device's name, its folder's name, or its folder's whole path
    every_s: float

    @property
    def label(self) -> str:
        return f"light sensor {self.name}"

    async def follow(self, context: Context, report: Report) -> None:
        await poll(self.read, self.every_s, report)

    def read(self) -> Reading:
        """Blocks while the sensor measures."""
        folder = self._find()  # each time, as a device that is plugged in again gets another number
        if folder is None:
            return absent(f"not found; `cat {IIO_DEVICES}/*/name` lists the sensors")
        try:
            lux = _read_lux(folder)
        except ValueError:
            return absent("its reading is not a number")
        if lux is None:
            return absent(f"{folder} has neither in_illuminance_input nor in_illuminance_raw")
        return Reading(max(lux, 0.0), f"{lux:g} lux")

    def _find(self) -> Path | None:
        folder = IIO_DEVICES / self.name  # a whole path replaces IIO_DEVICES
        if folder.is_dir():
            return folder
        for name_file in sorted(IIO_DEVICES.glob("*/name")):
            with suppress(OSError):  # another device's trouble is not ours
                if read_text(name_file) == self.name:
                    return name_file.parent
        return None


def _read_lux(folder: Path) -> float | None:
    def number(*names: str) -> float | None:
        """From the first of these files that exists."""
        for name in names:
            with suppress(FileNotFoundError):
                value = float(read_text(folder / name))
                if not isfinite(value):
                    raise ValueError(value)
                return value
        return None

    for channel in _CHANNELS:
        if (lux := number(f"{channel}_input")) is not None:
            return lux
        if (raw := number(f"{channel}_raw")) is not None:
            offset = number(f"{channel}_offset", "in_illuminance_offset")
            scale = number(f"{channel}_scale", "in_illuminance_scale")
            return (raw + (offset or 0)) * (1 if scale is None else scale)
    return None
