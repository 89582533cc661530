"""The interface of every kind of fade, and the simplest kind, which changes only the PWMs."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from leddaemon.chips.ncp5623.current_mixer import ChipMixer
from leddaemon.chips.ncp5623.registers import ChipLevels, Ramp
from leddaemon.light.transition import Transition, next_change


class Update(NamedTuple):
    """What a fade sends now: these levels, and optionally a ramp that starts from them."""

    levels: ChipLevels
    next_at: float  # when to ask the fade again
    ramp: Ramp | None = None


class ChipFade(ABC):
    """Plans the writes during a fade.

    The driver itself writes the final levels when the time is up. So the fade ends on time and on the exact
    level, however fast the chip's oscillator runs.
    """

    has_ramped = False  # the driver sets this at the fade's first ramp, before which it repeats the step

    @abstractmethod
    def update(self, now: float, changed_at: float) -> Update:
        """What to send now, while no ramp runs. `changed_at` is when the chip's output last changed."""


class PwmFade(ChipFade):
    """Fades with the PWMs alone, at a fixed peak current.

    The PWMs have so few levels that every change is visible, so none is skipped or delayed.
    """

    def __init__(self, mixer: ChipMixer, transitions: Sequence[Transition]) -> None:
        self._mixer = mixer
        self._transitions = transitions

    def update(self, now: float, changed_at: float) -> Update:
        levels = self._levels_at(now)
        next_at = next_change(now, self._transitions, lambda then: self._levels_at(then) != levels)
        return Update(levels, next_at)

    def _levels_at(self, then: float) -> ChipLevels:
        return self._mixer.mix([transition.at(then) for transition in self._transitions])
