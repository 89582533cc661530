"""NCP5008 and NCP5009 boost backlight drivers.

Remote mode: CS idles high. Its fall clears the register, each rising edge of CLOCK counts one level, and its
rise latches. Off is no pulse at all, since the datasheet is of two minds on whether eight clear it.
Local mode: CS low is level 7 and CS high is off, so a PWM on CS dims with its duty inverted.
"""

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

TOP_LEVEL = 7
_REFERENCE_V = 1.24
_MIRROR_RATIO = 746
_RREF_OHM = (19_077, 496_000)  # a reference current of 65 to 2.5 µA


def inductor_peak_ma(rref_ohm: float, level: int) -> float:
    return 1000 * _REFERENCE_V / rref_ohm * _MIRROR_RATIO * (level + 0.5) if level else 0.0


@dataclass(frozen=True)
class Ncp5008Settings(ChipSettings):
    cs: str | None
    clock: str | None  # None in local mode
    pwm: PwmChannel | None
    pwm_hz: float
    rref_ohm: float

    @classmethod
    def read(cls, tables: Sequence[Table]) -> Self:
        (table,) = tables
        if table.get("mode", values.one_of("remote", "local"), "remote") == "remote":
            if "pwm" in table:
                table.report("pwm", 'remote mode has no PWM; remove it or set mode = "local"')
            else:
                table.require("cs", fields.gpio_line, '"BL_CS"')
                table.require("clock", fields.gpio_line, '"BL_CLOCK", or set mode = "local"')
        elif "clock" in table:
            table.report("clock", 'local mode has no clock; remove it or set mode = "remote"')
        elif ("cs" in table) == ("pwm" in table):
            table.report("mode", "local mode takes either cs or pwm; give one of them")
        rref_ohm = table.get("rref_ohm", fields.resistance(*_RREF_OHM), 30_000.0)
        return cls(fields.gpio(table, "cs"), fields.gpio(table, "clock"), *fields.pwm(table), rref_ohm)

    def describe(self, lamp: int) -> str:
        low, high = (inductor_peak_ma(self.rref_ohm, level) for level in (1, TOP_LEVEL))
        if self.clock:
            how = f"remote mode on {self.cs} and {self.clock}, {TOP_LEVEL} levels, {low:.1f} to"
        else:
            how = f"local mode, {f'dimmed by {self.pwm}' if self.pwm else f'switched by {self.cs}'},"
        return f"{how} {high:.1f} mA inductor peak (not the LED current)"

    def driver(self, ports: Ports, unattended_at: float) -> Driver:
        return Ncp5008Driver(self, ports)


class Ncp5008Driver(LevelDriver):
    def __init__(self, settings: Ncp5008Settings, ports: Ports) -> None:
        super().__init__()
        self._rref_ohm = settings.rref_ohm
        self._cs = ports.gpio(settings.cs) if settings.cs else None
        self._clock = ports.gpio(settings.clock) if settings.clock else None
        self._pwm = ports.pwm(settings.pwm, settings.pwm_hz) if settings.pwm else None
        self._top = PWM_LEVELS if self._pwm else TOP_LEVEL if self._clock else 1

    def capabilities(self) -> tuple[str, ...]:
        return (BRIGHTNESS,) if self._top > 1 else ()

    def currents_ma(self, lamp: int, now: float) -> list[float]:
        return [inductor_peak_ma(self._rref_ohm, TOP_LEVEL) * max(self.light(lamp, now))]

    def registers(self) -> dict[str, int]:
        return {"level": self._written[0]} if self._clock and self._written else {}

    def release(self) -> None:
        for line in filter(None, (self._clock, self._cs)):
            line.close()

    def _levels_for(self, light: Light) -> Levels:
        share = max(light)
        if self._clock and share > 0:
            return (max(round(share * (TOP_LEVEL + 0.5) - 0.5), 1),)
        return (nearest_level(share, self._top),)

    def _light_of(self, levels: Levels) -> Light:
        (level,) = levels
        share = (level + 0.5) / (TOP_LEVEL + 0.5) if self._clock and level else level / self._top
        return share, share, share

    def _write(self, levels: Levels, before: Levels | None) -> None:
        (level,) = levels
        if self._pwm:
            if before is None:
                self._pwm.close()  # so that its period and its enable are written again too
            self._pwm.set(1 - level / PWM_LEVELS)
        elif self._cs and self._clock:
            if before is None:
                self._cs.set(True)
                self._clock.set(False)
            # Each call is a system call, far longer than the chip's 250 ns.
            self._cs.set(False)
            for _ in range(level):
                self._clock.set(True)
                self._clock.set(False)
            self._cs.set(True)
        elif self._cs:
            self._cs.set(not level)
