"""Checks single values from callers, configuration files and stored state.

A check takes a value of any type. It returns the value in its proper type, or raises InvalidInputError.
"""

import re
from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeVar

from leddaemon.errors import InvalidInputError, LimitError
from leddaemon.text import quoted, suggestion

T = TypeVar("T")
Check = Callable[[object], T]

MAX_STRING_BYTES = 256
MAX_FADE_MS = 3_600_000
MAX_UINT32 = 2**32 - 1
SWITCH_WORDS = {
    **dict.fromkeys(["true", "yes", "on", "1"], True),
    **dict.fromkeys(["false", "no", "off", "0"], False),
}
# This is for use in larger regular expressions. To read a number on its own, call written_number.
DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)"

_DURATION_TERM = rf"({DECIMAL})\s*([a-z]+)\s*"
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
_NO_TIMEOUT_WORDS = ("forever", "never", "none", "infinity")


def string(value: object) -> str:
    if not isinstance(value, str):
        raise InvalidInputError(f"expected text, not {quoted(value)}")
    try:
        size = len(value.encode())
    except UnicodeEncodeError:
        raise InvalidInputError(f"{quoted(value)} is not UTF-8; save the file as UTF-8") from None
    if size > MAX_STRING_BYTES:
        raise LimitError(f"text of {size} bytes is over the limit of {MAX_STRING_BYTES}")
    if "\0" in value:
        raise InvalidInputError(f"{quoted(value)} contains a NUL character")
    return value


def boolean(value: object) -> bool:
    if not isinstance(value, bool):
        raise InvalidInputError(f"expected true or false, not {quoted(value)}")
    return value


def number(value: object, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InvalidInputError(f"expected a number, not {quoted(value)}")
    if not low <= value <= high:  # NaN fails this too
        raise InvalidInputError(f"{quoted(value)} is not between {low:.10g} and {high:.10g}")
    return value + 0.0  # and -0.0 becomes 0.0


def integer(value: object, low: int = 0, high: int = MAX_UINT32) -> int:
    checked = number(value, low, high)
    if not checked.is_integer():
        raise InvalidInputError(f"{quoted(value)} is not a whole number")
    return int(checked)


def percent(value: object) -> float:
    return number(value, 0, 100)


def written_number(text: str, unit: str = "") -> int | float | None:
    """Parses "12", "-.5", "1e3" or "0x1f", with or without the unit. Returns None for other text.

    Only a percentage may have a decimal comma. Elsewhere a comma may separate thousands, as in "1,000 Hz".
    """
    digits = text.strip().lower().removesuffix(unit.lower()).rstrip()
    if unit == "%":
        digits = digits.replace(",", ".")
    if len(digits) > MAX_STRING_BYTES:
        return None
    if digits.isascii() and digits.isdigit():  # This saves leddctl from compiling the expressions below.
        return int(digits)
    if re.fullmatch(r"[-+]?(?:[0-9]+|0x[0-9a-f]+)", digits):  # a float would round a 64-bit number
        return int(digits, 16 if "x" in digits else 10)
    if re.fullmatch(rf"[-+]?{DECIMAL}(?:e[-+]?[0-9]{{1,2}})?", digits):
        return float(digits) if abs(float(digits)) < float("inf") else None
    return None


def written_percent(value: object) -> float:
    """Checks a percentage that is a number, or text such as "40", "12.5%" or "12,5 %"."""
    if not isinstance(value, str):
        return percent(value)
    written = written_number(string(value), "%")
    is_step = value.lstrip().startswith(("+", "-"))  # "+10" asks for more light, not for 10 %
    if written is None or is_step or written > 100:
        raise InvalidInputError(f"{quoted(value)} is not a percentage from 0% to 100%")
    return float(written)


def duration_ms(value: object) -> int:
    """Checks a number of milliseconds, and rounds it to a whole one."""
    exact = number(value, 0, MAX_UINT32)
    return max(round(exact), 1) if exact else 0  # 0 often means "never", so nothing rounds to it.


def written_duration_ms(value: object) -> int:
    """Reads a duration as people type it, such as "1.5s" or "1h30m".

    Any number but 0 needs a unit, because `sleep` would assume seconds and the daemon milliseconds.
    """
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    text = (quoted(value) if is_number else string(value)).strip().lower()
    if re.fullmatch(DECIMAL, text):
        if float(text):
            raise InvalidInputError(f"{quoted(value)} needs a unit, as in {text[:20]}ms or {text[:20]}s")
        return 0
    if not text or re.sub(_DURATION_TERM, "", text):
        raise InvalidInputError(f"{quoted(value)} is not a duration; write it as 500ms, 1.5s, 2min or 1h30m")
    total_ms = 0.0
    for amount, unit in re.findall(_DURATION_TERM, text):
        if unit not in _UNITS_MS:
            raise InvalidInputError(f"unknown unit {quoted(unit)}; use ms, s, min, h or d")
        total_ms += float(amount) * _UNITS_MS[unit]
    if total_ms > MAX_UINT32:
        raise LimitError(f"{quoted(value)} is over the limit of 49 days")
    return duration_ms(total_ms)


def written_timeout_ms(value: object) -> int:
    """Reads a duration, or a word such as "never", which gives 0."""
    is_endless = isinstance(value, str) and value.strip().lower() in _NO_TIMEOUT_WORDS
    return 0 if is_endless else written_duration_ms(value)


def ms_from_file(value: object, read: Check[int] = written_duration_ms) -> object:
    """Converts the text of a configuration key that ends in _ms, such as "500" or "2min", to milliseconds.

    A value that is not text is returned unchanged, for the key's own check.
    """
    if not isinstance(value, str):
        return value
    bare_number = written_number(string(value))
    return read(value) if bare_number is None else bare_number


def fade_ms(value: object) -> int:
    checked = duration_ms(value)
    if checked > MAX_FADE_MS:
        raise LimitError(f"a fade of {checked} ms is over the limit of one hour")
    return checked


def one_of(*choices: str) -> Check[str]:
    """Returns the check for one of these words, in any case."""

    def check(value: object) -> str:
        word = string(value).strip().lower()
        if word not in choices:
            raise InvalidInputError(f"{quoted(value)} is not known; {suggestion(word, choices)}")
        return word

    return check


def named(name: str, check: Check[T], value: object) -> T:
    """Runs a check, and puts `name` in front of its error message."""
    try:
        return check(value)
    except InvalidInputError as error:
        raise type(error)(f"{name}: {error}") from None


def fields(given: object, checks: Mapping[str, Check[Any]], required: Collection[str] = ()) -> dict[str, Any]:
    """Checks each value of a dictionary with the check for its key. An unknown key is an error."""
    if not isinstance(given, dict):
        raise InvalidInputError(f"expected a table, not {quoted(given)}")
    for key in given:
        if key not in checks:
            raise InvalidInputError(f"unknown key {quoted(key)}; {suggestion(key, checks)}")
    for key in required:
        if key not in given:
            raise InvalidInputError(f"{key} is missing")
    return {key: named(key, checks[key], value) for key, value in given.items()}
