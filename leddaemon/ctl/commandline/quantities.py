"""Durations, percentages and counts, as people type and read them.

Colours and patterns are imported where they are used, so that a change of brightness does not wait for them.
"""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from leddaemon import values
from leddaemon.errors import InvalidInputError, LimitError
from leddaemon.text import quoted

_ENDLESS = ("forever", "never", "none", "infinity")

_TERM = rf"({values.DECIMAL})\s*([a-z]+)\s*"
_UNITS_MS = {
    word: size
    for size, words in (
        (1, "ms msec msecs millisecond milliseconds"),
        (1000, "s sec secs second seconds"),
        (60_000, "m min mins minute minutes"),
        (3_600_000, "h hr hrs hour hours"),
        (86_400_000, "d day days"),
    )
    for word in words.split()
}


class Level(NamedTuple):
    percent: float
    is_step: bool


def duration_ms(value: object) -> int:
    """Reads a duration. It needs a unit: `sleep` would assume seconds, and the daemon milliseconds."""
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    text = (quoted(value) if is_number else values.string(value)).strip().lower()
    if re.fullmatch(values.DECIMAL, text):
        if float(text):
            raise InvalidInputError(f"{quoted(value)} needs a unit, as in {text[:20]}ms or {text[:20]}s")
        return 0
    if not text or re.sub(_TERM, "", text):
        raise InvalidInputError(f"{quoted(value)} is not a duration; write it as 500ms, 1.5s, 2min or 1h30m")
    total_ms = 0.0
    for number, unit in re.findall(_TERM, text):
        if unit not in _UNITS_MS:
            raise InvalidInputError(f"unknown unit {quoted(unit)}; use ms, s, min, h or d")
        total_ms += float(number) * _UNITS_MS[unit]
    if total_ms > values.MAX_UINT32:
        raise LimitError(f"{quoted(value)} is over the limit of 49 days")
    return values.duration_ms(total_ms)


def timeout_ms(value: object) -> int:
    """Reads a duration, or "never", which to the daemon is 0."""
    return 0 if str(value).strip().lower() in _ENDLESS else duration_ms(value)


def fade_ms(value: object) -> int:
    return values.fade_ms(duration_ms(value))


def level(text: str) -> Level:
    """Reads a brightness. A sign on either side makes it a step, as in brightnessctl."""
    word = values.string(text).strip()
    size = word.strip("+-")
    sign = word.replace(size, "")
    if sign not in ("", "+", "-") or values.written_number(size, "%") is None:
        raise InvalidInputError(f"{quoted(text)} is not a brightness; write it as 40%, +10% or 10%-")
    return Level(values.written_percent(size) * (-1 if sign == "-" else 1), is_step=bool(sign))


def option_reader(key: str) -> Callable[[object], Any]:
    """Gives the reader for an option of Notify as a person writes it, such as "1.5s" for period_ms."""
    from leddaemon.light.options import OPTIONS, Kind, from_file

    if OPTIONS[key].kind is Kind.DURATION:
        read = timeout_ms if key == "timeout_ms" else duration_ms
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
    return parse_step_color(name).hex, fade_ms(times[0]) if len(times) == 2 else 0, duration_ms(times[-1])


def format_duration(total_ms: float) -> str:
    """Writes a duration in its two largest units at most, in a form that reads back."""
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
    """Writes a percentage, and never 0% for an LED that gives light."""
    return f"{max(round(value, 2), 0.01) if value else 0:g}%"
