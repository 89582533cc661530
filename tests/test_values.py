"""A number, an LED's name and a colour are read alike wherever they are written."""

import pytest

from leddaemon import values
from leddaemon.errors import ConfigError, InvalidInputError
from leddaemon.light.color import Color
from leddaemon.light.pattern import find_pattern
from leddaemon.wildcards import LedNames
from tests.support.daemon import RGB
from tests.support.virtual import config_of


@pytest.mark.parametrize(
    ("text", "unit", "number"),
    [
        ("12", "", 12),
        (" -.5 ", "", -0.5),
        ("5.", "", 5.0),
        ("+7", "", 7),
        ("1e3", "", 1000.0),
        ("0x1F", "", 31),
        ("18446744073709551615", "", 2**64 - 1),
        ("12,5 %", "%", 12.5),
        ("200 hz", "Hz", 200),
        ("1,000 Hz", "Hz", None),
        *((text, "", None) for text in ["", ".", "nan", "inf", "1_000", "²", "5 s", "0x", "9" * 5000]),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_written_number(text, unit, number):
    read = values.written_number(text, unit)
    assert (read, type(read)) == (number, type(number))


@pytest.mark.parametrize("text", [".5", "0.5", "0,5 %", ".5%"])
def test_every_key_reads_a_number_alike(text):
    config = config_of(f'{RGB}min_brightness = "{text}"\n[patterns.p]\nlike = "blink"\nbrightness = "{text}"')
    assert config.leds["status"].min_brightness == config.patterns["p"].defaults["brightness"] == 0.5


NAMES = LedNames(("status", "lan1", "lan2", "lan*", "screen"), screens=("screen",))


@pytest.mark.parametrize(
    ("wanted", "selected"),
    [
        ([""], ("status",)),
        (["*"], ("status", "lan1", "lan2", "lan*")),
        (["lan*"], ("lan*",)),
        (["lan2", "lan[12]"], ("lan2", "lan1")),
        (["screen", "s*"], ("screen", "status")),
    ],
)
def test_names_and_wildcards(wanted, selected):
    assert NAMES.select(wanted) == selected


@pytest.mark.parametrize(
    ("names", "wanted", "message"),
    [
        (NAMES, "statsu", 'unknown LED "statsu"; did you mean "status"'),
        (NAMES, "wan*", 'no LED matches "wan\\*"'),
        (NAMES, "scr*", 'never matches a screen, so name "screen"'),
        (LedNames(), "*", "no LED is configured"),
    ],
)
def test_a_name_that_stands_for_no_led(names, wanted, message):
    with pytest.raises(InvalidInputError, match=message):
        names.select([wanted])


@pytest.mark.parametrize("written", ["[255, 192, 0]", "0xffc000", "[1.0, 0.753, 0]", '"#ffc000"'])
def test_a_colour_in_a_file(written):
    config = config_of(
        f"""{RGB}
        [patterns.one]
        like = "blink"
        color = {written}
        [patterns.two]
        steps = [[{written}, 0, 100], {{ color = {written}, hold_ms = 100 }}]
        """
    )
    colors = [config.patterns["one"].defaults["color"], *(s.color for s in config.patterns["two"].steps)]
    assert colors == [Color(255, 192, 0)] * 3


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("[255, 192]", "three numbers"),
        ("[true, 0, 0]", "three numbers"),
        ("[256, 0, 0]", "256 is not between 0 and 255"),
        ("0x1000000", "0x000000 to 0xffffff"),
        ("true", "expected text"),
    ],
)
def test_a_bad_colour_in_a_file(written, message):
    with pytest.raises(ConfigError, match=message):
        config_of(f'{RGB}[patterns.p]\nlike = "blink"\ncolor = {written}')


def test_long_blinks_in_a_code():
    holds = [step.hold_ms for step in find_pattern({}, "code:2L-3").steps]
    assert holds == [1000, 400, 1000, 1000, 200, 300, 200, 300, 200, 2500]
    assert find_pattern({}, "code:2l-3") == find_pattern({}, "code:2L-3")
