"""`try`, and the subcommands that take an indicator's name."""

import re
import signal

import pytest

from leddaemon.ctl.subcommands import try_indicators as trial
from tests.support.bus import until
from tests.support.daemon import RGB

INDICATORS = """
[leds.power]
chip = "sysfs"
name = "ACT"
[indicators.real]
when.file = "{folder}/ma*"
pattern = "solid"
color = "blue"
[indicators.hot]
when.file = "{folder}/absent"
pattern = "solid"
color = "red"
[indicators.night]
when.file = "{folder}/absent"
leds = "power"
max_brightness = 0
[indicators.typo]
when.file = {{ path = "{folder}/match", above = 5 }}
pattern = "code:4"
"""


@pytest.fixture
def board(start_daemon, tmp_path):
    (tmp_path / "match").write_text("warm\n")
    daemon = start_daemon(RGB + INDICATORS.format(folder=tmp_path))
    until(lambda: light(daemon) == "#0000ff")
    return daemon


def light(daemon):
    return daemon.led().call("GetLight")[0]


def active(leddctl):
    return [entry["name"] for entry in leddctl("indicators", "--json").json if entry["active"]]


@pytest.mark.parametrize("interrupt", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_trial_shows_is_told_of_and_ends_when_interrupted(leddctl, shell, board, interrupt):
    process = shell.start("leddctl", "try", "hot", "night", "--for", "10min")
    until(lambda: process.out().count("\n") == 2)
    assert re.fullmatch(r"hot on status: .*red.*\nnight: max 0% on power\n", process.out())
    assert (light(board), active(leddctl)) == ("#ff0000", ["hot", "night"])
    assert 0 < leddctl("--json").json["trial_ms"] <= 600_000
    for subcommand in ("status", "indicators"):
        assert "A trial runs for another " in leddctl(subcommand).out
    assert re.search(
        r"real +solid +active, left out of the trial\n.*hot +solid +tried, showing",
        leddctl("indicators").out,
        re.S,
    )
    refused = leddctl("cancel", "real")
    assert refused.status == 1 and "during a trial" in refused.err

    process.send_signal(interrupt)
    assert (process.wait(30), process.err()) == (-interrupt, "")
    assert (light(board), active(leddctl)) == ("#0000ff", ["real"])
    assert "trial" not in leddctl().out and leddctl("--json").json["trial_ms"] == 0


@pytest.mark.parametrize("length_ms", [0, 300_000])
def test_it_stops_waiting_for_a_trial_that_another_has_ended_or_replaced(leddctl, shell, board, length_ms):
    process = shell.start("leddctl", "try", "hot", "--for", "10min")
    until(process.out)
    board.manager.call("TryIndicators", "asu", 1, "night", length_ms)
    assert (process.wait(30), process.err()) == (0, "")
    assert active(leddctl) == (["night"] if length_ms else ["real"])


@pytest.mark.parametrize("name", ["hot", "night"])
def test_an_interrupt_does_not_end_another_callers_trial(leddctl, shell, board, name):
    process = shell.start("leddctl", "try", "hot", "--for", "10min")
    until(process.out)
    process.send_signal(signal.SIGSTOP)  # so that it cannot notice the other trial before the interrupt
    board.manager.call("TryIndicators", "asu", 1, name, 599_000)
    process.send_signal(signal.SIGINT)
    process.send_signal(signal.SIGCONT)
    assert process.wait(30) == -signal.SIGINT
    assert active(leddctl) == [name]


def test_no_further_indicator_is_tried_after_a_short_trial_was_ended(leddctl, board, monkeypatch):
    def end_it(client, entry, **_how):
        seen.append(entry["name"])
        board.manager.call("TryIndicators", "asu", 0, 0)

    seen = []
    monkeypatch.setattr(trial, "_describe", end_it)
    assert leddctl("try", "--for", "1s").status == 0
    assert seen == ["real"]


def test_names_may_be_wildcards(leddctl, board):
    assert leddctl("try", "*t", "h?t", "--for", "1ms", "--json").json == {"tried": ["hot", "night"]}
    assert [entry["name"] for entry in leddctl("indicators", "[rt]*", "--json").json] == ["real", "typo"]
    refused = leddctl("try", "hot", "x*")
    assert refused.status == 2 and 'no indicator matches "x*"' in refused.err and active(leddctl) == ["real"]


def test_without_names_each_is_tried_in_turn(leddctl, board, monkeypatch):
    seen, describe = [], trial._describe
    monkeypatch.setattr(
        trial, "_describe", lambda client, entry, **how: seen.append(entry) or describe(client, entry, **how)
    )
    status, out, _ = leddctl("try", "--for", "400ms")
    assert status == 0 and re.findall(r"^\w+", out, re.MULTILINE) == ["real", "hot", "night", "typo"]
    assert "4 blinks" in out and all(entry["active"] for entry in seen)
    until(lambda: active(leddctl) == ["real"])
    assert leddctl("try", "hot", "--for", "1ms", "--json").json == {"tried": ["hot"]}


def test_a_trial_is_ended_by_hand_or_by_a_stop(leddctl, shell, board):
    board.manager.call("TryIndicators", "asu", 1, "hot", 600_000)
    assert leddctl("try", "--for", "0") == (0, "", "") and light(board) == "#0000ff"

    process = shell.start("leddctl", "try", "--for", "10min")
    until(process.out)
    board.stop()
    assert process.wait(30) == 69 and "has stopped" in process.err()


def test_a_trial_that_cannot_be_seen_says_why(leddctl, board):
    leddctl("mute")
    assert "status: muted below priority 200" in leddctl("try", "hot", "--for", "1s", on_terminal=True).err


def test_mistakes_change_nothing(leddctl, board):
    for line, cause in {
        "try hot hto": 'unknown indicator "hto"',
        "try hot --for 11min": "over the limit of ten minutes",
        "try hot --for 5": "needs a unit",
        "try hot --led power": "leave out --led",
        "indicators rael": 'did you mean "real"?',
        "cancel real rael": 'unknown indicator "rael"',
        "cancel real night": "only mutes or dims",
        "cancel 0": "is not between 1 and",
    }.items():
        status, out, err = leddctl(*line.split())
        assert (status, out) == (2, "") and cause in err, (line, err)
        assert light(board) == "#0000ff"


def test_indicators_by_name_show_the_match_and_what_cannot_hold(leddctl, board, tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "300")
    assert [entry["name"] for entry in leddctl("indicators", "typo", "real", "--json").json] == [
        "real",
        "typo",
    ]
    assert f"{tmp_path}/match" in leddctl("indicators", "real").out
    until(lambda: "A condition has a problem; see: leddctl indicators typo\n" in leddctl().out)
    out = leddctl("indicators", "typo").out
    assert (
        re.search(r"^typo +code:4 +inactive; a condition has a problem$", out, re.MULTILINE)
        and out.count("not a number") == 1
    )
    assert "has a problem" not in leddctl("indicators", "hot").out  # an absent flag file is no fault


def test_cancel_acknowledges_by_name(leddctl, board):
    id = board.led()["Notification"]
    assert leddctl("cancel", "real", "--led", "power", "--json").json == {"cancelled": []}
    assert leddctl("cancel", "real", "hot", id, "--json").json == {"cancelled": [id]}
    assert light(board) == "#000000" and leddctl("indicators", "real", "--json").json[0]["acknowledged"]
    again = leddctl("cancel", "real", on_terminal=True)
    assert again.status == 0 and "nothing to acknowledge" in again.err


def test_completion_offers_indicators(leddctl, board):
    def offered(line):
        return leddctl("__complete", "bash", line).out.split()[1:]

    assert offered("leddctl tr") == ["try"]
    assert offered("leddctl try ") == offered("leddctl indicators hot ") == ["real", "hot", "night", "typo"]
    assert offered("leddctl try --f") == ["--for"]
    assert offered("leddctl cancel ") == ["real"]
