"""Parses and formats the durations, percentages, colours and pattern steps of the command line.

The modules for colours and patterns are imported where they are used, so that a change of brightness starts
faster.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from leddaemon import values
from leddaemon.errors import InvalidInputError
from leddaemon.text import quoted


class Level(NamedTuple):
    """A brightness to set, or with `is_step` an amount to add, which may be negative."""

    percent: float
    is_step: bool


def fade_ms(value: object) -> int:
    """Reads the length of a fade, such as "1.5s", and checks that it is within the limit."""
    return values.fade_ms(values.written_duration_ms(value))


def level(text: str) -> Level:
    """Reads a brightness. A sign on either side makes it a step, as in brightnessctl."""
    word = values.string(text).strip()
    size = word.strip("+-")
    sign = word.replace(size, "")
    if sign not in ("", "+", "-") or values.written_number(size, "%") is None:
        raise InvalidInputError(f"{quoted(text)} is not a brightness; write it as 40%, +10% or 10%-")
    return Level(values.written_percent(size) * (-1 if sign == "-" else 1), is_step=bool(sign))


def option_reader(key: str) -> Callable[[object], Any]:
    """Returns a function that reads an option of Notify as it is typed, such as "1.5s" for period_ms."""
    from leddaemon.light.options import OPTIONS, Kind, from_file

    # `from_file` converts an option as a configuration file spells it, and the command line spells it alike.
    if OPTIONS[key].kind is Kind.DURATION:
        read = values.written_timeout_ms if key == "timeout_ms" else values.written_duration_ms
        return lambda value: OPTIONS[key].check(read(value))
    if OPTIONS[key].kind is Kind.COLOR:
        return lambda value: color(from_file(key, value))
    return lambda value: OPTIONS[key].check(from_file(key, value))


def color(value: object) -> str:
    from leddaemon.light.color import parse_color

    return parse_color(value).hex


def step(text: str) -> tuple[str, int, int]:
    """Reads COLOR:HOLD or COLOR:FADE:HOLD as one step of Notify."""
    from leddaemon.light.color import parse_step_color

    name, *times = text.split(":")
    if len(times) not in (1, 2):
        raise InvalidInputError(f"{quoted(text)} is not a step; write it as red:200ms or red:1s:200ms")
    return (
        parse_step_color(name).hex,
        fade_ms(times[0]) if len(times) == 2 else 0,
        values.written_duration_ms(times[-1]),
    )


def format_duration(total_ms: float) -> str:
    """Formats a duration with at most two units, in a form that can be typed in again."""
    if round(total_ms) < 1000:
        return f"{round(total_ms)}ms"
    if round(total_ms, -1) < 10_000:
        return f"{total_ms / 1000:.3g}s"
    minutes, seconds = divmod(round(total_ms / 1000), 60)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    parts = [(days, "d"), (hours, "h"), (minutes, "min"), (seconds, "s")]
    first = next(index for index, (count, _) in enumerate(parts) if count)
    return " ".join(f"{count}{unit}" for count, unit in parts[first : first + 2] if count)


def format_percent(value: float) -> str:
    """Formats a percentage. A value above zero is never rounded down to 0%."""
    return f"{max(round(value, 2), 0.01) if value else 0:g}%"
