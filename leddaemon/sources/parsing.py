"""Helpers that parse conditions from the configuration. All kinds of condition share them."""

from collections.abc import Callable, Mapping
from functools import partial
from math import inf, isfinite
from typing import Any, TypeVar

from leddaemon import values
from leddaemon.errors import InvalidInputError, LimitError
from leddaemon.sources.base import Source
from leddaemon.sources.comparisons import (
    Bits,
    Contains,
    Decimal,
    Field,
    Hexadecimal,
    Key,
    OneOf,
    Threshold,
    as_hexadecimal,
    as_number,
)
from leddaemon.sources.evaluation import Alternatives, Condition
from leddaemon.sources.reading import Scalar
from leddaemon.text import quoted

T = TypeVar("T")

MAX_ALTERNATIVES = 32
MAX_FIELD = 256

Given = dict[str, Any]  # the checked values of a table, by key
Checks = Mapping[str, values.Check[Any]]


def one_or_list(check: values.Check[T], value: object) -> tuple[T, ...]:
    """Checks a value that may be a single item or a list of items, and returns the items as a tuple."""
    if not isinstance(value, list):
        return (check(value),)
    if not value:
        raise InvalidInputError("an empty list matches nothing; give at least one value")
    if len(value) > MAX_ALTERNATIVES:
        raise LimitError(f"{len(value)} alternatives are over the limit of {MAX_ALTERNATIVES}")
    return tuple(check(item) for item in value)


def read_table(value: object, checks: Checks, required: list[str], example: str) -> Given:
    """Checks an inline table and its required keys. Error messages show `example` as the remedy."""
    if not isinstance(value, dict):
        raise InvalidInputError(f"expected a table, not {quoted(value)}; write it as {example}")
    given = values.fields(value, checks)
    for key in required:
        if key not in given:
            raise InvalidInputError(f"{key} is missing; write it as {example}")
    return given


def state_keys(states: tuple[str, ...]) -> Checks:
    """The checks for the keys `is` and `is_not`, for a source whose value is one of these states."""
    return dict.fromkeys(("is", "is_not"), partial(one_or_list, values.one_of(*states)))


def in_state(source: Source, states: tuple[str, ...], value: object) -> Condition:
    """Parses a state's name, or a list of names, into the condition that the source is in one of them."""
    return state_test(source, states, {"is": state_keys(states)["is"](value)})


def states_or_tables(
    source: Source, states: tuple[str, ...], from_table: Callable[[object], Condition], value: object
) -> Alternatives:
    """Parses a key whose items may be names of states or tables. `from_table` parses each table."""
    items = one_or_list(lambda item: item, value)
    words = [item for item in items if not isinstance(item, dict)]
    tables = [from_table(item) for item in items if isinstance(item, dict)]
    return (in_state(source, states, words), *tables) if words else tuple(tables)


def state_test(source: Source, states: tuple[str, ...], given: Given) -> Condition:
    """Builds the condition for a table that was checked with state_keys()."""
    if ("is" in given) == ("is_not" in given):
        raise InvalidInputError(f'give either is or is_not, as in is = "{states[0]}"')
    reason = "is_not rules out every state" if set(given.get("is_not", ())) == set(states) else ""
    return _one_of(source, given, str)._replace(why_impossible=reason)


def read_threshold(given: Given, unit: str = "") -> tuple[Threshold, str] | None:
    """Builds the test for `above`, `below` and `hysteresis`, with its wording.

    None if neither limit is set.
    """
    limits = {key: given[key] for key in ("above", "below") if key in given}
    if not limits:
        if "hysteresis" in given:
            raise InvalidInputError("hysteresis goes with above or below; add one, or remove it")
        return None
    if limits.get("above", -inf) >= limits.get("below", inf):
        raise InvalidInputError(
            "no value is both above and below these limits; for outside a range, give a list of two tables"
        )
    wording = " and ".join(f"{key} {limit:.12g}{unit}" for key, limit in limits.items())
    if hysteresis := given.get("hysteresis", 0):
        wording += f" with a hysteresis of {hysteresis:.12g}{unit}"
    return Threshold(**limits, hysteresis=hysteresis), wording


def has_test(given: Given) -> bool:
    return any(key in given for key in TEST_KEYS)


def value_test(source: Source, given: Given) -> Condition:
    """Builds the condition for a table that was checked with TEST_KEYS."""
    is_hexadecimal = given.get("base") == 16
    condition = _basic_test(source, _with_hexadecimal_values(given) if is_hexadecimal else given)
    if is_hexadecimal:
        condition = condition._replace(test=Hexadecimal(condition.test))
    elif "base" in given and not _compares_text(given):
        condition = condition._replace(test=Decimal(condition.test))
    if field := given.get("field"):
        condition = condition._replace(test=Field(condition.test, field), part=f"field {field} of ")
    if key := given.get("key"):
        condition = condition._replace(test=Key(condition.test, key), part=f"{condition.part}key {key} of ")
    return condition


def _compares_text(given: Given) -> bool:
    wanted = given.get("is", ()) + given.get("is_not", ())
    return "contains" in given or any(isinstance(value, str) for value in wanted)


def _basic_test(source: Source, given: Given) -> Condition:
    """Builds the condition for the table's one test, before `key`, `field` and `base` are applied."""
    tests: list[str] = [key for key in ("is", "is_not", "contains", "bits") if key in given]
    tests += [key for key in ("above", "below") if key in given][:1]
    if len(tests) > 1:
        raise InvalidInputError(f"{tests[0]} and {tests[1]} are two tests; keep one, or use when.all")
    if threshold := read_threshold(given):
        return Condition(source, *threshold)
    if parts := given.get("contains"):
        return Condition(source, Contains(parts), " or ".join(map(quoted, parts)), "contains")
    if mask := given.get("bits"):
        bits = "the bit" if mask.bit_count() == 1 else "one of the bits"
        return Condition(source, Bits(mask), f"{bits} {mask:#x} set", "has")
    if not tests:
        raise InvalidInputError("a test is missing; add is, is_not, above, below, contains or bits")
    return _one_of(source, given, _in_hexadecimal if given.get("base") == 16 else quoted)


def _one_of(source: Source, given: Given, to_text: Callable[[Scalar], str]) -> Condition:
    if "is" in given:
        return Condition(source, OneOf(given["is"]), " or ".join(map(to_text, given["is"])))
    wanted = "not " + " and not ".join(map(to_text, given["is_not"]))
    return Condition(source, OneOf(given["is_not"], is_negated=True), wanted)


def _with_hexadecimal_values(given: Given) -> Given:
    """Converts the texts in `is` and `is_not` from hexadecimal to numbers, for `base = 16`."""

    def number(value: Scalar) -> float:
        if (read := as_hexadecimal(value) if isinstance(value, str) else value) is None:
            raise InvalidInputError(f"{quoted(value)} is not a hexadecimal number, as base = 16 needs")
        return read

    if "contains" in given:
        raise InvalidInputError("base is for numbers, and does not go with contains")
    return given | {key: tuple(map(number, given[key])) for key in ("is", "is_not") if key in given}


def _in_hexadecimal(value: Scalar) -> str:
    return hex(value) if isinstance(value, int) else quoted(value)


def _scalar(value: object) -> Scalar:
    if isinstance(value, str):
        return values.string(value)
    if isinstance(value, int) or (isinstance(value, float) and isfinite(value)):
        return value
    raise InvalidInputError(f"expected text, a number, true or false, not {quoted(value)}")


def _part(value: object) -> Scalar:
    if value == "":
        raise InvalidInputError('all text contains ""; give at least one character')
    return _scalar(value)


def _unquoted(value: object) -> object:
    """Converts a number that was written as a string, such as "80", and leaves other values unchanged."""
    number = as_number(value) if isinstance(value, str) else None
    return value if number is None else number


def _mask(value: object) -> int:
    mask = _unquoted(value)
    if type(mask) is not int or not 0 < mask < 2**64:
        raise InvalidInputError(f"{quoted(value)} is not a mask of 1 to 64 bits; write it as 0x1 or 0x50000")
    return mask


def _key(value: object) -> str:
    """Checks the name of a key. It may be written with the = or : that follows it in the file."""
    name = values.string(value).rstrip("=: \t").lstrip()
    if not name or not name.isprintable():
        raise InvalidInputError(f'{quoted(value)} is not a key; write it as "MemAvailable"')
    return name


def _base(value: object) -> object:
    if _unquoted(value) not in (10, 16):
        raise InvalidInputError(f"{quoted(value)} is not a base that is known; use 10 or 16")
    return _unquoted(value)


THRESHOLD_KEYS: Checks = {
    "above": lambda value: values.number(_unquoted(value), -1e30, 1e30),
    "below": lambda value: values.number(_unquoted(value), -1e30, 1e30),
    "hysteresis": lambda value: values.number(_unquoted(value), 0, 1e30),
}
TEST_KEYS: Checks = {
    "is": partial(one_or_list, _scalar),
    "is_not": partial(one_or_list, _scalar),
    **THRESHOLD_KEYS,
    "contains": partial(one_or_list, _part),
    "bits": _mask,
    "key": _key,
    "field": lambda value: values.integer(_unquoted(value), 1, MAX_FIELD),
    "base": _base,
}
