"""Tracks the chip's state, and gives the frames that change it. Nothing here does I/O.

The chip only receives, so its state is worked out from what was sent and from the time. It is one of four:

Unknown    At start, after a failed write, and after Resync or a resume. The registers may hold anything, and
           a ramp may be running: one whose "run" failed, or one that a killed daemon left.
ShutDown   Dark, and drawing 1 µA. The step is 0, and the PWMs may have been lost.
Steady     It holds known levels.
Ramping    It walks the step by itself. Nothing but PWM may be written until the ramp is surely over.

    From                        By            To
    Unknown, ShutDown, Steady   set_levels    Steady (a chip that is shut down stays so for dark levels)
    Unknown, Steady             shut_down     ShutDown
    Steady                      run_ramp      Ramping
    Ramping                     advance_to    Steady, once the ramp is over
    Unknown, Ramping            set_pwm       the same state, with other PWMs
    any                         forget        Unknown

Before `busy_until`, a caller may use only `set_pwm`.

In every change, what falls is written before what rises. So no moment between two frames is brighter than
both ends, and the current limits hold after each frame.

The datasheets leave two things open, and the frames are safe either way:

- A step time that a ramp has left behind may turn the next step into another ramp. So the step time is set to
  0 before a step is written, unless it is known to be 0.
- The chip may ignore a PWM that is written during a ramp. So that PWM is written again after the ramp.

A worked case: the daemon starts, and is to show orange at brightness 50, which is step 26 with PWMs 29, 11
and 0. The chip is Unknown. It may hold full PWMs at step 1, so that step 26 would flash, or step 30, so that
PWM 29 would. Only a PWM of 0 is sure to be a fall, so `set_levels` gives:

    40 60 80    the three PWMs to 0
    e0 3a       step time 0 and step 26, still dark
    5d 6b       PWMs 29 and 11, and the chip is Steady

After a crash the old daemon may have left a ramp running, so the step must not be written for a second. The
driver shows the light through `set_pwm` meanwhile, as if the step were the highest that is allowed:

    at once     40 60 80 46 62          PWMs 0, then 6 and 2: about right at step 30, and too dim below it
    1.002 s     40 60 80 e0 3a 5d 6b    as at a clean start, since those PWMs may have been ignored
"""

from collections.abc import Collection
from typing import NamedTuple

from leddaemon.chips.ncp5623.registers import LONGEST_WAIT_S, OFF, ChipLevels, Pwm, Ramp

# The commands. The low five bits of each carry its value.
SHUT_DOWN = 0x00
ILED = 0x20  # the current step
PWM = (0x40, 0x60, 0x80)
UPWARD = 0xA0  # the target of a rising ramp
DOWNWARD = 0xC0
RUN = 0xE0  # sets the step time, and starts a ramp unless that is 0
_VALUE_BITS = 0x1F
_ALL_PWM_OFF = PWM  # whatever the PWMs were, only a write of 0 is sure to be a fall
_ALL_OUTPUTS = (0, 1, 2)

_LONGEST_START_S = 0.05  # for the frames that start a ramp; they take 1 ms on an idle bus


class Unknown(NamedTuple):
    levels: ChipLevels = OFF  # as last commanded
    ramp: Ramp | None = None  # one of ours that may be running
    is_pwm_known: bool = False  # the PWMs can be written while that ramp is waited out


class ShutDown(NamedTuple):
    levels: ChipLevels = OFF


class Steady(NamedTuple):
    levels: ChipLevels


class Ramping(NamedTuple):
    levels: ChipLevels  # at the ramp's end
    ramp: Ramp


class Chip:
    """The state of one chip. A method that returns frames takes them as sent; if they fail, call `forget`."""

    def __init__(self, crashed_at: float) -> None:
        """Starts in the state Unknown. A killed daemon may have started a ramp as late as `crashed_at`."""
        self.state: Unknown | ShutDown | Steady | Ramping = Unknown()
        self._stray_ramp_over_at = crashed_at + LONGEST_WAIT_S
        self.changed_at = crashed_at  # when the chip's light may last have changed
        self.pwm_at_ramp_start = OFF.pwm  # of our last ramp
        self._outputs_to_rewrite: set[int] = set()  # whose PWM was last written during that ramp
        self._is_step_time_zero = False

    @property
    def ramp(self) -> Ramp | None:
        return self.state.ramp if isinstance(self.state, Unknown | Ramping) else None

    @property
    def may_lack_power(self) -> bool:
        """Whether no frame has reached the chip since its state was lost, so it may be switched off."""
        return isinstance(self.state, Unknown) and not self.state.is_pwm_known

    @property
    def busy_until(self) -> float:
        """The time until which a ramp may be running, so that only PWMs may be written."""
        return self.ramp.over_at if self.ramp else self._stray_ramp_over_at

    def levels_at(self, now: float) -> ChipLevels:
        levels = self.state.levels
        return ChipLevels(self.ramp.step_at(now), levels.pwm) if self.ramp else levels

    def known_registers(self) -> dict[str, int]:
        known = {} if isinstance(self.state, Unknown) else {"iled": self.state.levels.step}
        for output, value in enumerate(self._known_pwm() or (), 1):
            known[f"pwm{output}"] = value
        return known

    def advance_to(self, now: float) -> None:
        """Updates the state if a ramp has ended by now."""
        state = self.state
        if isinstance(state, Ramping) and now >= state.ramp.over_at:
            self.state, self.changed_at = Steady(state.levels), state.ramp.over_at
        elif isinstance(state, Unknown) and state.ramp and now >= state.ramp.over_at:
            self.state = state._replace(ramp=None)

    def mark_sent(self, now: float) -> None:
        """Starts a ramp's clock once the frames are sent. A failed "run" may have started its ramp too."""
        self.changed_at = now
        state = self.state
        if isinstance(state, Unknown | Ramping) and state.ramp and state.ramp.is_being_started:
            self.state = state._replace(ramp=state.ramp._replace(started_at=now, is_being_started=False))

    def forget(self) -> None:
        """Treats the registers as unknown. A ramp that may be running is still waited for."""
        self.state = Unknown(self.state.levels, self.ramp)
        self._is_step_time_zero = False

    def set_pwm(self, pwm: Pwm) -> list[int]:
        """Returns the frames that change only the PWMs, which is allowed during a ramp."""
        old_pwm = self._known_pwm()
        frames = _pwm_frames(old_pwm, pwm) if old_pwm else [*_ALL_PWM_OFF, *_pwm_frames(OFF.pwm, pwm)]
        self._outputs_to_rewrite.update(PWM.index(frame & ~_VALUE_BITS) for frame in frames)
        self.state = self.state._replace(levels=ChipLevels(self.state.levels.step, pwm))
        if isinstance(self.state, Unknown):
            self.state = self.state._replace(is_pwm_known=True)
        return frames

    def set_levels(
        self, levels: ChipLevels, repeat_step: bool = False, repeat_pwm: bool = False
    ) -> list[int]:
        """Returns the frames that lead to these levels. Unchanged registers are written only on request."""
        state = self.state
        if isinstance(state, ShutDown):
            if not levels.step:
                return []
            frames = [*_pwm_frames(OFF.pwm, levels.pwm, _ALL_OUTPUTS), *self._step_frames(levels.step)]
        elif isinstance(state, Unknown):
            levels = levels if levels.step else OFF
            frames = [*_ALL_PWM_OFF, *self._step_frames(levels.step), *_pwm_frames(OFF.pwm, levels.pwm)]
        elif not levels.step:  # step 0 is dark whatever the PWMs are, so they can wait for the next light
            self.state = Steady(ChipLevels(0, state.levels.pwm))
            return self._step_frames(0) if state.levels.step or repeat_step else []
        else:
            repeated = _ALL_OUTPUTS if repeat_pwm else self._outputs_to_rewrite
            frames = _pwm_frames(self._highest_possible_pwm(), levels.pwm, repeated)
            if levels.step < state.levels.step:
                frames = [*self._step_frames(levels.step), *frames]
            elif levels.step > state.levels.step or repeat_step:
                frames = [*frames, *self._step_frames(levels.step)]
        self.state, self._outputs_to_rewrite = Steady(levels), set()
        return frames

    def run_ramp(self, ramp: Ramp, now: float) -> list[int]:
        """Returns the frames that start a ramp from the present step."""
        ramp = ramp._replace(started_at=now + _LONGEST_START_S, is_being_started=True)
        self.state = Ramping(ChipLevels(ramp.end_step, self.state.levels.pwm), ramp)
        self.pwm_at_ramp_start, self._is_step_time_zero = self.state.levels.pwm, False
        direction = UPWARD if ramp.end_step > ramp.first_step else DOWNWARD
        return [direction | ramp.end_step, RUN | ramp.step_time]

    def shut_down(self, repeat: bool = False) -> list[int]:
        """The frames for standby. Step 0 goes first, or the chip might wake at its old current."""
        if isinstance(self.state, ShutDown):
            return [SHUT_DOWN] if repeat else []
        frames = [*self.set_levels(OFF), SHUT_DOWN]
        self.state = ShutDown()
        return frames

    def _known_pwm(self) -> Pwm | None:
        state = self.state
        if isinstance(state, ShutDown) or (isinstance(state, Unknown) and not state.is_pwm_known):
            return None
        return state.levels.pwm

    def _highest_possible_pwm(self) -> Pwm:
        """The PWMs as last written, or as before the ramp where that is higher and the write is in doubt."""
        pwm = list(self.state.levels.pwm)
        for output in self._outputs_to_rewrite:
            pwm[output] = max(pwm[output], self.pwm_at_ramp_start[output])
        return pwm[0], pwm[1], pwm[2]

    def _step_frames(self, step: int) -> list[int]:
        """Returns the frames that set the current step at once."""
        frames = [ILED | step] if self._is_step_time_zero else [RUN | 0, ILED | step]
        self._is_step_time_zero = True
        return frames


def _pwm_frames(old: Pwm, new: Pwm, repeated: Collection[int] = ()) -> list[int]:
    """Returns the frames that change the PWMs, falls first. `repeated` outputs are written in any case."""
    falls, rises = [], []
    for output, command in enumerate(PWM):
        if new[output] < old[output]:
            falls.append(command | new[output])
        elif new[output] > old[output] or output in repeated:
            rises.append(command | new[output])
    return falls + rises
