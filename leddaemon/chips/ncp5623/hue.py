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


def dimmest_pwm(wanted: Currents) -> int:
    """The lowest PWM of the strongest output at which the others can be rounded within TOLERANCE."""
    most = max(wanted)
    needs_a_half = any(TOLERANCE < ma / most < 1 - TOLERANCE for ma in wanted)
    return 2 if needs_a_half else 1


class Hue:
    """The proportions of three currents, whatever their brightness."""

    def __init__(self, wanted: Currents, output_of_color: Sequence[int], white_ma: Currents) -> None:
        most = max(wanted)
        self._ratios = [ma / most for ma in wanted]
        self._outputs = output_of_color
        light = [self._ratios[output] / white_ma[output] for output in output_of_color]
        red, green, blue = light
        self._weights = [(1 - _LUMINANCE_SHARE) / sum(self._ratios)] * 3
        for output, share in zip(output_of_color, _LUMINANCES, strict=True):
            self._weights[output] += (
                _LUMINANCE_SHARE * share / white_ma[output] / luminance((red, green, blue))
            )
        # The most by which rounding the weaker outputs can change `brightness`.
        weaker = (weight for weight, ratio in zip(self._weights, self._ratios, strict=True) if 0 < ratio < 1)
        self.rounding_reach = sum(weaker) * 0.75 / 32
        scale = _JUDGED_AT / max(light)
        self._light_per_duty = [scale / white_ma[output] for output in output_of_color]
        self._aim = lab(red * scale, green * scale, blue * scale)
        scale *= 1.01
        self._error_per_brightness = 100 * dist(self._aim, lab(red * scale, green * scale, blue * scale))

    def roundings(self, strongest: int) -> Iterable[Pwm]:
        """With the strongest output at this PWM, the ways to round the others."""
        duty, (a, b, c) = DUTY[strongest], self._ratios
        if strongest < _FEW_PWMS:
            return [(pwm_nearest(a * duty), pwm_nearest(b * duty), pwm_nearest(c * duty))]
        return product(_CLOSE[int(a * duty * 128)], _CLOSE[int(b * duty * 128)], _CLOSE[int(c * duty * 128)])

    def brightness(self, pwm: Pwm) -> float:
        """1 is as bright as the exact hue with its strongest output fully on."""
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
