"""The words by which the legend tells one light from another."""

import pytest

from leddaemon.light.appearance import describe_steady_light
from leddaemon.light.color import WHITE, parse_color
from leddaemon.light.lamp import Lamp

PERFECT = Lamp(False, False, lambda light: light)


@pytest.mark.parametrize(
    "name", ["red", "orange", "amber", "yellow", "green", "cyan", "blue", "magenta", "warm white", "white"]
)
def test_a_colour_is_called_by_the_name_that_it_was_given(name):
    assert describe_steady_light(parse_color(name), 100, PERFECT).split(", ")[0] == name


@pytest.mark.parametrize(
    ("color", "name"),
    [("#bcff00", "lime"), ("#8000ff", "violet"), ("#cc00ff", "purple"), ("#ff1493", "pink")],
)
def test_the_hues_in_between(color, name):
    assert describe_steady_light(parse_color(color), 100, PERFECT) == f"{name}, steady"


@pytest.mark.parametrize("name", ["turquoise", "purple", "deep pink", "gold"])
def test_any_configured_name_is_kept_if_the_lamp_can_show_that_colour(name):
    assert describe_steady_light(parse_color(name.title()), 100, PERFECT) == f"{name}, steady"


@pytest.mark.parametrize(("name", "shown"), [("turquoise", "cyan"), ("orange", "red"), ("lime", "green")])
def test_a_lamp_that_only_switches_names_the_colour_that_it_gives(name, shown):
    switched = Lamp(False, False, lambda light: tuple(map(round, light)))
    assert describe_steady_light(parse_color(name), 100, switched) == f"{shown}, steady"


def test_under_a_tenth_of_full_light_is_dim():
    assert describe_steady_light(WHITE, 37, PERFECT) == "white, steady, dim"
    assert describe_steady_light(WHITE, 39, PERFECT) == "white, steady"
