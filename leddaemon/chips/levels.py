"""The common part of drivers whose one lamp is simply set to a level, and so fades in software."""

from abc import abstractmethod
from bisect import bisect_left
from collections.abc import Sequence
from functools import partial
from math import ceil, inf

from leddaemon.chips.driver import Driver, Plan
from leddaemon.light.color import DARK, Light
from leddaemon.light.cue import Cue, Layer
from leddaemon.light.lightness import lightness_of
from leddaemon.light.transition import TICK_S, Transition
from leddaemon.ports.base import Job

Levels = tuple[int, ...]  # one for each emitter; 0 is dark

# A fade is written when its lightness (CIE L*, from 0 to 100) has moved this far. That is half of the 3 at
# which a jump starts to be visible, which leaves room for rounding and for a late write.
_VISIBLE_LIGHTNESS = 1.5


def nearest_level(share: float, top: int) -> int:
    """The level, from 0 to `top`, for a share of full light. Any share above 0 gives light."""
    return max(round(share * top), 1) if share > 0 else 0


class LevelDriver(Driver):
    """Plans the writes for one lamp. A subclass turns lights into levels, and reads and writes those."""

    def __init__(self, others_can_write: bool) -> None:
        """With `others_can_write`, as for a PWM or a kernel LED, a request is written even if nothing
        changes.
        """
        self._others_can_write = others_can_write
        self._cue, self._transition = Cue(), Transition()
        self._written: Levels | None = None  # None: not known
        self._must_repeat = False
        self._has_written = False
        self._has_read = False
        self._found: Levels | None = None  # what the lamp showed before the daemon first wrote to it
        self._assumed: Light | None = None  # what a crashed daemon had found
        self.readback = self  # a subclass whose lamp cannot be read sets this to None

    @abstractmethod
    def _levels_for(self, light: Light) -> Levels:
        """The levels that come nearest to a light."""

    @abstractmethod
    def _light_of(self, levels: Levels) -> Light:
        """The light that these levels give."""

    @abstractmethod
    def _read(self) -> Levels | None:
        """Reads the lamp without changing it, or returns None if it cannot be read. It may block."""

    @abstractmethod
    def _write(self, levels: Levels, before: Levels | None) -> None:
        """Sets the lamp. If `before` is None, its present state is unknown. It may block."""

    def plan(self, cues: Sequence[Cue], now: float) -> Plan:
        """Reads the lamp if that is due, and otherwise writes the light of the cue or a step toward it."""
        (cue,) = cues
        # The lamp is read before a notification or a cap covers it, since its light may have to be restored.
        if cue.layer is not Layer.RESTING and not self._has_read and (self._assumed or not self._has_written):
            return Plan(self._read_found_light, -inf, shown=False, exact=False)  # and plan again at once
        if cue.layer is Layer.AS_FOUND:
            self._cue, self._transition = cue, Transition(target=self.found() or cue.light)
            return Plan(self._job_to_put_back(), inf)
        if cue != self._cue:
            self._cue, self._transition = cue, Transition.toward(cue, self._transition.at(now), now)
        levels = self._levels_for(self._transition.at(now))
        if now >= self._transition.end:
            return Plan(self._job_to_write(levels), inf)
        if self._written is not None and not self._look_different(levels, self._written):
            levels = self._written
        return Plan(self._job_to_write(levels), self._next_visible_change(levels, now))

    def finished(self, now: float, failed: bool) -> None:
        if failed:
            self._written = None

    def resync(self) -> None:
        self._written = None

    def force_next_write(self) -> None:
        if self._others_can_write:
            self._must_repeat = True

    def assume_found(self, light: Light) -> None:
        # The crashed daemon has overwritten that light, so it must be restored as if this one had.
        self._assumed, self._has_written = light, True

    def found(self) -> Light | None:
        return None if self._found is None else self._light_of(self._found)

    def rounded(self, lamp: int, light: Light) -> Light:
        return self._light_of(self._levels_for(light))

    def light(self, lamp: int, now: float) -> Light:
        if self._written is not None:
            return self._light_of(self._written)
        is_as_found = self._cue.layer is Layer.AS_FOUND
        return self._transition.target if is_as_found else DARK

    def _read_found_light(self) -> None:
        self._found = self._read() if self._assumed is None else self._levels_for(self._assumed)
        self._has_read = True

    def _job_to_put_back(self) -> Job | None:
        """The job that restores the found light, or None if that was never overwritten."""
        if not self._has_written:
            return None
        return self._job_to_write(self._levels_for(self._cue.light) if self._found is None else self._found)

    def _job_to_write(self, levels: Levels) -> Job | None:
        before = None if self._must_repeat else self._written
        self._written, self._must_repeat, self._has_written = levels, False, True
        return partial(self._write, levels, before) if levels != before else None

    def _look_different(self, first: Levels, second: Levels) -> bool:
        if first == second:
            return False
        pairs = zip(self._light_of(first), self._light_of(second), strict=True)
        return any(abs(lightness_of(a) - lightness_of(b)) >= _VISIBLE_LIGHTNESS for a, b in pairs)

    def _next_visible_change(self, shown: Levels, now: float) -> float:
        """When the fade next needs a write, to the millisecond.

        It is between the next tick and the fade's end.
        """
        transition, earliest = self._transition, now + TICK_S

        def is_visible(wait_ms: int) -> bool:
            return self._look_different(self._levels_for(transition.at(earliest + wait_ms / 1000)), shown)

        if is_visible(0):  # as throughout a quick fade
            return min(earliest, transition.end)
        wait_ms = bisect_left(range(ceil((transition.end - earliest) * 1000)), True, key=is_visible)
        return min(earliest + wait_ms / 1000, transition.end)
