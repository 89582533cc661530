"""The [patterns.NAME] tables."""

from collections.abc import Collection, Mapping
from functools import partial
from typing import Any

from leddaemon import values
from leddaemon.errors import InvalidInputError
from leddaemon.light.notification import OPTIONS, select_leds
from leddaemon.light.pattern import BUILT_IN, Pattern, find_pattern, restyled
from leddaemon.tables import fields
from leddaemon.tables.table import Table
from leddaemon.text import quoted, suggestion

_NUMERIC = ("brightness", "period_ms", "count", "priority", "timeout_ms")
_NAMING_LEDS = ("led", "leds")


def read_patterns(tables: Mapping[str, Table], leds: Collection[str]) -> dict[str, Pattern]:
    """`like` names a built-in pattern or one defined above it, so patterns cannot form a circle."""
    patterns = dict(BUILT_IN)
    for name, table in tables.items():
        base = table.get("like", partial(_earlier_pattern, patterns), BUILT_IN["solid"])
        options = table.given({key: partial(_check_option, key) for key in OPTIONS})
        table.refuse_unknown_keys()
        if ("like" in table) == ("steps" in table):
            table.report("", 'give either like = "blink" or steps = [...]')
        check_leds(table, options, leds)
        inherited = dict(base.defaults)
        if any(key in options for key in _NAMING_LEDS):  # either of them overrides both
            inherited = {key: value for key, value in inherited.items() if key not in _NAMING_LEDS}
        steps = options.pop("steps", base.steps)
        patterns[name] = Pattern(steps, inherited | options)
        try:
            restyled(steps, None, patterns[name].defaults.get("period_ms"))
        except InvalidInputError as error:
            table.report("", error)
    return patterns


def unquoted_option(key: str, value: object) -> object:
    """In a file, an option's number may stand in quotes."""
    if key not in _NUMERIC or not isinstance(value, str):
        return value
    return fields.quantity(0, values.MAX_UINT32, "%" if key == "brightness" else "")(value)


def check_leds(table: Table, options: Mapping[str, Any], leds: Collection[str]) -> bool:
    """Reports an option `led` or `leds` that names none of these LEDs, and then returns False."""
    if all(key in options for key in _NAMING_LEDS):
        table.report("leds", "give either led or leds, not both")
        return False
    if "led" in options and options["led"] not in leds:
        remedy = suggestion(options["led"], leds) if leds else "configure it first"
        table.report("led", f"no LED is called {quoted(options['led'])}; {remedy}")
        return False
    if "leds" in options:
        return table.get("leds", lambda value: select_leds(leds, OPTIONS["leds"](value)), None) is not None
    return True


def _check_option(key: str, value: object) -> Any:
    return OPTIONS[key](unquoted_option(key, value))


def _earlier_pattern(patterns: Mapping[str, Pattern], value: object) -> Pattern:
    name = values.string(value)
    if name not in patterns and ":" not in name:
        raise InvalidInputError(f"no pattern above is called {quoted(name)}; {suggestion(name, patterns)}")
    return find_pattern(patterns, name)
