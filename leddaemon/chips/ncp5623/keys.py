"""Parses and checks the NCP5623's configuration keys."""

import re
from collections.abc import Sequence
from math import ceil

from leddaemon import values
from leddaemon.chips.ncp5623.current_mixer import Limits, Outputs
from leddaemon.chips.ncp5623.registers import SLACK, TOP_STEP, peak_ma
from leddaemon.errors import InvalidInputError
from leddaemon.light.color import Light
from leddaemon.tables import fields
from leddaemon.tables.table import Table, shared_setting, table_with
from leddaemon.text import quoted

ADDRESSES = {"ncp5623": 0x38, "ncp5623a": 0x38, "ncp5623b": 0x38, "ncp5623c": 0x39, "ncp5623d": 0x38}

_PIN_RATING_MA = 37
_USABLE_SHARE = 0.75  # of max_current_ma; a highest step that gives less is worth a warning


def read_limits(tables: Sequence[Table]) -> Limits:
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


def warn_of_lost_light(tables: Sequence[Table], limits: Limits, outputs: int) -> None:
    """Warns if `max_current_ma` lies far above the highest step that it allows, but just below the next.

    No light is lost if the total limit, shared among this many `outputs`, allows no more anyway.
    """
    rset_ohm, max_current_ma, max_total_ma = limits
    peaks = [peak_ma(rset_ohm, step) for step in range(TOP_STEP + 1)]
    usable_ma = max(peak for peak in peaks if peak <= max_current_ma + SLACK)
    next_ma = next((peak for peak in peaks if peak > usable_ma), None)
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


def read_outputs(table: Table, chip_id: str | None) -> Outputs:
    """Reads which outputs drive one LED, and reserves them for it."""
    outputs = table.get("outputs", _parse_outputs, () if "outputs" in table else (0, 1, 2))
    for key in ("order", "balance"):
        if key in table and "outputs" in table:
            table.report(key, "an LED with outputs has one colour; remove one of the two keys")
    for output in outputs if chip_id else ():
        table.claim("outputs", f"output {output + 1} of {chip_id}")
    return outputs


def _parse_outputs(value: object) -> Outputs:
    numbers = [values.integer(each, 1, 3) for each in (value if isinstance(value, list) else [value])]
    if not numbers or len(set(numbers)) < len(numbers):
        raise InvalidInputError("list each of the outputs 1, 2 and 3 at most once, as in [1]")
    return tuple(sorted(number - 1 for number in numbers))


def parse_address(value: object) -> int:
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


def parse_order(value: object) -> str:
    order = values.string(value).strip().lower()
    if sorted(order) != sorted("rgb"):
        raise InvalidInputError(f'{quoted(value)} is not an order; use r, g and b once each, as in "bgr"')
    return order


def parse_balance(value: object) -> Light:
    if not isinstance(value, list) or len(value) != 3:
        raise InvalidInputError("expected factors for red, green and blue, as in [1, 0.8, 0.6]")
    red, green, blue = map(fields.quantity(0.01, 1), value)
    return red, green, blue
