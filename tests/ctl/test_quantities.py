from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from leddaemon.ctl.commandline.quantities import (
    format_duration,
    format_percent,
    level,
    step,
)
from leddaemon.errors import InvalidInputError
from leddaemon.values import MAX_UINT32, written_duration_ms, written_timeout_ms

PIECES = [
    "0",
    "1",
    "59",
    "9" * 200,
    ".",
    ",",
    " ",
    "-",
    "+",
    "%",
    ":",
    "e",
    "ms",
    "s",
    "min",
    "h",
    "d",
    "٣",
    "\x1b",
]
NEAR_MISSES = st.lists(st.sampled_from(PIECES), max_size=6).map("".join)
ANY_TEXT = st.text(st.characters(exclude_categories=())) | NEAR_MISSES


@pytest.mark.parametrize(
    ("text", "expected_ms"),
    [
        ("0", 0),
        ("500ms", 500),
        ("1.5s", 1500),
        (".25 S", 250),
        ("2m", 120_000),
        ("1h30m", 5_400_000),
        (" 1 hour 5 seconds ", 3_605_000),
        ("1d", 86_400_000),
        ("0.1ms", 1),  # as a timeout, 0 would mean never
    ],
)
def test_durations(text, expected_ms):
    assert written_duration_ms(text) == expected_ms


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("500", "needs a unit, as in 500ms or 500s"),
        ("1h30", "is not a duration"),
        ("-1s", "is not a duration"),
        ("1,5s", "is not a duration"),
        ("1.2.3s", "is not a duration"),
        ("", "is not a duration"),
        ("never", "is not a duration"),
        ("3 weeks", 'unknown unit "weeks"'),
        ("1e3s", 'unknown unit "e"'),
        ("50d", "over the limit of 49 days"),
    ],
)
def test_bad_durations(text, cause):
    with pytest.raises(InvalidInputError, match=cause):
        written_duration_ms(text)


def test_a_timeout_may_be_endless():
    assert [written_timeout_ms(text) for text in ("Never", "forever", "0", "1s")] == [0, 0, 0, 1000]


@given(ANY_TEXT | st.integers() | st.floats() | st.booleans() | st.lists(st.none()))
def test_any_input_gives_a_duration_or_a_clean_error(value):
    try:
        result = written_duration_ms(value)
    except InvalidInputError as error:
        assert str(error).isprintable() and 0 < len(str(error)) < 1000
    else:
        assert type(result) is int and 0 <= result <= MAX_UINT32


@given(
    st.integers(0, 40),
    st.integers(0, 99),
    st.integers(0, 99),
    st.integers(0, 999),
    st.sampled_from(["", " "]),
)
def test_terms_add_up(days, hours, minutes, millis, gap):
    text = gap.join([f"{days}d", f"{hours}{gap}h", f"{minutes}min", f"{millis}{gap}ms"])
    assert written_duration_ms(text) == ((days * 24 + hours) * 60 + minutes) * 60_000 + millis


@given(st.integers(0, 70_000) | st.integers(0, MAX_UINT32))
def test_a_printed_duration_reads_back(total_ms):
    assert written_duration_ms(format_duration(total_ms)) == pytest.approx(total_ms, rel=0.05)


@given(ANY_TEXT)
def test_any_input_gives_a_level_and_a_step_or_a_clean_error(text):
    with suppress(InvalidInputError):
        percent, is_step = level(text)
        assert -100 * is_step <= percent <= 100
    with suppress(InvalidInputError):
        assert len(step(f"red:{text}")) == 3


def test_levels():
    texts = ("40", "2.5 %", "+10%", "10%+", "-10", "10%-")
    assert list(map(level, texts)) == [(40, 0), (2.5, 0), (10, 1), (10, 1), (-10, 1), (-10, 1)]


def test_a_lit_led_never_prints_as_zero():
    assert list(map(format_percent, (0, 1e-9, 33.3333, 100.0))) == ["0%", "0.01%", "33.33%", "100%"]
