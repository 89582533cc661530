"""Combines the `when` and `unless` conditions of one indicator into one result. This module does no I/O."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from leddaemon.config.conditions import When
from leddaemon.sources.base import Source
from leddaemon.sources.evaluation import NOT_EVALUATED, Condition, Evaluation
from leddaemon.sources.reading import Reading, Truth


class _Clause(NamedTuple):
    """One thing that must be satisfied: the alternatives of a `when` key, or one condition of `unless`."""

    conditions: tuple[Condition, ...]
    is_unless: bool


class ConditionSet:
    """Keeps the latest evaluation of each of an indicator's conditions."""

    def __init__(self, when: When, true_paths: Sequence[frozenset[str]] = ()) -> None:
        """`true_paths` restores hysteresis, with what `true_paths()` returned before a reload or restart."""
        self.stale: set[Source] = set()  # these sources count as pending until they report again
        self._clauses = [_Clause(alternatives, False) for alternatives in when.conditions]
        self._clauses += [_Clause((condition,), True) for group in when.unless for condition in group]
        self.evaluations = dict.fromkeys(when.every_condition(), NOT_EVALUATED)
        for condition, paths in zip(self.evaluations, true_paths, strict=False):
            self.evaluations[condition] = Evaluation(Truth.PENDING, true_paths=paths)
        self._has_answered: set[Source] = set()
        self.by_source: dict[Source, list[Condition]] = {}
        for condition in self.evaluations:
            self.by_source.setdefault(condition.source, []).append(condition)

    def update(self, source: Source, reading: Reading) -> bool:
        """Evaluates the conditions on a source with its new reading. Returns whether any result changed."""
        has_changed = source in self.stale
        self.stale.discard(source)
        for condition in self.by_source[source]:
            previous = self.evaluations[condition]
            evaluation = self.evaluations[condition] = condition.evaluate(reading, previous)
            has_changed |= evaluation != previous or (evaluation.number is None) != (previous.number is None)
            if evaluation.truth is not Truth.PENDING:
                self._has_answered.add(source)
        return has_changed

    def truth(self) -> Truth:
        """TRUE if all clauses are satisfied, FALSE if any is not, and otherwise PENDING."""
        return min(map(self._clause_truth, self._clauses))

    def true_paths(self) -> tuple[frozenset[str], ...]:
        """The state of each condition's hysteresis, to be saved over a reload or a restart."""
        return tuple(evaluation.true_paths for evaluation in self.evaluations.values())

    def explain(self, reading_of: Callable[[Source], Reading]) -> list[str]:
        """Describes each condition's current value, and what an unsatisfied condition would need."""
        parts = []
        for clause in self._clauses:
            for condition in clause.conditions:
                text = condition.describe(reading_of(condition.source), self.evaluations[condition])
                if self._clause_truth(clause) is not Truth.TRUE and condition.source not in self.stale:
                    text += " (blocks it, by unless)" if clause.is_unless else f" ({condition.requirement})"
                parts.append(text)
        return parts

    def _clause_truth(self, clause: _Clause) -> Truth:
        """Whether a clause is satisfied. An unreadable source satisfies neither `when` nor `unless`."""
        truth = max(self._condition_truth(condition, clause.is_unless) for condition in clause.conditions)
        if truth is Truth.PENDING:
            return truth
        return Truth.TRUE if truth is (Truth.FALSE if clause.is_unless else Truth.TRUE) else Truth.FALSE

    def _condition_truth(self, condition: Condition, is_unless: bool) -> Truth:
        if condition.source in self.stale:
            return Truth.PENDING
        truth = self.evaluations[condition].truth
        # A service under `unless` blocks the indicator as soon as it appears, even before it answers. It
        # counts as pending only until the source's first answer, so that a restored state lasts that long.
        is_pending_again = truth is Truth.PENDING and condition.source in self._has_answered
        return Truth.UNREADABLE if is_unless and is_pending_again else truth
