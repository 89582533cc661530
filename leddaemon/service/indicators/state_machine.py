"""An indicator's life: its states, and what leads from one to the next. No I/O: the time is an argument.

With after_s = 10 and linger_s = 30, a unit fails at 0 s. The indicator is WAITING until 10 s, CONFIRMING
until any files that it tests have been read again, and then ACTIVE. The unit recovers at 15 s and fails
again at 20 s, so the indicator is LINGERING in between, and its pattern plays on. Only 30 s of health make
it INACTIVE, and only that forgets an acknowledgement.
"""

from enum import Enum, StrEnum, auto
from math import inf
from typing import NamedTuple

LONGEST_UNDECIDED_S = 5.0


class State(StrEnum):
    UNDECIDED = auto()  # the daemon has just started, and the first readings are still to come
    INACTIVE = auto()
    WAITING = auto()  # the conditions hold, and after_s runs
    CONFIRMING = auto()  # after_s has run out, and fresh readings are to decide
    ACTIVE = auto()
    LINGERING = auto()  # the conditions have ended, and linger_s runs


class News(Enum):
    HOLDS = auto()
    FAILS = auto()
    NOT_KNOWN = auto()
    TIME_UP = auto()


# News that a row does not name leaves the state as it is. NOT_KNOWN is in no row, which is why a state
# that the last daemon stored lasts until the sources have answered.
_NEXT = {
    State.UNDECIDED: {News.HOLDS: State.WAITING, News.FAILS: State.INACTIVE, News.TIME_UP: State.INACTIVE},
    State.INACTIVE: {News.HOLDS: State.WAITING},
    State.WAITING: {News.FAILS: State.INACTIVE, News.TIME_UP: State.CONFIRMING},
    State.CONFIRMING: {News.HOLDS: State.ACTIVE, News.FAILS: State.INACTIVE},
    State.ACTIVE: {News.FAILS: State.LINGERING},
    State.LINGERING: {News.HOLDS: State.ACTIVE, News.TIME_UP: State.INACTIVE},
}


class Life(NamedTuple):
    state: State = State.INACTIVE
    until: float = inf  # when its time is up

    @property
    def is_active(self) -> bool:
        return self.state in (State.ACTIVE, State.LINGERING)

    def after(self, news: News, now: float, after_s: float, linger_s: float) -> "Life":
        """The life that this news leads to. A state that would last no time is skipped."""
        match _NEXT[self.state].get(news):
            case None:
                return self
            case State.WAITING:
                return Life(State.WAITING, now + after_s) if after_s else Life(State.ACTIVE)
            case State.LINGERING:
                return Life(State.LINGERING, now + linger_s) if linger_s else Life(State.INACTIVE)
            case state:
                return Life(state)


class Progress(StrEnum):
    """What has become of an indicator's pattern since it became active."""

    DUE = auto()
    ACKNOWLEDGED = auto()
    FINISHED = auto()


class Memory(NamedTuple):
    """What an indicator takes over a reload or a restart."""

    when_sum: int  # checksums of its configuration: the rest is worth nothing where that has changed
    effect_sum: int
    life: Life
    progress: Progress
    notification_id: int  # 0 if it has none
    held: tuple[frozenset[str], ...]  # for hysteresis: the matches that hold, of each condition
