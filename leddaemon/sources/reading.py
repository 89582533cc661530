"""A reading is what a source reports: its current value, or the reason why it has none."""

from collections.abc import Callable, Mapping
from enum import IntEnum
from typing import NamedTuple

Scalar = bool | int | float | str

MAX_MATCHES = 256  # for each wildcard


class Truth(IntEnum):
    """Whether a condition is true. The order makes max() work as "or", and min() as "and"."""

    FALSE = 0  # also when the file, service or object does not exist
    UNREADABLE = 1  # the source may exist, but gives no value that can be tested
    PENDING = 2  # the source has not answered yet
    TRUE = 3


class Reading(NamedTuple):
    """One report from a source."""

    # The value is None if the source has none. A frozenset lists states that apply at the same time, such as
    # "discharging" and "low".
    value: object
    text: str  # the value as shown to people, or the reason why there is none
    fallback: Truth = Truth.FALSE  # the result of every condition on this source while the value is None
    problem: str = ""  # something that the user should fix, such as a name that nothing on this board has

    @property
    def is_missing(self) -> bool:
        """Whether the file, service or object does not exist."""
        return self.value is None and self.fallback is Truth.FALSE


class Matches(NamedTuple):
    """The value of a source with a wildcard: one reading for each path that the wildcard matches."""

    by_path: Mapping[str, Reading]


Report = Callable[[Reading], None]  # the callback through which a source delivers its readings


def missing(reason: str, is_problem: bool = True) -> Reading:
    """The reading of a file, service or object that does not exist."""
    return Reading(None, reason, Truth.FALSE, reason if is_problem else "")


def unreadable(reason: str) -> Reading:
    """The reading of a source that may exist, but gives no value."""
    return Reading(None, reason, Truth.UNREADABLE, reason)


def pending(reason: str) -> Reading:
    """The reading of a source whose answer is still to come."""
    return Reading(None, reason, Truth.PENDING)


def of_matches(by_path: Mapping[str, Reading]) -> Reading:
    """Combines the readings of a wildcard's matches into one reading."""
    return Reading(Matches(by_path), "") if by_path else missing("nothing matches", is_problem=False)


NO_ANSWER_YET = pending("no answer yet")
TOO_MANY_MATCHES = unreadable(f"its matches are over the limit of {MAX_MATCHES}; narrow the wildcard")
