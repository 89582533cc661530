"""What the readings say of one indicator's conditions, each by itself and all together. No I/O."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from leddaemon.config.indicators import When
from leddaemon.service.indicators.state_machine import News
from leddaemon.sources.base import Source
from leddaemon.sources.conditions import Condition, Truth, Verdict
from leddaemon.sources.reading import Reading

# What the truth of a key's best alternative says for the indicator.
_UNDER_WHEN = {
    Truth.HOLDS: News.HOLDS,
    Truth.NOT_YET: News.NOT_KNOWN,
    Truth.UNREADABLE: News.FAILS,
    Truth.FAILS: News.FAILS,
}
_UNDER_UNLESS = _UNDER_WHEN | {Truth.HOLDS: News.FAILS, Truth.FAILS: News.HOLDS}


class _Clause(NamedTuple):
    """Conditions that decide together: the alternatives of a `when`, or a single one of an `unless`."""

    conditions: tuple[Condition, ...]
    is_unless: bool


class Evidence:
    def __init__(self, when: When, held: Sequence[frozenset[str]] = ()) -> None:
        """`held` is what held() gave for the same conditions, before a reload or a restart."""
        self.stale: set[Source] = set()  # until these have reported again, their readings count as not known
        self._clauses = [_Clause(alternatives, False) for alternatives in when.conditions]
        self._clauses += [_Clause((one,), True) for alternatives in when.unless for one in alternatives]
        self.verdicts = dict.fromkeys(when.every_condition(), Verdict(Truth.NOT_YET))
        for condition, matches in zip(self.verdicts, held, strict=False):
            self.verdicts[condition] = Verdict(Truth.NOT_YET, held=matches)
        self._has_answered: set[Source] = set()
        self._on: dict[Source, list[Condition]] = {}
        for condition in self.verdicts:
            self._on.setdefault(condition.source, []).append(condition)

    @property
    def sources(self) -> list[Source]:
        return list(self._on)

    def note(self, source: Source, reading: Reading) -> bool:
        """Judges the conditions on a source by its reading. Returns whether that has changed anything."""
        has_changed = source in self.stale
        self.stale.discard(source)
        for condition in self._on[source]:
            before = self.verdicts[condition]
            verdict = self.verdicts[condition] = condition.judge(reading, before)
            has_changed |= verdict != before
            if verdict.truth is not Truth.NOT_YET:
                self._has_answered.add(source)
        return has_changed

    def news(self) -> News:
        """One clause that fails decides, even if others are not known."""
        each = set(map(self._news_of, self._clauses))
        return next((news for news in (News.FAILS, News.NOT_KNOWN) if news in each), News.HOLDS)

    def held(self) -> tuple[frozenset[str], ...]:
        return tuple(verdict.held for verdict in self.verdicts.values())

    def explain(self, reading_of: Callable[[Source], Reading]) -> list[str]:
        """What each condition sees, and what those that stand in the way would need."""
        parts = []
        for clause in self._clauses:
            for condition in clause.conditions:
                seen = condition.sees(reading_of(condition.source), self.verdicts[condition])
                if self._news_of(clause) is not News.HOLDS and condition.source not in self.stale:
                    seen += " (blocks it, by unless)" if clause.is_unless else f" ({condition.must})"
                parts.append(seen)
        return list(dict.fromkeys(parts))

    def _news_of(self, clause: _Clause) -> News:
        truth = max(self._truth_of(one, clause.is_unless) for one in clause.conditions)
        return (_UNDER_UNLESS if clause.is_unless else _UNDER_WHEN)[truth]

    def _truth_of(self, condition: Condition, is_unless: bool) -> Truth:
        if condition.source in self.stale:
            return Truth.NOT_YET
        truth = self.verdicts[condition].truth
        # A service that appears blocks at once. Only before the first answer may a stored state stand.
        is_silent_again = truth is Truth.NOT_YET and condition.source in self._has_answered
        return Truth.UNREADABLE if is_unless and is_silent_again else truth
