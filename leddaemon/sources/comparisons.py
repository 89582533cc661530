"""The tests that a condition can apply to a value: is, is_not, above, below, contains and bits."""

import re
from abc import ABC, abstractmethod
from dataclasses import dataclass
from math import inf, isfinite
from typing import NamedTuple, Protocol

from leddaemon.sources.reading import Scalar, Truth
from leddaemon.text import quoted
from leddaemon.values import written_number

_BOOLEAN_WORDS = {"true": 1, "false": 0}
# A unit is one word without digits, such as %, kB, °C, 'C or Mb/s. The x of a broken 0x is not a unit.
_NUMBER_WITH_UNIT = (
    r"(?i)(?!0x)([-+]?[0-9.]+(?:e[-+]?[0-9]+)?)[^\S\n]*((?:[%°'℃℉]|[^\W\d_])(?:[%/²³]|[^\W\d_])*)"
)


class UnfitValueError(Exception):
    """The value has the wrong form for the test, as when the test needs a number and gets text."""

    truth = Truth.UNREADABLE


class MissingKeyError(UnfitValueError):
    """Counts like a missing file, so that under `unless` a wildcard may match files that lack the key."""

    truth = Truth.FALSE


class Test(Protocol):
    """A test of a source's value."""

    def passes(self, value: object, passed_before: bool) -> bool:
        """Whether the value passes. `passed_before` is for hysteresis. May raise UnfitValueError."""


@dataclass(frozen=True)
class OneOf:
    """`is`: the value equals one of `values`. With `is_negated` this is `is_not`: it equals none of them."""

    values: tuple[Scalar, ...]
    is_negated: bool = False

    def passes(self, value: object, passed_before: bool) -> bool:
        if isinstance(value, list):
            raise UnfitValueError("it is a list, which needs field or contains")
        if self.values and not any(isinstance(wanted, str) for wanted in self.values):
            value = _require_number(value)  # or else `is_not` would be true of any text
        return any(_equals(value, wanted) for wanted in self.values) != self.is_negated


@dataclass(frozen=True)
class Threshold:
    """`above` and `below`. A value that has passed keeps passing until it is `hysteresis` beyond a limit."""

    above: float = -inf
    below: float = inf
    hysteresis: float = 0

    def passes(self, value: object, passed_before: bool) -> bool:
        margin = self.hysteresis if passed_before else 0
        return self.above - margin < _require_number(value) < self.below + margin


@dataclass(frozen=True)
class Contains:
    """`contains`: a text includes one of `parts`, or an array has one of them as a member."""

    parts: tuple[Scalar, ...]

    def passes(self, value: object, passed_before: bool) -> bool:
        if isinstance(value, list):
            return any(_equals(member, part) for member in value for part in self.parts)
        if not isinstance(value, str):
            raise UnfitValueError(f"{quoted(value)} is neither text nor a list")
        return any((part if isinstance(part, str) else quoted(part)) in value for part in self.parts)


@dataclass(frozen=True)
class Bits:
    """`bits`: at least one of the mask's bits is set in the value."""

    mask: int

    def passes(self, value: object, passed_before: bool) -> bool:
        number = _require_number(value)
        if number != int(number):
            raise UnfitValueError(f"{quoted(value)} is not a whole number")
        return bool(int(number) & self.mask)


@dataclass(frozen=True)
class Selector(ABC):
    """Applies another test to something that it extracts from the value."""

    test: Test

    @abstractmethod
    def select(self, value: object) -> object:
        """Extracts what is to be tested. May raise UnfitValueError."""

    def passes(self, value: object, passed_before: bool) -> bool:
        return self.test.passes(self.select(value), passed_before)


@dataclass(frozen=True)
class Key(Selector):
    """`key`: selects the rest of the first line that begins with `NAME=` or `NAME:`."""

    name: str

    def select(self, value: object) -> object:
        if not isinstance(value, str):
            raise UnfitValueError(f"{quoted(value)} is not text, so it has no key")
        # /proc/cpuinfo has tabs before the colon, and uevent files put some values in double quotes.
        line = re.search(rf"^[ \t]*{re.escape(self.name)}[ \t]*[=:](.*)", value, re.MULTILINE)
        if line is None:
            raise MissingKeyError(f"no line begins with {quoted(self.name)} and = or :")
        return re.sub(r'^"([^"]*)"$', r"\1", line[1].strip())


@dataclass(frozen=True)
class Field(Selector):
    """`field`: selects one word of a text, or one member of a struct or an array."""

    number: int  # from 1

    def select(self, value: object) -> object:
        members = value.split() if isinstance(value, str) else value
        if not isinstance(members, list) or len(members) < self.number:
            raise UnfitValueError(f"{quoted(value)} has no field {self.number}")
        return members[self.number - 1]


@dataclass(frozen=True)
class Hexadecimal(Selector):
    """`base = 16`: reads a text as a hexadecimal number."""

    def select(self, value: object) -> object:
        number = as_hexadecimal(value) if isinstance(value, str) else value
        if number is None:
            raise UnfitValueError(f"{quoted(value)} is not a hexadecimal number")
        return number


@dataclass(frozen=True)
class Decimal(Selector):
    """`base = 10`: reads a text such as "48C" as a number with a unit, although it could be hexadecimal."""

    def select(self, value: object) -> object:
        number = _without_unit(value) if isinstance(value, str) and as_number(value) is None else None
        return value if number is None else number


class Charge(NamedTuple):
    """The value of the battery: its current states, together with its charge in percent."""

    states: frozenset[str]
    percent: object


@dataclass(frozen=True)
class ChargeTest:
    """Tests the battery's state, its charge, or both."""

    state_test: Test | None
    percent_test: Threshold | None

    def passes(self, value: object, passed_before: bool) -> bool:
        assert isinstance(value, Charge)
        tests = zip((self.state_test, self.percent_test), value, strict=True)
        return all(test is None or test.passes(part, passed_before) for test, part in tests)


def tested_number(test: Test, value: object) -> float | None:
    """The number in a value that has passed a test, after `key`, `field` and `base`. None if it has none."""
    while isinstance(test, Selector):
        value = test.select(value)
        test = test.test
    if isinstance(value, Charge):
        value = value.percent
    return None if isinstance(value, bool) else _measurement(value)


def as_number(value: object) -> float | None:
    """Converts a value to a number, or returns None if it is not one. True is 1 and false is 0."""
    if isinstance(value, str):
        return _BOOLEAN_WORDS.get(value.lower(), written_number(value))
    if isinstance(value, int) or (isinstance(value, float) and isfinite(value)):
        return value
    return None


def as_hexadecimal(text: str) -> float | None:
    """Converts hexadecimal text, with or without 0x, to a number. Returns None for other text."""
    return written_number("0x" + text.lower().removeprefix("0x"))


def _without_unit(text: str) -> float | None:
    parts = re.fullmatch(_NUMBER_WITH_UNIT, text)
    return written_number(parts[1]) if parts else None


def _measurement(value: object) -> float | None:
    """Like `as_number`, but ignores a unit. Text such as "1f" could be hexadecimal, and so gives None."""
    number = as_number(value)
    if number is None and isinstance(value, str) and as_hexadecimal(value) is None:
        return _without_unit(value)
    return number


def _require_number(value: object) -> float:
    """Converts a value to a number, or raises an error that names the key that might help."""
    number = _measurement(value)
    if number is not None:
        return number
    if isinstance(value, str) and re.match(r"[^\W\d][^=:\n]*[=:]", value):
        raise UnfitValueError(f"{quoted(value)} is not a bare number, so it needs key")
    if isinstance(value, list) or (isinstance(value, str) and len(value.split()) > 1):
        raise UnfitValueError(f"{quoted(value)} is not one number, so it needs field")
    if isinstance(value, str) and as_hexadecimal(value) is not None:
        or_unit = "" if _without_unit(value) is None else ", or base = 10 if it ends in a unit"
        raise UnfitValueError(f"{quoted(value)} is not a number without base = 16{or_unit}")
    raise UnfitValueError(f"{quoted(value)} is not a number")


def _equals(value: object, wanted: Scalar) -> bool:
    """Compares two texts as text, and anything else as numbers. A set of states equals each member."""
    if isinstance(value, frozenset):
        return wanted in value
    if isinstance(value, str) and isinstance(wanted, str):
        return value == wanted
    number = _measurement(value)
    return number is not None and number == _measurement(wanted)
