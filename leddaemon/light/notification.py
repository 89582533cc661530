"""A notification, and how the options of Notify make one."""

from collections.abc import Mapping
from math import inf
from typing import Any, NamedTuple

from leddaemon import values
from leddaemon.errors import InvalidInputError
from leddaemon.light.color import parse_color
from leddaemon.light.pattern import Pattern, Steps, check_period, parse_steps, period_of, restyled
from leddaemon.text import quoted, suggestion

DEFAULT_PRIORITY = 100
DEFAULT_TIMEOUT_MS = 60_000

OPTIONS: Mapping[str, values.Check[Any]] = {
    "led": values.string,
    "color": parse_color,
    "brightness": values.percent,
    "period_ms": check_period,
    "count": values.integer,
    "priority": lambda value: values.integer(value, 0, 255),
    "timeout_ms": values.duration_ms,
    "tag": values.string,
    "bind": values.boolean,
    "steps": parse_steps,
}


class Caller(NamedTuple):
    sender: str = ""
    uid: int | None = None  # None: it left the bus before it could be asked
    pid: int | None = None
    program: str = ""


class Notification(NamedTuple):
    id: int
    led: str
    pattern: str
    steps: Steps
    brightness: float
    priority: int
    tag: str
    bound: bool
    caller: Caller
    start: float
    end: float
    end_reason: str  # "finished" or "expired"


def find_pattern(patterns: Mapping[str, Pattern], name: str) -> Pattern:
    if values.named("pattern", values.string, name) not in patterns:
        raise InvalidInputError(f"unknown pattern {quoted(name)}; {suggestion(name, patterns)}")
    return patterns[name]


def build_notification(
    patterns: Mapping[str, Pattern], name: str, given: object, caller: Caller, now: float
) -> Notification:
    """Its id is still 0, and its LED is "" when the options name none."""
    options = values.fields(given, OPTIONS)
    if ("steps" in options) == bool(name):
        raise InvalidInputError('give either a pattern\'s name, or the pattern "" and the option steps')
    pattern = find_pattern(patterns, name) if name else Pattern(options["steps"])
    options = {**pattern.defaults, **options}
    steps = restyled(pattern.steps, options.get("color"), options.get("period_ms"))
    count, bound = options.get("count", 0), options.get("bind", False)
    timeout_ms = options.get("timeout_ms", 0 if count or bound else DEFAULT_TIMEOUT_MS) or inf
    played_ms = count * period_of(steps) or inf
    return Notification(
        id=0,
        led=options.get("led", ""),
        pattern=name,
        steps=steps,
        brightness=options.get("brightness", 100.0),
        priority=options.get("priority", DEFAULT_PRIORITY),
        tag=options.get("tag", ""),
        bound=bound,
        caller=caller,
        start=now,
        end=now + min(played_ms, timeout_ms) / 1000,
        end_reason="finished" if played_ms <= timeout_ms else "expired",
    )
