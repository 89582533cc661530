"""The interface of every kind of fade, and the simplest kind, which changes only the PWMs."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from leddaemon.chips.ncp5623.current_mixer import ChipMixer
from leddaemon.chips.ncp5623.registers import ChipLevels, Ramp
from leddaemon.light.transition import Transition, next_change


class Update(NamedTuple):
    """What a fade wants now: these levels, and then perhaps a ramp on from them."""

    levels: ChipLevels
    next_at: float  # when to ask the fade again
    ramp: Ramp | None = None


class ChipFade(ABC):
    """Plans the updates before a fade's end. At its end the driver writes the goal directly, which makes the
    level exact, and the duration independent of the chip's oscillator."""

    has_ramped = False

    @abstractmethod
    def update(self, now: float, changed_at: float) -> Update:
        """What to send now, while no ramp runs. The light last changed at `changed_at`."""


class PwmFade(ChipFade):
    """A fade with a fixed current step. Every change of a PWM can be seen, so each is written on time."""

    def __init__(self, mixer: ChipMixer, transitions: Sequence[Transition]) -> None:
        self._mixer = mixer
        self._transitions = transitions

    def update(self, now: float, changed_at: float) -> Update:
        levels = self._levels_at(now)
        next_at = next_change(now, self._transitions, lambda then: self._levels_at(then) != levels)
        return Update(levels, next_at)

    def _levels_at(self, then: float) -> ChipLevels:
        return self._mixer.mix([transition.at(then) for transition in self._transitions])
