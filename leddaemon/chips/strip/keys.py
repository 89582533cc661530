"""Checks the keys of a strip's configuration."""

import re
from bisect import bisect
from collections.abc import Sequence
from typing import NamedTuple

from leddaemon import values
from leddaemon.chips.color_mixer import Balance
from leddaemon.chips.strip.frames import PARTS, pulse_bits
from leddaemon.chips.wiring import balance_of
from leddaemon.errors import InvalidInputError
from leddaemon.tables import fields
from leddaemon.tables.table import Table, shared_setting, table_with
from leddaemon.text import quoted

MAX_PIXELS = 1000  # a frame for that many WS2812 takes 30 ms
_MIN_HZ, _MAX_HZ = 100_000, 32_000_000


class Segment(NamedTuple):
    """The part of a strip that is one LED."""

    pixels: tuple[int, ...]  # in the order of a bar or a spinner; pixel 0 is nearest to the board
    balance: Balance


def read_segments(tables: Sequence[Table], colors: Sequence[str]) -> tuple[Segment, ...]:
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


def read_length(tables: Sequence[Table], lamps: Sequence[Segment]) -> int:
    """Reads the strip's length, which by default ends at the last pixel in use."""
    last = max((pixel for lamp in lamps for pixel in lamp.pixels), default=0)
    length = shared_setting(tables, "length", _count, last + 1)
    if length <= last:
        table_with(tables, "length").report(
            "length", f"pixel {last} is in use, and the first is 0; raise the length to {last + 1} or more"
        )
    return length


def spi_device(value: object) -> str:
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


def rate_of(part: str) -> values.Check[int]:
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


def order_of(part: str) -> values.Check[str]:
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
