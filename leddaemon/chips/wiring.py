"""Reads the keys that describe an LED's emitters: the output that drives each, its polarity and balance."""

from collections.abc import Collection
from typing import TypeVar

from leddaemon import values
from leddaemon.chips.color_mixer import EMITTER_LIGHTS, PRIMARIES, Balance
from leddaemon.errors import InvalidInputError
from leddaemon.tables import fields
from leddaemon.tables.table import Table

Output = TypeVar("Output")
Wiring = tuple[tuple[str, Output], ...]  # pairs of colour and pin or kernel LED; a single one has colour ""
ActiveLow = bool | tuple[str, ...]  # for all emitters, or the colours of those that are lit while low


def read_wiring(
    table: Table, key: str, check: values.Check[Output], kind: str, example: str
) -> Wiring[Output]:
    """Reads a key that gives one output, or a table from colour to output, and reserves each output."""

    def check_wiring(value: object) -> Wiring[Output]:
        if isinstance(value, list) or value == {}:
            raise InvalidInputError(
                f"give one, or a table of colours as in {{ red = {example}, green = ... }}"
            )
        if not isinstance(value, dict):
            return (("", check(value)),)
        return _by_color(value, check, EMITTER_LIGHTS)

    wiring = table.require(key, check_wiring, example) or ()
    for _, output in wiring:
        table.claim(key, f"{kind} {output}")
    return wiring


def colors_of(wiring: Wiring[object]) -> Collection[str]:
    """Returns the colours that other keys may name. If the wiring was invalid, all are allowed."""
    return [color for color, _ in wiring] or EMITTER_LIGHTS


def describe_wiring(wiring: Wiring[object]) -> str:
    return ", ".join(f"{color} on {output}" if color else str(output) for color, output in wiring)


def read_active_low(table: Table, colors: Collection[str]) -> ActiveLow:
    """Reads `active_low`, which is true, false, or a list of the colours that it applies to."""

    def check(value: object) -> ActiveLow:
        if not isinstance(value, list):
            return values.boolean(value)
        if not any(colors):
            raise InvalidInputError("this LED has one emitter; use true or false")
        return tuple(sorted(set(map(values.one_of(*colors), value))))

    return table.get("active_low", check, False)


def is_active_low(active_low: ActiveLow, color: str) -> bool:
    return active_low if isinstance(active_low, bool) else color in active_low


def describe_active_low(active_low: ActiveLow) -> str:
    """Returns a suffix for the output of --check, such as ", active low", or ""."""
    if isinstance(active_low, bool):
        return ", active low" if active_low else ""
    return f", {' and '.join(active_low)} active low" if active_low else ""


def balance_of(colors: Collection[str]) -> values.Check[Balance]:
    """Returns the check for `balance`, which is a list for red, green and blue, or a table by colour."""

    def check(value: object) -> Balance:
        factor = fields.quantity(0.01, 1)
        if not any(colors):
            raise InvalidInputError("this LED has one colour; remove balance, or use max_brightness")
        if isinstance(value, dict):
            return _by_color(value, factor, colors)
        if not isinstance(value, list) or len(value) != len(PRIMARIES):
            raise InvalidInputError(
                "expected factors for red, green and blue, as in [1, 0.8, 0.6], "
                "or a table of emitters, as in { green = 0.8 }"
            )
        return tuple(zip(PRIMARIES, map(factor, value), strict=True))

    return check


def _by_color(
    table: dict[str, object], check: values.Check[Output], colors: Collection[str]
) -> Wiring[Output]:
    """Checks a table whose keys are colours, and returns its entries in a fixed order."""
    color_name = values.one_of(*colors)
    checked = {color_name(color): values.named(color, check, value) for color, value in table.items()}
    if len(checked) < len(table):
        raise InvalidInputError("a colour is given twice; give each once")
    return tuple((color, checked[color]) for color in EMITTER_LIGHTS if color in checked)
