import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.color_error import mean_error, pwm_only_mix
from leddaemon.light.color import Color, parse_color
from leddaemon.light.lightness import lightness_of, luminance, share_of
from tests.support.virtual import RGB, Rig, config_of


def mixer_of(text=""):
    return next(iter(config_of(RGB + text).chips.values())).mixer()


def test_mean_cie76_error():
    assert mean_error(samples=300) < 0.95
    assert mean_error(pwm_only_mix, samples=300) > 5


def random_mixer_and_color(chance):
    parts = [chance.randrange(256) for _ in "rgb"]
    parts[chance.randrange(3)] = 255
    balance = chance.choice([[1, 1, 1], [chance.uniform(0.3, 1) for _ in "rgb"]])
    peak_ma, total_ma = chance.choice([30, 30, 20, 10, 5, 2]), chance.choice([75, 75, 40, 20, 8])
    return mixer_of(f"balance = {balance}\nmax_current_ma = {peak_ma}\nmax_total_ma = {total_ma}"), Color(
        *parts
    )


def check_every_brightness(mixer, color):
    """More brightness is never less light, by the eye's luminance or by the summed current; the hue holds."""
    white, full = mixer.wanted_ma((1, 1, 1)), mixer.wanted_ma(color.light(1 / max(color.light())))
    most_by_eye = most_by_sum = 0
    for brightness in [0.01, 0.5, *range(1, 101)]:
        currents = mixer.currents(mixer.mix([color.light(share_of(brightness))]))
        by_eye = lightness_of(
            luminance([ma / white_ma for ma, white_ma in zip(currents, white, strict=True)])
        )
        by_sum = lightness_of(sum(currents) / sum(full))
        most_by_eye, most_by_sum = max(most_by_eye, by_eye), max(most_by_sum, by_sum)
        assert max(most_by_eye - by_eye, most_by_sum - by_sum) <= 1, (color, brightness)
        ratios = [ma / max(currents) for ma in currents]
        assert ratios == pytest.approx([ma / max(full) for ma in full], abs=0.25 + 1e-9), (color, brightness)


@pytest.mark.parametrize("config", ["", "max_current_ma = 15\nbalance = [1, 0.8, 0.6]"])
@pytest.mark.parametrize("color", ["2700K", "purple", "gray", "orange", "white"])
def test_more_brightness_is_more_light_of_the_same_hue(config, color):
    check_every_brightness(mixer_of(config), parse_color(color))


@pytest.mark.parametrize("seeds", [range(25), pytest.param(range(25, 1000), marks=pytest.mark.slow)], ids=str)
def test_the_same_for_any_colour_limits_and_balance(seeds):
    for seed in seeds:
        check_every_brightness(*random_mixer_and_color(random.Random(seed)))


def test_one_output_has_570_levels():
    mixer = mixer_of()
    every = {round(30 / (31 - step) * duty / 32, 9) for step in range(1, 31) for duty in [*range(1, 31), 32]}
    reached = {round(mixer.currents(mixer.mix([(ma / 30, 0, 0)]))[0], 9) for ma in every}
    assert reached == every
    assert len(reached) == 570


@pytest.mark.parametrize(
    ("config", "color", "brightness", "currents"),
    [
        ("", "red", 100, [30, 0, 0]),
        ("", "red", 50, [30 * 0.184, 0, 0]),
        ("", "#800000", 100, [30 * 0.216, 0, 0]),
        ("", "white", 100, [25, 25, 25]),
        ("", "white", 50, [25 * 0.184] * 3),
        ("max_total_ma = 90", "white", 100, [30, 30, 30]),
        ("max_total_ma = 30", "yellow", 100, [15, 15, 0]),
        ("max_current_ma = 20", "blue", 100, [0, 0, 15]),
        ("rset_ohm = 96000", "lime", 100, [0, 15, 0]),
        ('order = "gbr"', "#ff8000", 100, [30 * 0.216, 0, 30]),
        ('order = "bgr"\nbalance = [1, 0.5, 0.25]', "white", 100, [7.5, 15, 30]),
        ('curve = "linear"', "red", 50, [15, 0, 0]),
        ("outputs = [1, 3]", None, 100, [30, 0, 30]),
        ("outputs = [1, 2, 3]", None, 50, [25 * 0.184] * 3),
    ],
)
def test_currents(config, color, brightness, currents):
    with Rig(RGB + config) as rig:
        rig.set(color=color, brightness=brightness)
        assert rig.chip.currents_ma() == pytest.approx(currents, rel=0.03)


@given(
    color=st.tuples(*[st.integers(0, 255)] * 3).filter(any),
    brightness=st.floats(1e-6, 100),
    rset_ohm=st.integers(30_000, 200_000),
    peak_ma=st.floats(1.6, 37),
    total_ma=st.floats(1.6, 90),
)
def test_any_colour_gives_light_within_the_limits(color, brightness, rset_ohm, peak_ma, total_ma):
    mixer = mixer_of(f"rset_ohm = {rset_ohm}\nmax_current_ma = {peak_ma}\nmax_total_ma = {total_ma}")
    levels = mixer.mix([Color(*color).light(share_of(brightness))])
    assert 0 < sum(mixer.currents(levels)) <= total_ma + 1e-6
    assert 1_440_000 / rset_ohm / (31 - levels.step) <= peak_ma + 1e-6
    assert all(part or not pwm for part, pwm in zip(color, levels.pwm, strict=True))


def test_only_what_changed_is_sent():
    with Rig() as rig:
        assert rig.take_bytes() == "40 60 80 e0 20 00"
        for changes, frames in [
            ({"color": "red"}, "5f 60 80 3e"),
            ({"color": "red"}, ""),
            ({"color": "yellow"}, "7f"),
            ({"color": "aqua"}, "40 9f"),
            ({"on": False}, "20 00"),
            ({"on": False}, ""),
        ]:
            rig.set(**changes)
            assert rig.take_bytes() == frames
