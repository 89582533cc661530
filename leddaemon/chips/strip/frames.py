"""The kinds of pixel, and the bytes on the wire that set a whole strip of them."""

from collections.abc import Callable, Sequence
from math import ceil
from typing import NamedTuple

from leddaemon.chips.levels import Levels

# A pixel with no clock pin reads the width of pulses. At 6.4 MHz an SPI byte lasts as long as one of its
# bits, 1.25 µs, and these two bytes are high for 312 ns and for 781 ns.
_PULSES = bytes.maketrans(b"01", b"\xc0\xf8")
_LATCH = bytes(240)  # 300 µs low. It also comes first, as some controllers leave the line high when idle.

# Full brightness in the five bits that dim a whole clocked pixel: below that, an APA102 flickers.
_CLOCKED_HEADER = 0xFF


def _pulsed_pixel(levels: Levels) -> bytes:
    return "".join(f"{level:08b}" for level in levels).encode().translate(_PULSES)


def _pulsed_frame(pixels: Sequence[bytes]) -> bytes:
    return _LATCH + b"".join(pixels) + _LATCH


def _clocked_pixel(levels: Levels) -> bytes:
    return bytes([_CLOCKED_HEADER, *levels])


def _clocked_frame(pixels: Sequence[bytes]) -> bytes:
    # An SK9822 latches on four zero bytes. Each pixel delays the data by half a clock, which is made up last.
    return bytes(4) + b"".join(pixels) + bytes(4 + ceil(len(pixels) / 16))


class Part(NamedTuple):
    """One kind of pixel."""

    hz: int
    pixel: Callable[[Levels], bytes]  # from the levels, in the order of the wire
    frame: Callable[[Sequence[bytes]], bytes]
    order: str  # the usual one
    may_have_white: bool
    lowest_level: int = 1  # that gives light


PARTS = {
    # The WS2812B V5 is reported to be dark at 1 and 2, and nothing tells it from the other versions.
    "ws2812": Part(6_400_000, _pulsed_pixel, _pulsed_frame, "grb", may_have_white=True, lowest_level=3),
    "sk6812": Part(6_400_000, _pulsed_pixel, _pulsed_frame, "grbw", may_have_white=True),
    "apa102": Part(2_000_000, _clocked_pixel, _clocked_frame, "bgr", may_have_white=False),
    "sk9822": Part(2_000_000, _clocked_pixel, _clocked_frame, "bgr", may_have_white=False),
}
