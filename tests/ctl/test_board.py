"""Setting up a board: `indicators`, `reload`, and `identify` on LEDs without an order."""

import re

from tests.support.bus import until
from tests.support.daemon import RGB

INDICATORS = """
[indicators.fault]
when.file.path = "{folder}"
pattern = "code:4"
priority = 200
tag = "t"
[indicators.minor]
when.file.path = "{folder}"
pattern = "info"
[indicators.idle]
when.file.path = "{folder}/absent"
pattern = "error"
[indicators.night]
when.file.path = "{folder}"
mute = true
max_brightness = {cap}
"""
OTHER_LEDS = """
[leds.run]
chip = "gpio"
line = "GPIO4"
[leds.knob]
chip = "gpio"
line = { red = "GPIO17", green = "GPIO27", blue = "GPIO22" }
"""


def test_indicators_are_explained_wherever_they_matter(monkeypatch, leddctl, start_daemon, tmp_path):
    daemon = start_daemon(RGB + INDICATORS.format(folder=tmp_path, cap=15))

    def active():
        return [entry["name"] for entry in leddctl("indicators", "--json").json if entry["active"]]

    until(lambda: active() == ["fault", "minor", "night"])
    id = daemon.led()["Notification"]
    for line in (
        rf"fault +code:4 +active, showing \(id {id}\)",
        r"minor +info +active, not showing \(id \d\)",
        r"idle +error +inactive\n +file\s+\S+/absent:.*",
        r"night +mute, max 15% +active",
    ):
        assert re.search(f"^{line}$", leddctl("indicators").out, re.MULTILINE), line
    status = leddctl().out
    assert re.search(r"info +100 +muted +no end +indicator minor", status)
    assert 'status: capped at 15% by the indicator "night"' in status

    for line, hint in {
        "on": f'status: hidden by the indicator "fault"; to see it now: leddctl cancel {id}\n',
        "notify blink": 'status: muted below priority 200 by the indicator "night"',
        "unmute": 'status: muted below priority 200 by the indicator "night"',
        "max-brightness 50": 'status: capped at 15% by the indicator "night"',
        "cancel --tag t": f'"fault" stays; to acknowledge it: leddctl cancel {id}\n',
        "cancel --all": '"fault" stays',
    }.items():
        monkeypatch.setenv("COLUMNS", "300")
        assert hint in leddctl(*line.split(), on_terminal=True).err, line
    assert sorted(entry["indicator"] for entry in daemon.listed()) == ["fault", "minor"]
    assert leddctl("cancel", id, "--json").json == {"cancelled": [id]}
    assert "acknowledged" in leddctl("indicators", "fault").out

    daemon.config_file.write_text(RGB + INDICATORS.format(folder=tmp_path, cap=0))
    assert leddctl("reload") == (0, "", "")
    until(lambda: "night" in active())
    assert 'capped at 0% by the indicator "night"' in leddctl("on", on_terminal=True).err
    assert 'capped at 0% by the indicator "night"' in leddctl("identify").err


def test_reload_and_identify(leddctl, start_daemon):
    daemon = start_daemon(RGB, flags=["--log-level", "debug"])
    assert "No indicator is configured" in leddctl("indicators").out
    daemon.config_file.write_text(RGB + 'ordr = "rgb"\n[leds.x]\nchip = "nope"\n')
    refused = leddctl("reload")
    assert refused.status == 78 and "ordr" in refused.err and "nope" in refused.err
    assert "\\n" not in refused.err  # each problem has a line of its own

    daemon.config_file.write_text(RGB + OTHER_LEDS)
    assert leddctl("reload", "--json").json == {"leds": ["status", "run", "knob"]}
    assert "active_low" in leddctl("identify", "run").out
    assert "`line` is a table of colours" in leddctl("identify", "knob").out
    assert list(dict.fromkeys(re.findall(r"notification \d+ on \W*(\w+)", daemon.log))) == ["run", "knob"]


def test_a_light_that_the_daemon_cannot_know_is_reported_as_unknown(leddctl, shell, start_daemon):
    start_daemon(RGB + 'startup = "keep"\n')
    assert leddctl("--json").json["leds"][0]["light"] is leddctl("color", "--json").json["light"] is None
    assert re.search(r"^status +\?\?\? ", leddctl().out, re.MULTILINE)
    text, lines = shell.start("leddctl", "watch"), shell.start("leddctl", "watch", "--json")
    until(lambda: " status unknown " in text.out() and '"light": null' in lines.out())
    shell.start_in_terminal("leddctl", "watch").expect("unknown")
    leddctl("color", "red")
    until(lambda: " status #ff0000 " in text.out())
