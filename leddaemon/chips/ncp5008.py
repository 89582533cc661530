"""Drives the NCP5008 and NCP5009, boost converters for backlights.

Remote mode: CS idles high. Its fall clears the register, each rising edge of CLOCK counts one level, and its
rise latches. Off is no pulse at all, as the datasheet contradicts itself on whether eight clear it.
Local mode: CS low is level 7 and CS high is off, so a PWM on CS dims with its duty inverted.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil
from typing import Self

from leddaemon import values
from leddaemon.chips.driver import BRIGHTNESS, ChipSettings, Driver
from leddaemon.chips.levels import LevelDriver, Levels, nearest_level
from leddaemon.chips.pins import PWM_LEVELS, GpioPin, PwmPin
from leddaemon.light.color import Light
from leddaemon.ports.base import GpioPort, Ports, PwmChannel
from leddaemon.tables import fields
from leddaemon.tables.table import Table

TOP_LEVEL = 7
_REFERENCE_V = 1.24
_MIRROR_RATIO = 746
_RREF_OHM = (19_077, 496_000)  # a reference current of 65 to 2.5 µA
_SHORTEST_CS_LOW_NS = 250
_SUSPEND_REMEDY = "use a PWM that supports inverted polarity, or remote mode"


def inductor_peak_ma(rref_ohm: float, level: int) -> float:
    return 1000 * _REFERENCE_V / rref_ohm * _MIRROR_RATIO * (level + 0.5) if level else 0.0


@dataclass(frozen=True)
class Ncp5008Settings(ChipSettings):
    """How an NCP5008 or NCP5009 is wired."""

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

    def can_become(self, other: ChipSettings) -> bool:
        if not isinstance(other, Ncp5008Settings):
            return False
        return replace(other, pwm_hz=self.pwm_hz, rref_ohm=self.rref_ohm) == self

    def describe(self, lamp: int) -> str:
        low, high = (inductor_peak_ma(self.rref_ohm, level) for level in (1, TOP_LEVEL))
        if self.clock:
            how = f"remote mode on {self.cs} and {self.clock}, {TOP_LEVEL} levels, {low:.1f} to"
        else:
            how = f"local mode, {f'dimmed by {self.pwm}' if self.pwm else f'switched by {self.cs}'},"
        return f"{how} {high:.1f} mA inductor peak (not the LED current)"

    def driver(self, ports: Ports, crashed_at: float) -> Driver:
        if self.cs and self.clock:
            return RemoteDriver(self, ports.gpio(self.cs), ports.gpio(self.clock))
        if self.pwm:
            return LocalDriver(self, PwmPin(ports, self.pwm, self.pwm_hz, True, _SUSPEND_REMEDY))
        assert self.cs
        return LocalDriver(self, GpioPin(ports, self.cs, active_low=True))


class _Ncp5008Driver(LevelDriver):
    """What the drivers of the two modes share."""

    def __init__(self, settings: Ncp5008Settings) -> None:
        super().__init__(others_can_write=settings.pwm is not None)
        self._settings = settings

    def adopt(self, settings: Ncp5008Settings) -> None:
        self._settings = settings

    def currents_ma(self, lamp: int, now: float) -> list[float]:
        return [inductor_peak_ma(self._settings.rref_ohm, TOP_LEVEL) * max(self.light(lamp, now))]


class RemoteDriver(_Ncp5008Driver):
    """Selects one of seven levels by pulses on CLOCK."""

    def __init__(self, settings: Ncp5008Settings, cs: GpioPort, clock: GpioPort) -> None:
        super().__init__(settings)
        self._cs, self._clock = cs, clock
        self.readback = None  # the chip's register cannot be read

    def capabilities(self) -> tuple[str, ...]:
        return (BRIGHTNESS,)

    def registers(self) -> dict[str, int]:
        return {"level": self._written[0]} if self._written else {}

    def release(self) -> None:
        self._clock.close()
        self._cs.close()

    def _levels_for(self, light: Light) -> Levels:
        share = max(light)
        return (max(round(share * (TOP_LEVEL + 0.5) - 0.5), 1) if share > 0 else 0,)

    def _light_of(self, levels: Levels) -> Light:
        (level,) = levels
        share = (level + 0.5) / (TOP_LEVEL + 0.5) if level else 0.0
        return share, share, share

    def _read(self) -> None:
        """Give None, as the register cannot be read."""

    def _write(self, levels: Levels, before: Levels | None) -> None:
        (level,) = levels
        if before is None:
            self._cs.set(True)
            self._clock.set(False)
        # Each call is a system call, far longer than the chip's 250 ns.
        self._cs.set(False)
        for _ in range(level):
            self._clock.set(True)
            self._clock.set(False)
        self._cs.set(True)


class LocalDriver(_Ncp5008Driver):
    """Switches or dims the chip through its CS pin."""

    def __init__(self, settings: Ncp5008Settings, cs: GpioPin | PwmPin) -> None:
        super().__init__(settings)
        self._cs = cs

    def adopt(self, settings: Ncp5008Settings) -> None:
        if isinstance(self._cs, PwmPin) and settings.pwm_hz != self._cs.hz:
            self._cs.hz, self._must_repeat = settings.pwm_hz, True
        super().adopt(settings)

    def capabilities(self) -> tuple[str, ...]:
        return (BRIGHTNESS,) if self._settings.pwm else ()

    def release(self) -> None:
        self._cs.release()

    def _levels_for(self, light: Light) -> Levels:
        level = nearest_level(max(light), self._cs.top)
        if level and self._settings.pwm:
            level = max(level, ceil(PWM_LEVELS * _SHORTEST_CS_LOW_NS * self._settings.pwm_hz / 1e9))
        return (level,)

    def _light_of(self, levels: Levels) -> Light:
        share = levels[0] / self._cs.top
        return share, share, share

    def _read(self) -> Levels:
        return self._levels_for((self._cs.read(), 0.0, 0.0))

    def _write(self, levels: Levels, before: Levels | None) -> None:
        self._cs.set(levels[0] / self._cs.top, from_scratch=before is None)
