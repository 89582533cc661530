"""Finds conditions that no board could satisfy. It reads no source, as --check may run on another machine."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations

from leddaemon.sources.comparisons import ChargeTest, OneOf, Selector, Test, Threshold, UnfitValueError
from leddaemon.sources.evaluation import Alternatives, Condition


def why_never(when: Iterable[Alternatives], unless: Iterable[Alternatives] = ()) -> Iterator[str]:
    """Yields a warning for each condition that cannot be true, and for each contradiction between them."""
    needed = list(when)
    blocking = [condition for alternatives in unless for condition in alternatives]
    for condition in [condition for alternatives in needed for condition in alternatives] + blocking:
        if condition.why_impossible:
            yield f"no board can satisfy '{condition}': {condition.why_impossible}"
    for alternatives in needed:
        if implies(alternatives, blocking):
            yield f"it can never be active: unless rules out '{_either(alternatives)}'"
    for first, second in combinations(needed, 2):
        if all(_exclude_each_other(a, b) for a in first for b in second):
            pair = f"'{_either(first)}' and '{_either(second)}'"
            yield f"it can never be active: {pair} are never true together"


def _either(alternatives: Alternatives) -> str:
    return " or ".join(map(str, alternatives))


def implies(these: Iterable[Condition], those: Sequence[Condition]) -> bool:
    """Whether at least one of `those` conditions is certain to be true whenever one of `these` is."""
    return all(
        any(this.source == that.source and _passes_too(this.test, that.test) for that in those)
        for this in these
    )


def _passes_too(first: Test | None, second: Test | None) -> bool:
    """Whether every value that passes the first test also passes the second. None passes everything."""
    match first, second:
        case _, OneOf((), True):  # a state without a test passes whatever its value is
            return True
        case OneOf(these, False), OneOf(those, False):
            return set(these) <= set(those)
        case Threshold(above, below, 0), Threshold() as wider:
            return wider.above <= above and below <= wider.below
        case ChargeTest(states, percent), ChargeTest() as charge:
            return _passes_too(states, charge.state_test) and _passes_too(percent, charge.percent_test)
        case Selector() as a, Selector() as b if _select_the_same(a, b):
            return _passes_too(a.test, b.test)
    return second is None or first == second


def _exclude_each_other(first: Condition, second: Condition) -> bool:
    """Whether two conditions are certain never to be true at the same time."""
    if first.source != second.source or first.source.has_wildcard:  # two matches may have different values
        return False
    return _never_pass_both(first.test, second.test, first.source.has_one_value)


def _never_pass_both(first: Test | None, second: Test | None, has_one_value: bool) -> bool:
    """Whether it is certain that no value passes both tests."""
    match first, second:
        case OneOf(these, False), OneOf(_, False) as test if has_one_value:
            return not any(_passes(test, value) for value in these)
        case OneOf(these, False), OneOf(those, True):
            return set(these) <= set(those)
        case OneOf(_, True), OneOf(_, False):
            return _never_pass_both(second, first, has_one_value)
        case Threshold() as a, Threshold() as b:
            lowest = max(a.above - a.hysteresis, b.above - b.hysteresis)
            return lowest >= min(a.below + a.hysteresis, b.below + b.hysteresis)
        case ChargeTest(states, percent), ChargeTest() as charge:
            pairs = (states, charge.state_test), (percent, charge.percent_test)
            return any(_never_pass_both(*pair, has_one_value) for pair in pairs)
        case Selector() as this, Selector() as that if _select_the_same(this, that):
            return _never_pass_both(this.test, that.test, has_one_value)
    return False


def _select_the_same(first: Selector, second: Selector) -> bool:
    return replace(first, test=second.test) == second


def _passes(test: Test, value: object) -> bool:
    try:
        return test.passes(value, False)
    except UnfitValueError:
        return False
