"""The page about the desktop: its commands run, and its tables are true."""

import re
import shlex
import tomllib

from leddaemon import values
from leddaemon.ctl.desktop.metadata import DEFAULT_POPUP_S, LONGEST_POPUP_S, Text, read_metadata
from leddaemon.ctl.desktop.rules import DEFAULTS, OPTION_KEYS, Rule, condition_checks, decide, effect_checks
from leddaemon.light import options
from tests.ctl.desktop_session import Session, expect
from tests.ctl.notification_server import NotificationServer
from tests.support.bus import ROOT
from tests.support.manual import blocks

PAGE = (ROOT / "docs/desktop.md").read_text()


def seconds(duration):
    return values.written_duration_ms(duration) / 1000


def test_the_commands_run_with_the_rules(shell, monkeypatch, daemon, leddctl, request):
    session = Session(shell, monkeypatch)
    request.addfinalizer(session.bus.close)
    request.addfinalizer(NotificationServer(session.bus.address).close)
    (rules,) = blocks(PAGE, "toml")
    session.write_rules(rules)
    session.start_relay()  # what the service would do
    for line in "".join(blocks(PAGE, "sh")).splitlines():
        program, *words = shlex.split(line)
        if program == "systemctl":
            assert (ROOT / "systemd/user" / words[-1]).exists()
        elif program == "notify-send":
            session.run(program, *words)
            assert expect(daemon, "normal")["normal"]["pattern"] == "message"
        else:
            outcome = leddctl(*words)
            assert (program, outcome.status, outcome.err) == ("leddctl", 0, "")
    assert daemon.listed() == []

    music, boss, mail, *_ = leddctl("desktop", "--check", "--json").json
    assert music["ignore"] and boss["leds"] == ["status", "p*"]
    assert (mail["color"], mail["linger"]) == ("#ffd700", "2h")


def table(first_heading):
    """The rows of the table whose first column has this heading, by each name in their first cell."""
    lines = PAGE[PAGE.index(f"\n| {first_heading} |") :].strip().split("\n\n")[0].splitlines()[2:]
    rows = [[cell.strip() for cell in line.strip("|").split("|")] for line in lines]
    return {name: rest for first, *rest in rows for name in re.findall(r"`(.+?)`", first)}


def test_every_key_of_a_rule_is_there_with_its_default():
    assert table("Condition").keys() == condition_checks().keys()
    checks, text = effect_checks(None), Text("", "")
    assert table("Key").keys() == checks.keys()
    plain = read_metadata("app", text, {}, -1)
    for key, (default, _meaning) in table("Key").items():
        assert (default == "by urgency") == (key in DEFAULTS["normal"]), key
        literal = re.fullmatch(r"`(.*)`", default)
        assert bool(literal) == (
            key == "ignore" or OPTION_KEYS.get(key) in options.DEFAULTS.keys() - {"priority"}
        )
        if literal:
            value = checks[key](tomllib.loads(f"value = {literal[1]}")["value"])
            if key in OPTION_KEYS:
                assert value == options.DEFAULTS[OPTION_KEYS[key]], key
            else:
                assert decide([Rule("", {}, {key: value})], plain, text) == decide([], plain, text), key


def test_the_tables_of_urgencies_and_times_are_true():
    for urgency, effects in DEFAULTS.items():
        pattern, priority, linger = re.search(rf"\| `{urgency}` \| `(.*)` \| (.*) \| `(.*)`", PAGE).groups()
        assert effects == {"pattern": pattern, "priority": int(priority), "linger": seconds(linger)}
    paragraph = PAGE[PAGE.index("Some servers never report") :].split("\n\n")[0]
    times_s = [seconds(time) for time in re.findall(r"`(\d\w+)`", paragraph)]
    assert times_s == [LONGEST_POPUP_S, DEFAULT_POPUP_S, LONGEST_POPUP_S]
