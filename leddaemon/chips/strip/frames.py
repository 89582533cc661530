"""The kinds of pixel, and how the levels of a whole strip are encoded as one frame of SPI bytes."""

from collections.abc import Callable, Sequence
from math import ceil
from typing import NamedTuple

from leddaemon.chips.levels import Levels

# A pixel with no clock pin reads the width of pulses. At 6.4 MHz an SPI byte lasts as long as one of its
# bits, 1.25 µs, and these two bytes are high for 312 ns and for 781 ns.
_PULSES = [f"{level:08b}".encode().translate(bytes.maketrans(b"01", b"\xc0\xf8")) for level in range(256)]
_LATCH = bytes(240)  # 300 µs low. It also comes first, as some controllers leave the line high when idle.

# A clocked pixel has five bits that dim all of it. They stay at full, since an APA102 flickers below that.
_CLOCKED_HEADER = b"\xff"


def _pulsed_frame(pixels: Sequence[Levels]) -> bytes:
    """Encodes a frame for pixels that have only a data pin, such as the WS2812."""
    return _LATCH + b"".join([_PULSES[level] for levels in pixels for level in levels]) + _LATCH


def _clocked_frame(pixels: Sequence[Levels]) -> bytes:
    """Encodes a frame for pixels that have a data pin and a clock pin, such as the APA102."""
    # An SK9822 shows its new levels after four zero bytes. Each pixel also delays the data by half a clock,
    # so further zeros push the data through to the last pixel.
    end = bytes(4 + ceil(len(pixels) / 16))
    return bytes(4) + b"".join([_CLOCKED_HEADER + bytes(levels) for levels in pixels]) + end


class Part(NamedTuple):
    """One kind of pixel."""

    hz: int
    encode: Callable[[Sequence[Levels]], bytes]  # makes a frame from each pixel's levels
    default_order: str
    may_have_white: bool
    lowest_level: int = 1  # the lowest level that gives light


PARTS = {
    # The WS2812B V5 is reported to be dark at 1 and 2, and nothing tells it from the other versions.
    "ws2812": Part(6_400_000, _pulsed_frame, "grb", may_have_white=True, lowest_level=3),
    "sk6812": Part(6_400_000, _pulsed_frame, "grbw", may_have_white=True),
    "apa102": Part(2_000_000, _clocked_frame, "bgr", may_have_white=False),
    "sk9822": Part(2_000_000, _clocked_frame, "bgr", may_have_white=False),
}
