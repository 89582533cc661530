"""Finding conditions that no board could satisfy. --check may run at a desk, so this looks at no source."""

from collections.abc import Iterable, Iterator, Sequence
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
        if implies(alternatives, blocking):
            yield f"it can never be active: unless rules out '{_either(alternatives)}'"
    for first, second in combinations(needed, 2):
        if all(_exclude_each_other(one, other) for one in first for other in second):
            yield f"it can never be active: '{_either(first)}' and '{_either(second)}' never hold together"


def _either(alternatives: Alternatives) -> str:
    return " or ".join(map(str, alternatives))


def implies(these: Iterable[Condition], those: Sequence[Condition]) -> bool:
    """Whether one of the second alternatives holds whenever one of the first does."""
    return all(
        any(one.source == other.source and _passes_too(one.test, other.test) for other in those)
        for one in these
    )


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
