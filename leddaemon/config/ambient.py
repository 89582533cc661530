"""Reads an LED's `ambient` key, which makes its brightness depend on a light sensor."""

from itertools import pairwise
from typing import Any, NamedTuple

from leddaemon import values
from leddaemon.errors import InvalidInputError
from leddaemon.tables import fields
from leddaemon.text import quoted

DEFAULT_LEVELS = ((1.0, 6.0), (350.0, 20.0), (2000.0, 100.0))
DEFAULT_EVERY_S = 1.0

LuxLevels = tuple[tuple[float, float], ...]  # lux and percent, by rising lux


class Ambient(NamedTuple):
    """Which light sensor to read, how often, and which brightness goes with which illuminance."""

    sensor: str
    levels: LuxLevels
    every_s: float


def parse_ambient(value: object) -> Ambient:
    """Checks the key, which is either a sensor's name or a table."""
    if not isinstance(value, dict):
        return Ambient(_sensor(value), DEFAULT_LEVELS, DEFAULT_EVERY_S)
    checks: dict[str, values.Check[Any]] = {
        "sensor": _sensor,
        "levels": _levels,
        "every_s": fields.quantity(0.1, 3600, "s"),
    }
    given = values.fields(value, checks)
    if "sensor" not in given:
        raise InvalidInputError('sensor is missing; add one such as sensor = "bh1750"')
    return Ambient(
        given["sensor"], given.get("levels", DEFAULT_LEVELS), given.get("every_s", DEFAULT_EVERY_S)
    )


def _sensor(value: object) -> str:
    if not isinstance(value, str):
        raise InvalidInputError(f'{quoted(value)} is not a sensor; give its name, such as "bh1750"')
    return fields.name(value)


def _levels(value: object) -> LuxLevels:
    if not isinstance(value, list) or len(value) < 2:
        raise InvalidInputError("expected two or more levels, as in [[1, 6], [2000, 100]]")
    levels = sorted(values.named(f"level {number}", _level, level) for number, level in enumerate(value, 1))
    for (lux, _), (next_lux, _) in pairwise(levels):
        if lux == next_lux:
            raise InvalidInputError(f"two levels are for {lux:g} lux; remove one")
    return tuple(levels)


def _level(value: object) -> tuple[float, float]:
    if not isinstance(value, list) or len(value) != 2:
        raise InvalidInputError("expected lux and percent, as in [350, 20]")
    lux = values.named("lux", fields.quantity(0, 1_000_000, "lux|lx"), value[0])
    return lux, values.named("percent", fields.quantity(0, 100, "%"), value[1])
