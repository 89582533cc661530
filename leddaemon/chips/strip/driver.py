"""A strip's settings, and its driver.

The driver computes each LED's fade in software, and sends a whole frame when any pixel changes.
"""

import logging
import re
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, groupby
from math import inf
from typing import NamedTuple, Self

from leddaemon import values
from leddaemon.chips.driver import BRIGHTNESS, COLOR, ChipSettings, Driver, Plan
from leddaemon.chips.levels import Levels
from leddaemon.chips.strip import keys
from leddaemon.chips.strip.frames import PARTS
from leddaemon.chips.strip.pixel_mixer import COLORS, FULL_LEVEL, PixelMixer, smallest_level_sum
from leddaemon.light.color import Light
from leddaemon.light.cue import Cue, Layer
from leddaemon.light.transition import Transition, next_change
from leddaemon.ports.base import Ports
from leddaemon.ports.spi import USUAL_BUFSIZ, SpiDevice, bufsiz_for
from leddaemon.tables import fields
from leddaemon.tables.table import Table, shared_setting, table_with

log = logging.getLogger(__name__)

_POWER_UP_S = 0.01  # for a load switch to charge the strip's capacitors; no datasheet gives a figure
_WHITE = (1.0, 1.0, 1.0)
_MIXED_CHAIN = "a chain of different kinds of pixel is not supported, so give each kind its own SPI bus"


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
    lamps: tuple[keys.Segment, ...]

    @classmethod
    def shared_chip_id(cls, table: Table, part: str) -> str | None:
        return table.require("spi", keys.spi_device, '"0.0"')

    @classmethod
    def read(cls, tables: Sequence[Table]) -> Self:
        part = shared_setting(tables, "chip", values.one_of(*PARTS), "ws2812", _MIXED_CHAIN)
        spi = tables[0].get("spi", keys.spi_device, "")
        if bus := re.fullmatch(r"/dev/spidev([0-9]+)\.[0-9]+", spi):
            tables[0].claim("spi", f"the data line of SPI bus {bus[1]} (pixels have no chip select)")
        enable = shared_setting(tables, "enable", fields.gpio_line, None)
        if enable:
            table_with(tables, "enable").claim("enable", f"GPIO {enable}")
        order = shared_setting(tables, "order", keys.order_of(part), PARTS[part].default_order, _MIXED_CHAIN)
        lamps = keys.read_segments(tables, [COLORS[letter] for letter in order])
        strip = cls(
            part=part,
            spi=spi,
            spi_hz=shared_setting(tables, "spi_hz", keys.rate_of(part), PARTS[part].default_hz),
            enable=enable,
            order=order,
            length=keys.read_length(tables, lamps),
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
    def current_limits(self) -> tuple[float, ...]:
        return (self.max_level_sum,)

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


class _LampState(NamedTuple):
    """The cue that a lamp was last given, and the fade toward it. A cue with `pixels` has no fade."""

    cue: Cue = Cue()
    transition: Transition = Transition()

    def toward(self, cue: Cue, now: float) -> "_LampState":
        """The state in which the lamp heads for a new cue."""
        if cue.pixels:
            return _LampState(cue)
        # All pixels fade alike. Where they differ, they start from the dimmest, so that none flashes up.
        present = min(self.cue.pixels, key=sum, default=self.transition.at(now))
        return _LampState(cue, Transition.toward(cue, present, now))


class _Output(NamedTuple):
    """Everything that the driver writes to a strip."""

    levels: list[list[Levels]]  # of each pixel of each lamp
    has_power: bool  # always, on a strip with no `enable`


class StripDriver(Driver):
    """Drives all the LEDs of one strip."""

    def __init__(self, settings: StripSettings, ports: Ports) -> None:
        self._spi = ports.device(SpiDevice, settings.spi)
        self._enable = ports.gpio(settings.enable) if settings.enable else None
        self._is_left_as_found = True
        self._is_powered = False  # as far as we know
        self._states: dict[tuple[int, ...], _LampState] = {}  # by pixels, as a reload may renumber lamps
        self._sent_length = 0  # a reload that shortens the strip must darken the pixels that it drops
        self._settings = settings
        self.adopt(settings)

    def adopt(self, settings: StripSettings) -> None:
        if settings.max_level_sum < self._settings.max_level_sum:
            self._is_left_as_found = False  # the light that was found may be over the new limit
        self._settings = settings
        self._mixers = [settings.mixer(lamp) for lamp in range(len(settings.lamps))]
        self._states = {lamp.pixels: self._states.get(lamp.pixels, _LampState()) for lamp in settings.lamps}
        self._sent: _Output | None = None  # None: not known
        self._refresh_at = inf
        # `leddctl identify` finds the order of three colours only.
        self.order = "" if "w" in settings.order else settings.order

    def plan(self, cues: Sequence[Cue], now: float) -> Plan:
        # A frame sets every pixel, so the strip stays as it was found only until any of its lamps is set.
        if self._is_left_as_found and all(cue.layer is Layer.AS_FOUND for cue in cues):
            return Plan(partial(self._spi.open, self._settings.spi_hz), inf)  # to report a missing one
        self._is_left_as_found = False
        for (pixels, state), cue in zip(self._states.items(), cues, strict=True):
            if cue != state.cue:
                self._states[pixels] = state.toward(cue, now)

        levels, wake_at = self._levels_at(now), inf
        transitions = [state.transition for state in self._states.values()]
        if any(now < transition.end for transition in transitions):
            wake_at = next_change(now, transitions, lambda then: self._levels_at(then) != levels)
        is_at_rest = wake_at == inf and all(cue.next_at == inf for cue in cues)
        # Even dark pixels draw current. The power stays on through the dark moments of a pattern.
        is_lit = any(map(any, chain.from_iterable(levels)))
        has_power = not self._enable or is_lit or (self._is_powered and not is_at_rest)
        output = _Output(levels, has_power)

        job = None
        if output != self._sent or now >= self._refresh_at:
            self._sent, job = output, partial(self._send, self._settings, output)
            refresh_s = self._settings.refresh_s
            self._refresh_at = now + refresh_s if refresh_s and has_power else inf
        return Plan(job, min(wake_at, self._refresh_at))

    def finished(self, now: float, failed: bool) -> None:
        if failed:
            self.resync()

    def resync(self) -> None:
        self._sent = None
        self._is_powered = False

    def release(self) -> None:
        self._spi.close()
        if self._enable:
            self._enable.close()

    def capabilities(self) -> tuple[str, ...]:
        return COLOR, BRIGHTNESS

    def rounded(self, lamp: int, light: Light) -> Light:
        return self._mixers[lamp].rounded(light)

    def light(self, lamp: int, now: float) -> Light:
        return self.rounded(lamp, max(self._requested(lamp, now), key=sum))

    def pixel_lights(self, lamp: int, now: float) -> list[Light]:
        requested = self._requested(lamp, now)
        rounded = {light: self.rounded(lamp, light) for light in set(requested)}
        return [rounded[light] for light in requested]

    def currents_ma(self, lamp: int, now: float) -> list[float]:
        pixels = map(self._mixers[lamp].levels_for, self._requested(lamp, now))
        return [sum(levels) * self._settings.pixel_ma / FULL_LEVEL for levels in zip(*pixels, strict=True)]

    def _requested(self, lamp: int, now: float) -> Sequence[Light]:
        """The light that each of the lamp's pixels is set to. They count as dark while the strip fails."""
        pixels = self._settings.lamps[lamp].pixels
        cue, transition = self._states[pixels] if self._sent else _LampState()
        return cue.pixels or [transition.at(now)] * len(pixels)

    def _levels_at(self, then: float) -> list[list[Levels]]:
        """For each lamp, the levels of each of its pixels."""
        lamps = zip(self._mixers, self._states.items(), strict=True)
        return [
            list(map(mixer.levels_for, cue.pixels)) or [mixer.levels_for(transition.at(then))] * len(pixels)
            for mixer, (pixels, (cue, transition)) in lamps
        ]

    def _send(self, settings: StripSettings, output: _Output) -> None:
        """Sends one frame, and switches the power on before it or off after it. This blocks."""
        if self._enable and output.has_power and not self._is_powered:
            self._enable.set(True)
            time.sleep(_POWER_UP_S)
        self._is_powered = output.has_power
        pixels: list[Levels] = [(0,) * len(settings.order)] * max(settings.length, self._sent_length)
        for lamp, lamp_levels in zip(settings.lamps, output.levels, strict=True):
            for pixel, levels in zip(lamp.pixels, lamp_levels, strict=True):
                pixels[pixel] = levels
        try:
            self._spi.send(PARTS[settings.part].encode(pixels, settings.spi_hz), settings.spi_hz)
            self._sent_length = settings.length
        finally:  # cutting the power darkens the strip even if the frame did not
            if self._enable and not output.has_power:
                self._enable.set(False)
        if log.isEnabledFor(logging.DEBUG):
            runs = (f"{len(list(run))} x {bytes(levels).hex()}" for levels, run in groupby(pixels))
            log.debug("sent to %s as %s: %s", settings.spi, settings.order, ", ".join(runs))
