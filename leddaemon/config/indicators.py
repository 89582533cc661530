"""The [indicators.NAME] tables."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

from leddaemon import values
from leddaemon.config.conditions import CONDITIONS
from leddaemon.config.patterns import check_leds
from leddaemon.errors import InvalidInputError
from leddaemon.light.notification import Caller, Notification, build_notification
from leddaemon.light.options import OPTIONS, from_file
from leddaemon.light.pattern import Pattern, find_pattern
from leddaemon.sources.base import Source
from leddaemon.sources.conditions import Condition
from leddaemon.tables import fields
from leddaemon.tables.table import Table
from leddaemon.wildcards import LedNames

MAX_INDICATORS = 256
MAX_AFTER_S = 30 * 24 * 3600

_LIMIT_KEYS = ("mute", "max_brightness")
_OPTION_KEYS = tuple(key for key in OPTIONS if key != "bind")


class When(NamedTuple):
    conditions: tuple[tuple[Condition, ...], ...]  # of each inner tuple, one must hold
    after_s: float

    def sources(self) -> Iterator[Source]:
        return (condition.source for alternatives in self.conditions for condition in alternatives)


class Play(NamedTuple):
    """The effect of showing a pattern."""

    pattern: str
    options: Mapping[str, Any]  # as Notify takes them
    preview: Notification  # what they come to with this configuration's LEDs and patterns


class Limit(NamedTuple):
    """The effect of muting and capping."""

    mute: bool
    max_brightness: float


class Indicator(NamedTuple):
    name: str
    when: When
    effect: Play | Limit


def read_indicators(
    tables: Mapping[str, Table], patterns: Mapping[str, Pattern], leds: LedNames
) -> dict[str, Indicator]:
    """Those with a problem are reported and left out."""
    if len(tables) > MAX_INDICATORS:
        first_too_many = list(tables.values())[MAX_INDICATORS]
        first_too_many.report(
            "", f"{len(tables)} indicators are over the limit of {MAX_INDICATORS}; remove some"
        )
    indicators = {}
    for name, table in tables.items():
        when, limit, play = _read_when(table), _read_limit(table), _read_play(table, patterns, leds)
        table.get("bind", _refuse_bind, None)
        table.refuse_unknown_keys()
        is_play = any(key in table for key in ("pattern", *_OPTION_KEYS))
        if limit and is_play:
            table.report(
                next(key for key in _LIMIT_KEYS if key in table),
                "it does not go with a pattern or its options; make two indicators of this one",
            )
        elif not limit and "pattern" not in table and "steps" not in table:
            table.report("", 'it has no effect; add pattern = "blink", mute = true or max_brightness = 20')
        if effect := limit or play:
            indicators[name] = Indicator(name, when, effect)
    return indicators


def _read_when(table: Table) -> When:
    conditions = table.given(CONDITIONS)
    table.get("when", _refuse_bare_when, None)
    if not any(key in table for key in ("when", *CONDITIONS)):
        table.report("", 'it has no condition; add one such as when.network = "offline"')
    return When(tuple(conditions.values()), table.get("after_s", fields.quantity(0, MAX_AFTER_S, "s"), 0.0))


def _read_limit(table: Table) -> Limit | None:
    limit = Limit(
        mute=table.get("mute", values.boolean, False),
        max_brightness=table.get("max_brightness", fields.quantity(0, 100, "%"), 100.0),
    )
    return limit if any(key in table for key in _LIMIT_KEYS) else None


def _read_play(table: Table, patterns: Mapping[str, Pattern], leds: LedNames) -> Play | None:
    pattern = table.get("pattern", partial(_pattern_name, patterns), "")
    options = table.given({key: partial(from_file, key) for key in _OPTION_KEYS})
    if "pattern" in table and "steps" in table:
        table.report("steps", "give either pattern or steps, not both")
    elif (pattern or "steps" in options) and check_leds(table, options, leds):
        try:
            preview = build_notification(patterns, leds, pattern, options, Caller(), 0, table.name)
        except InvalidInputError as error:
            table.report("", error if leds.names else "it has no LED to show on; add [leds.NAME]")
        else:
            return Play(pattern, options, preview)
    return None


def _pattern_name(patterns: Mapping[str, Pattern], value: object) -> str:
    name = values.string(value).strip()
    find_pattern(patterns, name)
    return name


def _refuse_bind(_value: object) -> None:
    raise InvalidInputError("an indicator has no caller to be bound to; remove it")


def _refuse_bare_when(_value: object) -> None:
    raise InvalidInputError('name the kind of condition, as in when.network = "offline"')
