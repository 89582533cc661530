"""Reads the keys that describe a lamp's emitters: where each is, its polarity and its balance."""

from collections.abc import Collection
from typing import TypeVar

from leddaemon import values
from leddaemon.chips.color_mixer import EMITTER_LIGHTS, PRIMARIES, Balance
from leddaemon.errors import InvalidInputError
from leddaemon.tables import fields
from leddaemon.tables.table import Table

Place = TypeVar("Place")
Wiring = tuple[tuple[str, Place], ...]  # each colour with its place; the colour of a lone place is ""
ActiveLow = bool | tuple[str, ...]  # for all emitters, or the colours of those that are lit while low


def read_wiring(table: Table, key: str, check: values.Check[Place], kind: str, example: str) -> Wiring[Place]:
    """Read one place, or a table from colour to place, and claim each as a device of that kind."""

    def check_wiring(value: object) -> Wiring[Place]:
        if isinstance(value, list) or value == {}:
            raise InvalidInputError(
                f"give one, or a table of colours as in {{ red = {example}, green = ... }}"
            )
        if not isinstance(value, dict):
            return (("", check(value)),)
        return _by_color(value, check, EMITTER_LIGHTS)

    wiring = table.require(key, check_wiring, example) or ()
    for _, place in wiring:
        table.claim(key, f"{kind} {place}")
    return wiring


def colors_of(wiring: Wiring[object]) -> Collection[str]:
    """The colours that other keys may name. Where the wiring was refused, that is any."""
    return [color for color, _ in wiring] or EMITTER_LIGHTS


def describe_wiring(wiring: Wiring[object]) -> str:
    return ", ".join(f"{color} on {place}" if color else str(place) for color, place in wiring)


def read_active_low(table: Table, colors: Collection[str]) -> ActiveLow:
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
    """The words to add to a description, with their comma."""
    if isinstance(active_low, bool):
        return ", active low" if active_low else ""
    return f", {' and '.join(active_low)} active low" if active_low else ""


def balance_of(colors: Collection[str]) -> values.Check[Balance]:
    """The check of `balance` for emitters of these colours: a list for red, green and blue, or a table."""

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


def _by_color(table: dict[str, object], check: values.Check[Place], colors: Collection[str]) -> Wiring[Place]:
    color_name = values.one_of(*colors)
    checked = {color_name(color): values.named(color, check, value) for color, value in table.items()}
    if len(checked) < len(table):
        raise InvalidInputError("a colour is given twice; give each once")
    return tuple((color, checked[color]) for color in EMITTER_LIGHTS if color in checked)
