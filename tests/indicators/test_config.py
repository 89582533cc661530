"""[indicators.NAME] and `ambient`: what is accepted, what is refused and how, and what --check says."""

import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings

from leddaemon.config.describe import HIDDEN_PATHS, describe_indicator, sandbox_warnings
from leddaemon.config.load import build_config
from leddaemon.errors import ConfigError
from leddaemon.tables.table import Findings
from tests.indicators.support import indicator
from tests.support.bus import ROOT
from tests.support.daemon import RGB
from tests.support.strategies import damaged
from tests.support.virtual import config_of

SAMPLE = Path(__file__).with_name("every-condition.toml")
OFFLINE, BLINK = 'when.network = "offline"', 'pattern = "blink"'
PROPERTY = 'service = "a.b", path = "/", interface = "a.b", name = "X"'


def problems_of(text):
    with pytest.raises(ConfigError) as error:
        config_of(text)
    return error.value.problems


def test_check_describes_each_and_warns_of_hidden_paths():
    command = [sys.executable, "-m", "leddaemon", "--check", "--config", SAMPLE]
    lines = subprocess.check_output(command, text=True, cwd=ROOT).splitlines()
    assert lines[2:] == [
        "status: dimmed by the light sensor bh1750, read every 2 s: 6% at 1 lux, 100% at 2000 lux",
        "indicator booting: shows info on status at priority 100, when system is starting",
        "indicator offline: shows code:4 in orange on status at priority 100, "
        "when network is offline or local, for 10 s",
        "indicator kiosk-down: shows error on status, act at priority 200, "
        "when system is running or degraded, and unit kiosk.service is not active",
        "indicator plugged-in: shows success on status for 2 s at priority 100, when battery is charging",
        "indicator updating: shows breathe on status at priority 100, "
        'when property Operation of de.pengutronix.rauc is "installing"',
        "indicator hot: shows warning on status at priority 100, "
        "when file /sys/class/thermal/thermal_zone0/temp is above 80000 with a hysteresis of 5000",
        "indicator flag: shows morse:SOS on act at priority 100, when file /tmp/flag is present",
        "warning: indicator flag: the service's sandbox (PrivateTmp=) hides /tmp/flag; "
        "use a file elsewhere, such as in /run",
        "indicator night: mutes notifications and caps the brightness at 15%, when time is 22:00-07:00",
        "The configuration is valid.",
    ]


def test_the_warnings_go_by_the_unit_that_we_ship():
    def is_warned_of(path):
        config = config_of(indicator("x", f'when.file = "{path}"', "mute = true"))
        return bool(list(sandbox_warnings(config.indicators["x"])))

    unit = (ROOT / "systemd/leddaemon.service").read_text()
    assert [setting for setting in HIDDEN_PATHS.values() if f"\n{setting}=" not in unit] == []
    assert is_warned_of("/sys/class/net/eth0/carrier") == ("\nPrivateNetwork=" in unit)
    assert is_warned_of("/run/../home/me/flag") and not is_warned_of("/tmpfs/flag")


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
        return build_config({Path("a"): first, Path("b"): tomllib.loads(indicator("x", line))}, Findings())

    changed = with_drop_in('when.time = "23:00-06:00"').indicators["x"]
    assert describe_indicator(changed).endswith("when network is offline, and time is 23:00-06:00")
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
        config = build_config({Path("config.toml"): document}, Findings())
    except ConfigError as error:
        assert all(
            problem.startswith("config.toml: ") and problem.isprintable() for problem in error.problems
        )
    else:
        assert len(list(map(describe_indicator, config.indicators.values()))) == len(indicators)
