"""A key that says where a lamp's emitters are: one place, or a table from colour to place."""

from typing import TypeVar

from leddaemon import values
from leddaemon.chips.mixing import EMITTER_LIGHTS
from leddaemon.errors import InvalidInputError
from leddaemon.tables.table import Table

Place = TypeVar("Place")
Wiring = tuple[tuple[str, Place], ...]  # each colour with its place; the colour of a lone place is ""


def read_wiring(table: Table, key: str, check: values.Check[Place], kind: str, example: str) -> Wiring[Place]:
    """Each place is claimed for this key, as a device of that kind."""

    def check_wiring(value: object) -> Wiring[Place]:
        if isinstance(value, list) or value == {}:
            raise InvalidInputError(
                f"give one, or a table of colours as in {{ red = {example}, green = ... }}"
            )
        if not isinstance(value, dict):
            return (("", check(value)),)
        color_name = values.one_of(*EMITTER_LIGHTS)
        places = {color_name(color): values.named(color, check, place) for color, place in value.items()}
        if len(places) < len(value):
            raise InvalidInputError("a colour is given twice; give each once")
        return tuple((color, places[color]) for color in EMITTER_LIGHTS if color in places)

    wiring = table.require(key, check_wiring, example) or ()
    for _, place in wiring:
        table.claim(key, f"{kind} {place}")
    return wiring


def describe_wiring(wiring: Wiring[object], active_low: bool) -> str:
    parts = [f"{color} on {place}" if color else str(place) for color, place in wiring]
    if active_low:
        parts.append("active low")
    return ", ".join(parts)
