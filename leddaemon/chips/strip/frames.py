"""The kinds of pixel, and how the levels of a whole strip are encoded as one frame of SPI bytes."""

from collections.abc import Sequence
from functools import cache
from math import ceil, floor
from typing import NamedTuple

from leddaemon.chips.levels import Levels

# A pixel with no clock pin tells a 0 from a 1 by how long the line is high. Each of these is the shortest,
# the ideal and the longest time in ns that all common versions of the WS2812 and the SK6812 accept.
_ZERO_HIGH_NS = (220, 300, 380)
_ONE_HIGH_NS = (650, 750, 1000)
_ONE_LOW_NS = (300, 450, 1000)
_LATCH_US = 300  # the pixels show their new levels once the line has been low for this long

# A clocked pixel has five bits that dim all of it. They stay at full, since an APA102 flickers below that.
_CLOCKED_HEADER = b"\xff"


def pulse_bits(hz: int) -> tuple[str, str] | None:
    """The SPI bits that a pixel reads as a 0 and as a 1 at this clock rate, or None if there are none.

    For example, they are 11000000 and 11111000 at 6.4 MHz, and 10000 and 11100 at 4 MHz.
    """

    def clocks(shortest_ns: int, ideal_ns: int, longest_ns: int) -> int:
        fitting = range(ceil(shortest_ns * hz / 1e9), floor(longest_ns * hz / 1e9) + 1)
        return min(fitting, key=lambda count: abs(count * 1e9 / hz - ideal_ns), default=0)

    zero_high, one_high, one_low = clocks(*_ZERO_HIGH_NS), clocks(*_ONE_HIGH_NS), clocks(*_ONE_LOW_NS)
    if not (zero_high and one_high and one_low):
        return None
    return ("1" * zero_high).ljust(one_high + one_low, "0"), "1" * one_high + "0" * one_low


@cache
def _bytes_by_level(hz: int) -> list[bytes]:
    """The SPI bytes for each level from 0 to 255. A level has eight bits, so it always fills whole bytes."""
    bits = pulse_bits(hz)
    assert bits, "the configuration refuses such a rate"
    spelled = ("".join(bits[int(bit)] for bit in f"{level:08b}") for level in range(256))
    return [int(level, 2).to_bytes(len(level) // 8) for level in spelled]


def _pulsed_frame(pixels: Sequence[Levels], hz: int) -> bytes:
    """Encodes a frame for pixels that have only a data pin, such as the WS2812."""
    # The pause also comes first, as some controllers leave the line high when idle.
    latch, encoded = bytes(ceil(_LATCH_US * hz / 8e6)), _bytes_by_level(hz)
    by_pixel = {levels: b"".join([encoded[level] for level in levels]) for levels in set(pixels)}
    return latch + b"".join([by_pixel[levels] for levels in pixels]) + latch


def _clocked_frame(pixels: Sequence[Levels]) -> bytes:
    """Encodes a frame for pixels that have a data pin and a clock pin, such as the APA102."""
    # An SK9822 shows its new levels after four zero bytes. Each pixel also delays the data by half a clock,
    # so further zeros push the data through to the last pixel.
    end = bytes(4 + ceil(len(pixels) / 16))
    return bytes(4) + b"".join([_CLOCKED_HEADER + bytes(levels) for levels in pixels]) + end


class Part(NamedTuple):
    """One kind of pixel."""

    has_clock: bool  # a clock pin; no pixel that has one has a white emitter
    default_hz: int
    default_order: str
    lowest_level: int = 1  # the lowest level that gives light

    def encode(self, pixels: Sequence[Levels], hz: int) -> bytes:
        """The frame that sets each pixel to its levels, when it is sent at this clock rate."""
        return _clocked_frame(pixels) if self.has_clock else _pulsed_frame(pixels, hz)


PARTS = {
    # The WS2812B V5 is reported to be dark at 1 and 2, and nothing tells it from the other versions.
    "ws2812": Part(has_clock=False, default_hz=6_400_000, default_order="grb", lowest_level=3),
    "sk6812": Part(has_clock=False, default_hz=6_400_000, default_order="grbw"),
    "apa102": Part(has_clock=True, default_hz=2_000_000, default_order="bgr"),
    "sk9822": Part(has_clock=True, default_hz=2_000_000, default_order="bgr"),
}
