"""The levels of one pixel that come nearest to a light, within the pixel's share of the current limit.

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

_FINE = 256  # the common mixer works in steps this much finer than a pixel's, so that we round only once
_HUE_TOLERANCE = 15  # in CIE L*, of an emitter's ratio to the strongest; 9 degrees of hue
_LARGEST_LIFT = 4  # to keep its hue, a dim light is raised to at most this many times the lowest level


def smallest_budget(lowest_level: int) -> int:
    """The sum of levels with which every hue can be shown: two lifted emitters, and one that is just lit."""
    return (2 * _LARGEST_LIFT + 1) * lowest_level


class _Hue(NamedTuple):
    ratios: tuple[float, ...]  # of each emitter to the strongest
    bottom: int
    top: int
    limited_to: float


class PixelMixer:
    def __init__(self, order: str, balance: Balance, lowest_level: int, budget: int) -> None:
        """Mix for emitters in this order, whose levels may add up to `budget` at most."""
        self._mixer = Mixer([Emitter(COLORS[letter], FULL_LEVEL * _FINE) for letter in order], balance)
        self._lowest_level = lowest_level
        self._budget = budget
        self._dark = (0,) * len(order)
        self._known_hue = lru_cache(maxsize=4)(self._work_out_hue)

    def levels_for(self, light: Light) -> Levels:
        """The pixel's levels, in the order of the wire."""
        if max(light) <= 0:
            return self._dark
        hue = self._hue_of(light)
        return self._levels_at(max(nearest_level(max(light), hue.top), hue.bottom), hue.ratios)

    def rounded(self, light: Light) -> Light:
        """The light that those levels give, where 1 is all that the budget allows."""
        if max(light) <= 0:
            return DARK
        given = self._mixer.light_of(tuple(level * _FINE for level in self.levels_for(light)))
        return scaled(given, min(1 / self.limited_to(light), 1 / max(given)))

    def limited_to(self, light: Light) -> float:
        """The share of this colour's full light that the budget leaves."""
        return self._hue_of(light).limited_to

    def _hue_of(self, light: Light) -> _Hue:
        # Rounded, so that every brightness of a colour is the very same hue.
        red, green, blue = (round(part / max(light), 6) for part in light)
        return self._known_hue((red, green, blue))

    def _work_out_hue(self, full_light: Light) -> _Hue:
        fine = self._mixer.levels_for(full_light)
        ratios = tuple(level / max(fine) for level in fine)
        unlimited = max(round(max(fine) / _FINE), self._lowest_level)
        top = min(unlimited, int(self._budget / sum(ratios)))
        while sum(self._levels_at(top, ratios)) > self._budget:  # by rounding up
            top -= 1

        def hue_error(strongest: int) -> float:
            pairs = zip(self._levels_at(strongest, ratios), ratios, strict=True)
            errors = (abs(lightness_of(level / strongest) - lightness_of(ratio)) for level, ratio in pairs)
            return max(*errors, _HUE_TOLERANCE)

        # The first that is within the tolerance, or else the nearest.
        bottoms = range(self._lowest_level, min(self._lowest_level * _LARGEST_LIFT, top) + 1)
        return _Hue(ratios, min(bottoms, key=hue_error), top, top / unlimited)

    def _levels_at(self, strongest: int, ratios: tuple[float, ...]) -> Levels:
        return tuple(self._level_beside(strongest, ratio) for ratio in ratios)

    def _level_beside(self, strongest: int, ratio: float) -> int:
        """One emitter's level. A part below the lowest level gets that or none, whichever looks nearer."""
        if ratio * strongest >= self._lowest_level:
            return round(ratio * strongest)
        is_nearer_to_lit = lightness_of(ratio) > lightness_of(self._lowest_level / strongest) / 2
        return self._lowest_level if is_nearer_to_lit else 0
