"""The common part of drivers whose one lamp is simply set to a level, and so fades in software."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import partial
from math import inf

from leddaemon.chips.driver import Driver, Plan
from leddaemon.light.color import DARK, Light
from leddaemon.light.cue import Cue
from leddaemon.light.glide import Glide, next_change

Levels = tuple[int, ...]
PWM_LEVELS = 1000


def nearest_level(share: float, top: int) -> int:
    """Any share above 0 gives light."""
    return max(round(share * top), 1) if share > 0 else 0


class LevelDriver(Driver):
    def __init__(self) -> None:
        self._cue, self._glide = Cue(), Glide()
        self._written: Levels | None = None  # None: not known

    @abstractmethod
    def _levels_for(self, light: Light) -> Levels: ...

    @abstractmethod
    def _light_of(self, levels: Levels) -> Light: ...

    @abstractmethod
    def _write(self, levels: Levels, before: Levels | None) -> None:
        """Blocks."""

    def plan(self, cues: Sequence[Cue], now: float) -> Plan:
        (cue,) = cues
        if cue != self._cue:
            self._cue, self._glide = cue, Glide.toward(cue, self._glide.at(now), now)
        glide = self._glide
        levels = self._levels_for(glide.at(now))
        job = partial(self._write, levels, self._written) if levels != self._written else None
        self._written = levels
        if now >= glide.end:
            return Plan(job, inf)
        return Plan(job, next_change(now, [glide], lambda then: self._levels_for(glide.at(then)) != levels))

    def finished(self, now: float, failed: bool) -> None:
        if failed:
            self._written = None

    def resync(self) -> None:
        self._written = None

    def rounded(self, lamp: int, light: Light) -> Light:
        return self._light_of(self._levels_for(light))

    def light(self, lamp: int, now: float) -> Light:
        return self._light_of(self._written) if self._written else DARK
