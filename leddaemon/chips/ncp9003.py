"""Drives the NCP9003, a boost converter for backlights.

EN is active high. A PWM dims on EN, or filtered into FB, where more duty is less light.
Over-voltage latches the chip off until EN has been low.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import inf
from typing import Self

from leddaemon import values
from leddaemon.chips.driver import BRIGHTNESS, ChipSettings, Driver, Plan
from leddaemon.chips.levels import LevelDriver, Levels, nearest_level
from leddaemon.chips.pins import PWM_LEVELS, GpioPin, PwmPin
from leddaemon.light.color import Light
from leddaemon.light.cue import Cue
from leddaemon.ports.base import Job, Ports, PwmChannel
from leddaemon.tables import fields
from leddaemon.tables.table import Table

_FEEDBACK_MV = 200
_DARK_DUTY_PERCENT = 95.0  # the datasheet's figure, although its filter's resistors do not bear it out
_UNLATCH_S = 0.001
_FILTER_DELAY_S = 0.01  # the longest that the datasheet advises
# A filter that has had no signal is empty, which means full light. It gets several delays to charge.
_FILTER_CHARGE_S = 5 * _FILTER_DELAY_S
_SUSPEND_REMEDY = "wire EN to a GPIO and give it as enable, or use a PWM that supports both polarities"


@dataclass(frozen=True)
class Ncp9003Settings(ChipSettings):
    """How an NCP9003 is wired."""

    enable: str | None
    pwm: PwmChannel | None
    pwm_hz: float
    pwm_into_fb: bool
    dark_duty: float  # the share of the period from which FB gives no light
    rsense_ohm: float

    @classmethod
    def read(cls, tables: Sequence[Table]) -> Self:
        (table,) = tables
        if "enable" not in table and "pwm" not in table:
            table.report("", 'neither enable nor pwm is given; add enable = "KEYS_EN" or pwm = "pwmchip0:0"')
        elif "pwm_pin" in table and "pwm" not in table:
            table.report("pwm_pin", 'there is no pwm; add pwm = "pwmchip0:0" or remove this')
        into_fb = table.get("pwm_pin", values.one_of("en", "fb"), "en") == "fb"
        if "dark_duty" in table and not into_fb:
            table.report("dark_duty", 'only a PWM into FB has one; add pwm_pin = "fb" or remove this')
        if into_fb and "pwm" in table and "enable" not in table:
            table.warn(
                "pwm_pin",
                "a PWM into FB may not darken the LEDs fully, so off may still glow; "
                'wire EN to a GPIO and add a line such as enable = "KEYS_EN"',
            )
        dark_duty = table.get("dark_duty", fields.quantity(10, 100, "%"), _DARK_DUTY_PERCENT) / 100
        rsense_ohm = table.get("rsense_ohm", fields.resistance(2, 1000), 10.0)
        return cls(fields.gpio(table, "enable"), *fields.pwm(table), into_fb, dark_duty, rsense_ohm)

    @property
    def full_ma(self) -> float:
        return _FEEDBACK_MV / self.rsense_ohm

    def can_become(self, other: ChipSettings) -> bool:
        if not isinstance(other, Ncp9003Settings):
            return False
        return (
            replace(other, pwm_hz=self.pwm_hz, dark_duty=self.dark_duty, rsense_ohm=self.rsense_ohm) == self
        )

    def describe(self, lamp: int) -> str:
        switch = f"switched by {self.enable}, " if self.enable else ""
        dimmer = f"dimmed by {self.pwm} on {'FB' if self.pwm_into_fb else 'EN'}, " if self.pwm else ""
        dark = f", dark from {self.dark_duty * 100:g} % duty" if self.pwm_into_fb else ""
        return f"{switch}{dimmer}{self.full_ma:.1f} mA{dark}"

    def driver(self, ports: Ports, crashed_at: float) -> Driver:
        return Ncp9003Driver(self, ports)


class Ncp9003Driver(LevelDriver):
    """Sets the PWM and EN. So that nothing flashes, EN falls before the duty changes, and rises after it."""

    def __init__(self, settings: Ncp9003Settings, ports: Ports) -> None:
        super().__init__(others_can_write=settings.pwm is not None)
        self._settings = settings
        self._enable = GpioPin(ports, settings.enable) if settings.enable else None
        self._pwm = None
        if settings.pwm:
            remedy = None if settings.enable else _SUSPEND_REMEDY
            self._pwm = PwmPin(ports, settings.pwm, settings.pwm_hz, settings.pwm_into_fb, remedy)
        self._top = PWM_LEVELS if self._pwm else 1
        self._may_be_latched = False
        self._is_enabled = False
        self._charged_at = inf  # when the filter on FB has charged, after the PWM started
        self._settled_at = inf  # when the filter has reached the first lit duty, so EN may rise

    def adopt(self, settings: Ncp9003Settings) -> None:
        if self._pwm and (settings.pwm_hz, settings.dark_duty) != (self._pwm.hz, self._settings.dark_duty):
            self._pwm.hz, self._must_repeat = settings.pwm_hz, True
        self._settings = settings

    def plan(self, cues: Sequence[Cue], now: float) -> Plan:
        plan = super().plan(cues, now)
        if not self._enable or not self._is_lit or self._is_enabled:
            return plan
        if self._settings.pwm_into_fb and now < self._settled_at:
            wake_at = now if plan.job else min(self._settled_at, plan.wake_at)
            return Plan(plan.job, wake_at, shown=False, exact=False)
        self._is_enabled = True
        return plan._replace(job=partial(_enable_after, plan.job, self._enable))

    def finished(self, now: float, failed: bool) -> None:
        super().finished(now, failed)
        if self._written is None:
            self._forget_enable_and_filter()
            return
        self._charged_at = min(self._charged_at, now + _FILTER_CHARGE_S)
        if not self._is_lit:
            self._is_enabled, self._settled_at = False, inf
        elif self._settled_at == inf:
            self._settled_at = max(now + _FILTER_DELAY_S, self._charged_at)

    def capabilities(self) -> tuple[str, ...]:
        return (BRIGHTNESS,) if self._pwm else ()

    def currents_ma(self, lamp: int, now: float) -> list[float]:
        return [self._settings.full_ma * max(self.light(lamp, now))]

    def resync(self) -> None:
        super().resync()
        self._forget_enable_and_filter()
        self._may_be_latched = self._has_written

    def release(self) -> None:
        if self._enable:
            self._enable.release()

    @property
    def _is_lit(self) -> bool:
        return self._written is not None and self._written[0] > 0

    def _forget_enable_and_filter(self) -> None:
        self._is_enabled = False
        self._charged_at = self._settled_at = inf

    def _levels_for(self, light: Light) -> Levels:
        return (nearest_level(max(light), self._top),)

    def _light_of(self, levels: Levels) -> Light:
        share = levels[0] / self._top
        return share, share, share

    def _read(self) -> Levels:
        share = self._pwm.read() if self._pwm else 1.0
        if self._settings.pwm_into_fb:
            share = 1 - (1 - share) / self._settings.dark_duty
        if self._enable and not self._enable.read():
            share = 0.0
        return (nearest_level(share, self._top),)

    def _write(self, levels: Levels, before: Levels | None) -> None:
        (level,) = levels
        if before is None and self._may_be_latched:
            self._dim(0, from_scratch=True)
            # A new duty takes effect only when the running period ends.
            time.sleep(_UNLATCH_S + (2 / self._settings.pwm_hz if self._pwm else 0))
            self._may_be_latched = False
        self._dim(level, from_scratch=before is None)

    def _dim(self, level: int, from_scratch: bool) -> None:
        if self._enable and not level:
            self._enable.set(0)
        if self._pwm:
            share = level / PWM_LEVELS
            if self._settings.pwm_into_fb and level:
                share = 1 - self._settings.dark_duty * (1 - share)
            self._pwm.set(share, from_scratch)


def _enable_after(dim: Job | None, enable: GpioPin) -> None:
    if dim:
        dim()
    enable.set(1)
