"""Logs the problems of conditions, without letting a source that keeps changing flood the journal."""

import logging
import re
from collections.abc import Container

from leddaemon.sources.base import Source
from leddaemon.sources.evaluation import Condition, Evaluation
from leddaemon.sources.reading import Truth

log = logging.getLogger(__name__)

MAX_WARNINGS = 8  # for each condition
_VALUES = re.compile(r'".*"|[-+.0-9]+')


class ProblemLog:
    """Warns once of each different problem that a condition has, and says when the problem has gone away."""

    def __init__(self) -> None:
        self._logged: dict[Condition, set[str]] = {}
        self._unfixed: set[Condition] = set()  # the last message about each of these was a warning

    def update(self, indicator: str, condition: Condition, evaluation: Evaluation) -> None:
        """Logs what is new in a condition's latest evaluation."""
        if evaluation.problem:
            logged = self._logged.setdefault(condition, set())
            # Two problems that differ only in the value that they quote count as one.
            wording = _VALUES.sub("", evaluation.problem)
            if wording not in logged and len(logged) < MAX_WARNINGS:
                logged.add(wording)
                self._unfixed.add(condition)
                note = " (for any further problems, see leddctl indicators)" * (len(logged) == MAX_WARNINGS)
                log.warning(
                    "indicator %s: %s: %s%s", indicator, condition.source.label, evaluation.problem, note
                )
        elif self._unfixed and evaluation.truth is not Truth.PENDING and condition in self._unfixed:
            self._unfixed.remove(condition)
            log.info("indicator %s: %s: the problem is gone", indicator, condition.source.label)

    def keep_only(self, sources: Container[Source]) -> None:
        """Forgets the conditions on all other sources, which a reload has removed."""
        self._logged = {key: logged for key, logged in self._logged.items() if key.source in sources}
        self._unfixed &= self._logged.keys()
