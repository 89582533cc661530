"""The PWMs that come near a hue, and how wrong each of them looks."""

from collections.abc import Iterable, Sequence
from itertools import product
from math import dist

from leddaemon.chips.ncp5623.registers import DUTY, Currents, Pwm, pwm_nearest
from leddaemon.light.lightness import lab, luminance

TOLERANCE = 0.25  # how far an output's ratio to the strongest one may be from what was asked

_LUMINANCE_SHARE = 0.4  # brightness is this much luminance, and for the rest the summed current
_JUDGED_AT = 0.1  # of full light: hues are compared at this one brightness
_FEW_PWMS = 16  # below this, one PWM more or less is too large a share of the light to try both
_LUMINANCES = luminance((1, 0, 0)), luminance((0, 1, 0)), luminance((0, 0, 1))
# For each quarter of a PWM step: the nearest PWM, or both neighbours where a duty lies about halfway.
_CLOSE = [{pwm_nearest((n - 0.5) / 128), pwm_nearest((n + 1.5) / 128)} for n in range(129)]
_FURTHEST_ROUNDING = 0.75 / 32


def dimmest_pwm(wanted: Currents) -> int:
    """The lowest PWM of the strongest output at which the others can be rounded within TOLERANCE."""
    most = max(wanted)
    needs_a_half = any(TOLERANCE < ma / most < 1 - TOLERANCE for ma in wanted)
    return 2 if needs_a_half else 1


class Hue:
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
        # The most by which rounding the weaker outputs can change it.
        self.rounding_reach = (sum(weights) - weights[ratios.index(1)]) * _FURTHEST_ROUNDING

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
