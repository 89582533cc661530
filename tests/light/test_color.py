import pytest
from hypothesis import given
from hypothesis import strategies as st

from leddaemon.errors import InvalidInputError
from leddaemon.light.color import Color, parse_color
from leddaemon.light.lightness import lightness_of, share_of

FRAGMENTS = [
    "rgb(",
    "HSL(",
    ")",
    ",",
    " ",
    "%",
    "#",
    "k",
    "deg",
    "-",
    ".",
    "0",
    "255",
    "9" * 100,
    "ff",
    "nan",
    "٣",
]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("#F80", "#ff8800"),
        ("#Ff8000", "#ff8000"),
        ("ff8000", "#ff8000"),
        (" 255, 128,0 ", "#ff8000"),
        ("RGB(255 128 0)", "#ff8000"),
        ("rgb(100%, 0%, 20%)", "#ff0033"),
        ("hsl(120, 100%, 25%)", "#008000"),
        ("hsl(-120deg 100% 50%)", "#0000ff"),
        ("Orange", "#ffa500"),
        ("dark grey", "#a9a9a9"),
        ("rebeccapurple", "#663399"),
    ],
)
def test_forms(text, expected):
    assert parse_color(text).hex == expected


@pytest.mark.parametrize(
    ("text", "black_body"),
    [("2700K", (255, 173, 89)), ("6500 k", (255, 249, 253)), ("10000K", (204, 217, 255))],
)
def test_temperatures(text, black_body):
    assert parse_color(text) == pytest.approx(black_body, abs=4)


@pytest.mark.parametrize(
    "text", ["blurple", "", "#12", "f80", "256,0,0", "1,2", "rgb(a,b,c)", "hsl(0,101,0)", "5K"]
)
def test_an_error_names_the_colour(text):
    with pytest.raises(InvalidInputError) as error:
        parse_color(text)
    assert f'"{text}"' in str(error.value)


@given(st.text() | st.lists(st.sampled_from(FRAGMENTS), max_size=9).map("".join))
def test_any_text_is_a_colour_or_a_clean_error(text):
    try:
        color = parse_color(text)
    except InvalidInputError as error:
        assert str(error).isprintable()
    else:
        assert parse_color(color.hex) == color


def test_srgb_and_lightness_round_trip():
    assert all(Color.of_light(Color(n, n, n).light()) == (n, n, n) for n in range(256))
    assert [lightness_of(share_of(n)) for n in range(101)] == pytest.approx(range(101))
    assert share_of(50) == pytest.approx(0.184, abs=0.001)
