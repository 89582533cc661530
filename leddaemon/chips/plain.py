"""Drives LEDs wired straight to GPIOs or PWM channels: one emitter, or several of different colours."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from leddaemon.chips.color_mixer import Balance, Emitter, Mixer
from leddaemon.chips.driver import ChipSettings, Driver
from leddaemon.chips.levels import LevelDriver, Levels, nearest_level
from leddaemon.chips.pins import PWM_LEVELS, GpioPin, PwmPin
from leddaemon.chips.wiring import (
    ActiveLow,
    Wiring,
    balance_of,
    colors_of,
    describe_active_low,
    describe_wiring,
    is_active_low,
    read_active_low,
    read_wiring,
)
from leddaemon.light.color import Light
from leddaemon.ports.base import Ports, PwmChannel, SharedPeriodError
from leddaemon.tables import fields
from leddaemon.tables.table import Table

_PWM_HZ = 1000.0  # no flicker, and within reach of slow controllers such as the PCA9685
_SUSPEND_REMEDY = "use a PWM that supports both polarities, or wire the LED the other way round"


@dataclass(frozen=True)
class GpioSettings(ChipSettings):
    """The settings of an LED with chip = "gpio"."""

    lines: Wiring[str]
    active_low: ActiveLow

    @classmethod
    def read(cls, tables: Sequence[Table]) -> Self:
        (table,) = tables
        lines = read_wiring(table, "line", fields.gpio_line, "GPIO", example='"GPIO17"')
        return cls(lines, read_active_low(table, colors_of(lines)))

    @property
    def may_show_color(self) -> bool:
        return len(self.lines) != 1

    def describe(self, lamp: int) -> str:
        return f"{describe_wiring(self.lines)}{describe_active_low(self.active_low)}, on or off"

    def driver(self, ports: Ports, crashed_at: float) -> Driver:
        return PlainDriver(
            {color: GpioPin(ports, line, is_active_low(self.active_low, color)) for color, line in self.lines}
        )


@dataclass(frozen=True)
class PwmSettings(ChipSettings):
    """The settings of an LED with chip = "pwm"."""

    channels: Wiring[PwmChannel]
    pwm_hz: float
    active_low: ActiveLow
    balance: Balance

    @classmethod
    def read(cls, tables: Sequence[Table]) -> Self:
        (table,) = tables
        channels = read_wiring(table, "pwm", fields.pwm_channel, "PWM", example='"pwmchip0:0"')
        colors = colors_of(channels)
        balance = table.get("balance", balance_of(colors), ())
        return cls(channels, fields.pwm_hz(table, _PWM_HZ), read_active_low(table, colors), balance)

    @property
    def may_show_color(self) -> bool:
        return len(self.channels) != 1

    def can_become(self, other: ChipSettings) -> bool:
        return (
            isinstance(other, PwmSettings)
            and replace(other, pwm_hz=self.pwm_hz, balance=self.balance) == self
        )

    def describe(self, lamp: int) -> str:
        where = describe_wiring(self.channels) + describe_active_low(self.active_low)
        return f"{where}, {PWM_LEVELS} levels at {self.pwm_hz:g} Hz"

    def driver(self, ports: Ports, crashed_at: float) -> Driver:
        return PlainDriver(
            {
                color: PwmPin(
                    ports, channel, self.pwm_hz, is_active_low(self.active_low, color), _SUSPEND_REMEDY
                )
                for color, channel in self.channels
            },
            self.balance,
        )


class PlainDriver(LevelDriver):
    """Mixes a light from one GPIO or PWM pin for each emitter."""

    def __init__(self, pins_by_color: dict[str, GpioPin | PwmPin], balance: Balance = ()) -> None:
        self._pins = list(pins_by_color.values())
        self._pwms = [pin for pin in self._pins if isinstance(pin, PwmPin)]
        self._emitters = [Emitter(color, pin.top) for color, pin in pins_by_color.items()]
        self._mixer = Mixer(self._emitters, balance)
        self._last_levels: Levels = (0,) * len(self._pins)
        super().__init__(others_can_write=bool(self._pwms))

    def adopt(self, settings: PwmSettings) -> None:
        for pin in self._pwms:
            pin.hz = settings.pwm_hz
        self._mixer = Mixer(self._emitters, settings.balance)
        self.force_next_write()

    def capabilities(self) -> tuple[str, ...]:
        return self._mixer.capabilities()

    def currents_ma(self, lamp: int, now: float) -> list[float]:
        return []

    def release(self) -> None:
        for pin in self._pins:
            pin.release()

    def _levels_for(self, light: Light) -> Levels:
        return self._mixer.levels_for(light)

    def _light_of(self, levels: Levels) -> Light:
        return self._mixer.light_of(levels)

    def _read(self) -> Levels:
        return tuple(nearest_level(pin.read(), pin.top) for pin in self._pins)

    def _write(self, levels: Levels, before: Levels | None) -> None:
        try:
            self._write_pins(levels, before)
        except SharedPeriodError:  # Our own running channels may be what keeps the old period in force.
            for pin in self._pwms:
                pin.stop()
            self._write_pins(levels, None)

    def _write_pins(self, levels: Levels, before: Levels | None) -> None:
        """Sets the pins that change, or all of them if `before` is None."""
        changes = [new - old for new, old in zip(levels, self._last_levels, strict=True)]
        self._last_levels = levels
        # Pins that get darker are written first, so that the LED is never too bright in between.
        for n in sorted(range(len(levels)), key=lambda n: changes[n]):
            if before is None or changes[n]:
                self._pins[n].set(levels[n] / self._pins[n].top, from_scratch=before is None)
