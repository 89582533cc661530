"""`leddctl state`."""

import os
import signal

import pytest

from tests.support.bus import until
from tests.support.daemon import RGB

BOARD = RGB + '[indicators.pairing]\nwhen.state = { name = "mode", is = "pairing" }\npattern = "solid"\n'


@pytest.fixture
def daemon(start_daemon):
    return start_daemon(BOARD)


def held(daemon):
    return [(entry["name"], entry["value"], entry["bind"]) for entry in daemon.manager.call("ListStates")[0]]


def test_set_list_and_clear(leddctl, daemon):
    assert leddctl("state").out.startswith("No state is set.")
    assert leddctl("state", "set", "mode", "pairing") == (0, "", "")
    assert daemon.led().call("GetLight") != ["#000000"]
    [entry] = leddctl("state", "set", "--timeout", "2", "min", "level", "-5", "--json").json
    assert (entry["value"], entry["pid"]) == ("-5", os.getpid()) and 60_000 < entry["remaining_ms"] <= 120_000
    header, level, mode = (line.split() for line in leddctl("state").out.splitlines())
    assert header == ["STATE", "VALUE", "LEFT", "FROM"]
    assert (level[:2], mode[:4]) == (["level", "-5"], ["mode", "pairing", "no", "end"])
    assert f"[{os.getpid()}]" in mode[4]
    assert leddctl("state", "clear", "mode", "--json").json == []
    assert leddctl("state", "clear", "mode") == (0, "", "")
    assert [entry["name"] for entry in leddctl("state", "--json").json] == ["level"]


def test_a_value_stays_text(leddctl, daemon):
    value = "\x1b[2J two\nlines " + "word " * 40
    leddctl("state", "set", "a\x07", value)
    assert leddctl("state", "--json").json[0]["value"] == value
    lines = leddctl("state").out.split("\n")
    assert all(line.isprintable() and len(line) <= 80 for line in lines)
    assert r"\x1b[2J two\nlines" in "".join(lines)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["mode", "pairing"], "did you mean: leddctl state set mode pairing"),
        (["list"], "did you mean: leddctl state\n"),
        (["claer", "mode"], 'did you mean "clear"?'),
        (["set"], "a name is missing"),
        (["set", "", "--", "true"], "name: it is empty"),
        (["set", "mode", "x" * 257], "value: text of 257 bytes is over the limit"),
        (["set", "mode", "two", "words"], "quote a value that has spaces"),
        (["set", "mode", "--timeout", "5"], "needs a unit"),
        (["set", "mode", "--"], "a command must follow"),
        (["clear", "mode", "pairing"], "clear takes one name"),
        (["clear", "mode", "--timeout", "1s"], "go with `leddctl state set NAME`"),
    ],
)
def test_a_mistake_is_refused_before_the_daemon_is_called(leddctl, words, message):
    outcome = leddctl("state", *words)
    assert outcome.status == 2 and message in outcome.err


def test_a_terminal_is_told_of_a_name_that_no_indicator_uses(leddctl, daemon):
    assert leddctl("state", "set", "mode", on_terminal=True) == (0, "", "")
    assert leddctl("state", "set", "mdoe") == (0, "", "")
    outcome = leddctl("state", "set", "mdoe", on_terminal=True)
    assert outcome == (0, "", 'leddctl: no indicator uses the state "mdoe"; did you mean "mode"?\n')


def test_completion(leddctl, daemon):
    def offered(line):
        return leddctl("__complete", "bash", line).out.split()[1:]

    leddctl("state", "set", "other")
    assert offered("leddctl state ") == ["set", "clear"]
    assert offered("leddctl state set ") == ["mode", "other"]
    assert offered("leddctl state clear ") == ["other"]
    assert offered("leddctl state set mode ") == []
    assert offered("leddctl state set mode --t") == ["--timeout"]


def test_a_state_lasts_as_long_as_its_command_whenever_the_daemon_starts(shell, daemon):
    script = "echo running; read line; exit 7"
    early = shell.start("leddctl", "state", "set", "mode", "pairing", "--", "sh", "-c", script)
    until(early.out)  # the command starts only when SetState has been answered
    assert held(daemon) == [("mode", "pairing", True)]
    daemon.stop(signal.SIGKILL)
    late = shell.start("leddctl", "state", "set", "backup", "--", "sh", "-c", "echo running; exec cat")
    until(late.out)
    assert "warning: the command runs without the state: leddaemon is not running" in late.err()
    daemon.start()
    until(lambda: held(daemon) == [("backup", "", True), ("mode", "pairing", True)])
    early.stdin.close()
    late.terminate()
    assert (early.wait(30), early.err(), late.wait(30)) == (7, "", -signal.SIGTERM)
    until(lambda: not held(daemon))


def test_the_command_runs_without_a_bus(shell):
    done = shell.run(
        "leddctl", "--bus", f"unix:path={shell.folder}/none", "state", "set", "a", "--", "echo", "ran"
    )
    assert (done.returncode, done.stdout, done.stderr.count("warning")) == (0, "ran\n", 1)
