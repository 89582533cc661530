"""Whether an indicator is active. No I/O: readings and the time are arguments.

It becomes active when all its conditions have held for after_s without a break, and inactive as soon as
one fails.
"""

from collections.abc import Callable, Iterator
from math import ceil, inf

from leddaemon.config.indicators import When
from leddaemon.sources.base import Source
from leddaemon.sources.reading import Reading


class Decision:
    def __init__(self, when: When) -> None:
        self.when = when
        self.active_from = inf  # inf while a condition fails, and in the future while after_s runs
        # In the shape of when.conditions: one list for each key, with one entry for each alternative.
        self._holds = [[False] * len(alternatives) for alternatives in when.conditions]

    def is_active(self, now: float) -> bool:
        return now >= self.active_from

    def places(self) -> Iterator[tuple[Source, int, int]]:
        """Each condition's source, with the key and the alternative to pass to note()."""
        for key, alternatives in enumerate(self.when.conditions):
            for alternative, condition in enumerate(alternatives):
                yield condition.source, key, alternative

    def note(self, key: int, alternative: int, reading: Reading) -> bool:
        """Tests one condition against its source's reading. If the result has changed, call decide()."""
        held = self._holds[key][alternative]
        holds = self._holds[key][alternative] = self.when.conditions[key][alternative].holds(reading, held)
        return holds != held

    def decide(self, now: float) -> None:
        if not all(map(any, self._holds)):
            self.active_from = inf
        elif self.active_from == inf:
            self.active_from = now + self.when.after_s

    def explain(self, sees: Callable[[Source], str], now: float) -> list[str]:
        """What each condition sees, what those that fail would need, and how long after_s still runs."""
        parts = []
        for alternatives, holds in zip(self.when.conditions, self._holds, strict=True):
            for condition in alternatives:
                seen = f"{condition.source.label}: {sees(condition.source)}"
                parts.append(seen if any(holds) else f"{seen} (must be {condition.wanted})")
        if now < self.active_from < inf:
            parts.append(f"active in {ceil(self.active_from - now)} s, if this lasts")
        return list(dict.fromkeys(parts))
