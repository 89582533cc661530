"""Finds the levels of one pixel that come nearest to a light, within its share of the current limit.

Each hue has a range of levels for its strongest emitter. The top is where the pixel draws all that it may,
and full brightness stands for that top, so the limit takes nothing from the scale of brightness. The bottom
is where the weaker emitters can be set finely enough for the hue. For example, with levels that may add up to
200, the orange (1, 0.2, 0) runs from (3, 1, 0) to (166, 33, 0): at (2, 0, 0) it would be red.
"""

from functools import lru_cache
from typing import NamedTuple

from leddaemon.chips.color_mixer import Balance, Emitter, Mixer
from leddaemon.chips.levels import Levels, nearest_level
from leddaemon.light.color import DARK, Light
from leddaemon.light.lamp import scaled
from leddaemon.light.lightness import lightness_of

FULL_LEVEL = 255
COLORS = {"r": "red", "g": "green", "b": "blue", "w": "white"}  # by their letters in `order`

_OVERSAMPLING = 256  # the common mixer works in steps this much finer, so that levels are rounded only once
_HUE_TOLERANCE = 15  # in CIE L*, of an emitter's ratio to the strongest; 9 degrees of hue
_MAX_RAISE = 4  # to keep its hue, a dim light is raised to at most this many times the lowest level


def smallest_level_sum(lowest_level: int) -> int:
    """The sum of levels that any hue needs at its dimmest: two raised emitters, and one that is just lit."""
    return (2 * _MAX_RAISE + 1) * lowest_level


class _HueRange(NamedTuple):
    """The levels at which a pixel can show one hue."""

    ratios: tuple[float, ...]  # of each emitter to the strongest
    bottom: int  # the strongest emitter's level in the dimmest light
    top: int  # its level at full brightness
    allowed_share: float  # the share of the hue's full light that the current limit allows


class PixelMixer:
    """Turns a light into the levels of one pixel's emitters."""

    def __init__(self, order: str, balance: Balance, lowest_level: int, max_level_sum: int) -> None:
        """The emitters are in this `order`, and their levels may add up to `max_level_sum` at most."""
        self._mixer = Mixer(
            [Emitter(COLORS[letter], FULL_LEVEL * _OVERSAMPLING) for letter in order], balance
        )
        self._lowest_level = lowest_level
        self._max_level_sum = max_level_sum
        self._dark = (0,) * len(order)
        self._cached_range = lru_cache(maxsize=4)(self._compute_range)
        # A moving pattern asks for the same lights in every frame.
        self.levels_for = lru_cache(maxsize=1024)(self._compute_levels)

    def _compute_levels(self, light: Light) -> Levels:
        """The pixel's levels, in the order of the wire."""
        if max(light) <= 0:
            return self._dark
        hue = self._range_of(light)
        return self._levels_at(max(nearest_level(max(light), hue.top), hue.bottom), hue.ratios)

    def rounded(self, light: Light) -> Light:
        """The light that the pixel really gives for this one, where 1 is all that the limit allows."""
        if max(light) <= 0:
            return DARK
        given = self._mixer.light_of(tuple(level * _OVERSAMPLING for level in self.levels_for(light)))
        return scaled(given, min(1 / self.allowed_share(light), 1 / max(given)))

    def allowed_share(self, light: Light) -> float:
        """The share of this colour's full light that the current limit allows."""
        return self._range_of(light).allowed_share

    def _range_of(self, light: Light) -> _HueRange:
        # Rounded, so that every brightness of a colour is the very same hue.
        red, green, blue = (round(part / max(light), 6) for part in light)
        return self._cached_range((red, green, blue))

    def _compute_range(self, full_light: Light) -> _HueRange:
        fine = self._mixer.levels_for(full_light)
        ratios = tuple(level / max(fine) for level in fine)
        unlimited = max(round(max(fine) / _OVERSAMPLING), self._lowest_level)
        top = min(unlimited, int(self._max_level_sum / sum(ratios)))
        while sum(self._levels_at(top, ratios)) > self._max_level_sum:  # rounding up may exceed the limit
            top -= 1

        def hue_error(strongest: int) -> float:
            pairs = zip(self._levels_at(strongest, ratios), ratios, strict=True)
            errors = (abs(lightness_of(level / strongest) - lightness_of(ratio)) for level, ratio in pairs)
            return max(*errors, _HUE_TOLERANCE)

        # The bottom is the first level that shows the hue within the tolerance, or else the best one.
        bottoms = range(self._lowest_level, min(self._lowest_level * _MAX_RAISE, top) + 1)
        return _HueRange(ratios, min(bottoms, key=hue_error), top, top / unlimited)

    def _levels_at(self, strongest: int, ratios: tuple[float, ...]) -> Levels:
        """The levels of all emitters when the strongest has this level."""
        return tuple(self._emitter_level(strongest, ratio) for ratio in ratios)

    def _emitter_level(self, strongest: int, ratio: float) -> int:
        """One emitter's level. Below the lowest level, it becomes that or 0, whichever looks nearer."""
        if ratio * strongest >= self._lowest_level:
            return round(ratio * strongest)
        is_nearer_to_lit = lightness_of(ratio) > lightness_of(self._lowest_level / strongest) / 2
        return self._lowest_level if is_nearer_to_lit else 0
