"""`success` and `error` never look alike on an LED with two emitters or more."""

from itertools import combinations

import pytest

from leddaemon.chips.color_mixer import EMITTER_LIGHTS, Emitter, Mixer
from leddaemon.light.color import parse_color
from leddaemon.light.pattern import BUILT_IN

SUCCESS, ERROR = (BUILT_IN[name].defaults["color"] for name in ("success", "error"))


def lit(colors, color, top=255, share=1.0):
    """The emitters that give at least half as much as the strongest."""
    levels = Mixer([Emitter(each, top) for each in colors]).levels_for(color.light(share))
    return {each for each, level in zip(colors, levels, strict=True) if level and level >= max(levels) / 2}


@pytest.mark.parametrize(("top", "share"), [(1, 1), (255, 1), (255, 0.001), (7, 0.3)])
def test_success_and_error_differ_on_every_set_of_emitters(top, share):
    sets = [colors for count in (2, 3, 4) for colors in combinations(EMITTER_LIGHTS, count)]
    for colors in sets:
        assert lit(colors, SUCCESS, top, share) != lit(colors, ERROR, top, share), colors


@pytest.mark.parametrize(
    ("colors", "shown"),
    [
        (("blue", "amber"), {"red": "amber", "orange": "amber", "yellow": "amber", "green": "blue"}),
        (("blue", "white"), {"red": "white", "lime": "blue", "blue": "blue", "white": "white"}),
        (("green", "cyan"), {"red": "cyan", "lime": "green"}),
        (("white", "yellow"), {"red": "yellow", "lime": "white"}),
    ],
)
def test_the_emitter_stays_with_the_colour_that_is_nearer_to_it(colors, shown):
    assert {name: lit(colors, parse_color(name)) for name in shown} == {k: {v} for k, v in shown.items()}
