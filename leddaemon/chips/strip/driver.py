"""Drives a strip: follows each LED's fade in software, and sends a whole frame when any level changes."""

import time
from collections.abc import Sequence
from functools import partial
from math import inf
from typing import NamedTuple

from leddaemon.chips.driver import BRIGHTNESS, COLOR, Driver, Plan
from leddaemon.chips.levels import Levels
from leddaemon.chips.strip.frames import PARTS
from leddaemon.chips.strip.setup import Pixels, StripSetup
from leddaemon.light.color import DARK, Light
from leddaemon.light.cue import Cue, Layer
from leddaemon.light.transition import Transition, next_change
from leddaemon.ports.base import Ports
from leddaemon.ports.spi import SpiDevice

_POWER_UP_S = 0.01  # for a load switch to charge the strip's capacitors; no datasheet gives a figure


class _Course(NamedTuple):
    """The cue that a lamp follows, and its light along the way."""

    cue: Cue = Cue()
    transition: Transition = Transition()


class _Output(NamedTuple):
    levels: list[Levels]  # of each lamp
    has_power: bool  # always, on a strip with no `enable`


class StripDriver(Driver):
    def __init__(self, setup: StripSetup, ports: Ports) -> None:
        self._spi = ports.device(SpiDevice, setup.spi)
        self._enable = ports.gpio(setup.enable) if setup.enable else None
        self._is_left_as_found = True
        self._is_powered = False  # as far as we know
        self._courses: dict[Pixels, _Course] = {}  # not by the lamp's number, which a reload may change
        self._reached_length = 0  # a reload that shortens the strip must darken the pixels that it drops
        self._setup = setup
        self.adopt(setup)

    def adopt(self, settings: StripSetup) -> None:
        if settings.budget < self._setup.budget:  # a light that was found may be over the new limit
            self._is_left_as_found = False
        self._setup = settings
        self._mixers = [settings.mixer(lamp) for lamp in range(len(settings.lamps))]
        self._courses = {lamp.pixels: self._courses.get(lamp.pixels, _Course()) for lamp in settings.lamps}
        self._sent: _Output | None = None  # None: not known
        self._refresh_at = inf
        # `leddctl identify` finds the order of three colours only.
        self.order = "" if "w" in settings.order else settings.order

    def plan(self, cues: Sequence[Cue], now: float) -> Plan:
        # A strip cannot be read, and a frame sets all of it: the first light of any lamp ends this.
        if self._is_left_as_found and all(cue.layer is Layer.AS_FOUND for cue in cues):
            return Plan(partial(self._spi.open, PARTS[self._setup.part].hz), inf)  # to report a missing one
        self._is_left_as_found = False
        for (pixels, course), cue in zip(self._courses.items(), cues, strict=True):
            if cue != course.cue:
                self._courses[pixels] = _Course(cue, Transition.toward(cue, course.transition.at(now), now))

        levels, wake_at = self._levels_at(now), inf
        transitions = [course.transition for course in self._courses.values()]
        if any(now < transition.end for transition in transitions):
            wake_at = next_change(now, transitions, lambda then: self._levels_at(then) != levels)
        is_at_rest = wake_at == inf and all(cue.next_at == inf for cue in cues)
        # Even dark pixels draw current. The power stays on through the dark moments of a pattern.
        has_power = not self._enable or any(map(any, levels)) or (self._is_powered and not is_at_rest)
        output = _Output(levels, has_power)

        job = None
        if output != self._sent or now >= self._refresh_at:
            self._sent, job = output, partial(self._send, self._setup, output)
            self._refresh_at = now + self._setup.refresh_s if self._setup.refresh_s and has_power else inf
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
        return self.rounded(lamp, self._asked(lamp, now))

    def currents_ma(self, lamp: int, now: float) -> list[float]:
        return self._setup.currents_ma(lamp, self._mixers[lamp].levels_for(self._asked(lamp, now)))

    def _asked(self, lamp: int, now: float) -> Light:
        """The light that the lamp is set to. It counts as dark while the strip fails."""
        return self._courses[self._setup.lamps[lamp].pixels].transition.at(now) if self._sent else DARK

    def _levels_at(self, then: float) -> list[Levels]:
        lamps = zip(self._mixers, self._courses.values(), strict=True)
        return [mixer.levels_for(course.transition.at(then)) for mixer, course in lamps]

    def _send(self, setup: StripSetup, output: _Output) -> None:
        if self._enable and output.has_power and not self._is_powered:
            self._enable.set(True)
            time.sleep(_POWER_UP_S)
        self._is_powered = output.has_power
        frame = setup.frame(output.levels, max(setup.length, self._reached_length))
        try:
            self._spi.send(frame, PARTS[setup.part].hz)
            self._reached_length = setup.length
        finally:  # cutting the power darkens the strip even if the frame did not
            if self._enable and not output.has_power:
                self._enable.set(False)
