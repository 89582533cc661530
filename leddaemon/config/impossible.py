"""Finding conditions that no board could satisfy. --check may run at a desk, so this looks at no source."""

from collections.abc import Iterable, Iterator
from itertools import combinations

from leddaemon.sources.battery import ChargeTest
from leddaemon.sources.comparing import OneOf, Test, Threshold
from leddaemon.sources.conditions import Alternatives, Condition


def why_never(when: Iterable[Alternatives], unless: Iterable[Alternatives] = ()) -> Iterator[str]:
    """Says of each such condition, or pair of them, why it can never hold."""
    needed = list(when)
    blocking = [one for alternatives in unless for one in alternatives]
    for one in [one for alternatives in needed for one in alternatives] + blocking:
        if one.never:
            yield f"no board can satisfy '{one}': {one.never}"
    for alternatives in needed:
        if all(any(implies(one, blocker) for blocker in blocking) for one in alternatives):
            yield f"it can never be active: unless rules out '{_either(alternatives)}'"
    for first, second in combinations(needed, 2):
        if all(_exclude_each_other(one, other) for one in first for other in second):
            yield f"it can never be active: '{_either(first)}' and '{_either(second)}' never hold together"


def _either(alternatives: Alternatives) -> str:
    return " or ".join(map(str, alternatives))


def implies(one: Condition, other: Condition) -> bool:
    """Whether the second holds whenever the first does."""
    return one.source == other.source and _passes_too(one.test, other.test)


def _passes_too(one: Test | None, other: Test | None) -> bool:
    match one, other:
        case OneOf(these, False), OneOf(those, False):
            return set(these) <= set(those)
        case Threshold(above, below, 0), Threshold() as wider:
            return wider.above <= above and below <= wider.below
        case ChargeTest(states, percent), ChargeTest() as charge:
            return _passes_too(states, charge.of_states) and _passes_too(percent, charge.of_percent)
    return other is None or one == other


def _exclude_each_other(one: Condition, other: Condition) -> bool:
    if one.source != other.source or one.source.has_wildcard:  # two matches may differ
        return False
    match one.test, other.test:
        case OneOf(these, False), OneOf(_, False) as test if one.source.has_one_value:
            return not any(test.passes(value, False) for value in these)
        case OneOf(these, False), OneOf(those, True):
            return set(these) <= set(those)
        case OneOf(_, True), OneOf(_, False):
            return _exclude_each_other(other, one)
        case Threshold() as a, Threshold() as b:
            return max(a.above - a.hysteresis, b.above - b.hysteresis) >= min(
                a.below + a.hysteresis, b.below + b.hysteresis
            )
    return False
