"""Drives a screen's backlight through the kernel's backlight class, where other programs write too.

The class has two files, `brightness` and `bl_power`. A display driver blanks its panel by cutting `bl_power`,
and tells nobody. So the daemon only restores a `bl_power` that it has cut itself, and otherwise sets nothing
but `brightness`, which the panel shows when it wakes.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from math import inf
from typing import Self

from leddaemon.chips.driver import BRIGHTNESS, ChipSettings, Driver, Plan
from leddaemon.chips.levels import LevelDriver, Levels, nearest_level
from leddaemon.errors import HardwareError
from leddaemon.light.color import DARK, Light
from leddaemon.light.cue import Cue, Layer
from leddaemon.light.lightness import lightness_of, share_of
from leddaemon.light.transition import Transition
from leddaemon.ports.backlight import SCREENS, ScreenInfo, ScreenPort, ScreenState
from leddaemon.ports.base import Ports
from leddaemon.tables import fields
from leddaemon.tables.table import Table


@dataclass(frozen=True)
class ScreenSettings(ChipSettings):
    """The settings of `chip = "backlight"`."""

    name: str
    follows_scale: bool  # no `curve` is given, so the kernel's `scale` says what a level looks like

    @classmethod
    def read(cls, tables: Sequence[Table]) -> Self:
        (table,) = tables
        name = table.get("name", partial(fields.name_in, str(SCREENS)), "*")
        table.claim("name", f"the backlight {name}")
        return cls(name, follows_scale="curve" not in table)

    @property
    def is_screen(self) -> bool:
        return True

    def can_become(self, other: ChipSettings) -> bool:
        return isinstance(other, ScreenSettings) and other.name == self.name

    def describe(self, lamp: int) -> str:
        return f"{self.name} in {SCREENS}; the kernel's driver sets the current"

    def driver(self, ports: Ports, crashed_at: float) -> Driver:
        return ScreenDriver(self, ports.device(ScreenPort, self.name))


class ScreenDriver(LevelDriver):
    """Sets a screen's brightness, and notices when another program changes it."""

    def __init__(self, settings: ScreenSettings, port: ScreenPort) -> None:
        super().__init__(others_can_write=True)
        self.other_writers = self
        self._settings = settings
        self._port = port
        self._info: ScreenInfo | None = None
        self._is_open = self._is_busy = False
        self._state = ScreenState(0, is_powered=False)  # as the daemon last wrote or read it
        self._has_cut_power = False
        self._must_unblank = False

    def adopt(self, settings: ScreenSettings) -> None:
        self._settings = settings

    def watch(self, on_change: Callable[[], None]) -> None:
        def on_any_write() -> None:
            if self._unexpected_state():
                on_change()

        self._port.watch(on_any_write)

    def changed_by_others(self) -> Light | None:
        state = self._unexpected_state()
        if state is None:
            return None
        before, self._state = self._state, state
        self._has_cut_power &= not state.is_powered
        if state.brightness == before.brightness:
            return None
        self._found = (state.brightness,)
        # If the daemon has cut the power, that is in the way of a program which sets only the brightness.
        self._written = None if self._has_cut_power else self._found
        light = self._light_of(self._found)
        self._cue, self._transition = Cue(light), Transition(target=light)
        return light

    def is_blanked(self) -> bool:
        state = self._unexpected_state() or self._state
        return self._is_open and not state.is_powered and not self._has_cut_power

    def unblank(self, is_wanted: bool) -> None:
        self._must_unblank = is_wanted

    def light(self, lamp: int, now: float) -> Light:
        return DARK if self.is_blanked() else super().light(lamp, now)

    def plan(self, cues: Sequence[Cue], now: float) -> Plan:
        plan = super().plan(cues, now) if self._is_open else Plan(self._open, -inf, shown=False, exact=False)
        self._is_open, self._is_busy = True, plan.job is not None
        return plan

    def finished(self, now: float, failed: bool) -> None:
        self._is_busy = False
        if failed:
            self.resync()

    def resync(self) -> None:
        super().resync()
        self._is_open = False

    def capabilities(self) -> tuple[str, ...]:
        return (BRIGHTNESS,) if self._info is None or self._info.max_brightness > 1 else ()

    def currents_ma(self, lamp: int, now: float) -> list[float]:
        return []

    def release(self) -> None:
        self._port.close()

    def _unexpected_state(self) -> ScreenState | None:
        """The screen's state, if it differs from the one that we know."""
        if self._is_busy or not self._is_open:
            return None
        try:
            state = self._port.read()
        except HardwareError:  # it has gone or was plugged in anew, so the next plan looks for it
            self.resync()
            return None
        return None if state == self._state else state

    def _open(self) -> None:
        info = self._port.open()
        self._state = self._port.read()
        must_look = info != self._info or not self._has_read or not self._has_written
        self._info = info
        if must_look:
            # A daemon's own off is both dark and without power, whereas a blanked panel keeps its brightness.
            self._has_cut_power = self._state == ScreenState(0, is_powered=False)
            self._read_found_light()

    def _levels_for(self, light: Light) -> Levels:
        if self._info is None:
            return (0,)
        share = lightness_of(max(light)) / 100 if self._is_perceptual else max(light)
        return (nearest_level(share, self._info.max_brightness),)

    def _light_of(self, levels: Levels) -> Light:
        if self._info is None:
            return DARK
        share = min(levels[0] / self._info.max_brightness, 1.0)
        if self._is_perceptual:
            share = share_of(share * 100)
        return share, share, share

    @property
    def _is_perceptual(self) -> bool:
        return self._settings.follows_scale and self._info is not None and self._info.is_perceptual

    def _read(self) -> Levels:
        return (self._state.brightness,)

    def _write(self, levels: Levels, before: Levels | None) -> None:
        (level,) = levels
        # Some panels still glow at brightness 0, so off cuts the power too. A pattern's dark moments do not,
        # because the daemon could then not tell if the display's driver blanked the panel during one.
        if not level and self._cue.layer is not Layer.NOTIFICATION and self._port.read().is_powered:
            self._has_cut_power = True
            self._port.set_power(False)  # the power goes first and comes last, so that nothing flashes
        self._port.set_brightness(level)
        if level and (self._has_cut_power or self._must_unblank):
            self._port.set_power(True)
            self._has_cut_power = False
        self._must_unblank &= not level
        self._state = self._port.read()._replace(brightness=level)
