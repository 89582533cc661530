"""The options of Notify. D-Bus, the configuration, leddctl and the desktop's rules all take them from here.

An option's kind says how each of those spells its value, so a new option of a known kind needs only its line
in OPTIONS, and the code that acts on it.
"""

from collections.abc import Mapping
from enum import Enum, auto
from typing import Any, NamedTuple

from leddaemon import values
from leddaemon.errors import InvalidInputError, LimitError
from leddaemon.light.color import color_as_text, parse_color
from leddaemon.light.pattern import check_period, parse_steps
from leddaemon.text import quoted

MAX_LED_NAMES = 256
SPINS = ("none", "forward", "backward")


class Kind(Enum):
    """The type of an option's value."""

    TEXT = auto()
    LEDS = auto()  # a name or a wildcard, or a list of them
    COLOR = auto()
    PERCENT = auto()
    DURATION = auto()  # its key ends in _ms
    WHOLE_NUMBER = auto()
    SWITCH = auto()
    STEPS = auto()


class Option(NamedTuple):
    """Describes one option: its type, its check, its line in --help and its default."""

    kind: Kind
    check: values.Check[Any]
    help: str
    default: Any = None  # None where it comes from the pattern or from other options


def led_names(value: object) -> tuple[str, ...]:
    """Checks a name or wildcard, or a list of them."""
    names = [value] if isinstance(value, str) else value
    if not isinstance(names, list):
        raise InvalidInputError(f"expected a list of names or wildcards, not {quoted(value)}")
    if not names:
        raise InvalidInputError('the list is empty; name an LED, or "*" for all')
    if len(names) > MAX_LED_NAMES:
        raise LimitError(f"{len(names)} names are over the limit of {MAX_LED_NAMES}")
    return tuple(map(values.string, names))


def _priority(value: object) -> int:
    return values.integer(value, 0, 255)


OPTIONS: Mapping[str, Option] = {
    "led": Option(Kind.TEXT, values.string, "the LED's name"),
    "leds": Option(Kind.LEDS, led_names, "names or wildcards of several LEDs"),
    "color": Option(Kind.COLOR, parse_color, "in place of the pattern's own"),
    "brightness": Option(Kind.PERCENT, values.percent, "from 0% to 100%", 100.0),
    "period_ms": Option(Kind.DURATION, check_period, "the length of one cycle"),
    "count": Option(Kind.WHOLE_NUMBER, values.integer, "end after this many cycles", 0),
    "timeout_ms": Option(Kind.DURATION, values.duration_ms, "end after this time, or never; default: 1min"),
    "priority": Option(Kind.WHOLE_NUMBER, _priority, "0 to 255, default 100; 200 and up ignore mute", 100),
    "tag": Option(Kind.TEXT, values.string, "replace your notification that has this tag", ""),
    "bind": Option(Kind.SWITCH, values.boolean, "end when the caller leaves the bus", False),
    "fill": Option(Kind.PERCENT, values.percent, "light only this much of the row, as a bar", 100.0),
    "spin": Option(Kind.TEXT, values.one_of(*SPINS), "travel along the row: forward or backward", "none"),
    "steps": Option(Kind.STEPS, parse_steps, "a step of your own, in place of PATTERN; repeat it"),
}
CHECKS: Mapping[str, values.Check[Any]] = {key: option.check for key, option in OPTIONS.items()}
DEFAULTS: Mapping[str, Any] = {key: each.default for key, each in OPTIONS.items() if each.default is not None}


def from_text(kind: Kind, text: object) -> object:
    """Converts text to a value of this kind.

    Other text is passed on as it is, for the option's check to refuse.
    """
    if kind is Kind.PERCENT:
        return values.written_percent(text)
    if kind is Kind.SWITCH:
        return values.SWITCH_WORDS.get(values.string(text).strip().lower(), text)
    if kind in (Kind.DURATION, Kind.WHOLE_NUMBER):
        number = values.written_number(values.string(text))
        return text if number is None else number
    return text


def from_file(key: str, value: object) -> object:
    """Checks an option from a TOML file, and returns it in the form that Notify takes."""
    kind, check, *_ = OPTIONS[key]
    if kind is Kind.DURATION:
        read = values.written_timeout_ms if key == "timeout_ms" else values.written_duration_ms
        value = values.ms_from_file(value, read)
    elif isinstance(value, str):
        value = from_text(kind, value)
    elif kind is Kind.COLOR:
        value = color_as_text(value)
    elif kind is Kind.STEPS and isinstance(value, list):
        value = [_step_from_file(step) for step in value]
    check(value)
    return value


def _step_from_file(step: object) -> object:
    if isinstance(step, list) and step:
        return [color_as_text(step[0]), *map(values.ms_from_file, step[1:])]
    if isinstance(step, dict) and "color" in step:
        times = {key: values.ms_from_file(step[key]) for key in ("fade_ms", "hold_ms") if key in step}
        return step | times | {"color": color_as_text(step["color"])}
    return step
