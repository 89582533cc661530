"""`leddctl desktop` between the real notify-send and the real daemon, on two private buses."""

import os
import signal

import pytest

from leddaemon.bus.connection import Variant
from tests.ctl.notification_server import DISMISSED, EXPIRED, NotificationServer
from tests.support.bus import ROOT, PrivateBus, until
from tests.support.daemon import RGB

SECRET = "s3cret"


class Desktop:
    def __init__(self, shell, session):
        self.shell, self.session = shell, session
        self.server = NotificationServer(session.address)

    def start(self, *flags, **how):
        self.process = self.shell.start("leddctl", "desktop", *flags, **how)
        until(lambda: "watching" in self.process.err() or self.process.poll() is not None)
        assert self.process.poll() is None, self.process.err()

    def send(self, *flags):
        done = self.shell.run("notify-send", "--print-id", *flags, f"{SECRET} summary", f"{SECRET} body")
        assert done.returncode == 0, done.stderr
        return int(done.stdout)

    def send_hints(self, **hints):
        return self.server.call("Notify", "susssasa{sv}i", "app", 0, "", SECRET, SECRET, [], hints, -1)[0]

    def close(self, id, reason=DISMISSED, **how):
        self.server.emit("NotificationClosed", "uu", id, reason, **how)


@pytest.fixture
def desktop(shell, monkeypatch):
    session = PrivateBus(session=True)
    monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", session.address)
    desktop = Desktop(shell, session)
    yield desktop
    desktop.server.close()
    session.close()


def expect(daemon, *tags):
    wanted = sorted(f"desktop:{tag}" for tag in tags)
    until(lambda: sorted(one["tag"] for one in daemon.listed()) == wanted)
    return {one["tag"].removeprefix("desktop:"): one for one in daemon.listed()}


def test_unread_ones_show_until_dismissed(desktop, start_daemon):
    daemon = start_daemon(RGB, flags=["--log-level", "debug"])
    desktop.start()
    first, second = desktop.send("--app-name", SECRET), desktop.send()
    critical = desktop.send("--urgency", "critical")
    shown = expect(daemon, "normal", "critical")
    assert (shown["normal"]["pattern"], shown["critical"]["pattern"]) == ("message", "error")
    assert shown["critical"]["showing"] and SECRET not in str(shown)

    desktop.close(first)
    desktop.close(second, EXPIRED)  # nobody has read it
    desktop.close(second, as_impostor=True)
    desktop.send("--replace-id", str(second))
    desktop.server.emit("ActionInvoked", "us", critical, "default")
    assert expect(daemon, "normal")["normal"]["id"] == shown["normal"]["id"]  # the update did not restart it
    desktop.server.call("CloseNotification", "u", second)
    expect(daemon)

    fleeting = [desktop.send("--urgency", "low"), desktop.send("--transient")]
    expect(daemon, "low", "normal")
    for id in fleeting:
        desktop.close(id, EXPIRED)
    expect(daemon)

    picture = Variant("(iiibiiay)", [256, 256, 1024, True, 8, 4, bytes(256 * 1024)])
    desktop.send_hints(urgency=Variant("y", 2), **{"image-data": picture})
    desktop.send_hints(urgency=Variant("s", "high"), category=Variant("u", 7))
    expect(daemon, "normal", "critical")

    desktop.process.terminate()
    assert desktop.process.wait(30) == -signal.SIGTERM
    expect(daemon)
    assert (
        desktop.process.out() + desktop.process.err() == "leddctl: watching desktop notifications; rules: 0\n"
    )
    assert SECRET not in daemon.log and not daemon.led()["On"]


def test_it_outlives_the_daemon_and_respects_cancel(desktop, start_daemon):
    desktop.start()
    desktop.send()
    daemon = start_daemon(RGB)
    expect(daemon, "normal")
    for how in (signal.SIGTERM, signal.SIGKILL):
        daemon.stop(how)
        daemon.start()
        expect(daemon, "normal")

    daemon.notifications.call("CancelAll")
    desktop.send("--urgency", "low")
    expect(daemon, "low")
    desktop.close(desktop.send("--urgency", "critical"))
    desktop.close(desktop.send())  # the cancelled one counts as read, so none is left
    desktop.send("--urgency", "critical")
    expect(daemon, "low", "critical")

    desktop.server.close()  # the pop-ups go with their server, and so do their lights
    expect(daemon)
    desktop.session.close()
    assert desktop.process.wait(30) == 69 and "session bus has gone away" in desktop.process.err()


def test_rules(desktop, daemon):
    rules = desktop.shell.folder / ".config/leddaemon/desktop.toml"
    rules.parent.mkdir(parents=True)
    rules.write_text(
        (ROOT / "examples/desktop.toml").read_text()
        + '[rules.steady]\napp = "steady"\npattern = "solid"\ncolor = "blue"\npriority = 255\n'
        + 'linger = "50ms"\n'
        + '[rules.keys]\napp = "keys"\nled = "keys"\n'
    )
    desktop.start()
    desktop.send("--app-name", "SPOTIFY", "--urgency", "critical")
    desktop.send("--category", "email.arrived")
    desktop.send("--hint", "string:desktop-entry:org.telegram.desktop")
    desktop.send("--app-name", "keys")
    steady = desktop.send("--app-name", "steady")
    shown = expect(daemon, "mail:normal", "chat:normal", "keys:normal", "steady:normal")
    assert (shown["mail:normal"]["pattern"], shown["keys:normal"]["led"]) == ("breathe", "keys")
    until(lambda: daemon.led().call("GetLight") == ["#0000ff"])
    desktop.close(steady, EXPIRED)
    assert expect(daemon, "mail:normal", "chat:normal", "keys:normal")["chat:normal"]["showing"]

    for _ in range(100):  # more than a user may have
        desktop.send_hints()
    desktop.send("--urgency", "low")
    expect(daemon, "mail:normal", "chat:normal", "keys:normal", "normal", "low")
    assert desktop.process.err().count("\n") == 1


def test_a_rule_that_a_later_daemon_refuses_spoils_no_other(desktop, start_daemon):
    rules = desktop.shell.folder / "rules.toml"
    rules.write_text('[rules.typo]\nurgency = "low"\npattern = "blnk"\n')
    desktop.start("--rules", rules)
    daemon = start_daemon(RGB)
    desktop.send("--urgency", "low")
    desktop.send()
    expect(daemon, "normal")
    assert 'cannot show desktop:typo:low: unknown pattern "blnk"' in desktop.process.err()


def test_no_session_bus(leddctl, daemon):
    outcome = leddctl("desktop")
    assert outcome.status == os.EX_UNAVAILABLE and "inside your desktop session" in outcome.err
