"""A notification, and how the options of Notify make one."""

from collections.abc import Collection, Iterable, Mapping
from math import inf
from typing import Any, NamedTuple

from leddaemon import values
from leddaemon.errors import InvalidInputError, LimitError
from leddaemon.light.color import parse_color
from leddaemon.light.pattern import (
    Pattern,
    Steps,
    check_period,
    find_pattern,
    parse_steps,
    period_of,
    restyled,
)
from leddaemon.text import quoted, suggestion
from leddaemon.wildcards import is_wildcard, matching

DEFAULT_PRIORITY = 100
DEFAULT_TIMEOUT_MS = 60_000
MAX_LED_NAMES = 256
_LONGEST_UNINTERRUPTED_S = 30


def _led_names(value: object) -> tuple[str, ...]:
    names = [value] if isinstance(value, str) else value
    if not isinstance(names, list):
        raise InvalidInputError(f"expected a list of names or wildcards, not {quoted(value)}")
    if not names:
        raise InvalidInputError('the list is empty; name an LED, or "*" for all')
    if len(names) > MAX_LED_NAMES:
        raise LimitError(f"{len(names)} names are over the limit of {MAX_LED_NAMES}")
    return tuple(map(values.string, names))


OPTIONS: Mapping[str, values.Check[Any]] = {
    "led": values.string,
    "leds": _led_names,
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
    leds: tuple[str, ...]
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
    indicator: str = ""  # the name of the indicator whose effect it is

    @property
    def outlives_the_daemon(self) -> bool:
        """An indicator's does not, because the next daemon decides for itself whether it is active."""
        return not self.bound and not self.indicator

    @property
    def plays_through(self) -> bool:
        """An indicator with so little time would lose much of it by taking turns with others."""
        return bool(self.indicator) and round(self.end - self.start, 3) <= _LONGEST_UNINTERRUPTED_S

    def starting_at(self, start: float) -> "Notification":
        return self._replace(start=start, end=start + (self.end - self.start))


def select_leds(names: Collection[str], wanted: Iterable[str]) -> tuple[str, ...]:
    """The LEDs that these names and wildcards stand for. "" is the default LED, which is the first."""
    selected: list[str] = []
    for each in wanted:
        if not is_wildcard(each):
            selected.append(select_led(names, each))
        elif matches := matching(each, names):
            selected += matches
        else:
            remedy = suggestion(each, names) if names else "none is configured"
            raise InvalidInputError(f"no LED matches {quoted(each)}; {remedy}")
    return tuple(dict.fromkeys(selected))


def select_led(names: Collection[str], wanted: str) -> str:
    if not names:
        raise InvalidInputError("no LED is configured")
    if wanted and wanted not in names:
        raise InvalidInputError(f"unknown LED {quoted(wanted)}; {suggestion(wanted, names)}")
    return wanted or next(iter(names))


def build_notification(
    patterns: Mapping[str, Pattern],
    led_names: Collection[str],
    name: str,
    given: object,
    caller: Caller,
    now: float,
    indicator: str = "",
) -> Notification:
    """Its id is still 0."""
    own = values.fields(given, OPTIONS)
    if ("steps" in own) == bool(name):
        raise InvalidInputError('give either a pattern\'s name, or the pattern "" and the option steps')
    if "led" in own and "leds" in own:
        raise InvalidInputError("give either led or leds, not both")
    pattern = find_pattern(patterns, name) if name else Pattern(own["steps"])
    options = {**pattern.defaults, **own}
    steps = restyled(pattern.steps, options.get("color"), options.get("period_ms"))
    if "leds" in options and "led" not in own:
        leds = select_leds(led_names, options["leds"])
    else:
        leds = (select_led(led_names, options.get("led", "")),)
    count, bound = options.get("count", 0), options.get("bind", False) and not indicator
    has_own_end = count or bound or indicator
    timeout_ms = options.get("timeout_ms", 0 if has_own_end else DEFAULT_TIMEOUT_MS) or inf
    played_ms = count * period_of(steps) or inf
    return Notification(
        id=0,
        leds=leds,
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
        indicator=indicator,
    )
