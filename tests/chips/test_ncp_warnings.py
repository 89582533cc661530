"""What --check says of the onsemi chips' currents, and of settings that cost light or may glow when off."""

import re
import subprocess
import sys

import pytest

from tests.support.bus import ROOT
from tests.support.virtual import RGB, config_of

FB = '[leds.keys]\nchip = "ncp9003"\npwm = "pwmchip0:0"\npwm_pin = "fb"\n'
SECOND = '[leds.two]\nchip = "ncp5623b"\nbus = 1\noutputs = [2]\n'


def peak_ma(keys):
    (chip,) = config_of(RGB + keys).chips.values()
    return round(chip.mixer().peak_ma, 1)


@pytest.mark.parametrize(
    ("rset", "limit", "present_ma", "next_ma"),
    [("47k", 30, 15.3, 30.6), ("62k", 20, 11.6, 23.2), ("48k", 14, 10, 15), ("48k", 29.99, 15, 30)],
)
def test_a_limit_just_below_a_step_names_the_values_that_help(rset, limit, present_ma, next_ma):
    keys = f'rset_ohm = "{rset}"\nmax_current_ma = '
    (warning,) = config_of(f"{RGB}{keys}{limit}").warnings
    assert f"gives only {present_ma:.1f} mA" in warning
    assert peak_ma(f"{keys}{limit}") == present_ma
    brighter, same = re.findall(r"max_current_ma = ([0-9.]+)", warning)
    assert (peak_ma(keys + brighter), peak_ma(keys + same)) == (next_ma, present_ma)
    assert config_of(RGB + keys + brighter).warnings == config_of(RGB + keys + same).warnings == ()


def test_a_step_over_the_chips_rating_is_not_advised():
    (warning,) = config_of(RGB + 'rset_ohm = "36k"').warnings
    assert "40.0 mA, is over the chip's rating" in warning
    assert re.findall(r"max_current_ma = ([0-9.]+)", warning) == ["20"]


def test_a_shared_chip_warns_once_where_the_key_stands():
    (warning,) = config_of(f"{RGB}outputs = [1]\n{SECOND}max_current_ma = 25").warnings
    assert warning.startswith("leds.two.max_current_ma: ")


@pytest.mark.parametrize(
    "text",
    [
        RGB,
        RGB + "max_current_ma = 20",  # exactly three quarters
        RGB + 'rset_ohm = "100k"',  # the resistor allows no more
        RGB + 'rset_ohm = "47k"\nmax_total_ma = 15',  # nor does the total
        FB + 'enable = "KEYS_EN"',
        FB.replace('"fb"', '"en"'),
    ],
)
def test_no_warning(text):
    assert config_of(text).warnings == ()


@pytest.mark.parametrize(
    ("text", "peak"),
    [
        (RGB, "30.0 mA peak (90.0 mA in total), white"),
        (RGB + 'dimming = "pwm"\nmax_total_ma = 10', "PWM alone, 10.0 mA peak (30.0 mA in total)"),
        (RGB + "outputs = [1]", "30.0 mA peak, full"),
        (f"{RGB}outputs = [1]\n{SECOND}", "30.0 mA peak (60.0 mA in total)"),
    ],
)
def test_the_total_peak_is_stated(text, peak):
    (chip,) = config_of(text).chips.values()
    assert peak in chip.describe(0)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (RGB, None),
        (RGB + 'rset_ohm = "47k"', "warning: leds.status.max_current_ma: at 47000 ohms"),
        (FB, "warning: leds.keys.pwm_pin: a PWM into FB may not darken"),
    ],
)
def test_a_warning_is_printed_and_fails_only_a_strict_check(tmp_path, text, warning):
    (file := tmp_path / "config.toml").write_text(text)
    for flags, status in (([], 0), (["--strict"], 78 if warning else 0)):
        command = [sys.executable, "-m", "leddaemon", "--check", "--config", file, *flags]
        done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
        assert done.returncode == status
        assert warning in done.stdout if warning else "warning" not in done.stdout
