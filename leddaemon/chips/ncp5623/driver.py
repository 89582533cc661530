"""The NCP5623's driver. docs/chips.md gives the rules on the wire with their reasons; in short:

- While a ramp runs, or may be running, only PWM is written. A request then shows through PWM.
- After a failed write nothing is known, and the fade goes on in software: a "run" is never repeated.
- The chip is shut down once it is dark and neither a ramp nor a pattern runs.
"""

import time
from collections.abc import Sequence
from functools import partial
from math import inf
from typing import TYPE_CHECKING

from leddaemon.chips.driver import BRIGHTNESS, COLOR, HARDWARE_FADE, Driver, Plan
from leddaemon.chips.ncp5623.ramps import LONGEST_WAIT_S, Move, Ramp, plan_ramps
from leddaemon.chips.ncp5623.registers import OFF, Levels, Shadow
from leddaemon.light.color import DARK, Light
from leddaemon.light.cue import Cue, FadeMode
from leddaemon.light.glide import TICK_S, Glide, next_change
from leddaemon.ports.base import Job, Ports

if TYPE_CHECKING:
    from leddaemon.chips.ncp5623.settings import Ncp5623Settings

_POWER_UP_S = 0.005  # the datasheet gives no figure; this leaves a load switch time too


class Ncp5623Driver(Driver):
    def __init__(self, settings: "Ncp5623Settings", ports: Ports, unattended_at: float) -> None:
        self._i2c = ports.i2c(settings.bus, settings.address)
        self._enable = ports.gpio(settings.enable) if settings.enable else None
        self._is_powered = False
        self._shadow = Shadow()
        self._levels = OFF  # as last commanded; the shadow says whether the chip is known to hold them
        self._ramp: Ramp | None = None
        self._is_starting_ramp = False
        self._busy_until = unattended_at + LONGEST_WAIT_S
        self.adopt(settings)

    def adopt(self, settings: "Ncp5623Settings") -> None:
        self._settings = settings
        self._mixer = settings.mixer()
        self.order = settings.order
        self._has_ramps = settings.may_ramp and len(settings.lamps) == 1
        self._cues: Sequence[Cue] = ()
        self._glides = [Glide()] * len(settings.lamps)
        self._refresh_at = -inf if settings.refresh_s else inf
        self._goal = OFF
        self._moves: list[Move] = []
        self._may_plan_ramps = False
        self._must_repeat_step = False

    def plan(self, cues: Sequence[Cue], now: float) -> Plan:
        is_busy = now < self._busy_until
        if not is_busy:
            self._ramp = None
            if not any(self._mixer.currents(self._levels)) or not self._mixer.allows(self._levels):
                self._levels = OFF  # nothing to fade from; a reload may have lowered the limits
        self._follow(cues, now)
        fade_end = max(glide.end for glide in self._glides)
        if is_busy:
            if self._moves:
                return Plan(None, self._busy_until, exact=now < fade_end)
            return self._show_through_pwm(now, fade_end)
        frames = self._refresh(now)
        if self._may_plan_ramps and now < fade_end:
            self._moves = plan_ramps(self._mixer, self._levels, self._goal, now, fade_end)
            self._may_plan_ramps, self._must_repeat_step = False, True
        if self._moves and now < fade_end:
            frames += self._next_move(now)
            wake_at = self._moves[0].at
        else:
            self._moves = []
            self._levels, wake_at = self._glide(now, fade_end)
            is_idle = self._levels == self._goal == OFF and all(cue.next_at == inf for cue in cues)
            frames += self._shadow.shut_down() if is_idle else self._shadow.set_levels(self._levels)
        return Plan(self._job(frames), min(wake_at, self._refresh_at))

    def finished(self, now: float, failed: bool) -> None:
        if self._ramp and self._is_starting_ramp:  # a failed "run" may have started it too
            self._ramp = self._ramp._replace(started_at=now)
            self._busy_until = self._ramp.over_at
        self._is_starting_ramp = False
        if failed:
            self.resync()

    def resync(self) -> None:
        self._shadow.forget()
        self._moves, self._may_plan_ramps, self._is_powered = [], False, False

    def release(self) -> None:
        self._i2c.close()
        if self._enable:
            try:
                if self._shadow.is_shut_down:
                    self._enable.set(False)
            finally:
                self._enable.close()

    def capabilities(self) -> tuple[str, ...]:
        return (COLOR,) * bool(self.order) + (BRIGHTNESS,) + (HARDWARE_FADE,) * self._has_ramps

    def rounded(self, lamp: int, light: Light) -> Light:
        alone = [light if each == lamp else DARK for each in range(len(self._glides))]
        return self._mixer.light(lamp, self._mixer.mix(alone))

    def light(self, lamp: int, now: float) -> Light:
        return self._mixer.light(lamp, self._present(now))

    def currents_ma(self, lamp: int, now: float) -> list[float]:
        currents = self._mixer.currents(self._present(now))
        return [currents[output] for output in self._settings.lamps[lamp]]

    def registers(self) -> dict[str, int]:
        return self._shadow.known()

    def _present(self, now: float) -> Levels:
        return self._levels._replace(step=self._ramp.step_at(now)) if self._ramp else self._levels

    def _follow(self, cues: Sequence[Cue], now: float) -> None:
        """Start a glide on each lamp whose cue is new."""
        if cues == self._cues:
            return
        for lamp, cue in enumerate(cues):
            if not self._cues or cue != self._cues[lamp]:
                present = self.light(lamp, now) if cue.fade_end > now else DARK
                self._glides[lamp] = Glide.toward(cue, present, now)
                self._may_plan_ramps = self._has_ramps and cue.mode is not FadeMode.SOFTWARE
        self._cues, self._moves = cues, []
        self._goal = self._mixer.mix([glide.target for glide in self._glides])
        if now >= self._busy_until and any(cue.origin and cue.fade_end > now for cue in cues):
            self._levels = self._mixer.mix([glide.at(now) for glide in self._glides])

    def _glide(self, now: float, fade_end: float) -> tuple[Levels, float]:
        if now >= fade_end:
            return self._goal, inf

        def levels_at(then: float, present: Levels) -> Levels:
            levels = self._mixer.mix_between([glide.at(then) for glide in self._glides], present, self._goal)
            # Where levels are far apart, the last one would otherwise come well before its time.
            is_early = len(self._glides) == 1 and self._mixer.currents(levels) == self._mixer.currents(
                self._goal
            )
            return present if is_early else levels

        levels = levels_at(now, self._levels)
        return levels, next_change(now, self._glides, lambda then: levels_at(then, levels) != levels)

    def _next_move(self, now: float) -> list[int]:
        """Each move sets its own levels, so those that a stall has made late can be skipped."""
        due = [move for move in self._moves if move.at <= now]
        self._moves = self._moves[len(due) :] or [Move(self._glides[0].end, self._goal)]
        if not due:
            return []
        _, levels, end_step, step_time = due[-1]
        self._levels = levels
        if not step_time:
            return self._shadow.set_levels(levels)
        # A brown-out cannot be seen, and a ramp from another step than we think may wrap.
        frames = self._shadow.set_levels(levels, repeat_step=self._must_repeat_step)
        self._must_repeat_step, self._is_starting_ramp = False, True
        self._ramp = Ramp(levels.step, end_step, step_time, now)
        self._levels = levels._replace(step=end_step)
        return frames + self._shadow.run_ramp(end_step, step_time)

    def _show_through_pwm(self, now: float, fade_end: float) -> Plan:
        lights = [glide.at(now) for glide in self._glides]
        is_known = self._shadow.step is not None
        if self._ramp and is_known:
            step, highest = self._ramp.highest_step_between(now, now + TICK_S), self._ramp.highest_step
        else:
            step = highest = max(self._mixer.top_step, self._ramp.highest_step if self._ramp else 0)
        pwm = self._mixer.mix_by_pwm(lights, step, highest)
        self._levels = self._levels._replace(pwm=pwm)
        is_moving = now < fade_end or (is_known and any(pwm))
        wake_at = min(self._busy_until, now + TICK_S if is_moving else inf)
        # With the step unknown the chip may be dark whatever its PWMs are, so only darkness is sure to show.
        is_shown = is_known or self._goal == OFF
        return Plan(
            self._job(self._shadow.set_pwm(pwm)), wake_at, is_shown, exact=is_shown and now < fade_end
        )

    def _refresh(self, now: float) -> list[int]:
        if now < self._refresh_at:
            return []
        self._refresh_at = now + self._settings.refresh_s
        return self._shadow.repeat()

    def _job(self, frames: list[int]) -> Job | None:
        if not frames:
            return None
        power_up, self._is_powered = not self._is_powered, True
        return partial(self._send, frames, power_up)

    def _send(self, frames: list[int], power_up: bool) -> None:
        # It stays powered while dark: an unpowered chip may clamp the bus for every other device.
        if self._enable and power_up:
            self._enable.set(True)
            time.sleep(_POWER_UP_S)
        for frame in frames:
            self._i2c.send(frame)
