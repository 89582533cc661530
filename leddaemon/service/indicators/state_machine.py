"""The states of one indicator, and the transitions between them. This module does no I/O and reads no clock.

For example, with after_s = 10 and linger_s = 30, a unit fails at 0 s. The indicator is WAITING until 10 s,
CONFIRMING until any files that it tests have been read again, and then ACTIVE. The unit recovers at 15 s and
fails again at 20 s, so the indicator is LINGERING in between, and its pattern keeps playing. It becomes
INACTIVE only after the unit has been healthy for 30 s, and only then is an acknowledgement forgotten.
"""

from collections.abc import Iterator
from enum import StrEnum, auto
from math import inf
from typing import Literal, NamedTuple

from leddaemon.config.indicators import Indicator
from leddaemon.light.limits import Limit
from leddaemon.light.notification import Notification
from leddaemon.service.indicators.condition_set import ConditionSet
from leddaemon.service.indicators.identity import effect_checksum, when_checksum
from leddaemon.sources.base import Source
from leddaemon.sources.evaluation import Condition, Evaluation
from leddaemon.sources.reading import Reading, Truth

LONGEST_UNDECIDED_S = 5.0

Trigger = Truth | Literal["timeout"]  # the result of the conditions, or the end of the state's time


class IndicatorState(StrEnum):
    UNDECIDED = auto()  # the daemon has just started, and the first readings are still to come
    INACTIVE = auto()
    WAITING = auto()  # the conditions are true, but after_s has not passed yet
    CONFIRMING = auto()  # after_s has passed, and polled files are being read once more
    ACTIVE = auto()
    LINGERING = auto()  # the conditions are no longer true, but linger_s has not passed yet


UNDECIDED, INACTIVE, WAITING, CONFIRMING, ACTIVE, LINGERING = IndicatorState

# A trigger that a row does not list leaves the state unchanged. No row lists Truth.PENDING, so a state that
# the previous daemon saved lasts until the sources have answered.
_NEXT: dict[IndicatorState, dict[Trigger, IndicatorState]] = {
    UNDECIDED: {Truth.TRUE: WAITING, Truth.FALSE: INACTIVE, "timeout": INACTIVE},
    INACTIVE: {Truth.TRUE: WAITING},
    WAITING: {Truth.FALSE: INACTIVE, "timeout": CONFIRMING},
    CONFIRMING: {Truth.TRUE: ACTIVE, Truth.FALSE: INACTIVE},
    ACTIVE: {Truth.FALSE: LINGERING},
    LINGERING: {Truth.TRUE: ACTIVE, "timeout": INACTIVE},
}


class Progress(StrEnum):
    """What has happened to an indicator's pattern since the indicator became active."""

    DUE = auto()  # the pattern should show: it is playing, or has yet to start
    ACKNOWLEDGED = auto()  # somebody cancelled its notification
    FINISHED = auto()  # it reached its count or its timeout


class SavedIndicator(NamedTuple):
    """What an indicator keeps over a reload or a restart. The fields are the keys in notifications.json."""

    when_sum: int  # this checksum and the next tell whether the configuration has changed; see identity.py
    effect_sum: int
    life: tuple[IndicatorState, float]  # the state and its deadline
    progress: Progress
    notification_id: int  # 0 if the indicator has no notification
    held: tuple[frozenset[str], ...]  # the state of hysteresis, from ConditionSet.true_paths()


class RunningIndicator:
    """A configured indicator together with its current state."""

    def __init__(self, config: Indicator, saved: SavedIndicator | None, started_at: float | None) -> None:
        """Restores as much of `saved` as still fits the configuration.

        An indicator with no state to restore begins UNDECIDED at the daemon's start, whose time is
        `started_at`, and INACTIVE at a reload, where `started_at` is None.
        """
        self.name, self.when, self.effect = config.name, config.when, config.effect
        self.description, self.gauge = config.description, config.gauge
        self._checksums = when_checksum(config), effect_checksum(config)
        self.state = INACTIVE if started_at is None else UNDECIDED
        self.deadline = inf if started_at is None else started_at + LONGEST_UNDECIDED_S  # of the state
        self.conditions = ConditionSet(self.when)
        self.progress, self.notification_id = Progress.DUE, 0
        if saved and saved.when_sum == self._checksums[0]:
            self.conditions = ConditionSet(self.when, saved.held)
            if saved.life[0] is not UNDECIDED:
                self.state, self.deadline = saved.life
        if saved and saved.effect_sum == self._checksums[1]:
            self.notification_id = saved.notification_id
            # Changed conditions describe a different problem, which nobody has acknowledged yet.
            if saved.when_sum == self._checksums[0]:
                self.progress = saved.progress

    @property
    def is_active(self) -> bool:
        return self.state in (ACTIVE, LINGERING)

    @property
    def is_in_effect(self) -> bool:
        """Whether the indicator's pattern should play, or its limit should apply.

        A limit without after_s or unless already applies while the indicator is undecided, so that a start at
        night does not begin with a bright flash.
        """
        if self.state is UNDECIDED:
            return isinstance(self.effect, Limit) and not (self.when.after_s or self.when.unless)
        return self.is_active

    @property
    def fill(self) -> float | None:
        """How much of its row the pattern should light now. None means that a gauge stays where it is.

        A gauge without a number is empty, except while the indicator lingers or the reading is still to come.
        """
        if not self.gauge:
            return self.effect.fill if isinstance(self.effect, Notification) else None
        evaluation = self.conditions.evaluations[self.gauge.condition]
        if evaluation.number is not None:
            return self.gauge.fill_for(evaluation.number)
        return None if self.state is LINGERING or evaluation.truth is Truth.PENDING else 0.0

    def evaluations(self) -> Iterator[tuple[Condition, Evaluation]]:
        """Each condition with its evaluation, in which a gauge that gets no number is a problem too."""
        for condition, evaluation in self.conditions.evaluations.items():
            lacks_number = evaluation.truth is Truth.TRUE and evaluation.number is None
            if self.gauge and condition == self.gauge.condition and lacks_number:
                yield condition, Evaluation(Truth.TRUE, "the value is not a number, so the bar is empty")
            else:
                yield condition, evaluation

    def update(self, source: Source, reading: Reading) -> bool:
        """Takes a source's new reading. Returns whether a condition's result or the fill has changed."""
        fill = self.fill
        return self.conditions.update(source, reading) or self.fill != fill

    def advance(self, trigger: Trigger, now: float) -> None:
        """Makes the transition for a trigger, if there is one. A state whose delay is 0 is skipped."""
        state, after_s, linger_s = _NEXT[self.state].get(trigger), self.when.after_s, self.when.linger_s
        if state is WAITING:
            self.state, self.deadline = (WAITING, now + after_s) if after_s else (ACTIVE, inf)
        elif state is LINGERING:
            self.state, self.deadline = (LINGERING, now + linger_s) if linger_s else (INACTIVE, inf)
        elif state:
            self.state, self.deadline = state, inf

    def saved(self) -> SavedIndicator:
        timed_state, true_paths = (self.state, self.deadline), self.conditions.true_paths()
        return SavedIndicator(*self._checksums, timed_state, self.progress, self.notification_id, true_paths)
