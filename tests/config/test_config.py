import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from leddaemon.config import load
from leddaemon.config.load import build_config, load_config
from leddaemon.errors import ConfigError, InvalidInputError
from leddaemon.tables.table import Validation
from leddaemon.tables.toml_file import parse_toml
from tests.support.bus import ROOT
from tests.support.strategies import damaged
from tests.support.virtual import RGB

EVERY_KEY = ROOT / "tests/fixtures/every-key.toml"
CLEAN = EVERY_KEY.read_text()


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "config.toml").write_bytes(content.encode() if isinstance(content, str) else content)
        return load_config(tmp_path / "config.toml")._replace(documents={})

    return read


def problems_of(read, content):
    with pytest.raises(ConfigError) as error:
        read(content)
    return error.value.problems


def run_daemon(*args):
    return subprocess.run(
        [sys.executable, "-m", "leddaemon", *args], cwd=ROOT, capture_output=True, text=True
    )


@pytest.mark.parametrize(
    "saved",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", "\r").encode(),
        f"# état, 48 k\xb5\n{CLEAN}".encode("latin-1"),
    ],
    ids=["bom", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "crlf", "cr", "latin-1 comment"],
)
def test_however_it_was_saved(read, saved):
    assert read(saved) == read(CLEAN)


@pytest.mark.parametrize(
    ("clean", "written"),
    [
        ('"ncp5623b"', '"NCP5623B"'),
        ('"bgr"', '"BGR"'),
        ("0x38", '"0x38"'),
        ("0x38", "56"),
        *(("bus = 1", f"bus = {bus}") for bus in ('"1"', '"i2c-1"', '"/dev/i2c-1"')),
        *(("48000", ohms) for ohms in ('"48k"', '"48 kΩ"', '"48K0"', '"48000 ohm"', "48e3")),
        ("= 75", '= "75 mA"'),
        ('"keep"', '"Keep"'),
        ('"gpiochip0:17"', '"/dev/gpiochip0:17"'),
        ('"ACT"', '"/sys/class/leds/ACT"'),
        ("outputs = [1]", "outputs = 1"),
        ("86.5", '"86,5 %"'),
        ('"pwmchip0:0"', '"PWMchip0 : 0"'),
        ('red = "GPIO22", green = "GPIO27"', 'Green = "GPIO27", RED = "GPIO22"'),
        ("link = 1", "link = true"),
        ("link = 1", 'link = "1"'),
        ("count = 3", 'count = "3"'),
    ],
)
def test_however_it_was_spelled(read, clean, written):
    assert clean in CLEAN
    assert read(CLEAN.replace(clean, written)) == read(CLEAN)


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("address = 0x70", "shifted, 8-bit address; use 0x38"),
        ("address = 0x72", "use 0x39"),
        ("address = 38", "decimal, which is 0x26; use 0x38"),
        ("address = 300", "0x38"),
        ("adress = 0x38", 'did you mean "address"?'),
        ("rset_ohm = 48", 'write "48k"'),
        ('order = "rgg"', "r, g and b once each"),
        ("max_current_ma = 0.5", "lowest step, 1 mA"),
        ("max_total_ma = 0.5", "lowest step, 1 mA"),
        ("max_current_ma = 38", "between 0 and 37"),
        ("max_total_ma = nan", "between 0 and 90"),
        ("balance = [1, 1]", "red, green and blue"),
        ("outputs = [1, 1]", "at most once"),
        ("enable = 17", "gpiochip0:17"),
        ('startup = { colour = "red" }', 'did you mean "color"?'),
        ('on_halt = "keep"', '"keep" is not known'),
        ("on_sleep = { brightness = 101 }", "brightness: 101 is not between 0 and 100"),
        ("max_brightness = -1", "not between 0 and 100"),
        ('on_stop = "kep"', 'did you mean "keep"?'),
        ('export = "../x"', "not a name"),
    ],
)
def test_a_problem_names_the_file_the_key_and_the_remedy(read, tmp_path, line, remedy):
    (problem,) = problems_of(read, RGB + line)
    assert problem.startswith(f"{tmp_path}/config.toml: leds.status.{line.split()[0]}: ")
    assert remedy in problem


LAMP = '[leds.{}]\nchip = "ncp5623c"\nbus = 1\n'
PANEL = '[leds.panel]\nchip = "ncp5008"\ncs = "A"\nclock = "B"\n'
KEYS = '[leds.keys]\nchip = "ncp9003"\n'
RUN = '[leds.run]\nchip = "gpio"\n'
KNOB = '[leds.knob]\nchip = "pwm"\n'
LAN = '[leds.lan]\nchip = "sysfs"\nname = "lan"\n'


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (
            LAMP.format("a") + "outputs = [1]\n" + LAMP.format("b") + "outputs = [1, 2]",
            ["leds.a", "leds.b", "output 1"],
        ),
        (LAMP.format("a") + LAMP.format("b").replace("1", '"i2c-1"') + "outputs = [3]", ["leds.a", "leds.b"]),
        (
            LAMP.format("a")
            + "outputs = [1]\nrset_ohm = 50000\n"
            + LAMP.format("b")
            + "outputs = [2]\nrset_ohm = 60000",
            ["leds.a", "leds.b.rset_ohm", "50000", "60000"],
        ),
        (PANEL + KEYS + 'enable = "B"', ["leds.panel.clock", "leds.keys.enable", "GPIO B"]),
        (PANEL.replace('"B"', '"A"'), ["leds.panel.cs", "leds.panel.clock"]),
        (
            KEYS + 'pwm = "pwmchip0:0"\n' + KEYS.replace("keys", "b") + 'pwm = "pwmchip0:0"',
            ["leds.keys", "leds.b"],
        ),
        (
            '[leds.a]\nchip = "sysfs"\nname = "X"\n' + RGB + 'export = "X"',
            ["leds.a.name", "leds.status.export"],
        ),
        (PANEL + "rref_ohm = 10000", ["rref_ohm", "19077 to 496000"]),
        (PANEL + 'mode = "local"', ["leds.panel.clock", "local mode"]),
        (PANEL + 'startup = { color = "red" }', ["one colour"]),
        (PANEL + 'on_halt = { color = "red" }', ["on_halt", "one colour"]),
        (KEYS, ["leds.keys", "enable", "pwm"]),
        (KEYS + 'pwm = "pwmchip0:0"\ndark_duty = 80', ["leds.keys.dark_duty", 'pwm_pin = "fb"']),
        (KEYS + 'pwm = "pwmchip0:0"\npwm_pin = "fb"\ndark_duty = 0.8', ["dark_duty", "10 and 100"]),
        (RUN, ["leds.run.line", 'line = "GPIO17"']),
        (RUN + 'line = ["A", "B"]', ["leds.run.line", "table of colours"]),
        (RUN + 'line = { gren = "A" }', ["leds.run.line", 'did you mean "green"']),
        (RUN + 'line = { red = "A", Red = "B" }', ["leds.run.line", "given twice"]),
        (RUN + 'line = { red = "A", green = 17 }', ["leds.run.line", "green: 17 is not a GPIO"]),
        (RUN + 'line = { red = "A", green = "A" }', ["leds.run.line", "GPIO A is already used"]),
        (RUN + 'line = "A"\nstartup = { color = "red" }', ["leds.run.startup", "has one colour"]),
        (RUN + 'line = "A"\nactive_low = "yes"', ["leds.run.active_low", "true or false"]),
        (KNOB + 'pwm = "1f00098000.pwm"', ["leds.knob.pwm", "1f00098000.pwm:0"]),
        (KNOB + 'pwm = "a:0"\npwm_hz = "1,000 Hz"', ["leds.knob.pwm_hz", "expected a number"]),
        (KNOB + 'pwm = "a:0"\n' + KEYS + 'pwm = "a:0"', ["leds.knob.pwm", "PWM a:0"]),
        (LAN + "trigger_settings.link = 1", ["leds.lan.trigger_settings", "no trigger"]),
        (LAN + 'trigger = "x"\ntrigger_settings."../y" = 1', ["trigger_settings", "not a setting"]),
        (LAN + 'trigger = "x"\ntrigger_settings.link = 0.5', ["link: ", "whole number"]),
        ('[leds.a]\nchip = "ncp5632b"', ["leds.a.chip", "did you mean"]),
        ('[leds.a]\nchip = "ncp5623b"', ["leds.a.bus", "missing"]),
        (RGB.replace("leds.", "led."), ['did you mean "leds"']),
        ('chip = "ncp5623b"', ["[leds.NAME]"]),
        ('[leds]\nchip = "ncp5623b"', ["[leds.NAME]"]),
        (RGB + "\nrset_ohm = 48k\n", ["broken TOML", "line 5"]),
        (RGB + 'order = "rgb', ["broken TOML", "line 4"]),
        ('[patterns.a]\nlike = "blnk"', ["patterns.a.like", '"blink"']),
        ('[patterns.a]\ncolor = "red"', ["patterns.a", "like", "steps"]),
        (RGB + '[patterns.a]\nlike = "blink"\nled = "x"', ["patterns.a.led", "status"]),
        (RGB.replace("status", '"a\\nb"'), ["a\\nb", "printable"]),
        ((RGB + 'enable = "é"').encode("latin-1"), ["leds.status.enable", "UTF-8"]),
        (RGB + 'order =\xa0"rgb"', ["line 4", "no-break"]),
        (b"#" * (2**20 + 1), ["1 MiB"]),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_conflicts_and_broken_files(read, content, named):
    (problem,) = problems_of(read, content)
    assert [part for part in named if part not in problem] == []


def test_long_names_that_begin_alike(read):
    lamps = "".join(f'[leds.{"x" * 90}{end}]\nchip = "sysfs"\nname = "{end}"\n' for end in "ab")
    assert len(read(lamps).chips) == 2


def test_all_problems_are_reported_at_once(read):
    problems = problems_of(
        read, RGB + 'address = 0x70\nordr = 1\nrset_ohm = 48\n[patterns.x]\nlike = "y"\n' + KEYS
    )
    assert len(problems) == 5


def test_drop_ins_apply_in_name_order(read, tmp_path):
    folder = tmp_path / "config.d"
    folder.mkdir()
    (folder / "20-b.toml").write_text('[leds.status]\norder = "gbr"')
    (folder / "10-a.toml").write_text(PANEL + '[leds.status]\norder = "bgr"\nmax_total_ma = 40')
    (folder / "30-c.toml.dpkg-old").write_text("not read")
    assert read(RGB) == read(RGB + 'order = "gbr"\nmax_total_ma = 40\n' + PANEL)
    assert list(read(RGB).leds) == ["status", "panel"]
    (folder / "20-b.toml").write_text('[leds.status]\norder = "x"')
    assert problems_of(read, RGB)[0].startswith(f"{folder}/20-b.toml: leds.status.order")


def test_only_the_default_file_may_be_missing(tmp_path, monkeypatch):
    monkeypatch.setattr(load, "DEFAULT_PATH", tmp_path / "config.toml")
    assert load_config(None).leds == {}
    with pytest.raises(ConfigError, match="No such file"):
        load_config(tmp_path / "config.toml")


@settings(max_examples=150)
@given(damaged(tomllib.loads(CLEAN)))
def test_any_document_is_a_configuration_or_a_clean_error(document):
    try:
        config = build_config({Path("config.toml"): document}, Validation())
    except ConfigError as error:
        assert all(
            problem.startswith("config.toml: ") and problem.isprintable() for problem in error.problems
        )
    else:
        assert all(config.chips[led.chip_id].describe(led.lamp) for led in config.leds.values())


@given(
    st.binary()
    | st.tuples(st.integers(0, len(CLEAN)), st.binary(max_size=4)).map(
        lambda cut: CLEAN.encode()[: cut[0]] + cut[1]
    )
    | st.sampled_from([b"a = " + b"[" * 5000, b"a = " + b"9" * 5000, b"\xff\xfe\x00"])
)
def test_any_bytes_are_a_document_or_a_clean_error(data):
    try:
        assert isinstance(parse_toml(data), dict)
    except InvalidInputError as error:
        assert "TOML" in str(error) or "UTF-8" in str(error)


def test_check_prints_the_currents():
    done = run_daemon("--check", "--config", EVERY_KEY)
    assert done.returncode == 0
    for figure in (
        "30.0 mA peak",
        "231.3 mA inductor peak",
        "on FB, 20.0 mA, dark from 86.5 % duty",
        "run: gpio, red on GPIO22, green on GPIO27, active low, on or off",
        "knob: pwm, 1f00098000.pwm:0, 1000 levels at 1000 Hz",
        "resting on the trigger netdev device_name=eth0 link=1",
        "door-open, police",
    ):
        assert figure in done.stdout


def test_check_in_a_locale_that_cannot_spell_a_name(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    (tmp_path / "config.toml").write_text(RGB.replace("status", '"état"'))
    assert run_daemon("--check", "--config", tmp_path / "config.toml").stdout.startswith("\\xe9tat: ")


@pytest.mark.parametrize("flags", [["--check"], []])
def test_a_bad_configuration_exits_78(tmp_path, flags):
    (tmp_path / "bad.toml").write_text(RGB + "adress = 1")
    done = run_daemon(*flags, "--config", tmp_path / "bad.toml")
    assert (done.returncode, done.stdout) == (78, "")
    assert "adress" in done.stderr


def test_a_misspelt_flag_is_named():
    done = run_daemon("--chek")
    assert done.returncode == 2
    assert "--chek" in done.stderr
