"""`leddctl desktop` between the real notify-send and the real daemon, with servers of our own."""

import os
import signal

import pytest

from leddaemon.bus.connection import Variant
from tests.ctl.desktop_session import SECRET, Session, expect
from tests.ctl.notification_server import (
    DISMISSED,
    EXPIRED,
    GnomeServer,
    NotificationServer,
    PlasmaServer,
)
from tests.support.bus import ROOT, until
from tests.support.daemon import RGB

LOW = ("--urgency", "low", "--expire-time", "0")  # without a time, its light would end after 30 s


class Desktop(Session):
    def send_hints(self, **hints):
        return self.server.call("Notify", "susssasa{sv}i", "app", 0, "", SECRET, SECRET, [], hints, -1)[0]

    def close(self, id, reason=DISMISSED, **how):
        self.server.emit("NotificationClosed", "uu", id, reason, **how)


@pytest.fixture
def desktop(shell, monkeypatch, request):
    desktop = Desktop(shell, monkeypatch)
    desktop.server = getattr(request, "param", NotificationServer)(desktop.bus.address)
    yield desktop
    desktop.server.close()
    desktop.bus.close()


def with_server(kind):
    return pytest.mark.parametrize("desktop", [kind], indirect=True)


def test_unread_ones_show_until_dismissed(desktop, start_daemon):
    daemon = start_daemon(RGB, flags=["--log-level", "debug"])
    desktop.start_relay()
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

    fleeting = [desktop.send(*LOW), desktop.send("--transient")]
    expect(daemon, "low", "normal")
    for id in fleeting:
        desktop.close(id, EXPIRED)
    expect(daemon)

    picture = Variant("(iiibiiay)", [256, 256, 1024, True, 8, 4, bytes(256 * 1024)])
    desktop.send_hints(urgency=Variant("y", 2), **{"image-data": picture})
    desktop.send_hints(urgency=Variant("s", "high"), category=Variant("u", 7))
    expect(daemon, "normal", "critical")

    desktop.relay.terminate()
    assert desktop.relay.wait(30) == -signal.SIGTERM
    expect(daemon)
    assert desktop.relay.out() + desktop.relay.err() == "leddctl: watching desktop notifications; rules: 0\n"
    assert SECRET not in daemon.log and not daemon.led()["On"]


def test_it_outlives_the_daemon_and_respects_cancel(desktop, start_daemon):
    desktop.start_relay()
    desktop.send()
    daemon = start_daemon(RGB)
    expect(daemon, "normal")
    for how in (signal.SIGTERM, signal.SIGKILL):
        daemon.stop(how)
        daemon.start()
        expect(daemon, "normal")

    daemon.notifications.call("CancelAll")
    desktop.send(*LOW)
    expect(daemon, "low")
    desktop.close(desktop.send("--urgency", "critical"))
    desktop.close(desktop.send())  # the cancelled one counts as read, so none is left
    desktop.send("--urgency", "critical")
    expect(daemon, "low", "critical")

    desktop.server.close()  # the pop-ups go with their server, and so do their lights
    expect(daemon)
    desktop.bus.close()
    assert desktop.relay.wait(30) == 69 and "session bus has gone away" in desktop.relay.err()


def test_rules(desktop, daemon):
    desktop.write_rules(
        (ROOT / "examples/desktop.toml").read_text()
        + '[rules.steady]\napp = "steady"\npattern = "solid"\ncolor = "blue"\npriority = 255\n'
        + 'linger = "50ms"\n'
        + '[rules.keys]\napp = "keys"\nled = "keys"\n'
    )
    desktop.start_relay()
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
    desktop.send(*LOW)
    expect(daemon, "mail:normal", "chat:normal", "keys:normal", "normal", "low")
    assert desktop.relay.err().count("\n") == 1


def test_a_rule_that_a_later_daemon_refuses_spoils_no_other(desktop, start_daemon):
    rules = desktop.shell.folder / "rules.toml"
    rules.write_text('[rules.typo]\nurgency = "low"\npattern = "blnk"\n')
    desktop.start_relay("--rules", rules)
    daemon = start_daemon(RGB)
    desktop.send(*LOW)
    desktop.send()
    expect(daemon, "normal")
    assert 'cannot show desktop:typo:low: unknown pattern "blnk"' in desktop.relay.err()


def test_no_session_bus(leddctl, daemon):
    outcome = leddctl("desktop")
    assert outcome.status == os.EX_UNAVAILABLE and "inside your desktop session" in outcome.err


@with_server(GnomeServer)
def test_on_gnome_the_shell_is_heard_behind_its_proxy(desktop, daemon):
    desktop.start_relay("--led", "ke*")
    critical, _normal = desktop.send("--urgency", "critical"), desktop.send()
    assert expect(daemon, "critical", "normal")["normal"]["led"] == "keys"
    desktop.server.close_in_shell(critical)
    expect(daemon, "normal")

    desktop.server.restart_shell()
    expect(daemon)
    again = desktop.send("--urgency", "critical")
    assert again == critical  # the same id, from another shell
    expect(daemon, "critical")
    desktop.server.close_in_shell(again)
    expect(daemon)


@with_server(GnomeServer)
def test_on_gnome_a_gtk_notification_ends_when_the_shell_s_file_lacks_it(desktop, daemon):
    def add(app, **entries):
        variants = {key: Variant("s", value) for key, value in entries.items()}
        desktop.server.call_gtk("AddNotification", "ssa{sv}", app, "id", variants)

    desktop.start_relay()
    add("org.a", title=SECRET)
    add("org.b", priority="urgent")
    desktop.send(*LOW)
    expect(daemon, "normal", "critical", "low")
    desktop.server.call_gtk("RemoveNotification", "ss", "org.b", "id")
    expect(daemon, "normal", "low")
    (desktop.shell.folder / ".local/share/gnome-shell").mkdir(parents=True)  # with no file, nothing is listed
    expect(daemon, "low")


def test_rules_on_the_text_light_several_leds_and_pass_no_text_on(desktop, daemon, bus):
    desktop.write_rules(
        f'[rules.boss]\nsummary = "*{SECRET} boss*"\npattern = "code:4"\nleds = ["status", "p*"]\n'
        '[rules.other]\nbody = "* body"\nled = "ke*"\n'
    )
    traffic = desktop.shell.start("busctl", f"--address={bus.address}", "monitor")
    until(lambda: "Monitoring" in traffic.err())
    desktop.start_relay()
    boss, _other = desktop.send(summary=f"From the {SECRET} Boss"), desktop.send()
    lights = expect(daemon, "boss:normal", "other:normal")
    assert lights["boss:normal"]["pattern"] == "code:4" and lights["other:normal"]["led"] == "keys"
    assert lights["boss:normal"]["leds"] == ["status", "power", "panel"]
    desktop.close(boss)
    expect(daemon, "other:normal")
    until(lambda: "Member=Cancel" in traffic.out())
    assert SECRET not in traffic.out() + desktop.relay.err() + daemon.log


def test_it_ends_when_the_daemon_s_bus_goes(desktop, bus):
    desktop.start_relay()
    bus.close()
    assert desktop.relay.wait(30) == 69 and "the bus has gone away" in desktop.relay.err()


@with_server(PlasmaServer)
def test_do_not_disturb_and_clear(desktop, start_daemon, leddctl, monkeypatch):
    daemon = start_daemon(RGB)
    desktop.server.inhibit(True)  # before the relay is there to hear it
    desktop.start_relay()
    held_back = desktop.send()
    desktop.send("--urgency", "critical")
    expect(daemon, "critical")
    desktop.server.inhibit(False)
    expect(daemon, "critical", "normal")
    desktop.server.inhibit(True)
    critical = expect(daemon, "critical")["critical"]

    others = [daemon.notify("blink", tag=tag, timeout_ms=0) for tag in ("backup", "desktop:x:normal")]
    assert leddctl("desktop", "--clear", "--json").json == {"cancelled": [critical["id"]]}
    assert sorted(entry["id"] for entry in daemon.listed()) == others
    daemon.notifications.call("CancelAll")
    desktop.server.inhibit(False)
    desktop.send("--replace-id", str(held_back))  # an update that says nothing new
    desktop.send(*LOW)
    expect(daemon, "low")

    daemon.stop()
    assert leddctl("desktop", "--clear") == (0, "", "")
    daemon.start()
    desktop.send("--replace-id", str(held_back), summary="news")
    expect(daemon, "normal")

    with monkeypatch.context() as over_ssh:
        over_ssh.setenv("DBUS_SESSION_BUS_ADDRESS", f"unix:path={desktop.shell.folder}/no-bus")
        assert leddctl("desktop", "--clear") == (0, "", "")
    desktop.send("--urgency", "critical")
    expect(daemon, "critical")


def test_a_light_ends_though_the_server_reports_nothing(desktop, start_daemon):
    daemon = start_daemon(RGB + '[patterns.brief]\nlike = "blink"\ntimeout_ms = 600000\n')
    desktop.write_rules(
        '[rules.short]\napp = "short"\nlinger = "50ms"\n'
        '[rules.endless]\napp = "endless"\nlinger = "forever"\n'
        '[rules.brief]\napp = "brief"\npattern = "brief"\n'
    )
    desktop.start_relay()
    for app in ("plain", "endless", "brief"):
        desktop.send("--app-name", app)
    short = desktop.send("--app-name", "short", "--expire-time", "0")
    lights = expect(daemon, "normal", "endless:normal", "brief:normal", "short:normal")
    assert 1_700_000 < lights["normal"]["remaining_ms"] <= 1_830_001  # the daemon knows the end too
    assert lights["brief:normal"]["remaining_ms"] <= 600_000  # a pattern's own timeout still holds
    assert "remaining_ms" not in lights["endless:normal"]
    desktop.send("--app-name", "short", "--replace-id", str(short), "--expire-time", "50")
    expect(daemon, "normal", "endless:normal", "brief:normal")


@pytest.mark.slow
def test_an_update_carries_the_light_past_its_first_end(desktop, start_daemon):
    daemon = start_daemon(RGB)
    desktop.start_relay()
    id = desktop.send("--urgency", "low", "--expire-time", "4000")
    first = expect(daemon, "low")["low"]
    desktop.send(*LOW, "--replace-id", str(id))
    until(lambda: any(entry["id"] != first["id"] for entry in daemon.listed()))
    assert expect(daemon, "low")["low"]["remaining_ms"] > 1_700_000


@pytest.mark.slow
def test_a_server_that_ignores_our_questions_still_gets_its_light(desktop, start_daemon):
    daemon = start_daemon(RGB)
    desktop.server.unanswered_members = {"Get"}
    desktop.start_relay()
    id = desktop.send()
    expect(daemon, "normal")
    desktop.close(id)
    expect(daemon)


def test_mistakes_in_the_flags(leddctl, daemon):
    for flags, problem in {
        ("--clear", "--check"): "--clear reads no rules",
        ("--led", "key"): 'unknown LED "key"; did you mean "keys"?',
    }.items():
        outcome = leddctl("desktop", *flags)
        assert outcome.status == 2 and problem in outcome.err
