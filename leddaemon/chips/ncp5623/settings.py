"""Reads the configuration of one NCP5623 and the lamps on it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil
from typing import Self

from leddaemon import values
from leddaemon.chips.driver import ChipSettings, Driver
from leddaemon.chips.ncp5623.current_mixer import (
    ChipMixer,
    FixedStepColorMixer,
    Limits,
    Outputs,
    SharedChipMixer,
    WholeChipMixer,
)
from leddaemon.chips.ncp5623.driver import Ncp5623Driver
from leddaemon.chips.ncp5623.registers import SLACK, TOP_STEP, peak_ma
from leddaemon.errors import InvalidInputError
from leddaemon.light.color import Light
from leddaemon.light.cue import FadeMode
from leddaemon.ports.base import Ports
from leddaemon.tables import fields
from leddaemon.tables.table import Table, shared_setting, table_with
from leddaemon.text import quoted

ADDRESSES = {"ncp5623": 0x38, "ncp5623a": 0x38, "ncp5623b": 0x38, "ncp5623c": 0x39, "ncp5623d": 0x38}

_PIN_RATING_MA = 37
_USABLE_SHARE = 0.75  # of max_current_ma; a highest step that gives less is worth a warning


@dataclass(frozen=True)
class Ncp5623Settings(ChipSettings):
    """How one NCP5623 is wired, and the limits on its currents."""

    bus: str
    address: int
    enable: str | None  # the GPIO that powers the chip
    limits: Limits
    order: str  # the colours on outputs 1 to 3, or "" if each LED has one colour
    balance: Light
    lamps: tuple[Outputs, ...]  # for each LED on the chip, the outputs that drive it
    has_fixed_step: bool  # only the PWMs dim: with dimming = "pwm", and on a chip that several LEDs share
    fade: FadeMode
    refresh_s: float

    @classmethod
    def shared_chip_id(cls, table: Table, part: str) -> str | None:
        bus = table.require("bus", fields.i2c_bus, "1")
        address = table.get("address", _address, None if "address" in table else ADDRESSES[part])
        return f"{address:#04x} on {bus}" if bus and address else None

    @classmethod
    def read(cls, tables: Sequence[Table]) -> Self:
        part = shared_setting(tables, "chip", values.one_of(*ADDRESSES), "ncp5623")
        chip_id = cls.shared_chip_id(tables[0], part)
        enable = shared_setting(tables, "enable", fields.gpio_line, None)
        if enable:
            table_with(tables, "enable").claim("enable", f"GPIO {enable}")
        order = shared_setting(tables, "order", _order, "rgb")
        fade = shared_setting(tables, "fade", values.one_of(*(mode.value for mode in FadeMode)), "auto")
        dimming = shared_setting(tables, "dimming", values.one_of("auto", "pwm"), "auto")
        settings = cls(
            bus=tables[0].get("bus", fields.i2c_bus, ""),
            address=tables[0].get("address", _address, ADDRESSES[part]),
            enable=enable,
            limits=_read_limits(tables),
            order="" if "outputs" in tables[0] else order,
            balance=shared_setting(tables, "balance", _balance, (1.0, 1.0, 1.0)),
            lamps=tuple(_read_outputs(table, chip_id) for table in tables),
            has_fixed_step=dimming == "pwm" or len(tables) > 1,
            fade=FadeMode(fade),
            refresh_s=shared_setting(tables, "refresh_s", fields.refresh_s, 0.0),
        )
        _warn_of_lost_light(settings, tables)
        return settings

    @property
    def may_show_color(self) -> bool:
        return bool(self.order)

    @property
    def has_ramps(self) -> bool:
        """Whether fades may use the chip's ramps, which move the step."""
        return self.fade is not FadeMode.SOFTWARE and not self.has_fixed_step

    def mixer(self) -> ChipMixer:
        if self.has_fixed_step and not self.order:
            return SharedChipMixer(self.limits, self.lamps)
        kind = FixedStepColorMixer if self.has_fixed_step else WholeChipMixer
        return kind(self.limits, self.lamps[0], self.order, self.balance)

    def can_become(self, other: ChipSettings) -> bool:
        return isinstance(other, Ncp5623Settings) and other.enable == self.enable

    def describe(self, lamp: int) -> str:
        mixer = self.mixer()
        full = mixer.currents(mixer.mix_alone(lamp, (1.0, 1.0, 1.0)))
        outputs = self.lamps[lamp]
        wiring = f"order {self.order}" if self.order else f"outputs {[output + 1 for output in outputs]}"
        total = f" = {sum(full):.1f}" if len(outputs) > 1 else ""
        if self.has_fixed_step and len(self.lamps) == 1:
            wiring += ", dimmed by PWM alone"
        peak = f"{mixer.peak_ma:.1f} mA peak"
        if (count := sum(map(len, self.lamps))) > 1:  # the outputs may all pulse at the same moment
            peak += f" ({mixer.peak_ma * count:.1f} mA in total)"
        return (
            f"{self.address:#04x} on {self.bus}, {wiring}, {peak}, "
            f"{'white' if self.order else 'full'} is {' + '.join(f'{full[n]:.1f}' for n in outputs)}"
            f"{total} mA"
        )

    def driver(self, ports: Ports, crashed_at: float) -> Driver:
        return Ncp5623Driver(self, ports, crashed_at)


def _read_limits(tables: Sequence[Table]) -> Limits:
    limits = Limits(
        shared_setting(tables, "rset_ohm", fields.resistance(30_000, 200_000), 48_000.0),
        shared_setting(tables, "max_current_ma", fields.quantity(0, _PIN_RATING_MA, "mA"), 30.0),
        shared_setting(tables, "max_total_ma", fields.quantity(0, 90, "mA"), 75.0),
    )
    lowest_ma = peak_ma(limits.rset_ohm, 1)
    for key, limit_ma in (("max_current_ma", limits.max_current_ma), ("max_total_ma", limits.max_total_ma)):
        if limit_ma < lowest_ma:
            table_with(tables, key).report(
                key,
                f"{limit_ma:g} mA is below the chip's lowest step, {lowest_ma:.3g} mA at "
                f"{limits.rset_ohm:g} ohms; raise the limit or fit a larger resistor",
            )
    return limits


def _warn_of_lost_light(settings: Ncp5623Settings, tables: Sequence[Table]) -> None:
    """Warns if `max_current_ma` lies far above the highest step that it allows, but just below the next."""
    rset_ohm, max_current_ma, max_total_ma = settings.limits
    peaks = [peak_ma(rset_ohm, step) for step in range(TOP_STEP + 1)]
    usable_ma = max(peak for peak in peaks if peak <= max_current_ma + SLACK)
    next_ma = next((peak for peak in peaks if peak > usable_ma), None)
    # A colour LED can spend the whole total on one output. Where the total binds first, no light is lost.
    outputs = 1 if settings.order else sum(map(len, settings.lamps))
    is_lost = 0 < usable_ma < max_current_ma * _USABLE_SHARE - SLACK and usable_ma * outputs < max_total_ma
    if next_ma is None or not is_lost:
        return
    usable, following = (ceil(ma * 10 - SLACK) / 10 for ma in (usable_ma, next_ma))
    if following <= _PIN_RATING_MA:
        remedy = f"max_current_ma = {following:g} gives the next step, if the LED can take that"
    else:
        remedy = f"the next step, {next_ma:.1f} mA, is over the chip's rating, so fit a larger resistor"
    table_with(tables, "max_current_ma").warn(
        "max_current_ma",
        f"at {rset_ohm:g} ohms the highest step within {max_current_ma:g} mA gives only {usable_ma:.1f} mA; "
        f"{remedy}; max_current_ma = {usable:g} keeps the light as it is, without this warning",
    )


def _read_outputs(table: Table, chip_id: str | None) -> Outputs:
    """Reads which outputs drive one LED, and reserves them for it."""
    outputs = table.get("outputs", _outputs, () if "outputs" in table else (0, 1, 2))
    for key in ("order", "balance"):
        if key in table and "outputs" in table:
            table.report(key, "an LED with outputs has one colour; remove one of the two keys")
    for output in outputs if chip_id else ():
        table.claim("outputs", f"output {output + 1} of {chip_id}")
    return outputs


def _outputs(value: object) -> Outputs:
    numbers = [values.integer(each, 1, 3) for each in (value if isinstance(value, list) else [value])]
    if not numbers or len(set(numbers)) < len(numbers):
        raise InvalidInputError("list each of the outputs 1, 2 and 3 at most once, as in [1]")
    return tuple(sorted(number - 1 for number in numbers))


def _address(value: object) -> int:
    """Reads an I2C address, and explains the usual mistakes: the 8-bit form, and hex written as decimal."""
    if isinstance(value, str) and re.fullmatch(r"0x[0-9a-f]{1,4}|[0-9]{1,4}", text := value.strip().lower()):
        value = int(text, 16 if "x" in text else 10)
    address = values.integer(value)
    own = set(ADDRESSES.values())
    if address >> 1 in own:
        raise InvalidInputError(f"{address:#04x} is the shifted, 8-bit address; use {address >> 1:#04x}")
    if (as_hex := int(str(address), 16)) in own:
        raise InvalidInputError(f"{address} is decimal, which is {address:#04x}; use {as_hex:#04x}")
    if not 0x08 <= address <= 0x77:  # others are allowed, for boards with an address translator
        raise InvalidInputError(f"{address:#04x} is no I2C address; the NCP5623B is 0x38 and the C 0x39")
    return address


def _order(value: object) -> str:
    order = values.string(value).strip().lower()
    if sorted(order) != sorted("rgb"):
        raise InvalidInputError(f'{quoted(value)} is not an order; use r, g and b once each, as in "bgr"')
    return order


def _balance(value: object) -> Light:
    if not isinstance(value, list) or len(value) != 3:
        raise InvalidInputError("expected factors for red, green and blue, as in [1, 0.8, 0.6]")
    red, green, blue = map(fields.quantity(0.01, 1), value)
    return red, green, blue
