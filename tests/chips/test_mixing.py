"""The nearest hue that a set of emitters can make."""

from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from leddaemon.chips.color_mixer import EMITTER_LIGHTS, PRIMARIES, Emitter, Mixer
from leddaemon.light.color import BLACK, Color, parse_color
from leddaemon.light.lightness import share_of

TOPS = st.sampled_from([1, 2, 7, 31, 100, 255, 1000])
COLORS = st.builds(Color, *[st.integers(0, 255)] * 3).filter(lambda color: color != BLACK)
SHARES = st.floats(0.01, 100).map(share_of)
EMITTERS = st.lists(st.builds(Emitter, st.sampled_from(list(EMITTER_LIGHTS)), TOPS), min_size=1, max_size=5)


def mixer_of(colors, top):
    return Mixer([Emitter(color, top) for color in colors.split()])


@pytest.mark.parametrize(
    ("emitters", "color", "lit"),
    [
        ("red green blue", "orange", "red green"),
        ("red green blue", "#ff8000", "red green"),
        ("red green blue", "orangered", "red"),
        ("red green blue", "purple", "red blue"),
        ("red green blue", "gray", "red green blue"),
        ("red green", "red", "red"),
        ("red green", "green", "green"),
        ("red green", "orange", "red green"),
        ("red green", "blue", "green"),
        ("red green", "magenta", "red"),
        ("red green", "white", "red green"),
        ("green amber", "red", "amber"),
        ("green amber", "orange", "amber"),
        ("green amber", "green", "green"),
        ("green amber", "blue", "green"),
        ("red blue", "green", "blue"),
        ("white red", "blue", "white"),
        ("white red", "orange", "red"),
        ("red green blue white", "white", "white"),
        ("red green blue amber", "#ffbf00", "amber"),
        ("red green blue amber", "white", "red green blue"),
        ("red ir", "white", "red"),
    ],
)
def test_which_on_off_emitters_are_lit(emitters, color, lit):
    levels = mixer_of(emitters, 1).levels_for(parse_color(color).light(0.01))
    assert [name for name, level in zip(emitters.split(), levels, strict=True) if level] == lit.split()


def test_the_white_emitter_takes_the_grey_part():
    rgbw = mixer_of("red green blue white", 100)
    assert rgbw.levels_for((1.0, 0.6, 0.2)) == (80, 40, 0, 20)
    assert rgbw.light_of((80, 40, 0, 20)) == pytest.approx((1.0, 0.6, 0.2))


@pytest.mark.parametrize(
    ("emitters", "top", "capabilities"),
    [("red green", 1, ("color",)), ("red red", 255, ("brightness",)), ("ir", 1, ()), ("red ir", 1, ())],
)
def test_capabilities(emitters, top, capabilities):
    assert mixer_of(emitters, top).capabilities() == capabilities


@given(EMITTERS, COLORS, SHARES)
def test_every_colour_lights_something_within_its_range(emitters, color, share):
    mixer = Mixer(emitters)
    levels = mixer.levels_for(color.light(share))
    assert all(0 <= level <= emitter.top for level, emitter in zip(levels, emitters, strict=True))
    assert 0 < max(mixer.light_of(levels)) <= 1 + 1e-9


@given(EMITTERS, COLORS, st.floats(0, 90))
def test_more_brightness_is_never_less_light(emitters, color, lowest):
    mixer = Mixer(emitters)
    ladder = [mixer.levels_for(color.light(share_of(lowest + step / 2))) for step in range(20)]
    for lower, higher in pairwise(ladder):
        assert all(a <= b for a, b in zip(lower, higher, strict=True))


@given(st.tuples(*[TOPS.filter(lambda top: top > 1)] * 3), COLORS, SHARES)
def test_a_dim_colour_keeps_its_hue(tops, color, share):
    mixer, asked = Mixer(list(map(Emitter, PRIMARIES, tops))), color.light(share)
    shown = mixer.light_of(mixer.levels_for(asked))
    ratios = [part / max(asked) for part in asked]
    assert [part / max(shown) for part in shown] == pytest.approx(ratios, abs=0.25 + 1e-6)


@given(COLORS, SHARES)
def test_red_green_and_blue_give_the_light_that_was_asked(color, share):
    mixer, asked = mixer_of("red green blue", 1000), color.light(share)
    assert mixer.light_of(mixer.levels_for(asked)) == pytest.approx(asked, abs=0.002)
