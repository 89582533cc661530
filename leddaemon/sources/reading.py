"""What a source reports."""

from collections.abc import Callable
from typing import NamedTuple

Scalar = bool | int | float | str


class Reading(NamedTuple):
    # None if the source is absent. A set holds words that are all true, as "discharging" and "low" can be.
    value: Scalar | frozenset[str] | None
    text: str  # the value for people, or why there is none


Report = Callable[[Reading], None]


def absent(reason: str) -> Reading:
    return Reading(None, reason)


NO_ANSWER_YET = absent("no answer yet")
