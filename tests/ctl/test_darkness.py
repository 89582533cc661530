"""Why is it dark? `status` and the hints name every cause, and call no dark LED showing."""

import re

import pytest

from tests.support.bus import until
from tests.support.daemon import RGB

BOARD = """
max_brightness = 80
[leds.keys]
chip = "ncp9003"
enable = "KEYS_EN"
pwm = "pwmchip0:0"
ambient = {{ sensor = "{folder}/lux", levels = [[5, 100], [200, 0]] }}
[leds.lan]
chip = "gpio"
line = "GPIO4"
[leds.kept]
chip = "sysfs"
name = "ACT"
startup = "keep"
[leds.screen]
chip = "backlight"
startup = "off"
[indicators.night]
when.file = "{folder}"
leds = "lan"
mute = true
max_brightness = 0
"""
NIGHT = [
    'lan: capped at 0% by the indicator "night"',
    'lan: muted below priority 200 by the indicator "night"',
]
KEPT = "kept: keeps the light found at start, which neither ambient light nor a cap on all LEDs dims"


@pytest.fixture
def board(leddctl, start_daemon, tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "300")
    (tmp_path / "lux").write_text("1000\n")
    daemon = start_daemon(RGB + BOARD.format(folder=tmp_path))
    until(lambda: daemon.led("keys")["Ambient"] == 0 and daemon.led("lan")["Muted"])
    daemon.ambient = f'keys: dimmed to 0% by the ambient light at the sensor "{tmp_path}/lux"'
    return daemon


def test_status_names_every_cause(leddctl, board):
    leddctl("max-brightness", "50")
    assert sorted(leddctl().out.split("\n\n")[1].splitlines()) == [
        KEPT,
        board.ambient,
        *NIGHT,
        "status, keys, lan, kept, screen: capped at 50%; to undo: leddctl max-brightness 100%",
        "status: capped at 80% by max_brightness in the configuration",
    ]
    (lan,) = leddctl("status", "lan", "--json").json["leds"]
    assert (lan["cap"], lan["muted"], lan["ambient"]) == (0, True, 100)
    assert {"kind": "cap", "source": "night", "percent": 0} in lan["causes"]


@pytest.mark.parametrize(
    ("led", "priority", "state"),
    [
        ("status", 9, "showing"),
        ("keys", 9, "dark"),
        ("keys", 200, "showing"),
        ("lan", 9, "muted"),
        ("lan", 200, "dark"),
    ],
)
def test_only_what_gives_light_is_listed_as_showing(leddctl, board, led, priority, state):
    hint = leddctl("notify", "solid", "--led", led, "--priority", priority, on_terminal=True).err
    assert re.search(rf"solid +{priority} +(\w+)", leddctl().out)[1] == state
    assert (board.led(led).call("GetLight") != ["#000000"]) == (state == "showing") == (hint == "")


def test_hints_name_every_cause_that_matters(leddctl, board):
    for line, hints in {
        "max-brightness 0": [board.ambient, KEPT],
        "max-brightness 100 ": [
            "status: capped at 80% by max_brightness in the configuration",
            board.ambient,
            NIGHT[0],
        ],
        "on status": [],
        "brightness 50": [],
        "brightness 90": ["status: capped at 80% by max_brightness in the configuration"],
        "on keys lan": [board.ambient, NIGHT[0]],
        "off keys lan": [],
        "notify blink -l lan": NIGHT,
        "unmute": [NIGHT[1]],
    }.items():
        told = leddctl(*line.split(), on_terminal=True).err
        assert told.splitlines() == [f"leddctl: {hint}" for hint in hints], line


def test_all_and_wildcards_spare_a_screen(leddctl, board):
    assert "screen" not in [led["name"] for led in leddctl("on", "--all", "--json").json]
    assert not board.led("screen")["On"]
    refused = leddctl("on", "--led", "scr*")
    assert refused.status == 2 and "never matches a screen" in refused.err
    assert leddctl("on", "screen", "--json").json["on"]


def test_watch_says_what_is_kept_dark_and_outlasts_a_reload(leddctl, shell, board):
    leddctl("on", "keys")
    process = shell.start("leddctl", "watch", "status", "ke?s")
    until(lambda: "keys #000000 100%, kept dark" in process.out())
    board.config_file.write_text(RGB)
    assert leddctl("reload").status == leddctl("color", "red").status == 0
    until(lambda: "status #ff0000" in process.out())
    assert "lan" not in process.out() and process.err() == ""
