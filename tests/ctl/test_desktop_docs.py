"""The page about the desktop: its commands run, and its tables are true."""

import re
import shlex

from leddaemon.ctl.commandline import quantities
from leddaemon.ctl.desktop.rules import DEFAULTS
from leddaemon.ctl.desktop.traits import LONGEST_POPUP_S, USUAL_POPUP_S
from tests.ctl.desktop_session import Session, expect
from tests.ctl.notification_server import NotificationServer
from tests.support.bus import ROOT
from tests.support.manual import blocks

PAGE = (ROOT / "docs/desktop.md").read_text()


def seconds(duration):
    return quantities.duration_ms(duration) / 1000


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

    music, mail, *_ = leddctl("desktop", "--check", "--json").json
    assert music["ignore"] and (mail["color"], mail["linger"]) == ("#ffd700", "2h")


def test_the_tables_are_true():
    for urgency, effects in DEFAULTS.items():
        pattern, priority, linger = re.search(rf"\| `{urgency}` \| `(.*)` \| (.*) \| `(.*)`", PAGE).groups()
        assert effects == {"pattern": pattern, "priority": int(priority), "linger": seconds(linger)}
    popup_table = PAGE[PAGE.index("| The sender asked for") :].split("\n\n")[0]
    times_s = [seconds(time) for time in re.findall(r"`(\d\w+)`", popup_table)]
    assert times_s == [LONGEST_POPUP_S, LONGEST_POPUP_S, USUAL_POPUP_S, LONGEST_POPUP_S]
