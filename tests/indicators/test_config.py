"""[indicators.NAME] and `ambient`: what is accepted, and what is refused and how."""

import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings

from leddaemon.check import report
from leddaemon.config.load import build_config
from leddaemon.errors import ConfigError
from leddaemon.tables.table import Validation
from tests.indicators.support import indicator
from tests.support.daemon import RGB
from tests.support.strategies import damaged
from tests.support.virtual import config_of

SAMPLE = Path(__file__).with_name("every-condition.toml")
OFFLINE, BLINK = 'when.network = "offline"', 'pattern = "blink"'
LOW, ENDS = 'when.battery = "low"', "would end it while the indicator is active"
PROPERTY = 'service = "a.b", path = "/", interface = "a.b", name = "X"'


def problems_of(text):
    with pytest.raises(ConfigError) as error:
        config_of(text)
    return error.value.problems


@pytest.mark.parametrize(
    ("condition", "problem"),
    [
        ("", ': it has no condition; add one such as when.network = "offline"'),
        ('when = "offline"', ".when: name the kind of condition"),
        (f'{OFFLINE}\nwhen.netwrk = "offline"', '.when.netwrk: unknown key; did you mean "when.network"?'),
        ('when.network = "ofline"', '.when.network: "ofline" is not known; did you mean "offline"?'),
        ("when.system = []", ".when.system: an empty list matches nothing"),
        ('when.unit = "a.service"', ".when.unit: expected a table"),
        ('when.unit = { name = "a" }', ".when.unit: give either is or is_not"),
        (
            'when.unit = { name = "a", is = "running" }',
            '.when.unit: is: "running" is not known; use one of: active',
        ),
        ('when.unit = { name = "getty@.service", is = "active" }', ".when.unit: name: "),
        ('when.unit = { name = "*.service", is = "failed" }', ".when.unit: name: "),
        ('when.time = "10pm-7am"', '.when.time: "10pm-7am" is not a span of time; write it as "22:00-07:00"'),
        ("when.time = 22:00:00", ".when.time: 22:00:00 is not a span of time"),
        ('when.time = "22:00-25:00"', '.when.time: "22:00-25:00" goes past 24:00'),
        ('when.time = "07:00-07:00"', '.when.time: "07:00-07:00" ends when it starts'),
        (f"when.property = {{ {PROPERTY} }}", ".when.property: a test is missing"),
        (
            f"when.property = {{ {PROPERTY.replace('/', 'x')}, is = 1 }}",
            '.when.property: path: "x" is not an',
        ),
        ('when.property = { service = "a.b", is = 1 }', ".when.property: path is missing; write it as"),
        ('when.file = "flag"', '.when.file: path: "flag" is not a whole path'),
        ('when.file = { path = "/a", is = 1, above = 2 }', ".when.file: is and above are two tests"),
        ('when.file = { path = "/a", is = 1, hysteresis = 2 }', ".when.file: hysteresis goes with above or"),
        ('when.file = { path = "/a", above = 5, below = 1 }', ".when.file: no value is both above and below"),
        ('when.file = { path = "/a", above = nan }', ".when.file: above: nan is not"),
        ('when.file = { path = "/a", every_s = 0 }', ".when.file: every_s: 0 is not between 0.1 and"),
        ('unless = "offline"', ".unless: name the kind of condition, as in unless.network"),
        ('unless.network = "ofline"', '.unless.network: "ofline" is not known'),
        ('unless.any = [{ file = "/a" }]', ".unless.any: one true condition already blocks it"),
        ('unless.all = [{ file = "/a" }]', ".unless.all: there is no such key; list the opposite conditions"),
        ('when.all = [{ fil = "/a" }]', ".when.all: condition 1: "),
        (f"{OFFLINE}\nlinger_s = -1", ".linger_s: -1 is not between 0 and"),
        (f"{OFFLINE}\nafter_s = -1", ".after_s: -1 is not between 0 and"),
    ],
)
def test_a_bad_condition_is_refused_with_its_file_key_and_remedy(condition, problem):
    (reported,) = problems_of(RGB + indicator("x", condition, BLINK))
    assert reported.startswith(f"config.toml: indicators.x{problem}")


@pytest.mark.parametrize(
    ("effect", "problem"),
    [
        ("", ": it has no effect"),
        ('color = "red"', ": it has no effect"),
        ('pattern = "blnk"', '.pattern: unknown pattern "blnk"; did you mean "blink"?'),
        ('pattern = "code:0"', '.pattern: pattern "code:0": '),
        (f"{BLINK}\nmute = true", ".mute: it does not go with a pattern"),
        (f"{BLINK}\nbind = true", ".bind: an indicator has no caller"),
        (f'{BLINK}\nsteps = [["red", 0, 100]]', ".steps: give either pattern or steps"),
        (f'{BLINK}\nled = "statu"', '.led: unknown LED "statu"; did you mean "status"?'),
        (f'{BLINK}\nleds = ["x*"]', '.leds: no LED matches "x*"'),
        (f"{BLINK}\npriority = 256", ".priority: 256 is not between 0 and 255"),
        ('mute = true\nleds = ["x*"]', '.leds: no LED matches "x*"'),
        ('mute = true\nled = "status"\nleds = "*"', ".leds: give either led or leds"),
        ("mute = true\npriority = 1", ".mute: it does not go with a pattern"),
        ('led = "status"', ": it has no effect"),
        ("mute = true\nmandatory = true", ".mandatory: it is for a pattern; no caller can lift"),
        ("max_brightness = 5\nmandatory = true", ".mandatory: it is for a pattern; no caller can lift"),
        (f"{BLINK}\nmandatory = true\ncount = 3", f".mandatory: the pattern's count {ENDS}; remove it"),
        (f"{BLINK}\nmandatory = true\ntimeout_ms = 3", f".mandatory: the pattern's timeout_ms {ENDS}"),
        ('pattern = "flash"\nmandatory = true', f".mandatory: the pattern's count {ENDS}; add count = 0"),
        (f'{BLINK}\n{LOW}\nmandatory = true\nfill = "battery"', ".mandatory: a fill that follows a"),
        (f"{BLINK}\nfade_ms = 500", ".fade_ms: it goes only with max_brightness"),
        ("mute = true\nfade_ms = 500", ".fade_ms: it goes only with max_brightness"),
        ('max_brightness = 5\nfade_ms = "2h"', ".fade_ms: "),
        (f"{BLINK}\ndescription = 5", ".description: expected text"),
        (f"{BLINK}\nfill = 101", ".fill: 101 is not between 0 and 100"),
        (f'{BLINK}\nfill = "batery"', '.fill: "batery" is not known; did you mean "battery"?'),
        (f'{BLINK}\nfill = "network"', '.fill: "network" is not known; use one of: state, battery'),
        (f'{BLINK}\nfill = "battery"\nunless.battery = "low"', ".fill: there is no when.battery to follow"),
        (f'{BLINK}\nfill = "file"\nwhen.file = "/a"', ".fill: this when.file does not read the file"),
        (f'{BLINK}\nfill = "file"\nwhen.file = ["/a", "/b"]', ".fill: it can follow only one when.file"),
        (
            f'{BLINK}\nfill = "battery"\n{LOW}\nwhen.all = [{{ battery = "full" }}]',
            ".fill: it can follow only",
        ),
        (f"{BLINK}\nfill = {{ full = 5 }}", ".fill: of is missing"),
        (f'{BLINK}\n{LOW}\nfill = {{ of = "battery", full = 0 }}', ".fill: empty and full are both 0"),
        (f'{BLINK}\n{LOW}\nfill = {{ of = "battery", full = inf }}', ".fill: full: inf is not between"),
        (f'mute = true\n{LOW}\nfill = "battery"', ".mute: it does not go with a pattern"),
        ("max_brightness = 101", ".max_brightness: 101 is not between 0 and 100"),
    ],
)
def test_a_bad_effect_is_refused(effect, problem):
    (reported,) = problems_of(RGB + indicator("x", OFFLINE, effect))
    assert reported.startswith(f"config.toml: indicators.x{problem}")


@pytest.mark.parametrize(
    ("value", "problem"),
    [
        ("true", "true is not a sensor"),
        ("{ every_s = 1 }", "sensor is missing"),
        ('{ sensor = "a", levels = [[1, 2]] }', "levels: expected two or more levels"),
        ('{ sensor = "a", levels = [[1, 2], [1, 3]] }', "levels: two levels are for 1 lux"),
        ('{ sensor = "a", levels = [[6, 1], [20, 350]] }', "levels: level 2: percent: 350 is not between"),
    ],
)
def test_a_bad_ambient_is_refused(value, problem):
    (reported,) = problems_of(f"{RGB}ambient = {value}")
    assert reported.startswith(f"config.toml: leds.status.ambient: {problem}")


@pytest.mark.parametrize("also", ["", "bind = true"])
def test_an_error_offers_no_key_that_indicators_refuse(also):
    problem = problems_of(RGB + indicator("x", OFFLINE, BLINK, "qqqq = 1", also))[-1]
    offered = set(problem.partition("use one of: ")[2].split(", "))
    assert "fill" in offered and not offered & {"bind", "when", "unless"}


def test_a_pattern_needs_an_led_and_there_is_a_limit():
    assert "it has no LED to show on" in problems_of(indicator("x", OFFLINE, BLINK))[0]
    many = [indicator(n, OFFLINE, "mute = true") for n in range(257)]
    assert len(config_of("".join(many[:256])).indicators) == 256
    assert "257 indicators are over the limit of 256" in problems_of("".join(many))[0]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ('when.time = " 22:00 \u2013 7:00"', 'when.time = "22:00-07:00"'),
        ('when.time = "24:00-07:00"', 'when.time = "00:00-07:00"'),
        ('when.network = "Offline"', OFFLINE),
        (f'{OFFLINE}\nafter_s = "10 s"', f"{OFFLINE}\nafter_s = 10"),
        ('when.file = { path = "/a", above = "-5" }', 'when.file = { path = "/a", above = -5 }'),
        (
            'when.unit = { name = "a.b", is = "failed" }',
            'when.unit = { name = "a.b.service", is = "failed" }',
        ),
    ],
)
def test_other_spellings_mean_the_same(typed, meant):
    one, other = (config_of(RGB + indicator("x", text, BLINK)).indicators for text in (typed, meant))
    assert one == other


def test_a_later_file_replaces_one_condition_and_is_blamed_for_it():
    def with_drop_in(line):
        first = tomllib.loads(indicator("x", OFFLINE, 'when.time = "22:00-07:00"', "mute = true"))
        return build_config({Path("a"): first, Path("b"): tomllib.loads(indicator("x", line))}, Validation())

    changed = with_drop_in('when.time = "23:00-06:00"').indicators["x"]
    assert list(map(str, changed.when.every_condition())) == ["network is offline", "time is 23:00-06:00"]
    with pytest.raises(ConfigError, match=r"^b: indicators\.x\.when\.time: "):
        with_drop_in("when.time = 1")


def test_a_pattern_may_be_like_a_code_and_name_its_leds():
    patterns = '[patterns.all]\nlike = "code:2"\nleds = ["*"]\n[patterns.one]\nlike = "all"\nled = "status"\n'
    config = config_of(RGB + patterns)
    assert len(config.patterns["one"].steps) == 4 and config.patterns["one"].defaults == {"led": "status"}
    assert 'patterns.all.leds: no LED matches "x*"' in problems_of(RGB + patterns.replace("*", "x*"))[0]


@settings(max_examples=60)
@given(damaged(tomllib.loads(SAMPLE.read_text())["indicators"]))
def test_any_table_is_an_indicator_or_a_clean_error(indicators):
    document = tomllib.loads(SAMPLE.read_text()) | {"indicators": indicators}
    try:
        config = build_config({Path("config.toml"): document}, Validation())
    except ConfigError as error:
        assert all(
            problem.startswith("config.toml: ") and problem.isprintable() for problem in error.problems
        )
    else:
        assert len(config.indicators) == len(indicators)
        assert report(config)[-1] == "The configuration is valid."
