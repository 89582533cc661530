"""Bars and spinners: the options `fill` and `spin`.

A notification's LEDs form a row of positions, in which an LED made of pixels has one position for each pixel.
Every position plays the same pattern. `fill` decides how much of a position is lit, and `spin` how far its
pattern runs behind. So each LED works out its own light from its place in the row alone.
"""

from collections.abc import Callable
from functools import lru_cache
from math import floor, inf
from typing import NamedTuple

from leddaemon.light.color import Light
from leddaemon.light.cue import Cue, Layer, Timeline
from leddaemon.light.lamp import scaled
from leddaemon.light.notification import Notification
from leddaemon.light.pattern import Steps, period_of
from leddaemon.light.playing import JUST_BEFORE_S, play
from leddaemon.light.transition import TICK_S, Transition
from leddaemon.light.turns import Turn

# A spinning pixel's place in the cycle is rounded to this, so that the same few lights recur and can be
# cached.
_PHASE_STEP_S = 0.005


class RowPosition(NamedTuple):
    """Where an LED is in a notification's row."""

    first: int = 0
    pixels: int = 1  # how many positions the LED takes
    row_length: int = 1

    def coverages(self, notification: Notification) -> list[float]:
        """How much of each of the LED's positions the bar covers, from 0 to 1."""
        filled = notification.fill * self.row_length / 100 - self.first
        return [min(max(round(filled - pixel, 9), 0.0), 1.0) for pixel in range(self.pixels)]

    def lags_s(self, notification: Notification) -> list[float]:
        """How long each of the LED's positions runs behind the one at which the spin begins."""
        positions = range(self.first, self.first + self.pixels)
        if notification.spin == "backward":
            positions = range(self.row_length - 1 - positions.start, self.row_length - 1 - positions.stop, -1)
        step_s = 0 if notification.spin == "none" else period_of(notification.steps) / 1000 / self.row_length
        return [position * step_s for position in positions]


def pixel_timeline(
    steps: Steps,
    turn: Turn,
    position: RowPosition,
    share_at: Callable[[float, float], float],
    dims_until: float,
) -> Timeline:
    """The cues of an LED whose pixels differ. Each cue is one frame, with a light for every pixel.

    `share_at(coverage, now)` gives a pixel's share of full light. It may change until `dims_until`.
    """
    coverages, lags_s = position.coverages(turn.notification), position.lags_s(turn.notification)
    period_s = period_of(steps) / 1000
    spins = any(lags_s) and len({step.color for step in steps}) > 1
    in_step = play(steps, turn.start, turn.end)
    one_cycle = play(steps, -period_s, inf)  # from time 0 this is the second cycle, whose fades have origins

    @lru_cache(maxsize=1024)
    def light_at(phase_s: float, share: float) -> Light:
        cue = one_cycle(phase_s)
        return scaled(
            Transition(cue.origin or cue.light, cue.light, cue.fade_start, cue.fade_end).at(phase_s), share
        )

    @lru_cache(maxsize=128)  # a spin repeats the same frames in every cycle
    def spinning_pixels(phase_s: float, shares: tuple[float, ...]) -> tuple[Light, ...]:
        phases = [_rounded_phase((phase_s - lag_s) % period_s) for lag_s in lags_s]
        return tuple(map(light_at, phases, shares))

    def cue_at(now: float) -> Cue:
        phase_s = max(min(now, turn.end - JUST_BEFORE_S) - turn.start, 0) % period_s
        next_tick = turn.start + (floor((now - turn.start) / TICK_S) + 1) * TICK_S
        share_by_coverage = {coverage: share_at(coverage, now) for coverage in set(coverages)}
        shares = tuple([share_by_coverage[coverage] for coverage in coverages])
        if spins:
            pixels, next_at = spinning_pixels(_rounded_phase(phase_s), shares), next_tick
        else:
            pixels, step = tuple([light_at(phase_s, share) for share in shares]), in_step(now)
            next_at = min(next_tick, step.next_at) if now < max(step.fade_end, dims_until) else step.next_at
        return Cue(max(pixels, key=sum), next_at=next_at, layer=Layer.NOTIFICATION, pixels=pixels)

    return cue_at


def _rounded_phase(phase_s: float) -> float:
    return round(phase_s / _PHASE_STEP_S) * _PHASE_STEP_S
