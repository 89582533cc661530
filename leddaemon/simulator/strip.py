"""A model of a strip of pixels, which reads the SPI wire as the pixels do: by its pulses, or by its clock."""

import logging
import re
from itertools import groupby
from typing import NamedTuple

from leddaemon.chips.strip.driver import StripSettings
from leddaemon.ports.spi import USUAL_BUFSIZ, SpiDevice, too_long_error
from leddaemon.simulator.wires import Circuit, GpioWire, Wire

log = logging.getLogger(__name__)

# What all common versions of the WS2812 and the SK6812 accept, in ns.
_ZERO_HIGH_NS = range(220, 381)
_ONE_HIGH_NS = range(650, 1001)
_LOW_NS = range(300, 5001)  # any longer, and an old pixel may take it for the frame's end
_LATCH_NS = 280_000


class Transfer(NamedTuple):
    """One write to an SPI device."""

    data: bytes
    hz: int

    def __str__(self) -> str:
        return f"{len(self.data)} bytes at {self.hz / 1e6:g} MHz"


class SpiWire(Wire[Transfer]):
    """The simulated counterpart of SpiDevice."""

    bufsiz = USUAL_BUFSIZ

    def open(self, hz: int) -> None:
        self._board.require(self)

    def send(self, frame: bytes, hz: int) -> None:
        if len(frame) > self.bufsiz:
            raise too_long_error(self.name, len(frame))
        self._board.carry(self, Transfer(frame, hz))


def wire_up(board: Circuit, chip: StripSettings) -> None:
    """Connects a model of this strip to the simulated board."""
    fresh = StripModel(chip.part, chip.order, has_power=not chip.enable)
    model = board.kept(fresh, chip.spi, chip.part, len(chip.order), chip.enable)
    model.order, model.pixel_ma = chip.order, chip.pixel_ma
    model.lengthen(chip.length)
    board.stand_in(SpiDevice, SpiWire, chip.spi)
    board.connect(SpiWire, chip.spi, model, model.receive)
    board.connect(GpioWire, chip.enable, model, model.set_power)


class StripModel:
    """Decodes frames into the levels of each pixel, and lists in `misuse` what a datasheet forbids."""

    def __init__(self, part: str, order: str, has_power: bool) -> None:
        self.order = order
        self.pixel_ma = 0.0
        self.has_power = has_power
        self.misuse: list[str] = []
        self._part = part
        self._levels: list[bytes] = []  # each pixel's levels, in the order of the wire

    @property
    def pixels(self) -> list[tuple[int, ...]]:
        """What each pixel shows: red, green, blue and, if it has one, white, from 0 to 255."""
        places = [self.order.index(letter) for letter in "rgbw" if letter in self.order]
        lowest = 3 if self._part == "ws2812" else 1  # as is reported of the WS2812B V5
        return [tuple(levels[n] if levels[n] >= lowest else 0 for n in places) for levels in self._levels]

    def currents_ma(self) -> list[float]:
        """The current of each colour, added up over the strip."""
        return [sum(levels) * self.pixel_ma / 255 for levels in zip(*self.pixels, strict=True)]

    def lengthen(self, length: int) -> None:
        """Adds dark pixels. It removes none, as a strip does not get shorter with its configuration."""
        self._levels += [bytes(len(self.order))] * (length - len(self._levels))

    def brown_out(self) -> None:
        """Makes every pixel forget its levels, as a dip in the supply does."""
        self._levels = [bytes(len(self.order))] * len(self._levels)

    def set_power(self, is_on: bool) -> None:
        self.has_power = is_on
        if not is_on:
            self.brown_out()

    def receive(self, transfer: Transfer) -> None:
        if not self.has_power:
            return
        is_clocked = self._part in ("apa102", "sk9822")
        received = self._read_clocked(transfer.data) if is_clocked else self._read_pulses(transfer)
        self._levels[: len(received)] = received[: len(self._levels)]
        if log.isEnabledFor(logging.DEBUG):
            runs = (f"{len(list(run))} x #{bytes(shown).hex()}" for shown, run in groupby(self.pixels))
            log.debug("the %s pixels show %s", self._part, ", ".join(runs))

    def _read_pulses(self, transfer: Transfer) -> list[bytes]:
        """Decodes a frame as a WS2812 or SK6812 does, by how long each pulse is high."""
        line = f"{int.from_bytes(transfer.data):0{8 * len(transfer.data)}b}"

        def ns(run: str) -> int:
            return round(len(run) * 1e9 / transfer.hz)

        highs, (before, *lows, after) = re.findall("1+", line), re.split("1+", line)
        if min(ns(before), ns(after)) < _LATCH_NS:
            self.misuse.append("the line is not low for long enough before and after the frame")
        if any(ns(low) not in _LOW_NS for low in set(lows)):
            self.misuse.append("a gap between two pulses is too short or too long")
        if any(ns(high) not in _ZERO_HIGH_NS and ns(high) not in _ONE_HIGH_NS for high in set(highs)):
            self.misuse.append("a pulse is neither a 0 nor a 1")
        bits = "".join("1" if ns(high) in _ONE_HIGH_NS else "0" for high in highs)
        size = len(self.order)
        return [int(pixel, 2).to_bytes(size) for pixel in re.findall(f".{{{8 * size}}}", bits)]

    def _read_clocked(self, data: bytes) -> list[bytes]:
        """Decodes a frame as an APA102 or SK9822 does, four bytes for each pixel."""
        frame = re.fullmatch(rb"\0{4,}((?:[\xe0-\xff]...)*)\0{4}(\0*)", data, re.DOTALL)
        if not frame:
            self.misuse.append("the frame lacks its start, a pixel's header or its end")
            return []
        words = re.findall(rb"....", frame[1], re.DOTALL)
        if 8 * len(frame[2]) < len(words) / 2:
            self.misuse.append("too few clocks follow for the data to reach the last pixel")
        if self._part == "apa102" and any(word[0] not in (0xE0, 0xFF) for word in words):
            self.misuse.append("a brightness below 31 flickers")
        return [bytes(round(level * (word[0] & 31) / 31) for level in word[1:]) for word in words]
