"""A condition is a source and a test of its value. It judges readings, and does no I/O."""

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

from leddaemon.sources.base import Source
from leddaemon.sources.comparing import Test, UnfitValueError
from leddaemon.sources.reading import Gap, Matches, Reading
from leddaemon.text import printable

_MATCHES_NAMED = 3
_INFINITIVES = {"is": "be", "has": "have", "contains": "contain"}


class Truth(IntEnum):
    """Whether a condition holds. max() gives that of alternatives, and min() that of several at once."""

    FAILS = 0  # also when the file or service is missing
    UNREADABLE = 1
    NOT_YET = 2
    HOLDS = 3


_TRUTH_OF_GAP = {Gap.MISSING: Truth.FAILS, Gap.UNREADABLE: Truth.UNREADABLE, Gap.NOT_YET: Truth.NOT_YET}


class Verdict(NamedTuple):
    truth: Truth
    fault: str = ""  # why the condition cannot hold until somebody mends something
    # The matches that hold, or "" for a source without a wildcard. It is all that hysteresis remembers.
    held: frozenset[str] = frozenset()


NO_VERDICT_YET = Verdict(Truth.NOT_YET)


class Condition(NamedTuple):
    source: Source
    test: Test
    wanted: str  # the test for people, to follow the verb: "above 80000"
    verb: str = "is"
    part: str = ""  # what of the value is tested, to go before the source's label: "field 2 of "
    never: str = ""  # why no board could satisfy it, if that is so

    def __str__(self) -> str:
        any_ = "any " if self.source.has_wildcard else ""
        return printable(f"{self.part}{any_}{self.source.label} {self.verb} {self.wanted}")

    @property
    def must(self) -> str:
        """What it needs, as in "must be above 80000"."""
        return f"{self.part.removesuffix('of ')}must {_INFINITIVES[self.verb]} {self.wanted}"

    def judge(self, reading: Reading, before: Verdict = NO_VERDICT_YET) -> Verdict:
        """The verdict on a reading. With a wildcard, it holds if it does for any match."""
        if not isinstance(reading.value, Matches):
            return self._judge_one("", reading, before)
        verdicts = {path: self._judge_one(path, one, before) for path, one in reading.value.by_path.items()}
        faults = [f"{printable(path)}: {one.fault}" for path, one in verdicts.items() if one.fault]
        return Verdict(
            max(one.truth for one in verdicts.values()),
            faults[0] if len(faults) == len(verdicts) else "",  # one sound match is enough
            frozenset().union(*(one.held for one in verdicts.values())),
        )

    def sees(self, reading: Reading, verdict: Verdict) -> str:
        """The source and its value for people. Of a wildcard's matches, it names those that hold, if any."""
        if isinstance(reading.value, Matches):
            by_path = reading.value.by_path
            truths = {path: self._judge_one(path, one, verdict).truth for path, one in by_path.items()}
            holding = [path for path in by_path if truths[path] is Truth.HOLDS]
            deciding = holding or sorted(by_path, key=truths.__getitem__, reverse=True)
            seen = _some(f"{self._describe(by_path[path])} at {path}" for path in deciding)
        else:
            seen = self._describe(reading)
        return printable(f"{self.source.label}: {seen}")

    def _judge_one(self, path: str, reading: Reading, before: Verdict) -> Verdict:
        if reading.value is None:  # it passes no test, not even `is_not`
            truth = _TRUTH_OF_GAP[reading.gap or Gap.MISSING]
            # A failed reading says nothing of the value, so hysteresis goes on from the last good one.
            held = frozenset() if truth is Truth.FAILS else before.held & {path}
            return Verdict(truth, reading.fault, held)
        try:
            passes = self.test.passes(reading.value, path in before.held)
        except UnfitValueError as error:
            return Verdict(Truth.UNREADABLE, str(error), before.held & {path})
        if passes:
            return Verdict(Truth.HOLDS, reading.fault, frozenset([path]))
        return Verdict(Truth.FAILS, reading.fault)

    def _describe(self, reading: Reading) -> str:
        if reading.value is not None:
            try:
                self.test.passes(reading.value, False)
            except UnfitValueError as error:
                return str(error)
        return self.source.describe(reading)


Alternatives = tuple[Condition, ...]  # one of them must hold


def _some(texts: Iterable[str]) -> str:
    every = list(texts)
    more = len(every) - _MATCHES_NAMED
    return ", ".join(every[:_MATCHES_NAMED]) + (f" and {more} more" if more > 0 else "")
