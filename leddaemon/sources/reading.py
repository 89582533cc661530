"""What a source reports: a value, or why it has none."""

from collections.abc import Callable, Mapping
from enum import Enum, auto
from typing import NamedTuple

Scalar = bool | int | float | str

MAX_MATCHES = 256  # of one wildcard


class Gap(Enum):
    """Why a reading has no value."""

    MISSING = auto()  # there is no such file, service or object
    UNREADABLE = auto()  # there may be one, but it does not give a value
    NOT_YET = auto()  # its first answer is still to come


class Reading(NamedTuple):
    # None if there is a gap. A frozenset holds states that are all true, such as "discharging" and "low".
    value: object
    text: str  # the value for people, or why there is none
    gap: Gap | None = None
    fault: str = ""  # what somebody should mend, such as a name that nothing on this board has


class Matches(NamedTuple):
    """The value of a source with a wildcard."""

    by_path: Mapping[str, Reading]


Report = Callable[[Reading], None]


def missing(reason: str, is_fault: bool = True) -> Reading:
    return Reading(None, reason, Gap.MISSING, reason if is_fault else "")


def unreadable(reason: str) -> Reading:
    return Reading(None, reason, Gap.UNREADABLE, reason)


def not_yet(reason: str) -> Reading:
    return Reading(None, reason, Gap.NOT_YET)


def of_matches(by_path: Mapping[str, Reading]) -> Reading:
    return Reading(Matches(by_path), "") if by_path else missing("nothing matches", is_fault=False)


NO_ANSWER_YET = not_yet("no answer yet")
TOO_MANY_MATCHES = unreadable(f"its matches are over the limit of {MAX_MATCHES}; narrow the wildcard")
