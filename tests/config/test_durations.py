"""Every key that ends in _s or _ms takes a duration as text."""

import pytest

from leddaemon.errors import ConfigError
from tests.support.virtual import RGB, config_of

INDICATOR = '[indicators.a]\npattern = "blink"\nwhen.system = "running"\n'
IN_SECONDS = [
    "refresh_s = VALUE",
    'ambient = { sensor = "bh1750", every_s = VALUE }',
    '[leds.ring]\nchip = "ws2812"\nspi = "/dev/spidev0.0"\nlength = 2\nrefresh_s = VALUE',
    INDICATOR + "after_s = VALUE",
    INDICATOR + "linger_s = VALUE",
    INDICATOR + 'when.file = { path = "/proc/loadavg", every_s = VALUE }',
    INDICATOR + 'unless.file = { path = "/proc/loadavg", every_s = VALUE }',
    INDICATOR + 'when.all = [{ file = { path = "/proc/loadavg", every_s = VALUE } }]',
]
IN_MILLISECONDS = [
    '[patterns.a]\nlike = "blink"\nperiod_ms = VALUE',
    '[patterns.a]\nlike = "blink"\ntimeout_ms = VALUE',
    '[patterns.a]\nsteps = [{ color = "red", fade_ms = VALUE, hold_ms = VALUE }]',
    '[patterns.a]\nsteps = [["red", VALUE, VALUE]]',
    INDICATOR + "period_ms = VALUE",
    INDICATOR + "timeout_ms = VALUE",
]
KEYS = [(text, 1) for text in IN_SECONDS] + [(text, 1000) for text in IN_MILLISECONDS]


def read(text, value):
    return config_of(f"{RGB}\n{text.replace('VALUE', repr(value))}")._replace(documents={})


@pytest.mark.parametrize(("text", "units_per_s"), KEYS)
def test_a_duration_means_the_same_as_its_number(text, units_per_s):
    for written, seconds in {"2min": 120, "1m 30s": 90, "500ms": 0.5, "1.5 S": 1.5}.items():
        assert read(text, written) == read(text, seconds * units_per_s) != read(text, 7 * units_per_s)
    assert read(text, "90") == read(text, 90)


@pytest.mark.parametrize("text", IN_SECONDS + IN_MILLISECONDS)
@pytest.mark.parametrize(
    ("written", "problem"),
    [
        ("soon", "is not a duration"),
        ("-2min", "is not a duration"),
        ("2 weeks", "unknown unit"),
        ("50d", "49 days"),
    ],
)
def test_a_bad_duration_is_explained(text, written, problem):
    with pytest.raises(ConfigError, match=problem):
        read(text, written)


def test_a_duration_out_of_range_is_cited_as_it_was_written():
    with pytest.raises(ConfigError, match=r'every_s: "2h" in seconds: 7200(.0)? is not between 0.1 and 3600'):
        read(IN_SECONDS[1], "2h")


def test_a_timeout_may_be_never():
    assert read(IN_MILLISECONDS[1], "never") == read(IN_MILLISECONDS[1], 0)


@pytest.mark.parametrize("lux", ["350 lux", "350lx"])
def test_a_level_of_ambient_light_may_have_its_unit(lux):
    text = 'ambient = { sensor = "bh1750", levels = [[1, 6], [VALUE, 100]] }'
    assert read(text, lux) == read(text, 350)
