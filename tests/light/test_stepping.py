"""The brightness that a step reports, as a slider or an on-screen display shows it."""

import pytest

from leddaemon.light.color import WHITE
from leddaemon.light.stepping import stepped
from tests.service.test_coarse_lamps import lamp_with


@pytest.mark.parametrize(
    ("is_linear", "expected"),
    [(True, [20, 40, 60, 80, 100]), (False, [52, 69, 82, 92, 100])],  # the L* of each fifth of full light
)
def test_a_lamp_with_few_levels_reports_the_true_brightness_of_each(is_linear, expected):
    lamp = lamp_with(5, is_linear)
    assert [stepped(start, 1, WHITE, lamp) for start in [0, *expected[:-1]]] == expected


@pytest.mark.parametrize(("levels", "expected"), [(10, 10), (11, 17)])
def test_up_to_ten_levels_move_by_whole_levels_and_more_by_the_delta(levels, expected):
    assert stepped(0, 17, WHITE, lamp_with(levels, is_linear=True)) == expected
