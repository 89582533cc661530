"""Reads the [patterns.NAME] tables of the configuration."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from leddaemon import values
from leddaemon.errors import InvalidInputError
from leddaemon.light.options import CHECKS, from_file
from leddaemon.light.pattern import BUILT_IN, Pattern, find_pattern, restyled
from leddaemon.tables.table import Table
from leddaemon.text import quoted, suggestion
from leddaemon.wildcards import LedNames

_LED_KEYS = ("led", "leds")


def read_patterns(tables: Mapping[str, Table], leds: LedNames) -> dict[str, Pattern]:
    """Returns the built-in and the configured patterns. `like` must name an earlier one, so none can loop."""
    patterns = dict(BUILT_IN)
    for name, table in tables.items():
        base = table.get("like", partial(_earlier_pattern, patterns), BUILT_IN["solid"])
        options = table.given({key: partial(_check_option, key) for key in CHECKS})
        table.refuse_unknown_keys()
        if ("like" in table) == ("steps" in table):
            table.report("", 'give either like = "blink" or steps = [...]')
        check_leds(table, options, leds)
        inherited = dict(base.defaults)
        if any(key in options for key in _LED_KEYS):  # either of them overrides both
            inherited = {key: value for key, value in inherited.items() if key not in _LED_KEYS}
        steps = options.pop("steps", base.steps)
        pattern = Pattern(steps, inherited | options, base.is_code)
        try:
            restyled(steps, None, pattern.defaults.get("period_ms"))
        except InvalidInputError as error:
            table.report("", error)
        # A wrong pattern is entered too, unless the built-in one can stand in, so that its name is known.
        if not (table.has_problems and name in BUILT_IN):
            patterns[name] = pattern
    return patterns


def check_leds(table: Table, options: Mapping[str, Any], leds: LedNames) -> bool:
    """Checks that the option `led` or `leds` names existing LEDs. If not, reports it and returns False."""
    if all(key in options for key in _LED_KEYS):
        table.report("leds", "give either led or leds, not both")
        return False
    if "led" in options:
        return table.get("led", lambda _name: leds.one(options["led"]), None) is not None
    if "leds" in options:
        return table.get("leds", lambda value: leds.select(CHECKS["leds"](value)), None) is not None
    return True


def _check_option(key: str, value: object) -> Any:
    return CHECKS[key](from_file(key, value))


def _earlier_pattern(patterns: Mapping[str, Pattern], value: object) -> Pattern:
    name = values.string(value)
    if name not in patterns and ":" not in name:
        raise InvalidInputError(f"no pattern above is called {quoted(name)}; {suggestion(name, patterns)}")
    return find_pattern(patterns, name)
