"""The [indicators.NAME] tables."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

from leddaemon import values
from leddaemon.config.conditions import KINDS, read_all
from leddaemon.config.patterns import check_leds
from leddaemon.errors import InvalidInputError
from leddaemon.light.limits import Limit
from leddaemon.light.notification import Caller, Notification, build_notification
from leddaemon.light.options import CHECKS, OPTIONS, from_file
from leddaemon.light.pattern import Pattern, find_pattern
from leddaemon.sources.base import Source
from leddaemon.sources.conditions import Alternatives, Condition
from leddaemon.tables import fields
from leddaemon.tables.table import Table
from leddaemon.wildcards import LedNames

MAX_INDICATORS = 256
MAX_DELAY_S = 30 * 24 * 3600

_LIMIT_KEYS = ("mute", "max_brightness")
_LED_KEYS = ("led", "leds")
_OPTION_KEYS = tuple(key for key in OPTIONS if key != "bind")


class When(NamedTuple):
    conditions: tuple[Alternatives, ...]  # each must hold
    unless: tuple[Alternatives, ...]  # none may
    after_s: float
    linger_s: float

    def every_condition(self) -> Iterator[Condition]:
        return (one for alternatives in self.conditions + self.unless for one in alternatives)

    def sources(self) -> Iterator[Source]:
        return (condition.source for condition in self.every_condition())


class Play(NamedTuple):
    """The effect of showing a pattern."""

    pattern: str
    options: Mapping[str, Any]  # as Notify takes them
    preview: Notification  # what they come to with this configuration's LEDs and patterns


class Indicator(NamedTuple):
    name: str
    when: When
    effect: Play | Limit


def read_indicators(
    tables: Mapping[str, Table], patterns: Mapping[str, Pattern], leds: LedNames
) -> dict[str, Indicator]:
    """Reads the indicators. Those with a problem are reported and left out."""
    if len(tables) > MAX_INDICATORS:
        first_too_many = list(tables.values())[MAX_INDICATORS]
        first_too_many.report(
            "", f"{len(tables)} indicators are over the limit of {MAX_INDICATORS}; remove some"
        )
    indicators = {}
    for name, table in tables.items():
        when, play = _read_when(table), _read_play(table, patterns, leds)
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
        if effect := limit if limit_keys else play:
            indicators[name] = Indicator(name, when, effect)
    return indicators


def _read_when(table: Table) -> When:
    conditions, unless = (_read_kinds(table, word) for word in ("when", "unless"))
    conditions += table.get("when.all", read_all, ())
    keys = (
        "when",
        "unless",
        "when.all",
        *(f"{word}.{kind}" for word in ("when", "unless") for kind in KINDS),
    )
    if not any(key in table for key in keys):
        table.report("", 'it has no condition; add one such as when.network = "offline"')
    seconds = fields.quantity(0, MAX_DELAY_S, "s")
    return When(conditions, unless, table.get("after_s", seconds, 0.0), table.get("linger_s", seconds, 0.0))


def _read_kinds(table: Table, word: str) -> tuple[Alternatives, ...]:
    table.get(word, partial(_refuse_bare, word), None)
    return tuple(table.given({f"{word}.{kind}": check for kind, check in KINDS.items()}).values())


def _read_limit(table: Table, leds: LedNames) -> Limit:
    named = table.given({key: partial(from_file, key) for key in _LED_KEYS})
    chosen = None
    if named and check_leds(table, named, leds):
        chosen = (leds.one(named["led"]),) if "led" in named else leds.select(CHECKS["leds"](named["leds"]))
    return Limit(
        mute=table.get("mute", values.boolean, False),
        max_brightness=table.get("max_brightness", fields.quantity(0, 100, "%"), 100.0),
        leds=chosen,
    )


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


def _refuse_bare(word: str, _value: object) -> None:
    raise InvalidInputError(f'name the kind of condition, as in {word}.network = "offline"')
