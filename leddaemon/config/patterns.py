"""The [patterns.NAME] tables."""

from collections.abc import Collection, Mapping
from functools import partial
from typing import Any

from leddaemon import values
from leddaemon.errors import InvalidInputError
from leddaemon.light.notification import OPTIONS
from leddaemon.light.pattern import BUILT_IN, Pattern, restyled
from leddaemon.tables import fields
from leddaemon.tables.table import Table
from leddaemon.text import quoted, suggestion

_NUMERIC = ("brightness", "period_ms", "count", "priority", "timeout_ms")


def _check_option(key: str, value: object) -> Any:
    return OPTIONS[key](fields.quantity(0, values.MAX_UINT32)(value) if key in _NUMERIC else value)


def read_patterns(tables: Mapping[str, Table], leds: Collection[str]) -> dict[str, Pattern]:
    """`like` names a built-in pattern or one defined above it, so patterns cannot form a circle."""
    patterns = dict(BUILT_IN)
    for name, table in tables.items():
        like = table.get("like", values.string, None)
        options = table.given({key: partial(_check_option, key) for key in OPTIONS})
        table.refuse_unknown_keys()
        if ("like" in table) == ("steps" in table):
            table.report("", 'give either like = "blink" or steps = [...]')
        if like is not None and like not in patterns:
            table.report("like", f"no pattern above is called {quoted(like)}; {suggestion(like, patterns)}")
        if "led" in options and options["led"] not in leds:
            remedy = suggestion(options["led"], leds) if leds else "configure it first"
            table.report("led", f"no LED is called {quoted(options['led'])}; {remedy}")
        base = patterns.get(like or "", BUILT_IN["solid"])
        steps = options.pop("steps", base.steps)
        patterns[name] = Pattern(steps, {**base.defaults, **options})
        try:
            restyled(steps, None, patterns[name].defaults.get("period_ms"))
        except InvalidInputError as error:
            table.report("", error)
    return patterns
