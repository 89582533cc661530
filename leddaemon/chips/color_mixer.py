"""Finds the levels that come nearest to a light, for any set of emitters.

A light is split into a grey part and a pure hue. The grey goes to the white emitter, or else to the coloured
ones alike. The hue goes to its two neighbours on the colour wheel, or to the nearest emitter if the
neighbours are too far apart to mix. So every light but black lights something.

People read red as bad and green as good, so the two must never look alike.
Where both would light the same emitter, one of them takes another.
"""

from collections.abc import Sequence
from functools import lru_cache
from math import atan2, degrees, sqrt
from typing import NamedTuple

from leddaemon.chips.driver import BRIGHTNESS, COLOR
from leddaemon.chips.levels import Levels, nearest_level
from leddaemon.light.color import DARK, Light

# The kernel's names for an LED's colour, each with a typical light.
EMITTER_LIGHTS: dict[str, Light] = {
    "red": (1.0, 0.0, 0.0),
    "green": (0.0, 1.0, 0.0),
    "blue": (0.0, 0.0, 1.0),
    "white": (1.0, 1.0, 1.0),
    "amber": (1.0, 0.52, 0.0),
    "yellow": (1.0, 1.0, 0.0),
    "orange": (1.0, 0.376, 0.0),
    "lime": (0.5, 1.0, 0.0),
    "cyan": (0.0, 1.0, 1.0),
    "violet": (0.25, 0.0, 1.0),
    "purple": (0.6, 0.0, 1.0),
    "pink": (1.0, 0.0, 0.3),
}
PRIMARIES = ("red", "green", "blue")

Balance = tuple[tuple[str, float], ...]  # colours, each with the share of its full light that it may give

_RATIO_TOLERANCE = 0.25  # how far an emitter's ratio to the strongest may be from what was asked
_PERCEIVED_HALF = 0.214  # the linear light of 50 % in sRGB
_WIDEST_MIX_DEGREES = 121  # as from one primary to the next
_SAME_FAMILY_DEGREES = 60
_REDDISH_OR_GREENISH_DEGREES = 25


class Emitter(NamedTuple):
    """One single-colour element of an LED. An RGB LED has three."""

    color: str  # "" if it is not known
    top: int  # its highest level


class Mixer:
    """Turns a light into a level for each emitter, and levels back into a light."""

    def __init__(self, emitters: Sequence[Emitter], balance: Balance = ()) -> None:
        factors = dict(balance)
        # The balance lowers an emitter's highest level, but never so far that it could not be dimmed.
        emitters = [
            Emitter(color, max(round(top * factors.get(color, 1.0)), min(top, 2))) for color, top in emitters
        ]
        if not any(emitter.color in EMITTER_LIGHTS for emitter in emitters):
            emitters = [Emitter("white", emitter.top) for emitter in emitters]
        self._emitters = emitters
        # An emitter of any other colour, such as infrared, stays dark.
        self._colors = tuple(
            color for color in EMITTER_LIGHTS if any(color == other for other, _ in emitters)
        )

    def capabilities(self) -> tuple[str, ...]:
        """Returns which of colour and brightness these emitters can vary."""
        capabilities = []
        if len(self._colors) > 1:
            capabilities.append(COLOR)
        if any(emitter.top > 1 for emitter in self._emitters):
            capabilities.append(BRIGHTNESS)
        return tuple(capabilities)

    def levels_for(self, light: Light) -> Levels:
        """Returns the level of each emitter that comes nearest to a light."""
        most = max(light)
        if most <= 0:
            return (0,) * len(self._emitters)
        # Rounded, so that every brightness of a colour has the very same weights.
        red, green, blue = (round(part / most, 9) for part in light)
        by_color = _weights(self._colors, (red, green, blue))
        weights = [by_color.get(emitter.color, 0.0) for emitter in self._emitters]
        strongest = max(weights)
        ratios = [weight / strongest for weight in weights]
        top = self._emitters[weights.index(strongest)].top
        tops = [emitter.top for emitter in self._emitters]
        if any(own_top == 1 and ratio > _PERCEIVED_HALF for own_top, ratio in zip(tops, ratios, strict=True)):
            return _levels_at(1.0, ratios, tops)  # an on/off emitter is lit, and the others must match it
        # Low levels are too coarse to keep the hue. Too bright is the smaller error, so go up until it fits.
        for level in range(nearest_level(most * strongest, top), top + 1):
            strength = level / top
            levels = _levels_at(strength, ratios, tops)
            errors = (abs(n / t / strength - ratio) for n, t, ratio in zip(levels, tops, ratios, strict=True))
            if max(errors) <= _RATIO_TOLERANCE:
                break
        return levels

    def light_of(self, levels: Levels) -> Light:
        """Returns the light that these levels give. On an LED of one colour, that is a grey."""
        shares = {
            emitter.color: level / emitter.top
            for emitter, level in zip(self._emitters, levels, strict=True)
            if level and emitter.color in self._colors
        }
        if not shares:
            return DARK
        strength = min(_strength(shares), 1.0)
        if len(self._colors) == 1:
            return strength, strength, strength
        total = [sum(share * EMITTER_LIGHTS[color][n] for color, share in shares.items()) for n in range(3)]
        red, green, blue = (part * (strength / max(total)) for part in total)
        return red, green, blue


def _levels_at(strength: float, ratios: Sequence[float], tops: Sequence[int]) -> Levels:
    """Returns the emitters' levels for these ratios, with the strongest at `strength` of its full light.

    An on/off emitter is lit if its share looks more than half as bright, so that orange does not become pure
    red.
    """
    return tuple(
        int(ratio > _PERCEIVED_HALF) if top == 1 else round(ratio * strength * top)
        for ratio, top in zip(ratios, tops, strict=True)
    )


def _strength(shares: dict[str, float]) -> float:
    """Returns a mix's strongest RGB component: the white emitter's share plus the largest coloured one."""
    colored = [share for color, share in shares.items() if color != "white"]
    return shares.get("white", 0.0) + max(colored, default=0.0)


@lru_cache(maxsize=64)
def _weights(colors: tuple[str, ...], light: Light) -> dict[str, float]:
    """Returns each emitter's share of full light, for a light whose strongest component is 1."""
    weights = dict.fromkeys(colors, 0.0)
    for color in _emitters_for_white(colors):
        weights[color] = min(light)
    if min(light) < 1:
        for color, weight in (
            _substitute_for_red_or_green(colors, light) or _weights_for_hue(colors, light)
        ).items():
            weights[color] += weight
    strength = _strength(weights)
    return {color: round(weight / strength, 9) for color, weight in weights.items()}


def _emitters_for_white(colors: tuple[str, ...]) -> tuple[str, ...]:
    if "white" in colors:
        return ("white",)
    return PRIMARIES if set(PRIMARIES) <= set(colors) else colors


def _substitute_for_red_or_green(colors: tuple[str, ...], light: Light) -> dict[str, float] | None:
    """Picks another emitter for a red or a green light, if both would mainly light the same one.

    Returns None if this light needs no substitute.
    """
    red, green = EMITTER_LIGHTS["red"], EMITTER_LIGHTS["green"]
    for_red, for_green = (_strongest(_weights_for_hue(colors, hue)) for hue in (red, green))
    if for_red != for_green or len(colors) == 1:
        return None
    shared = for_red
    moved = red if _degrees_from(shared, green) < _degrees_from(shared, red) else green
    if _degrees_between(light, moved) > _REDDISH_OR_GREENISH_DEGREES:
        return None
    others = (color for color in colors if color != shared)
    return {min(others, key=lambda color: _degrees_from(color, moved)): 1 - min(light)}


def _strongest(weights: dict[str, float]) -> str:
    return max(weights, key=weights.__getitem__)


def _degrees_from(color: str, light: Light) -> int:
    """Returns the distance in hue from an emitter to a light.

    White has no hue. It counts as further than an emitter of a similar hue, and nearer than any other.
    """
    return _SAME_FAMILY_DEGREES + 1 if color == "white" else _degrees_between(EMITTER_LIGHTS[color], light)


def _degrees_between(first: Light, second: Light) -> int:
    return round(abs((_hue_degrees(first) - _hue_degrees(second) + 180) % 360 - 180))


def _weights_for_hue(colors: tuple[str, ...], light: Light) -> dict[str, float]:
    """Returns the one or two emitters that make the coloured part of a light, with their shares."""
    saturation = 1 - min(light)
    hue = _hue_degrees(light)
    hues = {color: _hue_degrees(EMITTER_LIGHTS[color]) for color in colors if color != "white"}
    if not hues:
        return {"white": saturation}
    behind_degrees, behind = min(((hue - own) % 360, color) for color, own in hues.items())
    ahead_degrees, ahead = min(((own - hue) % 360, color) for color, own in hues.items())
    if behind != ahead and behind_degrees + ahead_degrees <= _WIDEST_MIX_DEGREES:
        first, second, wanted = EMITTER_LIGHTS[behind], EMITTER_LIGHTS[ahead], light
        whole = _cross(first, second)  # Cramer's rule, on the colour wheel
        return {behind: abs(_cross(wanted, second) / whole), ahead: abs(_cross(first, wanted) / whole)}
    if "white" in colors and min(behind_degrees, ahead_degrees) > _SAME_FAMILY_DEGREES:
        return {"white": saturation}
    if round(behind_degrees) == round(ahead_degrees):  # In a tie, avoid red, which suggests an error.
        return {ahead if behind == "red" else behind: saturation}
    return {behind if behind_degrees < ahead_degrees else ahead: saturation}


def _on_wheel(light: Light) -> tuple[float, float]:
    """Returns a light's x and y on the colour wheel, with grey in the centre and red at 0 degrees."""
    red, green, blue = light
    return red - (green + blue) / 2, (green - blue) * sqrt(3) / 2


def _hue_degrees(light: Light) -> float:
    x, y = _on_wheel(light)
    return degrees(atan2(y, x))


def _cross(first: Light, second: Light) -> float:
    """Returns the cross product of two lights' positions on the colour wheel."""
    (x1, y1), (x2, y2) = _on_wheel(first), _on_wheel(second)
    return x1 * y2 - y1 * x2
