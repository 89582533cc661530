"""The NCP5623's settings, and its driver, which turns cues into I2C frames.

`chip.py` explains the chip's states and its start, and docs/chips.md the rules on the wire. Each plan does
one of three things:

- While a ramp runs or may be running, it waits, or shows a new request through PWM alone.
- During a fade, it sends what the fade wants next.
- Otherwise it sends the goal, or shuts the chip down if that is dark and no pattern runs.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial
from math import inf
from typing import Self

from leddaemon import values
from leddaemon.chips.driver import BRIGHTNESS, COLOR, HARDWARE_FADE, ChipSettings, Driver, Plan
from leddaemon.chips.ncp5623 import keys
from leddaemon.chips.ncp5623.chip import Chip, Ramping, ShutDown, Unknown
from leddaemon.chips.ncp5623.current_mixer import (
    ChipMixer,
    FixedStepColorMixer,
    Limits,
    Outputs,
    SharedChipMixer,
    WholeChipMixer,
)
from leddaemon.chips.ncp5623.fade import ChipFade, PwmFade, Update
from leddaemon.chips.ncp5623.hardware_fade import HardwareFade, hardware_fade
from leddaemon.chips.ncp5623.registers import DUTY, FULL_PWM, OFF, ChipLevels, Pwm, pwm_below
from leddaemon.chips.ncp5623.smooth_fade import LONGEST_RAMP_SHARE, SmoothFade
from leddaemon.light.color import Light
from leddaemon.light.cue import Cue, FadeMode, Layer
from leddaemon.light.lightness import lightness_of
from leddaemon.light.transition import TICK_S, Transition
from leddaemon.ports.base import Job, NoAnswerError, Ports
from leddaemon.tables import fields
from leddaemon.tables.table import Table, shared_setting, table_with

_POWER_UP_S = 0.005  # the datasheet gives no figure; this leaves a load switch time too
_SAME_LIGHTNESS = 3.0  # in L*; a new fade that starts this near to the old one continues from it


@dataclass(frozen=True)
class Ncp5623Settings(ChipSettings):
    """How one NCP5623 is wired, and the limits on its currents."""

    bus: str
    address: int
    enable: str | None  # the GPIO that powers the chip
    limits: Limits
    order: str  # the colours on outputs 1 to 3, or "" if each LED has one colour
    balance: Light
    lamps: tuple[Outputs, ...]  # for each LED on the chip, the outputs that drive it
    has_fixed_step: bool  # only the PWMs dim: with dimming = "pwm", and on a chip that several LEDs share
    fade: FadeMode
    refresh_s: float

    @classmethod
    def shared_chip_id(cls, table: Table, part: str) -> str | None:
        bus = table.require("bus", fields.i2c_bus, "1")
        address = table.get(
            "address", keys.parse_address, None if "address" in table else keys.ADDRESSES[part]
        )
        return f"{address:#04x} on {bus}" if bus and address else None

    @classmethod
    def read(cls, tables: Sequence[Table]) -> Self:
        part = shared_setting(tables, "chip", values.one_of(*keys.ADDRESSES), "ncp5623")
        chip_id = cls.shared_chip_id(tables[0], part)
        enable = shared_setting(tables, "enable", fields.gpio_line, None)
        if enable:
            table_with(tables, "enable").claim("enable", f"GPIO {enable}")
        order = shared_setting(tables, "order", keys.parse_order, "rgb")
        fade = shared_setting(tables, "fade", values.one_of(*(mode.value for mode in FadeMode)), "auto")
        dimming = shared_setting(tables, "dimming", values.one_of("auto", "pwm"), "auto")
        settings = cls(
            bus=tables[0].get("bus", fields.i2c_bus, ""),
            address=tables[0].get("address", keys.parse_address, keys.ADDRESSES[part]),
            enable=enable,
            limits=keys.read_limits(tables),
            order="" if "outputs" in tables[0] else order,
            balance=shared_setting(tables, "balance", keys.parse_balance, (1.0, 1.0, 1.0)),
            lamps=tuple(keys.read_outputs(table, chip_id) for table in tables),
            has_fixed_step=dimming == "pwm" or len(tables) > 1,
            fade=FadeMode(fade),
            refresh_s=shared_setting(tables, "refresh_s", fields.refresh_s, 0.0),
        )
        # A colour LED can spend the whole total on one output.
        keys.warn_of_lost_light(tables, settings.limits, 1 if settings.order else settings.outputs_in_use)
        return settings

    @property
    def may_show_color(self) -> bool:
        return bool(self.order)

    @property
    def current_limits(self) -> tuple[float, ...]:
        return tuple(self.limits)

    @property
    def outputs_in_use(self) -> int:
        return sum(map(len, self.lamps))

    @property
    def has_ramps(self) -> bool:
        """Whether fades may use the chip's ramps, which move the step."""
        return self.fade is not FadeMode.SOFTWARE and not self.has_fixed_step

    def mixer(self) -> ChipMixer:
        if self.has_fixed_step and not self.order:
            return SharedChipMixer(self.limits, self.lamps)
        kind = FixedStepColorMixer if self.has_fixed_step else WholeChipMixer
        return kind(self.limits, self.lamps[0], self.order, self.balance)

    def can_become(self, other: ChipSettings) -> bool:
        return isinstance(other, Ncp5623Settings) and other.enable == self.enable

    def describe(self, lamp: int) -> str:
        mixer = self.mixer()
        full = mixer.currents(mixer.mix_alone(lamp, (1.0, 1.0, 1.0)))
        outputs = self.lamps[lamp]
        wiring = f"order {self.order}" if self.order else f"outputs {[output + 1 for output in outputs]}"
        total = f" = {sum(full):.1f}" if len(outputs) > 1 else ""
        if self.has_fixed_step and len(self.lamps) == 1:
            wiring += ", dimmed by PWM alone"
        peak = f"{mixer.peak_ma:.1f} mA peak"
        if self.outputs_in_use > 1:  # the outputs may all pulse at the same moment
            peak += f" ({mixer.peak_ma * self.outputs_in_use:.1f} mA in total)"
        return (
            f"{self.address:#04x} on {self.bus}, {wiring}, {peak}, "
            f"{'white' if self.order else 'full'} is {' + '.join(f'{full[n]:.1f}' for n in outputs)}"
            f"{total} mA"
        )

    def driver(self, ports: Ports, crashed_at: float) -> Driver:
        return Ncp5623Driver(self, ports, crashed_at)


class _Start(Enum):
    """Where the next fade starts, when a new cue arrives in the middle of another."""

    CONTINUE = auto()  # at the chip's levels, which direct writes have kept near the transition
    FROM_CHIP = auto()  # at the chip's levels, which ramps took elsewhere; the transition restarts there
    JUMP = auto()  # where the transition is by now, whatever the chip shows, as after a notification


class Ncp5623Driver(Driver):
    """Drives one chip, with one LED or several."""

    def __init__(self, settings: Ncp5623Settings, ports: Ports, crashed_at: float) -> None:
        self._i2c = ports.i2c(settings.bus, settings.address)
        self._enable = ports.gpio(settings.enable) if settings.enable else None
        self._chip = Chip(crashed_at)
        self._is_left_as_found = True
        self.adopt(settings)

    def adopt(self, settings: Ncp5623Settings) -> None:
        self._settings = settings
        self._mixer = settings.mixer()
        self.order = settings.order
        self._refresh_at = -inf if settings.refresh_s else inf
        # What is asked for: a cue and a transition for each lamp, and the levels at which they end.
        self._cues: Sequence[Cue] = ()
        self._transitions: list[Transition] = []
        self._goal = OFF
        # How to get there. The fade is made when the chip is free to start it.
        self._start = _Start.CONTINUE
        self._fade: ChipFade | None = None

    def plan(self, cues: Sequence[Cue], now: float) -> Plan:
        if self._is_left_as_found and all(cue.layer is Layer.AS_FOUND for cue in cues):
            return Plan(None, inf)
        self._is_left_as_found = False
        self._chip.advance_to(now)
        if cues != self._cues:
            self._start_transitions(cues, now)
        fade_end = max(transition.end for transition in self._transitions)
        may_lack_power = self._chip.may_lack_power
        if now >= self._chip.busy_until:
            frames, wake_at = self._advance(now, fade_end)
            return Plan(self._job(frames, may_lack_power), min(wake_at, self._refresh_at))
        if self._fade or self._lets_ramp_finish(now, fade_end):
            return Plan(None, self._chip.busy_until, exact=now < fade_end)
        return self._show_through_pwm(now, fade_end, may_lack_power)

    def finished(self, now: float, failed: bool) -> None:
        self._chip.mark_sent(now)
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
        light = (COLOR, BRIGHTNESS) if self.order else (BRIGHTNESS,)
        return (*light, HARDWARE_FADE) if self._settings.has_ramps else light

    def free_at(self) -> float:
        ramp = self._chip.ramp
        return -inf if ramp and not ramp.is_brief else self._chip.busy_until

    def rounded(self, lamp: int, light: Light) -> Light:
        return self._mixer.light(lamp, self._mixer.mix_alone(lamp, light))

    def light(self, lamp: int, now: float) -> Light:
        return self._mixer.light(lamp, self._chip.levels_at(now))

    def currents_ma(self, lamp: int, now: float) -> list[float]:
        currents = self._mixer.currents(self._chip.levels_at(now))
        return [currents[output] for output in self._settings.lamps[lamp]]

    def registers(self) -> dict[str, int]:
        return self._chip.known_registers()

    def _start_transitions(self, cues: Sequence[Cue], now: float) -> None:
        """Starts a transition on each lamp whose cue has changed."""
        if not self._cues:  # at start and after a reload, all that is known is what the chip shows
            self._cues = [Cue(self.light(lamp, now)) for lamp in range(len(cues))]
            self._transitions = [Transition(target=cue.light) for cue in self._cues]
        for lamp, cue in enumerate(cues):
            if cue != self._cues[lamp]:
                self._transitions[lamp] = self._new_transition(lamp, cue, now)
        self._cues, self._fade = cues, None
        self._goal = self._mixer.mix([cue.light for cue in cues])

    def _new_transition(self, lamp: int, cue: Cue, now: float) -> Transition:
        """Makes the transition for a new cue, and decides in `_start` where the chip's fade begins."""
        if now >= cue.fade_end:
            self._start = _Start.JUMP
            return Transition(target=cue.light)
        transition = self._transitions[lamp]
        old, new = _transition_of(self._cues[lamp], transition, now), _transition_of(cue, transition, now)
        # A pattern's fade with no hold after it has not had its last write yet. The jump is that write.
        lacks_last_write = self._fade is not None and now >= transition.end
        if lacks_last_write or not _are_similar(old.at(now), new.at(now)):
            self._start = _Start.JUMP
            return new
        present = transition.at(now)
        has_left_transition = isinstance(self._chip.state, Ramping) or isinstance(self._fade, HardwareFade)
        if has_left_transition and self._start is _Start.CONTINUE:
            self._start, present = _Start.FROM_CHIP, self.light(lamp, now)
        return Transition(present, cue.light, max(cue.fade_start, now), cue.fade_end)

    def _advance(self, now: float, fade_end: float) -> tuple[list[int], float]:
        """Returns the frames to send while no ramp runs, and the time at which more are due."""
        is_first_ramp = False
        if now < fade_end:
            fade = self._fade = self._fade or self._new_fade(now)
            update = fade.update(now, now if self._start is _Start.JUMP else self._chip.changed_at)
            if update.ramp:
                is_first_ramp, fade.has_ramped = not fade.has_ramped, True
        else:
            self._fade, update = None, Update(self._goal, inf)
        self._start = _Start.CONTINUE

        # A refresh repeats the new levels and never the old ones, which a reload may have forbidden.
        is_refresh = now >= self._refresh_at
        if is_refresh:
            self._refresh_at = now + self._settings.refresh_s
        if update.levels == self._goal == OFF and all(cue.next_at == inf for cue in self._cues):
            return self._chip.shut_down(repeat=is_refresh), update.next_at
        # A brown-out cannot be seen, and a ramp from another step than we think may wrap.
        repeat_step = is_refresh or is_first_ramp
        frames = self._chip.set_levels(update.levels, repeat_step, repeat_pwm=is_refresh)
        if update.ramp:
            frames += self._chip.run_ramp(update.ramp, now)
        return frames, update.next_at

    def _new_fade(self, now: float) -> ChipFade:
        """Chooses the kind of fade, and the levels from which it starts."""
        mixer, state = self._mixer, self._chip.state
        if self._settings.has_fixed_step or not isinstance(mixer, WholeChipMixer):
            return PwmFade(mixer, self._transitions)
        transition, origin = self._transitions[0], state.levels
        if self._start is _Start.JUMP or not mixer.allows(origin):  # a reload may have lowered the limits
            has_just_begun = now < transition.start + TICK_S
            origin = mixer.mix([transition.origin if has_just_begun else transition.at(now)])
        elif self._start is _Start.FROM_CHIP:
            transition = transition._replace(origin=self.light(0, now), start=max(transition.start, now))
            self._transitions[0] = transition
        if not any(origin.pwm) or not origin.step:
            origin = OFF

        mode = self._cues[0].mode or self._settings.fade
        # After a failure the fade goes on without ramps, so a "run" is never repeated.
        if not self._settings.has_ramps or isinstance(state, Unknown):
            mode = FadeMode.SOFTWARE
        if mode is FadeMode.HARDWARE:
            fade = hardware_fade(mixer, origin, self._goal, max(transition.start, now), transition.end)
            if fade:
                return fade
        return SmoothFade(mixer, transition, origin, self._goal, may_ramp=mode is FadeMode.AUTO)

    def _lets_ramp_finish(self, now: float, fade_end: float) -> bool:
        """Whether a new fade should wait for the ramp, as working against it through PWM is not smooth."""
        ramp = self._chip.ramp
        if not ramp or not ramp.is_brief or self._start is not _Start.FROM_CHIP:
            return False
        return ramp.over_at - now <= (fade_end - now) * LONGEST_RAMP_SHARE

    def _show_through_pwm(self, now: float, fade_end: float, may_lack_power: bool) -> Plan:
        """Approximates the cues with the PWMs alone, while a ramp forbids writing the step."""
        state, ramp = self._chip.state, self._chip.ramp
        is_known = isinstance(state, Ramping)
        if ramp and is_known and self._start is _Start.FROM_CHIP:  # go on from the light as it is
            step, highest = ramp.step_at(now), ramp.highest_step
        elif ramp and is_known:  # assume the highest possible step, so the light is never too bright
            step, highest = ramp.highest_step_between(now, now + TICK_S), ramp.highest_step
        else:
            step = highest = max(self._mixer.top_step, ramp.highest_step if ramp else 0)
        pwm = self._mixer.mix_by_pwm([transition.at(now) for transition in self._transitions], step, highest)
        pwm = self._dim_for_ignored_writes(pwm)
        is_moving = now < fade_end or (is_known and any(pwm))
        wake_at = min(self._chip.busy_until, now + TICK_S if is_moving else inf)
        # With the step unknown the chip may be dark whatever its PWMs are, so only darkness is sure to show.
        is_shown = is_known or self._goal == OFF
        job = self._job(self._chip.set_pwm(pwm), may_lack_power)
        return Plan(job, wake_at, is_shown, exact=is_shown and now < fade_end)

    def _dim_for_ignored_writes(self, pwm: Pwm) -> Pwm:
        """Dims these PWMs, in their hue, until the limits hold even on a chip that ignores PWM in a ramp.

        Such a chip takes writes again from an unknown moment on. It may miss the fall of one output and take
        the rise of another, so that the old colour and the new one are lit together.
        """
        strongest = max(pwm)
        for dimmed in range(strongest, 0, -1):
            a, b, c = (pwm_below(DUTY[value] * DUTY[dimmed] / DUTY[strongest]) for value in pwm)
            if self._is_safe_beside_old_pwm((a, b, c)):
                return a, b, c
        return OFF.pwm

    def _is_safe_beside_old_pwm(self, pwm: Pwm) -> bool:
        """Whether the limits hold at the ramp's end if any of the outputs keep their PWM from before it."""
        if ramp := self._chip.ramp:
            old = self._chip.pwm_at_ramp_start
            a, b, c = map(max, old, pwm)
            return (a, b, c) == old or self._mixer.allows(ChipLevels(ramp.end_step, (a, b, c)))
        if not self._settings.has_ramps:  # then the killed daemon has started none
            return True
        # Nothing is known of a killed daemon's ramp, so the LED's other outputs count as fully on.
        a, b, c = (max(pwm), *(FULL_PWM if n < self._settings.outputs_in_use else 0 for n in (1, 2)))
        return self._mixer.allows(ChipLevels(self._mixer.top_step, (a, b, c)))

    def _job(self, frames: list[int], power_up: bool) -> Job | None:
        return partial(self._send, frames, power_up) if frames else None

    def _send(self, frames: list[int], power_up: bool) -> None:
        # The chip stays powered while dark: an unpowered chip may clamp the bus for every other device.
        if self._enable and power_up:
            self._enable.set(True)
            time.sleep(_POWER_UP_S)
        try:
            for frame in frames:
                self._i2c.send(frame)
        except NoAnswerError as error:
            raise NoAnswerError(f"{error} (the NCP5623B is 0x38, the NCP5623C 0x39)") from error


def _transition_of(cue: Cue, running: Transition, now: float) -> Transition:
    """The transition that a cue asks for. Without an origin, it starts where the running one is now."""
    if cue.origin is not None:
        return Transition(cue.origin, cue.light, cue.fade_start, cue.fade_end)
    return Transition(running.at(now), cue.light, now, cue.fade_end)


def _are_similar(first: Light, second: Light) -> bool:
    """Whether the change from one light to the other is too small to see."""
    strongest = max(first)
    difference = max(abs(a - b) for a, b in zip(first, second, strict=True))
    return lightness_of(strongest + difference) - lightness_of(strongest) <= _SAME_LIGHTNESS
