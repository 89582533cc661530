"""NCP9003 boost backlight driver.

EN is active high. A PWM dims on EN, or filtered into FB, where more duty is less light.
Over-voltage latches the chip off until EN has been low.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from leddaemon import values
from leddaemon.chips.driver import BRIGHTNESS, ChipSettings, Driver
from leddaemon.chips.levels import PWM_LEVELS, LevelDriver, Levels, nearest_level
from leddaemon.light.color import Light
from leddaemon.ports.base import Ports, PwmChannel
from leddaemon.tables import fields
from leddaemon.tables.table import Table

_FEEDBACK_MV = 200
_FB_DARK_DUTY = 0.95
_UNLATCH_S = 0.001


@dataclass(frozen=True)
class Ncp9003Settings(ChipSettings):
    enable: str | None
    pwm: PwmChannel | None
    pwm_hz: float
    pwm_into_fb: bool
    rsense_ohm: float

    @classmethod
    def read(cls, tables: Sequence[Table]) -> Self:
        (table,) = tables
        if "enable" not in table and "pwm" not in table:
            table.report("", 'neither enable nor pwm is given; add enable = "KEYS_EN" or pwm = "pwmchip0:0"')
        elif "pwm_pin" in table and "pwm" not in table:
            table.report("pwm_pin", 'there is no pwm; add pwm = "pwmchip0:0" or remove this')
        into_fb = table.get("pwm_pin", values.one_of("en", "fb"), "en") == "fb"
        rsense_ohm = table.get("rsense_ohm", fields.resistance(2, 1000), 10.0)
        return cls(fields.gpio(table, "enable"), *fields.pwm(table), into_fb, rsense_ohm)

    @property
    def full_ma(self) -> float:
        return _FEEDBACK_MV / self.rsense_ohm

    def describe(self, lamp: int) -> str:
        switch = f"switched by {self.enable}, " if self.enable else ""
        dimmer = f"dimmed by {self.pwm} on {'FB' if self.pwm_into_fb else 'EN'}, " if self.pwm else ""
        return f"{switch}{dimmer}{self.full_ma:.1f} mA"

    def driver(self, ports: Ports, unattended_at: float) -> Driver:
        return Ncp9003Driver(self, ports)


class Ncp9003Driver(LevelDriver):
    def __init__(self, settings: Ncp9003Settings, ports: Ports) -> None:
        super().__init__()
        self._settings = settings
        self._enable = ports.gpio(settings.enable) if settings.enable else None
        self._pwm = ports.pwm(settings.pwm, settings.pwm_hz) if settings.pwm else None
        self._top = PWM_LEVELS if self._pwm else 1
        self._may_be_latched = False

    def capabilities(self) -> tuple[str, ...]:
        return (BRIGHTNESS,) if self._pwm else ()

    def currents_ma(self, lamp: int, now: float) -> list[float]:
        return [self._settings.full_ma * max(self.light(lamp, now))]

    def resync(self) -> None:
        super().resync()
        self._may_be_latched = True

    def release(self) -> None:
        if self._enable:
            self._enable.close()

    def _levels_for(self, light: Light) -> Levels:
        return (nearest_level(max(light), self._top),)

    def _light_of(self, levels: Levels) -> Light:
        share = levels[0] / self._top
        return share, share, share

    def _write(self, levels: Levels, before: Levels | None) -> None:
        (level,) = levels
        if before is None and self._pwm:
            self._pwm.close()  # so that its period and its enable are written again too
        if before is None and self._may_be_latched:
            self._set(0, was_lit=False)
            # A new duty takes effect only when the running period ends.
            time.sleep(_UNLATCH_S + (2 / self._settings.pwm_hz if self._pwm else 0))
            self._may_be_latched = False
        self._set(level, was_lit=before is not None and before[0] > 0)

    def _set(self, level: int, was_lit: bool) -> None:
        """EN is high only while the duty is right, so nothing flashes."""
        if self._enable and not level:
            self._enable.set(False)
        if self._pwm:
            duty = level / PWM_LEVELS
            if self._settings.pwm_into_fb:
                duty = _FB_DARK_DUTY * (1 - duty) if level else 1.0
            self._pwm.set(duty)
        if self._enable and level and not was_lit:
            self._enable.set(True)
