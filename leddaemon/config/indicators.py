"""Reads the [indicators.NAME] tables. This module reads the effects, and conditions.py the conditions."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from leddaemon import values
from leddaemon.config.conditions import When, read_when
from leddaemon.config.patterns import check_leds
from leddaemon.errors import InvalidInputError
from leddaemon.light.limits import Limit
from leddaemon.light.notification import Caller, Notification, build_notification
from leddaemon.light.options import CHECKS, OPTIONS, from_file
from leddaemon.light.pattern import Pattern, find_pattern
from leddaemon.tables import fields
from leddaemon.tables.table import Table
from leddaemon.wildcards import LedNames

MAX_INDICATORS = 256

_LIMIT_KEYS = ("mute", "max_brightness")
_LED_KEYS = ("led", "leds")
_OPTION_KEYS = tuple(key for key in OPTIONS if key != "bind")


class Indicator(NamedTuple):
    """A configured rule: while the conditions in `when` are true, `effect` applies."""

    name: str
    when: When
    effect: (
        Notification | Limit
    )  # a pattern to notification, whose id and start are set later, or a mute or cap


def read_indicators(
    tables: Mapping[str, Table], patterns: Mapping[str, Pattern], leds: LedNames
) -> dict[str, Indicator]:
    """Reads all indicators. A problem is reported to the indicator's table, and is not raised."""
    if len(tables) > MAX_INDICATORS:
        first_too_many = list(tables.values())[MAX_INDICATORS]
        first_too_many.report(
            "", f"{len(tables)} indicators are over the limit of {MAX_INDICATORS}; remove some"
        )
    indicators = {}
    for name, table in tables.items():
        when, notification = read_when(table), _read_notification(table, patterns, leds)
        limit_keys = [key for key in _LIMIT_KEYS if key in table]
        limit = _read_limit(table, leds)
        table.get("bind", _refuse_bind, None)
        table.refuse_unknown_keys()
        if limit_keys and any(key in table for key in ("pattern", *_OPTION_KEYS) if key not in _LED_KEYS):
            table.report(
                limit_keys[0], "it does not go with a pattern or its options; make two indicators of this one"
            )
        elif not limit_keys and "pattern" not in table and "steps" not in table:
            table.report("", 'it has no effect; add pattern = "blink", mute = true or max_brightness = 20')
        if effect := limit if limit_keys else notification:
            indicators[name] = Indicator(name, when, effect)
    return indicators


def _read_limit(table: Table, leds: LedNames) -> Limit:
    """Reads `mute` and `max_brightness`, and the LEDs to which they apply."""
    named = table.given({key: partial(from_file, key) for key in _LED_KEYS})
    chosen = None
    if named and check_leds(table, named, leds):
        chosen = (leds.one(named["led"]),) if "led" in named else leds.select(CHECKS["leds"](named["leds"]))
    return Limit(
        mute=table.get("mute", values.boolean, False),
        max_brightness=table.get("max_brightness", fields.quantity(0, 100, "%"), 100.0),
        leds=chosen,
    )


def _read_notification(table: Table, patterns: Mapping[str, Pattern], leds: LedNames) -> Notification | None:
    """Reads the pattern and its options. Returns None if there is no pattern, or if it is invalid."""
    pattern = table.get("pattern", partial(_pattern_name, patterns), "")
    options = table.given({key: partial(from_file, key) for key in _OPTION_KEYS})
    if "pattern" in table and "steps" in table:
        table.report("steps", "give either pattern or steps, not both")
    elif (pattern or "steps" in options) and check_leds(table, options, leds):
        try:
            return build_notification(patterns, leds, pattern, options, Caller(), 0, table.name)
        except InvalidInputError as error:
            table.report("", error if leds.names else "it has no LED to show on; add [leds.NAME]")
    return None


def _pattern_name(patterns: Mapping[str, Pattern], value: object) -> str:
    name = values.string(value).strip()
    find_pattern(patterns, name)
    return name


def _refuse_bind(_value: object) -> None:
    raise InvalidInputError("an indicator has no caller to be bound to; remove it")
