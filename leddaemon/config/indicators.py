"""Reads the [indicators.NAME] tables. This module reads the effects, and conditions.py the conditions."""

from collections.abc import Mapping
from functools import partial
from math import inf
from typing import NamedTuple

from leddaemon import values
from leddaemon.config.conditions import When, read_when
from leddaemon.config.fill import Gauge, read_fill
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
    effect: Notification | Limit  # a notification gets its id and its start when the indicator is active
    description: str = ""
    gauge: Gauge | None = None  # set if the notification's fill follows a condition


def read_indicators(
    tables: Mapping[str, Table], patterns: Mapping[str, Pattern], leds: LedNames
) -> dict[str, Indicator]:
    """Reads all indicators. A problem is reported to the indicator's table, and is not raised."""
    if len(tables) > MAX_INDICATORS:
        first_too_many = list(tables.values())[MAX_INDICATORS]
        first_too_many.report(
            "", f"{len(tables)} indicators are over the limit of {MAX_INDICATORS}; remove some"
        )
    return {name: read for name, table in tables.items() if (read := _read_indicator(table, patterns, leds))}


def _read_indicator(table: Table, patterns: Mapping[str, Pattern], leds: LedNames) -> Indicator | None:
    """Reads one indicator. Returns None if it has no valid effect."""
    when = read_when(table)
    fill = table.get("fill", partial(read_fill, when), None)
    gauge = fill if isinstance(fill, Gauge) else None
    notification = _read_notification(table, patterns, leds, 100.0 if isinstance(fill, Gauge) else fill)
    limit, limit_keys = _read_limit(table, leds), [key for key in _LIMIT_KEYS if key in table]
    is_mandatory = table.get("mandatory", values.boolean, False)
    description = " ".join(table.get("description", values.string, "").split())
    table.refuse("bind", "an indicator has no caller to be bound to; remove it")
    table.refuse_unknown_keys()
    if limit_keys and any(key in table for key in ("pattern", *_OPTION_KEYS) if key not in _LED_KEYS):
        table.report(
            limit_keys[0], "it does not go with a pattern or its options; make two indicators of this one"
        )
    elif not limit_keys and "pattern" not in table and "steps" not in table:
        table.report("", 'it has no effect; add pattern = "blink", mute = true or max_brightness = 20')
    elif is_mandatory and limit_keys:
        table.report(
            "mandatory", f"it is for a pattern; no caller can lift an indicator's {limit_keys[0]} anyway"
        )
    elif is_mandatory and notification:
        notification = _as_mandatory(table, notification, gauge)
    effect = limit if limit_keys else notification
    return Indicator(table.name, when, effect, description, gauge) if effect else None


def _as_mandatory(table: Table, notification: Notification, gauge: Gauge | None) -> Notification:
    """Makes a pattern mandatory, and reports any option that would let it go dark while it is active."""
    if notification.end < inf:  # the count or the timeout may also be a default of the pattern
        key = "count" if notification.end_reason == "finished" else "timeout_ms"
        remedy = "remove it" if key in table else f"add {key} = 0"
        table.report("mandatory", f"the pattern's {key} would end it while the indicator is active; {remedy}")
    if gauge:
        table.report("mandatory", "a fill that follows a condition can leave it dark; remove fill")
    return notification._replace(is_mandatory=True)


def _read_limit(table: Table, leds: LedNames) -> Limit:
    """Reads `mute`, `max_brightness` and `fade_ms`, and the LEDs to which they apply."""
    if "fade_ms" in table and "max_brightness" not in table:
        table.report("fade_ms", "it goes only with max_brightness; a pattern has its fades in its steps")
    named = table.given({key: partial(from_file, key) for key in _LED_KEYS})
    chosen = None
    if named and check_leds(table, named, leds):
        chosen = (leds.one(named["led"]),) if "led" in named else leds.select(CHECKS["leds"](named["leds"]))
    return Limit(
        mute=table.get("mute", values.boolean, False),
        max_brightness=table.get("max_brightness", fields.quantity(0, 100, "%"), 100.0),
        leds=chosen,
        fade_ms=table.get("fade_ms", lambda value: values.fade_ms(values.ms_from_file(value)), 0),
    )


def _read_notification(
    table: Table, patterns: Mapping[str, Pattern], leds: LedNames, fill: float | None
) -> Notification | None:
    """Reads the pattern and its options. Returns None if there is no pattern, or if it is invalid."""
    pattern = table.get("pattern", partial(_pattern_name, patterns), "")
    options = table.given({key: partial(from_file, key) for key in _OPTION_KEYS if key != "fill"})
    if fill is not None:
        options["fill"] = fill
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
