"""What `leddaemon --check` says: the legend, and its warnings."""

import subprocess
import sys

import pytest

from leddaemon.check import HIDDEN_PATHS, report
from tests.indicators.support import indicator
from tests.support.bus import ROOT
from tests.support.daemon import RGB
from tests.support.virtual import config_of

WAN = '[leds.wan]\nchip = "gpio"\nline = { green = "G", amber = "A" }\n'
OFFLINE, NIGHT, LOW = 'when.network = "offline"', 'when.time = "22:00-07:00"', 'when.battery = "low"'
BLINK, CODE = 'pattern = "blink"', 'pattern = "code:2"'


def warnings_of(*tables, leds=RGB):
    lines = report(config_of(leds + "".join(tables)))
    return [line.removeprefix("warning: ") for line in lines if line.startswith("warning: ")]


def test_a_screen_is_not_dark_in_the_legend():
    screen = '[leds.screen]\nchip = "backlight"\n'
    tables = indicator("down", OFFLINE, BLINK), indicator("flat", LOW, CODE)
    assert "blinking" in "".join(report(config_of(screen + "".join(tables))))
    assert warnings_of(*tables, leds=screen) == []


def test_the_legend_has_the_colours_that_each_led_really_shows():
    config = config_of(
        f'{RGB}max_brightness = 30\non_halt = {{ color = "blue" }}\n{WAN}startup = "off"\n'
        '[leds.spare]\nchip = "gpio"\nline = "S"\n'
        + indicator(
            "down", OFFLINE, "after_s = 10", 'pattern = "code:4"', 'color = "red"', 'leds = ["status", "wan"]'
        )
        + indicator(
            "flat", 'when.battery = ["low", "critical"]', 'unless.file = "/run/ok"', BLINK, "priority = 150"
        )
        + indicator(
            "night", NIGHT, 'when.file = ["/run/a", "/run/b"]', "linger_s = 5", "mute = true", 'led = "wan"'
        )
    )
    assert (
        "\n".join(report(config)[3:])
        == """
The LED status:
  Priority  Light                           Meaning  When
  150       white, blinking, dim            flat     battery is low or critical
                                                     unless file /run/ok is present
  100       red, 4 blinks and a pause, dim  down     network is offline
                                                     once that has lasted 10 s
            blue, steady, dim                        after a power-off

The LED wan:
  Priority  Light                        Meaning  When
            muted below priority 200     night    time is 22:00-07:00
                                                  and file /run/a is present
                                                    or file /run/b is present
                                                  and for 5 s afterwards
  100       amber, 4 blinks and a pause  down     network is offline
                                                  once that has lasted 10 s
            dark                                  at rest

The configuration is valid."""
    )


@pytest.mark.parametrize(("leds", "is_spared"), [("", True), ('led = "power"', False)])
def test_the_legend_says_that_a_cap_for_all_spares_a_kept_light(leds, is_spared):
    kept = '[leds.power]\nchip = "sysfs"\nname = "power"\nstartup = "keep"\n'
    lines = report(config_of(kept + indicator("night", NIGHT, "max_brightness = 0", leds)))
    assert any("dark, except its kept light" in line for line in lines) == is_spared


def test_two_that_look_alike_on_one_led_and_not_on_another():
    tables = [
        indicator(name, when, BLINK, f'color = "{color}"', 'leds = "*"')
        for name, when, color in [("a", OFFLINE, "red"), ("b", LOW, "orange")]
    ]
    assert warnings_of(*tables, leds=RGB + WAN) == [
        "indicators a and b look alike on the LED wan: amber, blinking"
    ]


@pytest.mark.parametrize(
    ("upper", "lower", "is_hidden"),
    [
        ([OFFLINE, CODE, "priority = 101"], [OFFLINE], True),
        ([OFFLINE, CODE, "priority = 101"], [OFFLINE, NIGHT, "after_s = 5", 'unless.battery = "low"'], True),
        ([OFFLINE, "mute = true"], [OFFLINE], True),
        ([OFFLINE, "max_brightness = 0"], [OFFLINE, "priority = 255"], True),
        (["when.battery = { below = 15 }", CODE, "priority = 101"], ["when.battery = { below = 5 }"], True),
        (["when.battery = { below = 5 }", CODE, "priority = 101"], ["when.battery = { below = 15 }"], False),
        ([OFFLINE, CODE], [OFFLINE], False),  # they take turns
        ([OFFLINE, NIGHT, CODE, "priority = 101"], [OFFLINE], False),
        ([OFFLINE, CODE, "priority = 101", "count = 2"], [OFFLINE], False),
        ([OFFLINE, CODE, "priority = 101", "after_s = 60"], [OFFLINE], False),
        ([OFFLINE, CODE, "priority = 101", 'unless.battery = "low"'], [OFFLINE], False),
        ([OFFLINE, CODE, "priority = 101"], [OFFLINE, "linger_s = 5"], False),
        ([OFFLINE, CODE, "priority = 101", 'led = "wan"'], [OFFLINE], False),
        ([OFFLINE, "mute = true"], [OFFLINE, "priority = 200"], False),
    ],
)
def test_one_that_can_never_show(upper, lower, is_hidden):
    expected = ["indicator b can never show on the LED status, as a is then active too and hides it"]
    tables = indicator("a", *upper), indicator("b", *lower, BLINK)
    assert warnings_of(*tables, leds=RGB + WAN) == expected * is_hidden


@pytest.mark.parametrize(
    ("condition", "warning"),
    [
        ("when.battery = { above = 100 }", "no board can satisfy"),
        (f'{OFFLINE}\nunless.network = "offline"', "unless rules out"),
        ('when.file = "/run/../home/me/flag"', "(ProtectHome=) hides"),
        ('unless.file = "/tmp/flag"', "(PrivateTmp=) hides"),
        ('when.file = "/tmpfs/flag"', None),
        ('when.file = { path = "/sys/class/net/none/carrier", is = 1 }', None),
        ('when.unit = { name = "none.service", is = "active" }', None),
    ],
)
def test_it_warns_only_of_what_no_board_could_satisfy(condition, warning):
    warnings = warnings_of(indicator("x", condition, BLINK))
    assert [warning in each for each in warnings] == [True] * bool(warning)


def test_it_warns_of_a_light_sensor_that_the_sandbox_hides():
    (warning,) = warnings_of('ambient = "/tmp/lux"')
    assert warning.startswith("LED status: the service's sandbox (PrivateTmp=) hides /tmp/lux")


def test_the_hidden_paths_are_those_of_the_unit_that_we_ship():
    unit = (ROOT / "systemd/leddaemon.service").read_text()
    assert [setting for setting in HIDDEN_PATHS.values() if f"\n{setting}=" not in unit] == []
    assert "\nPrivateNetwork=" not in unit  # it would hide /sys/class/net


def test_a_warning_does_not_fail_the_check():
    sample = ROOT / "tests/indicators/every-condition.toml"
    command = [sys.executable, "-m", "leddaemon", "--check", "--config", sample]
    lines = subprocess.check_output(command, text=True, cwd=ROOT).splitlines()
    assert "status: dimmed by the light sensor bh1750, read every 2 s: 6% at 1 lux, 100% at 2000 lux" in lines
    assert lines[-2].startswith("warning: ") and lines[-1] == "The configuration is valid."
