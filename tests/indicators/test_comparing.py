"""The tests of a value, and the verdicts of conditions."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from leddaemon.sources.comparing import OneOf, Threshold, UnfitValueError


@given(st.lists(st.integers(70, 85), min_size=1), st.integers(0, 6))
def test_hysteresis_goes_by_the_last_value_outside_its_band(temperatures, hysteresis):
    hot, cold = Threshold(above=80, hysteresis=hysteresis), Threshold(below=-80, hysteresis=hysteresis)
    is_hot = is_cold = False
    for n, temperature in enumerate(temperatures, 1):
        is_hot, is_cold = hot.passes(str(temperature), is_hot), cold.passes(-temperature, is_cold)
        decisive = [each for each in temperatures[:n] if not 80 - hysteresis < each <= 80]
        assert is_hot == is_cold == (bool(decisive) and decisive[-1] > 80)


@pytest.mark.parametrize(
    ("value", "wanted", "matches"),
    [
        ("1", 1, True),
        ("1", True, True),
        ("false", False, True),
        (3, "3", True),
        ("2.50", 2.5, True),
        ("1.10", "1.1", False),
        ("Up", "up", False),
        ("up", 0, False),
        ("18446744073709551615", 18446744073709551614, False),
        (frozenset({"discharging", "low"}), "low", True),
    ],
)
def test_is_compares_text_as_text_and_numbers_as_numbers(value, wanted, matches):
    assert OneOf((wanted,)).passes(value, False) == matches
    assert OneOf((wanted,), is_negated=True).passes(value, False) != matches


@pytest.mark.parametrize(
    "value", ["", "hot", "nan", "inf", "9" * 5000, float("nan"), frozenset()], ids=range(7)
)
def test_what_is_no_number_is_neither_above_nor_below(value):
    with pytest.raises(UnfitValueError):
        Threshold(above=0).passes(value, True)
