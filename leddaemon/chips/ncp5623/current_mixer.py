"""Turns the lamps' light into a current step and three PWMs, within the current limits."""

from abc import ABC, abstractmethod
from bisect import bisect
from collections.abc import Sequence
from itertools import pairwise
from math import ceil, hypot, inf
from typing import NamedTuple

from leddaemon.chips.ncp5623.hue import Hue, dimmest_pwm
from leddaemon.chips.ncp5623.registers import (
    DUTY,
    OFF,
    SLACK,
    TOP_STEP,
    ChipLevels,
    Currents,
    Pwm,
    peak_ma,
    pwm_above,
    pwm_below,
    pwm_nearest,
)
from leddaemon.light.color import DARK, Light

Outputs = tuple[int, ...]  # counted from 0

# Above this step, a PWM under a half has nothing to add: a step of half the current gives the same light with
# twice the PWM, which is finer.
_LAST_STEP_FOR_LOW_PWM = 15
_HALF_PWM = 16


class Limits(NamedTuple):
    rset_ohm: float
    max_current_ma: float
    max_total_ma: float


class ChipMixer(ABC):
    """Converts between light and the chip's levels."""

    def __init__(self, limits: Limits) -> None:
        self.peaks = [peak_ma(limits.rset_ohm, step) for step in range(TOP_STEP + 1)]
        self.top_step = max(n for n, peak in enumerate(self.peaks) if peak <= limits.max_current_ma + SLACK)
        self._max_total_ma = limits.max_total_ma + SLACK

    def currents(self, levels: ChipLevels) -> Currents:
        peak, (first, second, third) = self.peaks[levels.step], levels.pwm
        return peak * DUTY[first], peak * DUTY[second], peak * DUTY[third]

    def allows(self, levels: ChipLevels) -> bool:
        return levels.step <= self.top_step and sum(self.currents(levels)) <= self._max_total_ma

    def lowest_step_for(self, current_ma: float) -> int:
        step = ceil(31 - self.peaks[TOP_STEP] / max(current_ma, self.peaks[1]) - SLACK)
        return min(max(step, 1), self.top_step)

    @abstractmethod
    def mix(self, lights: Sequence[Light]) -> ChipLevels:
        """The best levels for one light on each lamp."""

    @abstractmethod
    def mix_alone(self, lamp: int, light: Light) -> ChipLevels:
        """The best levels with one lamp lit, and any others dark."""

    @abstractmethod
    def mix_by_pwm(self, lights: Sequence[Light], step: int, highest_step: int) -> Pwm:
        """The best PWMs when a ramp is at about `step` and the limits must hold up to `highest_step`."""

    @abstractmethod
    def light(self, lamp: int, levels: ChipLevels) -> Light: ...


class WholeChipMixer(ChipMixer):
    """Mixes for one lamp that has the whole chip: step and PWMs are chosen together."""

    def __init__(self, limits: Limits, outputs: Outputs, order: str, balance: Light) -> None:
        super().__init__(limits)
        self._is_color = bool(order)
        if order:
            self._color_of_output = ["rgb".index(color) for color in order]
            self._output_of_color = [order.index(color) for color in "rgb"]
            self._gain = [balance[color] for color in self._color_of_output]
        else:
            self._color_of_output = [0, 0, 0]
            self._output_of_color = [outputs[0]] * 3
            self._gain = [1.0 if output in outputs else 0.0 for output in range(3)]
        # For each PWM, the peak currents at which the nearest step gives way to the next one.
        borders = [(low + high) / 2 for low, high in pairwise(self.peaks[1 : self.top_step + 1])]
        low_borders = borders[: _LAST_STEP_FOR_LOW_PWM - 1]
        self._borders_ma = [borders if pwm >= _HALF_PWM else low_borders for pwm in range(len(DUTY))]
        self._white_ma = self.wanted_ma((1.0, 1.0, 1.0))

    def mix(self, lights: Sequence[Light]) -> ChipLevels:
        return self.mix_alone(0, lights[0])

    def mix_alone(self, lamp: int, light: Light) -> ChipLevels:
        wanted = self.wanted_ma(light)
        if not any(wanted):
            return OFF
        # Rather too bright than dark, or of the wrong colour.
        dimmest_ma = self.peaks[1] * DUTY[dimmest_pwm(wanted)]
        if max(wanted) < dimmest_ma:
            first, second, third = (ma / max(wanted) * dimmest_ma for ma in wanted)
            wanted = first, second, third
        return self._nearest(wanted)

    def mix_by_pwm(self, lights: Sequence[Light], step: int, highest_step: int) -> Pwm:
        """The best PWMs under a ramp. What is out of reach or over the limit is scaled down, in its hue."""
        wanted = self.wanted_ma(lights[0])
        most = max(wanted)
        if not most:
            return OFF.pwm
        allowed = self._max_total_ma / self.peaks[highest_step]  # as a sum of duties
        duty = max(most / max(self.peaks[step], most, sum(wanted) / allowed), DUTY[dimmest_pwm(wanted)])
        for strongest in range(pwm_nearest(duty), 0, -1):
            a, b, c = (pwm_nearest(ma / most * DUTY[strongest]) for ma in wanted)
            if DUTY[a] + DUTY[b] + DUTY[c] <= allowed:
                return a, b, c
        return OFF.pwm

    def light(self, lamp: int, levels: ChipLevels) -> Light:
        currents = self.currents(levels)
        red, green, blue = (currents[output] / self._gain[output] for output in self._output_of_color)
        if not (red or green or blue):
            return DARK
        full_ma = self._full_ma((red, green, blue))
        return red / full_ma, green / full_ma, blue / full_ma

    def wanted_ma(self, light: Light) -> Currents:
        """The currents that would give exactly this light."""
        most = max(light)
        if not most:
            return DARK
        if not self._is_color:
            light = (most, most, most)
        full_ma, color, gain = self._full_ma(light), self._color_of_output, self._gain
        return (
            light[color[0]] * gain[0] * full_ma,
            light[color[1]] * gain[1] * full_ma,
            light[color[2]] * gain[2] * full_ma,
        )

    def _full_ma(self, light: Light) -> float:
        """The most that the limits allow for this hue. It scales the whole range, so nothing clips."""
        color, gain = self._color_of_output, self._gain
        load = light[color[0]] * gain[0] + light[color[1]] * gain[1] + light[color[2]] * gain[2]
        return min(self.peaks[self.top_step], self._max_total_ma * max(light) / load)

    def _nearest(self, wanted: Currents) -> ChipLevels:
        """The levels with the least error, where the error in brightness is counted apart from that in hue.

        PWMs have the same error in hue whatever brightness is asked for. So asking for more can only favour
        brighter levels, whereas plain CIE76 often picks dimmer ones.
        """
        most, hue = max(wanted), Hue(wanted, self._output_of_color, self._white_ma)
        peaks, least_error, best = self.peaks, inf, (OFF.step, OFF.pwm)
        for miss, strongest in self._pwms_by_miss(most, dimmest_pwm(wanted)):
            if miss - hue.rounding_reach / DUTY[strongest] > least_error:
                continue  # too bright or too dim, however the other outputs are rounded
            for pwm in hue.roundings(strongest):
                brightness = hue.brightness(pwm)
                step = bisect(self._borders_ma[strongest], most / brightness) + 1
                while peaks[step] * (DUTY[pwm[0]] + DUTY[pwm[1]] + DUTY[pwm[2]]) > self._max_total_ma:
                    step -= 1
                too_bright = peaks[step] * brightness / most - 1
                if step and abs(too_bright) < least_error:
                    error = hypot(too_bright, hue.error(pwm, brightness))
                    if error < least_error - SLACK:
                        least_error, best = error, (step, pwm)
        return ChipLevels(*best)

    def _pwms_by_miss(self, current_ma: float, dimmest: int) -> list[tuple[float, int]]:
        """The PWMs worth trying for one output, each with the share by which its best step misses."""
        peaks = self.peaks
        # From a little too dim at the highest step that is tried, to a little too bright at the lowest.
        first = min(pwm_below(current_ma / peaks[_LAST_STEP_FOR_LOW_PWM] * 0.85), _HALF_PWM)
        first = max(first, pwm_below(current_ma / peaks[self.top_step] * 0.85), dimmest)
        found = []
        for pwm in range(first, pwm_above(current_ma / peaks[1] * 1.3) + 1):
            needed_ma = current_ma / DUTY[pwm]
            step = bisect(self._borders_ma[pwm], needed_ma) + 1
            found.append((abs(peaks[step] / needed_ma - 1), pwm))
        return sorted(found)


class SharedChipMixer(ChipMixer):
    """Mixes for several lamps by PWM alone. The step is pinned, as a change would move them all."""

    def __init__(self, limits: Limits, lamps: Sequence[Outputs]) -> None:
        super().__init__(limits)
        self._lamps = lamps
        share_ma = min(self._max_total_ma / sum(map(len, lamps)), self.peaks[self.top_step])
        self.top_step = self.lowest_step_for(share_ma - SLACK)
        self._full_duty = DUTY[pwm_below(share_ma / self.peaks[self.top_step])]

    def mix(self, lights: Sequence[Light]) -> ChipLevels:
        pwm = [0, 0, 0]
        for outputs, light in zip(self._lamps, lights, strict=True):
            if any(light):
                for output in outputs:
                    pwm[output] = max(pwm_nearest(max(light) * self._full_duty), 1)
        return ChipLevels(self.top_step, (pwm[0], pwm[1], pwm[2])) if any(pwm) else OFF

    def mix_alone(self, lamp: int, light: Light) -> ChipLevels:
        return self.mix([light if each == lamp else DARK for each in range(len(self._lamps))])

    def mix_by_pwm(self, lights: Sequence[Light], step: int, highest_step: int) -> Pwm:
        scale = min(self.peaks[self.top_step] / self.peaks[highest_step], 1)
        a, b, c = (pwm_below(DUTY[pwm] * scale) for pwm in self.mix(lights).pwm)
        return a, b, c

    def light(self, lamp: int, levels: ChipLevels) -> Light:
        share = self.currents(levels)[self._lamps[lamp][0]] / (self.peaks[self.top_step] * self._full_duty)
        return share, share, share


def mixer_for(limits: Limits, lamps: Sequence[Outputs], order: str, balance: Light) -> ChipMixer:
    if len(lamps) > 1:
        return SharedChipMixer(limits, lamps)
    return WholeChipMixer(limits, lamps[0], order, balance)
