"""`watch` and `identify`."""

import json
import os
import re
import signal

from tests.support.bus import until
from tests.support.daemon import RGB

LEAVE_THE_SCREEN = "\x1b[?25h\x1b[?1049l"


def test_watch_follows_changes_patterns_and_a_restart(shell, start_daemon):
    daemon = start_daemon(RGB)
    process = shell.start("leddctl", "watch", "--json")

    def seen():
        lines = map(json.loads, process.out().split("\n")[:-1])
        return [(line["light"], line["pattern"]) for line in lines]

    until(seen)
    daemon.led().call("SetColor", "su", "red", 0)
    until(lambda: seen()[-1] == ("#ff0000", None))
    daemon.notify("blink", color="blue", period_ms=260)
    until(lambda: {("#0000ff", "blink"), ("#000000", "blink")} <= set(seen()))
    daemon.stop()
    until(lambda: "waiting for it" in process.err())
    daemon.start().notify("solid", color="lime")
    until(lambda: seen()[-1] == ("#00ff00", "solid"))
    daemon.bus.close()
    assert process.wait(30) == 69


def test_watch_draws_each_pixel_within_the_width(shell, start_daemon, monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    daemon = start_daemon('[leds.ring]\nchip = "apa102"\nspi = "0.0"\npixels = 48\nmax_total_ma = 3000')
    terminal = shell.start_in_terminal("leddctl", "watch")
    terminal.resize(24, 80)
    daemon.notify("solid", color="red", fill=25.0)
    assert daemon.led("ring").call("GetPixels") == [["#ff0000"] * 12 + ["#000000"] * 36]

    def pixel_lines():
        frame = terminal.text.rpartition("\x1b[J")[0].rpartition("\x1b[H")[2]
        return re.findall(r"\|(.*)\|", frame)

    until(lambda: pixel_lines() == ["#" * 12 + "_" * 22, "_" * 14])
    terminal.resize(24, 52)  # six cells a line, so that each stands for two pixels
    until(lambda: pixel_lines() == ["#" * 6, *["_" * 6] * 3])
    daemon.notify("spinner", color="red", period_ms=3000)
    until(lambda: pixel_lines()[-1].endswith("#"))
    until(lambda: pixel_lines()[-1].endswith("_"))


def test_watch_in_a_terminal_and_into_a_closed_pipe(shell, daemon, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")  # as some shells export it; a resize does not change it
    terminal = shell.start_in_terminal("leddctl", "watch")
    terminal.expect("act")
    daemon.led().call("SetColor", "su", "red", 0)
    terminal.expect("\x1b[48;5;196m")

    def widest_row():
        """Of the last whole frame, without its escape sequences."""
        frame = terminal.text.rpartition("\x1b[J")[0].rpartition("\x1b[H")[2]
        return max(map(len, re.sub(r"\x1b\[[0-9;]*.", "", frame).splitlines()))

    assert widest_row() > 60 and not terminal.echoes
    terminal.resize(24, 50)
    until(lambda: widest_row() <= 50)
    terminal.type("xq")
    assert terminal.process.wait(30) == 0
    assert terminal.text.endswith(LEAVE_THE_SCREEN) and terminal.echoes

    terminal = shell.start_in_terminal("leddctl", "watch")
    terminal.expect("act")
    terminal.type("\x03")
    assert terminal.process.wait(30) == -signal.SIGINT
    assert LEAVE_THE_SCREEN in terminal.text and terminal.echoes and "Traceback" not in terminal.text

    reading, writing = os.pipe()
    os.close(reading)
    process = shell.start("leddctl", "watch", stdout=writing)
    os.close(writing)
    assert (process.wait(30), process.err()) == (-signal.SIGPIPE, "")


def test_identify_finds_the_wiring_whatever_is_configured(shell, start_daemon):
    daemon = start_daemon(RGB + 'order = "gbr"\n')
    led, wiring = daemon.led(), "brg"
    led.call("SetColor", "su", "orange", 0)
    daemon.manager.set("Muted", "b", "true")
    resting_ma = led["Currents"]
    process = shell.start("leddctl", "identify")
    for question in (1, 2, 3):
        until(lambda: f"Output {question} is lit" in process.err())  # noqa: B023
        (lit,) = [output for output, current in enumerate(led["Currents"]) if current]
        process.stdin.write(f"{wiring[lit]}\n".encode())
        process.stdin.flush()
    assert process.wait(30) == 0 and f'order = "{wiring}"' in process.out()
    until(lambda: led["Currents"] == resting_ma)
    assert (led["Color"], daemon.listed()) == ("#ffa500", [])


def test_identify_with_other_answers(leddctl, start_daemon):
    daemon = start_daemon(flags=["--log-level", "debug"])
    assert (
        leddctl("identify", answers="Red\nwhat\n\ngreen\nb\n").out
        == 'The configured order, "rgb", is right.\n'
    )
    assert leddctl("identify", "--json", answers="b\ng\nr\n").json["order"] == "bgr"
    for answers, status, cause in [
        ("r\nr\n", 1, "outputs 1 and 2 both look red"),
        ("r\nnone\n", 1, "output 2 gives no light"),
        ("r\n", 2, "no answer"),
    ]:
        outcome = leddctl("identify", answers=answers)
        assert (outcome.status, outcome.out) == (status, "") and cause in outcome.err
    assert "no order to configure" in leddctl("identify", "--led", "keys").out
    assert re.search(r"notification \d+ on .*keys", daemon.log)
    leddctl("max-brightness", "0")
    assert "capped at 0%; to undo: leddctl max-brightness 100%" in leddctl("identify").err
