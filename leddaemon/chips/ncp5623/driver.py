"""Turns cues into frames for the NCP5623.

`chip.py` explains the chip's states and its start, and docs/chips.md the rules on the wire. Each plan does
one of three things:

- While a ramp runs or may be running, it waits, or shows a new request through PWM alone.
- During a fade, it sends what the fade wants next.
- Otherwise it sends the goal, or shuts the chip down if that is dark and no pattern runs.
"""

import time
from collections.abc import Sequence
from enum import Enum, auto
from functools import partial
from math import inf

from leddaemon.chips.driver import BRIGHTNESS, COLOR, HARDWARE_FADE, Driver, Plan
from leddaemon.chips.ncp5623.chip import Chip, Ramping, ShutDown, Unknown
from leddaemon.chips.ncp5623.current_mixer import WholeChipMixer
from leddaemon.chips.ncp5623.fade import ChipFade, SharedChipFade, Update
from leddaemon.chips.ncp5623.hardware_fade import HardwareFade, hardware_fade
from leddaemon.chips.ncp5623.registers import OFF
from leddaemon.chips.ncp5623.setup import Setup
from leddaemon.chips.ncp5623.smooth_fade import LONGEST_RAMP_SHARE, SmoothFade
from leddaemon.light.color import Light
from leddaemon.light.cue import Cue, FadeMode, Layer
from leddaemon.light.lightness import lightness_of
from leddaemon.light.transition import TICK_S, Transition
from leddaemon.ports.base import Job, Ports

_POWER_UP_S = 0.005  # the datasheet gives no figure; this leaves a load switch time too
_SAME_LIGHTNESS = 3.0  # a new fade that is this near to the old one goes on from it


class _Start(Enum):
    """Where the next fade starts, when a new cue arrives in the middle of another."""

    ON_COURSE = auto()  # at the chip's levels, which direct writes have kept near the glide
    FROM_CHIP = auto()  # at the chip's levels, which ramps have taken elsewhere; the glide begins anew there
    JUMP = auto()  # where its glide has got to, whatever the chip shows, as when a notification ends


class Ncp5623Driver(Driver):
    def __init__(self, setup: Setup, ports: Ports, crashed_at: float) -> None:
        self._i2c = ports.i2c(setup.bus, setup.address)
        self._enable = ports.gpio(setup.enable) if setup.enable else None
        self._chip = Chip(crashed_at)
        self._is_left_as_found = True
        self.adopt(setup)

    def adopt(self, settings: Setup) -> None:
        self._setup = settings
        self._mixer = settings.mixer()
        self.order = settings.order
        self._refresh_at = -inf if settings.refresh_s else inf
        # What is asked for: a cue and a glide for each lamp, and the levels at which they end.
        self._cues: Sequence[Cue] = ()
        self._transitions: list[Transition] = []
        self._goal = OFF
        # How to get there. The fade is made when the chip is free to start it.
        self._start = _Start.ON_COURSE
        self._fade: ChipFade | None = None

    def plan(self, cues: Sequence[Cue], now: float) -> Plan:
        if self._is_left_as_found and all(cue.layer is Layer.AS_FOUND for cue in cues):
            return Plan(None, inf)
        self._is_left_as_found = False
        self._chip.pass_time(now)
        if cues != self._cues:
            self._follow(cues, now)
        fade_end = max(transition.end for transition in self._transitions)
        may_lack_power = self._chip.may_lack_power
        if now >= self._chip.busy_until:
            frames, wake_at = self._advance(now, fade_end)
            return Plan(self._job(frames, may_lack_power), min(wake_at, self._refresh_at))
        if self._fade or self._lets_ramp_finish(now, fade_end):
            return Plan(None, self._chip.busy_until, exact=now < fade_end)
        return self._show_through_pwm(now, fade_end, may_lack_power)

    def finished(self, now: float, failed: bool) -> None:
        self._chip.note_sent(now)
        if failed:
            self.resync()

    def resync(self) -> None:
        self._chip.forget()
        self._start, self._fade = _Start.JUMP, None

    def release(self) -> None:
        self._i2c.close()
        if self._enable:
            try:
                if isinstance(self._chip.state, ShutDown):
                    self._enable.set(False)
            finally:
                self._enable.close()

    def capabilities(self) -> tuple[str, ...]:
        capabilities = [COLOR, BRIGHTNESS] if self.order else [BRIGHTNESS]
        if self._setup.has_ramps:
            capabilities.append(HARDWARE_FADE)
        return tuple(capabilities)

    def can_show_as_found(self) -> bool:
        return self._is_left_as_found

    def free_at(self) -> float:
        ramp = self._chip.ramp
        return -inf if ramp and not ramp.is_brief else self._chip.busy_until

    def rounded(self, lamp: int, light: Light) -> Light:
        return self._mixer.light(lamp, self._mixer.mix_alone(lamp, light))

    def light(self, lamp: int, now: float) -> Light:
        return self._mixer.light(lamp, self._chip.levels_at(now))

    def currents_ma(self, lamp: int, now: float) -> list[float]:
        currents = self._mixer.currents(self._chip.levels_at(now))
        return [currents[output] for output in self._setup.lamps[lamp]]

    def registers(self) -> dict[str, int]:
        return self._chip.known_registers()

    def _follow(self, cues: Sequence[Cue], now: float) -> None:
        """Starts a glide on each lamp whose cue is new."""
        if not self._cues:  # at start and after a reload, all that is known is what the chip shows
            self._cues = [Cue(self.light(lamp, now)) for lamp in range(len(cues))]
            self._transitions = [Transition(target=cue.light) for cue in self._cues]
        for lamp, cue in enumerate(cues):
            if cue != self._cues[lamp]:
                self._transitions[lamp] = self._new_glide(lamp, cue, now)
        self._cues, self._fade = cues, None
        self._goal = self._mixer.mix([cue.light for cue in cues])

    def _new_glide(self, lamp: int, cue: Cue, now: float) -> Transition:
        """Makes a new cue's glide, and sets `_start`. One that begins where the last had got to joins it."""
        if now >= cue.fade_end:
            self._start = _Start.JUMP
            return Transition(target=cue.light)
        transition = self._transitions[lamp]
        old, new = _asked_glide(self._cues[lamp], transition, now), _asked_glide(cue, transition, now)
        # A pattern's fade with no hold after it has not had its last write yet. The jump is that write.
        lacks_last_write = self._fade is not None and now >= transition.end
        if lacks_last_write or not _look_alike(old.at(now), new.at(now)):
            self._start = _Start.JUMP
            return new
        present = transition.at(now)
        has_left_glide = isinstance(self._chip.state, Ramping) or isinstance(self._fade, HardwareFade)
        if has_left_glide and self._start is _Start.ON_COURSE:
            self._start, present = _Start.FROM_CHIP, self.light(lamp, now)
        return Transition(present, cue.light, max(cue.fade_start, now), cue.fade_end)

    def _advance(self, now: float, fade_end: float) -> tuple[list[int], float]:
        """The frames for a chip that no ramp holds up, and when more are due."""
        is_first_ramp = False
        if now < fade_end:
            fade = self._fade = self._fade or self._new_fade(now)
            update = fade.update(now, now if self._start is _Start.JUMP else self._chip.changed_at)
            if update.ramp:
                is_first_ramp, fade.has_ramped = not fade.has_ramped, True
        else:
            self._fade, update = None, Update(self._goal, inf)
        self._start = _Start.ON_COURSE

        # A refresh repeats the new levels and never the old ones, which a reload may have forbidden.
        is_refresh = now >= self._refresh_at
        if is_refresh:
            self._refresh_at = now + self._setup.refresh_s
        if update.levels == self._goal == OFF and all(cue.next_at == inf for cue in self._cues):
            return self._chip.shut_down(repeat=is_refresh), update.next_at
        # A brown-out cannot be seen, and a ramp from another step than we think may wrap.
        repeat_step = is_refresh or is_first_ramp
        frames = self._chip.set_levels(update.levels, repeat_step, repeat_pwm=is_refresh)
        if update.ramp:
            frames += self._chip.run_ramp(update.ramp, now)
        return frames, update.next_at

    def _new_fade(self, now: float) -> ChipFade:
        mixer, state = self._mixer, self._chip.state
        if not isinstance(mixer, WholeChipMixer):
            return SharedChipFade(mixer, self._transitions)
        transition, origin = self._transitions[0], state.levels
        if self._start is _Start.JUMP or not mixer.allows(origin):  # a reload may have lowered the limits
            has_just_begun = now < transition.start + TICK_S
            origin = mixer.mix([transition.origin if has_just_begun else transition.at(now)])
        elif self._start is _Start.FROM_CHIP:
            transition = self._transitions[0] = transition._replace(
                origin=self.light(0, now), start=max(transition.start, now)
            )
        if not any(origin.pwm) or not origin.step:
            origin = OFF

        mode = self._cues[0].mode or self._setup.fade
        # After a failure the fade goes on without ramps, so a "run" is never repeated.
        if not self._setup.has_ramps or isinstance(state, Unknown):
            mode = FadeMode.SOFTWARE
        if mode is FadeMode.HARDWARE:
            on_ramps = hardware_fade(mixer, origin, self._goal, max(transition.start, now), transition.end)
            if on_ramps:
                return on_ramps
        return SmoothFade(mixer, transition, origin, self._goal, may_ramp=mode is FadeMode.AUTO)

    def _lets_ramp_finish(self, now: float, fade_end: float) -> bool:
        """Whether a new fade waits for the ramp. To work against a ramp through PWM is not smooth."""
        ramp = self._chip.ramp
        if not ramp or not ramp.is_brief or self._start is not _Start.FROM_CHIP:
            return False
        return ramp.over_at - now <= (fade_end - now) * LONGEST_RAMP_SHARE

    def _show_through_pwm(self, now: float, fade_end: float, may_lack_power: bool) -> Plan:
        """Comes as near to the cues as the PWMs can, while the step must not be written."""
        state, ramp = self._chip.state, self._chip.ramp
        is_known = isinstance(state, Ramping)
        if ramp and is_known and self._start is _Start.FROM_CHIP:  # go on from the light as it is
            step, highest = ramp.step_at(now), ramp.highest_step
        elif ramp and is_known:  # rather too dim than brighter than was asked
            step, highest = ramp.highest_step_between(now, now + TICK_S), ramp.highest_step
        else:
            step = highest = max(self._mixer.top_step, ramp.highest_step if ramp else 0)
        pwm = self._mixer.mix_by_pwm([transition.at(now) for transition in self._transitions], step, highest)
        is_moving = now < fade_end or (is_known and any(pwm))
        wake_at = min(self._chip.busy_until, now + TICK_S if is_moving else inf)
        # With the step unknown the chip may be dark whatever its PWMs are, so only darkness is sure to show.
        is_shown = is_known or self._goal == OFF
        job = self._job(self._chip.set_pwm(pwm), may_lack_power)
        return Plan(job, wake_at, is_shown, exact=is_shown and now < fade_end)

    def _job(self, frames: list[int], power_up: bool) -> Job | None:
        return partial(self._send, frames, power_up) if frames else None

    def _send(self, frames: list[int], power_up: bool) -> None:
        # It stays powered while dark: an unpowered chip may clamp the bus for every other device.
        if self._enable and power_up:
            self._enable.set(True)
            time.sleep(_POWER_UP_S)
        for frame in frames:
            self._i2c.send(frame)


def _asked_glide(cue: Cue, followed: Transition, now: float) -> Transition:
    """The glide that a cue asks for. One that names no origin starts from the glide that is followed."""
    if cue.origin is not None:
        return Transition(cue.origin, cue.light, cue.fade_start, cue.fade_end)
    return Transition(followed.at(now), cue.light, now, cue.fade_end)


def _look_alike(first: Light, second: Light) -> bool:
    strongest = max(first)
    difference = max(abs(a - b) for a, b in zip(first, second, strict=True))
    return lightness_of(strongest + difference) - lightness_of(strongest) <= _SAME_LIGHTNESS
