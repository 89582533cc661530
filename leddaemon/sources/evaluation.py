"""Evaluates one condition, which is a source together with a test of its value. This module does no I/O."""

from dataclasses import dataclass, field
from typing import NamedTuple

from leddaemon.sources.base import Source
from leddaemon.sources.comparisons import Key, Test, UnfitValueError, tested_number
from leddaemon.sources.reading import Matches, Reading, Truth
from leddaemon.text import printable, quoted

_MATCHES_SHOWN = 3
_INFINITIVES = {"is": "be", "has": "have", "contains": "contain"}


@dataclass(frozen=True, slots=True)
class Evaluation:
    """The result of testing one reading against a condition."""

    truth: Truth
    problem: str = ""  # what the user must fix before the condition can be true
    # Hysteresis needs to know which of a wildcard's paths passed the test. Without a wildcard the path is "".
    true_paths: frozenset[str] = frozenset()
    # The number that a true condition read, or the highest among a wildcard's true matches. It is left out
    # of comparisons, so that a reading that changes only this number costs nothing unless a `fill` uses it.
    number: float | None = field(default=None, compare=False)


NOT_EVALUATED = Evaluation(Truth.PENDING)


class Condition(NamedTuple):
    """A source, the test that its value must pass, and the words that describe this test to people."""

    source: Source
    test: Test
    wanted: str  # the words after the verb, such as "above 80000"
    verb: str = "is"
    part: str = ""  # the words before the source's label if only a part is tested, such as "field 2 of "
    why_impossible: str = ""  # set if no board could ever satisfy the condition

    def __str__(self) -> str:
        """The condition in words. service/indicators/identity.py relies on this wording staying the same."""
        any_ = "any " if self.source.has_wildcard else ""
        return printable(f"{self.part}{any_}{self.source.label} {self.verb} {self.wanted}")

    @property
    def requirement(self) -> str:
        """What the condition needs of the value, as in "must be above 80000"."""
        return f"{self.part.removesuffix('of ')}must {_INFINITIVES[self.verb]} {self.wanted}"

    def evaluate(self, reading: Reading, previous: Evaluation = NOT_EVALUATED) -> Evaluation:
        """Tests a reading. A condition with a wildcard is true if any of the matches passes the test."""
        if not isinstance(reading.value, Matches):
            return self._evaluate_path("", reading, previous)
        by_path = reading.value.by_path
        results = {path: self._evaluate_path(path, match, previous) for path, match in by_path.items()}
        problems = [
            f"{printable(path)}: {result.problem}" if path else result.problem
            for path, result in results.items()
            if result.problem
        ]
        return Evaluation(
            max(result.truth for result in results.values()),
            problems[0] if len(problems) == len(results) else "",  # one match that works is enough
            frozenset().union(*(result.true_paths for result in results.values())),
            max((result.number for result in results.values() if result.number is not None), default=None),
        )

    def describe(self, reading: Reading, evaluation: Evaluation) -> str:
        """Names the source and its value. If some matches of a wildcard pass, only those are listed."""
        if not isinstance(reading.value, Matches):
            return printable(f"{self.source.label}: {self._describe_value(reading)}")
        by_path = reading.value.by_path
        truths = {path: self._evaluate_path(path, match, evaluation).truth for path, match in by_path.items()}
        true_paths = [path for path in by_path if truths[path] is Truth.TRUE]
        paths = true_paths or sorted(by_path, key=truths.__getitem__, reverse=True)
        text = ", ".join(
            self._describe_value(by_path[path]) + (f" at {path}" if path else "")
            for path in paths[:_MATCHES_SHOWN]
        )
        more = len(paths) - _MATCHES_SHOWN
        return printable(f"{self.source.label}: {text}" + (f" and {more} more" if more > 0 else ""))

    def _evaluate_path(self, path: str, reading: Reading, previous: Evaluation) -> Evaluation:
        # A failed reading says nothing about the value, so hysteresis continues from the last good reading.
        was_true = frozenset() if reading.is_missing else previous.true_paths & {path}
        if reading.value is None:  # such a reading passes no test, not even `is_not`
            return Evaluation(reading.fallback, reading.problem, was_true)
        try:
            if self.test.passes(reading.value, bool(was_true)):
                number = tested_number(self.test, reading.value)
                return Evaluation(Truth.TRUE, reading.problem, frozenset([path]), number)
        except UnfitValueError as error:
            return Evaluation(error.truth, str(error), was_true)
        return Evaluation(Truth.FALSE, reading.problem)

    def _describe_value(self, reading: Reading) -> str:
        """The value in words, or the reason why the test cannot be applied to it."""
        if reading.value is not None:
            try:
                self.test.passes(reading.value, False)
            except UnfitValueError as error:
                return str(error)
            if isinstance(self.test, Key):  # the start of the file would seldom show the line that matters
                return f"{self.test.name} is {quoted(self.test.select(reading.value))}"
        return self.source.describe(reading)


Alternatives = tuple[Condition, ...]  # at least one of these conditions must be true
