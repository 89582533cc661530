"""What `leddaemon --check` says: the legend, and its warnings."""

import subprocess
import sys
from unittest.mock import Mock

import pytest

from leddaemon import legend
from leddaemon.check import HIDDEN_PATHS, print_report, report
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
  Priority  Light                         Meaning  When
  150       white, blinking, dim          flat     battery is low or critical
                                                   unless file /run/ok is
                                                     present
  100       red, 4 blinks and a pause,    down     network is offline
              dim                                  once that has lasted 10 s
            blue, steady, dim                      after a power-off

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


@pytest.mark.parametrize(("leds", "light"), [("", "no brighter than 5%  "), ('led = "screen"', "dark  ")])
def test_a_cap_for_all_dims_a_screen_to_its_minimum(leds, light):
    screen = '[leds.screen]\nchip = "backlight"\n'
    lines = report(config_of(screen + indicator("night", NIGHT, "max_brightness = 0", leds)))
    assert lines[4].strip().startswith(light)


def test_the_legend_shows_descriptions_bars_motion_and_mandatory_lights():
    bars = "".join(f'[leds.bar{n}]\nchip = "gpio"\nline = "B{n}"\n' for n in (1, 2, 3))
    solid, row = 'pattern = "solid"', 'leds = "bar*"'
    config = config_of(
        RGB
        + bars
        + indicator("gauge", LOW, solid, row, 'fill = { of = "battery", full = 20 }')
        + indicator("busy", OFFLINE, 'pattern = "spinner"', row)
        + indicator("alone", OFFLINE, 'pattern = "spinner"', 'color = "purple"')
        + indicator("night", NIGHT, "max_brightness = 20", 'fade_ms = "2s"', 'led = "status"')
        + indicator(
            "camera", LOW, solid, "priority = 1", "mandatory = true", 'description = "It records\\u001b"'
        )
    )
    assert (
        "\n".join(report(config)[4:])
        == """
The LED status:
  Priority   Light                           Meaning         When
             no brighter than 20%, with a    night           time is 22:00-07:00
               fade of 2 s
  1          white, steady                   camera          battery is low
  mandatory                                  It records\\x1b
  100        purple, breathing fast          alone           network is offline

The LEDs bar1, bar2 and bar3:
  Priority  Light                                    Meaning  When
  100       steady, as a bar that follows the        gauge    battery is low
              battery from 0 to 20
  100       spinning forward every 1 s               busy     network is offline

The configuration is valid."""
    )


def test_the_most_indicators_give_one_warning_if_they_all_look_alike():
    tables = [indicator(n, f'when.file = "/run/{n}"', BLINK, 'leds = "*"') for n in range(256)]
    other = '[leds.other]\nchip = "ncp5623b"\nbus = 2\n'
    names = ", ".join(map(str, range(255)))
    assert warnings_of(*tables, leds=RGB + other) == [
        f"indicators {names} and 255 look alike on the LEDs status and other: white, blinking"
    ]


@pytest.mark.parametrize("condition", ['when.file = "/run/%d"', 'when.file = { path = "/run/a", is = %d }'])
def test_the_check_does_not_compare_all_pairs_of_indicators(monkeypatch, condition):
    covers = Mock(wraps=legend._covers)
    monkeypatch.setattr(legend, "_covers", covers)
    warnings_of(*(indicator(n, condition % n, BLINK, f"priority = {n}") for n in range(256)))
    assert 0 < covers.call_count <= 256


def test_similar_colours_look_alike_although_their_names_differ():
    tables = [indicator(name, OFFLINE, BLINK, f'color = "{name}"') for name in ("cyan", "turquoise")]
    assert warnings_of(*tables) == [
        "indicators cyan and turquoise look alike on the LED status: cyan, blinking"
    ]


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
        ([OFFLINE, CODE, "priority = 0", "mandatory = true"], [OFFLINE, "priority = 255"], True),
        ([OFFLINE, CODE, "priority = 255", "count = 0"], [OFFLINE, NIGHT, "mandatory = true"], False),
        ([OFFLINE, "mute = true", "max_brightness = 0"], [OFFLINE, "mandatory = true"], False),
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
        ('when.disk = { path = "/home", above = 90 }', "(ProtectHome=) hides /home; name another path"),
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


@pytest.mark.parametrize("board", ["handheld", "router", "cellular-gateway", "smart-speaker"])
def test_in_a_terminal_the_report_fits_80_columns(board, capfd, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert print_report(config_of((ROOT / f"examples/boards/{board}.toml").read_text()), is_strict=True) == 0
    assert 60 < max(map(len, capfd.readouterr().out.splitlines())) <= 80


@pytest.mark.parametrize(("cap", "light"), [(30, "unchanged"), (0, "dark")])
def test_a_cap_does_not_dim_an_led_that_is_only_on_or_off(cap, light):
    night = indicator("night", NIGHT, f"max_brightness = {cap}")
    lines = report(config_of('[leds.run]\nchip = "gpio"\nline = "RUN"\n' + night))
    assert [line.split()[0] for line in lines if "night" in line] == [light]
