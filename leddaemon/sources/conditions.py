"""Tests of a source's value. They do no I/O."""

from dataclasses import dataclass
from math import inf, isfinite
from typing import NamedTuple

from leddaemon.sources.base import Source
from leddaemon.sources.reading import Reading, Scalar

_BOOLEAN_WORDS = {"true": 1, "false": 0}


@dataclass(frozen=True)
class OneOf:
    """`is`, or with `is_negated`, `is_not`."""

    values: tuple[Scalar, ...]
    is_negated: bool = False

    def passes(self, value: Scalar | frozenset[str], passed_before: bool) -> bool:
        for wanted in self.values:
            if _matches(value, wanted):
                return not self.is_negated
        return self.is_negated


@dataclass(frozen=True)
class Threshold:
    """Once it has passed, it goes on passing until the value is back by `hysteresis`."""

    above: float = -inf
    below: float = inf
    hysteresis: float = 0

    def passes(self, value: Scalar | frozenset[str], passed_before: bool) -> bool:
        number = as_number(value)
        margin = self.hysteresis if passed_before else 0
        return number is not None and self.above - margin < number < self.below + margin


class Condition(NamedTuple):
    source: Source
    test: OneOf | Threshold
    wanted: str  # the test for people, to follow "is": "above 80000"

    def holds(self, reading: Reading, held_before: bool) -> bool:
        """An absent source passes no test, not even `is_not`."""
        return reading.value is not None and self.test.passes(reading.value, held_before)


def as_number(value: object) -> float | None:
    """A file holds only text, so text may spell a number. True counts as 1 and false as 0."""
    if isinstance(value, str):
        if value.lower() in _BOOLEAN_WORDS:
            return _BOOLEAN_WORDS[value.lower()]
        try:
            # A float would round the last digits of a 64-bit number.
            return int(value) if value.isdecimal() else as_number(float(value))
        except ValueError:
            return None
    if isinstance(value, int) or (isinstance(value, float) and isfinite(value)):
        return value
    return None


def _matches(value: Scalar | frozenset[str], wanted: Scalar) -> bool:
    if isinstance(value, frozenset):
        return wanted in value
    if isinstance(value, str) and isinstance(wanted, str):
        return value == wanted
    number = as_number(value)
    return number is not None and number == as_number(wanted)
