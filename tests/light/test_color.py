import colorsys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from leddaemon import values
from leddaemon.errors import InvalidInputError
from leddaemon.light.color import BLACK, Color, parse_color, parse_step_color
from leddaemon.light.lightness import lightness_of, share_of

COLORS = st.builds(Color, *[st.integers(0, 255) | st.integers(0, 1)] * 3)
SEPARATORS = st.sampled_from([",", ", ", " ", " , "])
FRAGMENTS = [
    "rgb(",
    "HSL(",
    "hsv(",
    "rgba(",
    "(",
    "0x",
    "/",
    "1",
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
        ("0xFF8800", "#ff8800"),
        ("0xff,0x88,0x00", "#ff8800"),
        ("(255,60,0)", "#ff3c00"),
        ("[255, 60, 0]", "#ff3c00"),
        ("255 0 0", "#ff0000"),
        ("#ff8800ff", "#ff8800"),
        ("#f80f", "#ff8800"),
        ("rgba(255, 136, 0, 1)", "#ff8800"),
        ("rgb(255 136 0 / 100%)", "#ff8800"),
        ("hsv(32, 100%, 100%)", "#ff8800"),
        ("HSB(120° 100 50)", "#008000"),
        ("hsv(120, 1, 1)", "#00ff00"),
        ("hsl(120, 1, 0.5)", "#00ff00"),
        ("amber", "#ffbf00"),
        ("dark-slate_blue", "#483d8b"),
        ("1,0.5,0", "#ff8000"),
        ("1.0,0,0", "#ff0000"),
        ("rgb(0 .5 100%)", "#0080ff"),
        ("1,0,0", "#010000"),
        ("1,1,1", "#010101"),
        ("0.6,127.6,0", "#018000"),
        ("rgb(12,5%, 0%, 100%)", "#2000ff"),
        ("12,5%,0%,99,9%", "#2000ff"),
        ("hsl(120,100%,12,5%)", "#004000"),
        ("12,5%,0", "#0c0d00"),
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


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("#ff880080", "transparent"),
        ("rgba(255,0,0,0.5)", "transparent"),
        ("10,20,30,50%", "three numbers, not 4"),
        ("255 0", "three numbers, not 2"),
        ("0x100,0,0", "256 is not between 0 and 255"),
        ("1,-0.5,0", "-0.5 is not between 0 and 1"),
        ("redd", 'did you mean "red"'),
        ("0xffff8800", "unknown colour"),  # the alpha may be at either end
        ("off", "turn the LED off"),
    ],
)
def test_an_error_names_the_cause(text, cause):
    with pytest.raises(InvalidInputError, match=cause):
        parse_color(text)


def test_whites_are_temperatures():
    assert parse_color("Warm White") == parse_color("warm_white") == parse_color("2700K")
    assert parse_color("cool-white") == parse_color("6500K")


def test_a_step_may_be_off():
    assert (parse_step_color(" Off"), parse_step_color("red")) == (BLACK, (255, 0, 0))


@given(COLORS, SEPARATORS, st.sampled_from(["{}", "({})", "[ {} ]", "rgb({})", "RGBA({}, 1.0)"]))
def test_every_way_to_write_three_components(color, separator, frame):
    for parts in (
        [str(part) for part in color],
        [hex(part) for part in color],
        [f"{part / 255:.4f}" for part in color],
        [f"{part / 2.55:.2f}%" for part in color],
    ):
        assert parse_color(frame.format(separator.join(parts))) == color


@given(COLORS, SEPARATORS)
def test_a_percentage_may_have_a_decimal_comma(color, separator):
    parts = [f"{part / 2.55:.2f}%".replace(".", ",") for part in color]
    assert parse_color(separator.join(parts)) == color


@given(COLORS)
def test_every_way_to_write_hex(color):
    digits = color.hex[1:]
    for text in (digits, f"0x{digits}", f"0X{digits.upper()}", f"#{digits}ff"):
        assert parse_color(text) == color


@given(COLORS, SEPARATORS)
def test_every_way_to_write_a_hue(color, separator):
    shares = [part / 255 for part in color]
    hue, lightness, hsl_saturation = colorsys.rgb_to_hls(*shares)
    _, saturation, value = colorsys.rgb_to_hsv(*shares)
    models = {"hsl": (hsl_saturation, lightness), "hsv": (saturation, value), "hsb": (saturation, value)}
    for model, levels in models.items():
        for style in ("{:.3%}", "{:.5f}"):
            parts = [f"{hue * 360:.3f}", *map(style.format, levels)]
            assert parse_color(f"{model}({separator.join(parts)})") == color


@pytest.mark.parametrize(("text", "percent"), [("40", 40), ("12.5%", 12.5), (" 12,5 % ", 12.5), (7, 7)])
def test_a_written_percentage(text, percent):
    assert values.written_percent(text) == percent


@pytest.mark.parametrize("text", ["", "%", "101", "1,2,3", "-1", "nan", "5%%"])
def test_what_is_no_percentage(text):
    with pytest.raises(InvalidInputError, match="not a percentage"):
        values.written_percent(text)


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
