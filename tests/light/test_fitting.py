"""Which steps of a pattern go dark on a lamp that can only be on or off."""

import pytest

from leddaemon.light.color import BLACK, DARK, parse_color
from leddaemon.light.fitting import fit_to_lamp
from leddaemon.light.lamp import Lamp
from leddaemon.light.pattern import Step

ON_OFF = Lamp(False, True, lambda light: (1.0, 1.0, 1.0) if any(light) else DARK)


def lit_steps(colors):
    steps = tuple(Step(parse_color(color), 0, 200) for color in colors.split())
    return [step.color != BLACK for step in fit_to_lamp(steps, ON_OFF, 1.0)]


@pytest.mark.parametrize(
    ("colors", "lit"),
    [
        ("red blue", [True, False]),  # their L* is 53 and 32
        ("gray white", [False, True]),
        ("blue red lime white", [False, False, True, True]),  # 32, 53, 88 and 100
    ],
)
def test_the_darker_steps_are_shown_as_off(colors, lit):
    assert lit_steps(colors) == lit


def test_a_slight_shimmer_does_not_become_a_blink():
    assert lit_steps("white #e4e4e4") == [True, True]  # 9.4 apart in L*
    assert lit_steps("white #dddddd") == [True, False]  # 11.8 apart
