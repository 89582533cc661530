"""The settings of one strip and the LEDs on it, and how they are read from the configuration."""

import re
from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

from leddaemon import values
from leddaemon.chips.color_mixer import Balance
from leddaemon.chips.driver import ChipSettings, Driver
from leddaemon.chips.strip.driver import StripDriver
from leddaemon.chips.strip.frames import PARTS, pulse_bits
from leddaemon.chips.strip.pixel_mixer import COLORS, FULL_LEVEL, PixelMixer, smallest_level_sum
from leddaemon.chips.wiring import balance_of
from leddaemon.errors import InvalidInputError
from leddaemon.ports.base import Ports
from leddaemon.ports.spi import USUAL_BUFSIZ, bufsiz_for
from leddaemon.tables import fields
from leddaemon.tables.table import Table, shared_setting, table_with
from leddaemon.text import quoted

MAX_PIXELS = 1000  # a frame for that many WS2812 takes 30 ms
_WHITE = (1.0, 1.0, 1.0)
_MIN_HZ, _MAX_HZ = 100_000, 32_000_000
_MIXED_CHAIN = "a chain of different kinds of pixel is not supported, so give each kind its own SPI bus"


class Segment(NamedTuple):
    """The part of a strip that is one LED."""

    pixels: tuple[int, ...]  # in the order of a bar or a spinner; pixel 0 is nearest to the board
    balance: Balance


@dataclass(frozen=True)
class StripSettings(ChipSettings):
    """One strip of pixels, with a segment for each LED on it."""

    part: str
    spi: str  # the device's path
    spi_hz: int
    enable: str | None  # the GPIO that switches the strip's power
    order: str
    length: int
    max_total_ma: float
    pixel_ma: float
    refresh_s: float
    lamps: tuple[Segment, ...]

    @classmethod
    def shared_chip_id(cls, table: Table, part: str) -> str | None:
        return table.require("spi", _spi_device, '"0.0"')

    @classmethod
    def read(cls, tables: Sequence[Table]) -> Self:
        part = shared_setting(tables, "chip", values.one_of(*PARTS), "ws2812", _MIXED_CHAIN)
        spi = tables[0].get("spi", _spi_device, "")
        if bus := re.fullmatch(r"/dev/spidev([0-9]+)\.[0-9]+", spi):
            tables[0].claim("spi", f"the data line of SPI bus {bus[1]} (pixels have no chip select)")
        enable = shared_setting(tables, "enable", fields.gpio_line, None)
        if enable:
            table_with(tables, "enable").claim("enable", f"GPIO {enable}")
        order = shared_setting(tables, "order", _order_of(part), PARTS[part].default_order, _MIXED_CHAIN)
        lamps = _read_segments(tables, [COLORS[letter] for letter in order])
        strip = cls(
            part=part,
            spi=spi,
            spi_hz=shared_setting(tables, "spi_hz", _rate_of(part), PARTS[part].default_hz),
            enable=enable,
            order=order,
            length=_read_length(tables, lamps),
            max_total_ma=shared_setting(tables, "max_total_ma", fields.quantity(1, 100_000, "mA"), 500.0),
            pixel_ma=shared_setting(tables, "pixel_ma", fields.quantity(1, 1000, "mA"), 20.0),
            refresh_s=shared_setting(tables, "refresh_s", fields.refresh_s, 0.0),
            lamps=lamps,
        )
        _check_limit(strip, table_with(tables, "max_total_ma"))
        return strip

    @property
    def may_show_color(self) -> bool:
        return True

    @property
    def used_pixels(self) -> int:
        return sum(len(lamp.pixels) for lamp in self.lamps)

    @property
    def max_level_sum(self) -> int:
        """The most that one pixel's levels may add up to. This share is fixed, so no LED can dim another."""
        return int(FULL_LEVEL * self.max_total_ma / self.pixel_ma / self.used_pixels)

    @property
    def frame_size(self) -> int:
        return len(PARTS[self.part].encode([(0,) * len(self.order)] * self.length, self.spi_hz))

    def mixer(self, lamp: int) -> PixelMixer:
        lowest_level = PARTS[self.part].lowest_level
        return PixelMixer(self.order, self.lamps[lamp].balance, lowest_level, self.max_level_sum)

    def pixel_count(self, lamp: int) -> int:
        return len(self.lamps[lamp].pixels)

    def can_become(self, other: ChipSettings) -> bool:
        if not isinstance(other, StripSettings) or (other.part, other.enable) != (self.part, self.enable):
            return False
        if other.spi_hz != self.spi_hz:  # the rate is set when the device is opened
            return False
        if len(other.order) != len(self.order):  # each pixel's data would move within the frame
            return False
        # If the new frames may be too long for the device, the old driver has to darken the strip first.
        return other.frame_size <= max(self.frame_size, USUAL_BUFSIZ)

    def describe(self, lamp: int) -> str:
        mixer, count = self.mixer(lamp), self.pixel_count(lamp)
        white_ma = count * self.pixel_ma * sum(mixer.levels_for(_WHITE)) / FULL_LEVEL
        text = (
            f"{count} of {self.length} pixel{'s' * (self.length > 1)} on {self.spi}, order {self.order}, "
            f"white is {white_ma:.1f} mA"
        )
        if (share := mixer.allowed_share(_WHITE)) < 1:
            text += f", dimmed to {share:.0%} by max_total_ma"
        if self.frame_size > USUAL_BUFSIZ:
            text += f"; it needs spidev.bufsiz={bufsiz_for(self.frame_size)}"
        return text

    def driver(self, ports: Ports, crashed_at: float) -> Driver:
        return StripDriver(self, ports)


def _read_segments(tables: Sequence[Table], colors: Sequence[str]) -> tuple[Segment, ...]:
    """Reads each LED's pixels and balance, and reports a pixel that two LEDs use."""
    segments, owners = [], dict[int, Table]()
    for table in tables:
        pixels = table.get("pixels", _pixels, () if "pixels" in table else (0,))
        if taken := [pixel for pixel in pixels if pixel in owners]:
            table.report(
                "pixels",
                f"pixel {taken[0]} is already used by {owners[taken[0]].heading}; "
                'give each LED its own, as in "4-7" or [4]',
            )
        owners = dict.fromkeys(pixels, table) | owners
        segments.append(Segment(pixels, table.get("balance", balance_of(colors), ())))
    return tuple(segments)


def _read_length(tables: Sequence[Table], lamps: Sequence[Segment]) -> int:
    """Reads the strip's length, which by default ends at the last pixel in use."""
    last = max((pixel for lamp in lamps for pixel in lamp.pixels), default=0)
    length = shared_setting(tables, "length", _count, last + 1)
    if length <= last:
        table_with(tables, "length").report(
            "length", f"pixel {last} is in use, and the first is 0; raise the length to {last + 1} or more"
        )
    return length


def _check_limit(strip: StripSettings, table: Table) -> None:
    """Reports a current limit that is too low for the pixels to show every colour."""
    needed = smallest_level_sum(PARTS[strip.part].lowest_level)
    if strip.used_pixels and strip.max_level_sum < needed:
        needed_ma = int(needed * strip.used_pixels * strip.pixel_ma / FULL_LEVEL) + 1
        table.report(
            "max_total_ma",
            f"{strip.max_total_ma:g} mA is too little for {strip.used_pixels} pixels to show every colour; "
            f"raise it to {needed_ma} if the supply allows, or use fewer pixels",
        )


def _spi_device(value: object) -> str:
    """Converts "0.0" or "spidev0.0" to "/dev/spidev0.0". A path is returned as it is."""
    text = fields.name(value) if isinstance(value, str) else ""
    if numbers := re.fullmatch(r"(?:(?:/dev/)?spidev)?([0-9]{1,5})\.([0-9]{1,3})", text, re.I):
        return f"/dev/spidev{int(numbers[1])}.{int(numbers[2])}"
    if not text.startswith(("/", "./")):
        raise InvalidInputError(
            f'{quoted(value)} is not an SPI device; write "0.0", in quotes, for /dev/spidev0.0, or a path'
        )
    return text


def _count(value: object) -> int:
    return values.integer(fields.quantity(1, MAX_PIXELS)(value), 1, MAX_PIXELS)


def _pixels(value: object) -> tuple[int, ...]:
    """Converts a count, a range such as "4-11" or a list to the pixels' numbers, in the order given."""

    def number(pixel: object) -> int:
        return values.integer(pixel, 0, MAX_PIXELS - 1)

    if isinstance(value, int | float) or (isinstance(value, str) and value.strip().isdigit()):
        return tuple(range(_count(value)))
    if isinstance(value, str) and (ends := re.fullmatch(r"\s*([0-9]{1,9})\s*-\s*([0-9]{1,9})\s*", value)):
        first, last = (number(int(end)) for end in ends.groups())
        step = 1 if first <= last else -1
        return tuple(range(first, last + step, step))
    if not isinstance(value, list) or not value:
        raise InvalidInputError(
            f'{quoted(value)} names no pixels; give a count such as 12, a list such as [0, 2, 4], or "4-11"'
        )
    pixels = tuple(map(number, value))
    if len(set(pixels)) < len(pixels):
        raise InvalidInputError("a pixel is listed twice; list each once")
    return pixels


def _rate_of(part: str) -> values.Check[int]:
    """Returns the check for the key `spi_hz` of this kind of pixel."""

    def check(value: object) -> int:
        hz = round(fields.quantity(_MIN_HZ, _MAX_HZ, "Hz")(value))
        if PARTS[part].has_clock or pulse_bits(hz):
            return hz
        rates = [rate for rate in range(_MIN_HZ, _MAX_HZ + 1, 50_000) if pulse_bits(rate)]
        above = bisect(rates, hz)
        nearest = " or ".join(map(str, rates[max(above - 1, 0) : above + 1]))
        raise InvalidInputError(
            f"at {hz} Hz, no pulse has the width that {part} pixels need; "
            f"the nearest rate that fits is {nearest}"
        )

    return check


def _order_of(part: str) -> values.Check[str]:
    """Returns the check for the key `order` of this kind of pixel."""

    def check(value: object) -> str:
        order, has_white = values.string(value).strip().lower(), not PARTS[part].has_clock
        if sorted(order) != sorted("rgb") and not (has_white and sorted(order) == sorted("rgbw")):
            white = ", and w if there is a white emitter" * has_white
            raise InvalidInputError(
                f"{quoted(value)} is not an order; use r, g and b once each{white}, "
                f'as in "{PARTS[part].default_order}"'
            )
        return order

    return check
