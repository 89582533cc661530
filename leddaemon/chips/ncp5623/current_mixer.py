"""Converts the LEDs' light to a current step and three PWMs, within the current limits.

PWM alone gives 31 levels of current. Together with the step there are 570, and the highest is 960 times the
lowest. Two things hold for the levels that are chosen for an LED that has the whole chip:

- Raising the brightness never dims the light by more than 1 L* (CIE lightness, 0 to 100) of rounding.
- A dim colour keeps its hue to within HUE_TOLERANCE. If the lowest levels cannot, the light is made brighter.
"""

from abc import ABC, abstractmethod
from bisect import bisect
from collections.abc import Iterable, Sequence
from itertools import pairwise, product
from math import ceil, dist, hypot, inf
from typing import NamedTuple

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
from leddaemon.light.lightness import lab, luminance

Outputs = tuple[int, ...]  # counted from 0

# Above this step, a PWM under a half has nothing to add: a step of half the current gives the same light with
# twice the PWM, which is finer.
_LAST_STEP_FOR_LOW_PWM = 15
_HALF_PWM = 16

HUE_TOLERANCE = 0.25  # how far an output's ratio to the strongest one may be from what was asked

_LUMINANCE_SHARE = 0.4  # the weight of luminance in brightness; the summed current has the rest
_JUDGED_AT = 0.1  # of full light: hues are compared at this one brightness
_FEW_PWMS = 16  # below this PWM, only the nearest rounding of the weaker outputs is tried
_LUMINANCES = luminance((1, 0, 0)), luminance((0, 1, 0)), luminance((0, 0, 1))
# For each quarter of a PWM step: the nearest PWM, or both neighbours where a duty lies about halfway.
_CLOSE = [{pwm_nearest((n - 0.5) / 128), pwm_nearest((n + 1.5) / 128)} for n in range(129)]
_FURTHEST_ROUNDING = 0.75 / 32


class Limits(NamedTuple):
    """The resistor that sets the currents, and the limits on each output's peak and on the mean total."""

    rset_ohm: float
    max_current_ma: float
    max_total_ma: float


class ChipMixer(ABC):
    """Converts between light and the chip's levels."""

    def __init__(self, limits: Limits) -> None:
        self.peaks = [peak_ma(limits.rset_ohm, step) for step in range(TOP_STEP + 1)]
        self.top_step = max(n for n, peak in enumerate(self.peaks) if peak <= limits.max_current_ma + SLACK)
        self._max_total_ma = limits.max_total_ma + SLACK

    @property
    def peak_ma(self) -> float:
        """The highest peak current that an output may get."""
        return self.peaks[self.top_step]

    def currents(self, levels: ChipLevels) -> Currents:
        """The mean current of each output."""
        peak, (first, second, third) = self.peaks[levels.step], levels.pwm
        return peak * DUTY[first], peak * DUTY[second], peak * DUTY[third]

    def allows(self, levels: ChipLevels) -> bool:
        """Whether these levels keep to the current limits."""
        return levels.step <= self.top_step and sum(self.currents(levels)) <= self._max_total_ma

    def lowest_step_for(self, current_ma: float) -> int:
        """The lowest step whose peak reaches this current, or else the highest step that is allowed."""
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
        """Chooses PWMs while a ramp is at about `step`. The limits must hold up to `highest_step`."""

    @abstractmethod
    def light(self, lamp: int, levels: ChipLevels) -> Light:
        """The light that these levels give on one lamp."""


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
        # A light below the dimmest levels of its hue is raised to them, or it would be dark or wrong.
        dimmest_ma = self.peaks[1] * DUTY[_dimmest_pwm(wanted)]
        if max(wanted) < dimmest_ma:
            first, second, third = (ma / max(wanted) * dimmest_ma for ma in wanted)
            wanted = first, second, third
        return self._nearest(wanted)

    def mix_by_pwm(self, lights: Sequence[Light], step: int, highest_step: int) -> Pwm:
        """A light that the step cannot reach, or that breaks the total limit, is dimmed in the same hue."""
        wanted = self.wanted_ma(lights[0])
        most = max(wanted)
        if not most:
            return OFF.pwm
        allowed = self._max_total_ma / self.peaks[highest_step]  # as a sum of duties
        duty = max(most / max(self.peaks[step], most, sum(wanted) / allowed), DUTY[_dimmest_pwm(wanted)])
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
        """The current for brightness 100 of this hue. Lower brightness scales from it, so nothing clips."""
        color, gain = self._color_of_output, self._gain
        load = light[color[0]] * gain[0] + light[color[1]] * gain[1] + light[color[2]] * gain[2]
        return min(self.peaks[self.top_step], self._max_total_ma * max(light) / load)

    def _nearest(self, wanted: Currents) -> ChipLevels:
        """The levels with the least error, where the error in brightness is counted apart from that in hue.

        PWMs have the same error in hue whatever brightness is asked for. So asking for more can only favour
        brighter levels, whereas plain CIE76 often picks dimmer ones.
        """
        most, hue = max(wanted), _Hue(wanted, self._output_of_color, self._white_ma)
        peaks, least_error, best = self.peaks, inf, (OFF.step, OFF.pwm)
        for deviation, strongest in self._pwms_by_error(most, _dimmest_pwm(wanted)):
            if deviation - hue.largest_rounding_effect / DUTY[strongest] > least_error:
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

    def _pwms_by_error(self, current_ma: float, dimmest: int) -> list[tuple[float, int]]:
        """Lists the PWMs worth trying for this current, each after the relative error of its best step."""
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


class FixedStepColorMixer(WholeChipMixer):
    """Mixes for one colour LED by PWM alone, for `dimming = "pwm"`. Full brightness stays as it was."""

    def __init__(self, limits: Limits, outputs: Outputs, order: str, balance: Light) -> None:
        super().__init__(limits, outputs, order, balance)
        # No output can use more than the total limit, so a higher step would only make the PWM coarser.
        self._step = self.lowest_step_for(limits.max_total_ma)

    @property
    def peak_ma(self) -> float:
        return self.peaks[self._step]

    def mix_alone(self, lamp: int, light: Light) -> ChipLevels:
        pwm = self.mix_by_pwm([light], self._step, self._step)
        return ChipLevels(self._step, pwm) if any(pwm) else OFF


class SharedChipMixer(ChipMixer):
    """Mixes for LEDs of one colour by PWM alone, at a fixed step.

    LEDs that share a chip need this, as a change of the step would affect them all.
    """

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


def _dimmest_pwm(wanted: Currents) -> int:
    """The lowest PWM of the strongest output at which the others can be rounded within HUE_TOLERANCE."""
    most = max(wanted)
    needs_a_half = any(HUE_TOLERANCE < ma / most < 1 - HUE_TOLERANCE for ma in wanted)
    return 2 if needs_a_half else 1


class _Hue:
    """The proportions of three currents, whatever their brightness."""

    def __init__(self, wanted: Currents, output_of_color: Sequence[int], white_ma: Currents) -> None:
        most = max(wanted)
        self._ratios = ratios = wanted[0] / most, wanted[1] / most, wanted[2] / most
        self._outputs = red, green, blue = output_of_color
        per_red, per_green, per_blue = 1 / white_ma[red], 1 / white_ma[green], 1 / white_ma[blue]
        light = ratios[red] * per_red, ratios[green] * per_green, ratios[blue] * per_blue

        # What each output's duty adds to `brightness`.
        by_luminance = _LUMINANCE_SHARE / luminance(light)
        self._weights = weights = [(1 - _LUMINANCE_SHARE) / sum(ratios)] * 3
        weights[red] += by_luminance * _LUMINANCES[0] * per_red
        weights[green] += by_luminance * _LUMINANCES[1] * per_green
        weights[blue] += by_luminance * _LUMINANCES[2] * per_blue
        # The most by which rounding the weaker outputs can change `brightness`.
        self.largest_rounding_effect = (sum(weights) - weights[ratios.index(1)]) * _FURTHEST_ROUNDING

        scale = _JUDGED_AT / max(light)
        self._light_per_duty = per_red * scale, per_green * scale, per_blue * scale
        self._aim = lab(light[0] * scale, light[1] * scale, light[2] * scale)
        scale *= 1.01
        brighter = lab(light[0] * scale, light[1] * scale, light[2] * scale)
        self._error_per_brightness = dist(self._aim, brighter) / 0.01

    def roundings(self, strongest: int) -> Iterable[Pwm]:
        """The ways to round the other outputs, with the strongest at this PWM."""
        duty, (a, b, c) = DUTY[strongest], self._ratios
        if strongest < _FEW_PWMS:
            return [(pwm_nearest(a * duty), pwm_nearest(b * duty), pwm_nearest(c * duty))]
        return product(_CLOSE[int(a * duty * 128)], _CLOSE[int(b * duty * 128)], _CLOSE[int(c * duty * 128)])

    def brightness(self, pwm: Pwm) -> float:
        """How bright these PWMs look, where 1 is the exact hue with its strongest output fully on."""
        weights = self._weights
        return weights[0] * DUTY[pwm[0]] + weights[1] * DUTY[pwm[1]] + weights[2] * DUTY[pwm[2]]

    def error(self, pwm: Pwm, brightness: float) -> float:
        """The CIE76 error of the hue alone. 0.01 looks as wrong as the right hue does at 1 % too bright."""
        (red, green, blue), (per_red, per_green, per_blue) = self._outputs, self._light_per_duty
        seen = lab(
            DUTY[pwm[red]] * per_red / brightness,
            DUTY[pwm[green]] * per_green / brightness,
            DUTY[pwm[blue]] * per_blue / brightness,
        )
        return dist(seen, self._aim) / self._error_per_brightness
