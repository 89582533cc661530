"""What the configuration says of one strip, and what follows from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from leddaemon.chips.color_mixer import Balance
from leddaemon.chips.levels import Levels
from leddaemon.chips.strip.frames import PARTS
from leddaemon.chips.strip.pixel_mixer import FULL_LEVEL, PixelMixer

Pixels = tuple[int, ...]  # counted from 0, which is nearest to the board


class Segment(NamedTuple):
    """The part of a strip that is one LED."""

    pixels: Pixels
    balance: Balance


@dataclass(frozen=True)
class StripSetup:
    part: str
    spi: str  # the device's path
    enable: str | None
    order: str
    length: int
    max_total_ma: float
    pixel_ma: float
    refresh_s: float
    lamps: tuple[Segment, ...]

    @property
    def used_pixels(self) -> int:
        return sum(len(lamp.pixels) for lamp in self.lamps)

    @property
    def budget(self) -> int:
        """The most that one pixel's levels may add up to. It is fixed, so that no LED can dim another."""
        return int(FULL_LEVEL * self.max_total_ma / self.pixel_ma / self.used_pixels)

    @property
    def frame_size(self) -> int:
        return len(self.frame([(0,) * len(self.order)] * len(self.lamps), self.length))

    def mixer(self, lamp: int) -> PixelMixer:
        return PixelMixer(self.order, self.lamps[lamp].balance, PARTS[self.part].lowest_level, self.budget)

    def currents_ma(self, lamp: int, levels: Levels) -> list[float]:
        """The current of each colour, added up over the lamp's pixels."""
        return [len(self.lamps[lamp].pixels) * self.pixel_ma * level / FULL_LEVEL for level in levels]

    def frame(self, levels_of_lamps: Sequence[Levels], length: int) -> bytes:
        """The bytes for the first `length` pixels. Those of no lamp are dark."""
        part = PARTS[self.part]
        pixels = [part.pixel((0,) * len(self.order))] * length
        for lamp, levels in zip(self.lamps, levels_of_lamps, strict=True):
            encoded = part.pixel(levels)
            for pixel in lamp.pixels:
                pixels[pixel] = encoded
        return part.frame(pixels)
