"""`leddctl desktop` beside the real dunst and xfce4-notifyd, under Xvfb on a private session bus."""

import signal
import subprocess
from pathlib import Path

import pytest

from tests.ctl.desktop_session import Session, expect
from tests.ctl.notification_server import NAME
from tests.support.bus import ROOT, until
from tests.support.daemon import RGB

pytestmark = pytest.mark.slow

CRITICAL = ("--urgency", "critical")
STAYS = ("--expire-time", "0")
FLEETING = ("--expire-time", "200")
VOLUME = ("--hint", "string:x-canonical-private-synchronous:volume", "--hint", "int:value:40")

DUNSTRC = """
[player]
appname = player
set_stack_tag = song
[thrown-away]
appname = thrown-away
format = ""
[skipped]
appname = skipped
skip_display = yes
"""


def xfce_program(name):
    found = [*Path("/usr/lib").glob(f"*/xfce4/*/{name}")]
    assert found, f"{name} is missing; install xfce4-notifyd and xfconf"
    return found[0]


class Desktop(Session):
    def start_dunst(self):
        (self.shell.folder / "dunstrc").write_text(DUNSTRC)
        self.server = self.start_service(NAME, "dunst", "-config", "dunstrc")

    def start_xfce(self):
        if not self.is_owned("org.xfce.Xfconf"):
            self.start_service("org.xfce.Xfconf", xfce_program("xfconfd"))
        self.server = self.start_service(NAME, xfce_program("xfce4-notifyd"))

    def stop_server(self, how):
        self.server.send_signal(how)
        self.server.wait(30)
        until(lambda: not self.is_owned(NAME))

    def xfconf(self, setting, *flags):
        self.run("xfconf-query", "--channel", "xfce4-notifyd", "--property", setting, *flags)

    def xfce_do_not_disturb(self, is_on):
        self.xfconf("/do-not-disturb", "--create", "--type", "bool", "--set", str(is_on).lower())

    def wait_for_dunst_to_show_nothing(self):
        until(lambda: self.run("dunstctl", "count", "displayed").strip() == "0")


@pytest.fixture(scope="module")
def display():
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as xvfb:
        try:
            number = xvfb.stdout.readline().strip()
            assert number, "Xvfb did not start"
            yield f":{number}"
        finally:
            xvfb.terminate()


@pytest.fixture
def desktop(display, shell, monkeypatch):
    monkeypatch.setenv("DISPLAY", display)
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(shell.folder))
    monkeypatch.setenv("NO_AT_BRIDGE", "1")
    for name in ("WAYLAND_DISPLAY", "XDG_CACHE_HOME", "SESSION_MANAGER"):
        monkeypatch.delenv(name, raising=False)
    desktop = Desktop(shell, monkeypatch)
    yield desktop
    desktop.bus.close()


@pytest.fixture
def daemon(start_daemon):
    return start_daemon(RGB)


@pytest.fixture
def dunst(desktop, daemon):
    desktop.start_relay()
    desktop.start_dunst()
    return desktop


@pytest.fixture
def xfce(desktop, daemon):
    desktop.start_relay()
    desktop.start_xfce()
    return desktop


@pytest.mark.parametrize(
    ("flags", "summaries"),
    [
        pytest.param((), ["Battery low"] * 3, id="duplicates"),
        pytest.param(("--hint", "string:x-dunst-stack-tag:battery"), ["10%", "5%"], id="stack tag"),
        pytest.param(("--app-name", "player"), ["one", "two"], id="stack tag from dunstrc"),
    ],
)
def test_dunst_merges_several_and_one_dismissal_ends_the_light(desktop, daemon, flags, summaries):
    desktop.start_dunst()
    desktop.start_relay("--rules", ROOT / "examples/desktop.toml")
    for summary in summaries:
        desktop.send(*CRITICAL, *flags, summary=summary)
    assert desktop.run("dunstctl", "count", "displayed").strip() == "1"
    expect(daemon, "urgent:critical")
    desktop.run("dunstctl", "close-all")
    expect(daemon)


def test_dunst_lets_one_expire_and_its_light_lingers_until_cleared(dunst, daemon):
    dunst.send(*FLEETING, summary="missed")
    dunst.wait_for_dunst_to_show_nothing()
    dunst.send(summary="another, which is dismissed")
    dunst.run("dunstctl", "close-all")
    dunst.send(*CRITICAL)
    expect(daemon, "normal", "critical")

    backup = daemon.notify("blink", tag="backup", timeout_ms=0)
    dunst.run("leddctl", "desktop", "--clear")
    assert [entry["id"] for entry in daemon.listed()] == [backup]
    daemon.stop()
    daemon.start()
    dunst.send("--urgency", "low", *STAYS)
    expect(daemon, "backup", "low")


def test_dunst_shows_no_popup_and_there_is_no_light(dunst, daemon):
    dunst.send("--app-name", "thrown-away")
    dunst.send("--app-name", "skipped")
    dunst.send(*CRITICAL)
    expect(daemon, "critical")


def test_dunst_paused(dunst, daemon):
    dunst.send(*STAYS)
    expect(daemon, "normal")
    dunst.run("dunstctl", "set-paused", "true")
    expect(daemon)
    dunst.send("--urgency", "low", *STAYS)
    dunst.send(*CRITICAL)
    expect(daemon, "critical")
    dunst.run("dunstctl", "set-paused", "false")
    expect(daemon, "low", "normal", "critical")

    dunst.server.send_signal(signal.SIGUSR1)  # dunst announces neither of these
    expect(daemon, "critical")
    dunst.server.send_signal(signal.SIGUSR2)
    expect(daemon, "low", "normal", "critical")


def test_dunst_is_paused_before_the_relay_starts_and_forgets_it_in_a_restart(desktop, daemon):
    desktop.start_dunst()
    desktop.run("dunstctl", "set-paused", "true")
    desktop.start_relay()
    desktop.send(*STAYS)
    desktop.send(*CRITICAL)
    expect(daemon, "critical")
    desktop.stop_server(signal.SIGTERM)
    desktop.start_dunst()
    desktop.send("--urgency", "low", *STAYS)
    expect(daemon, "low")


@pytest.mark.parametrize("start_server", [Desktop.start_dunst, Desktop.start_xfce])
def test_volume_popups_get_no_light(desktop, daemon, start_server):
    start_server(desktop)
    desktop.start_relay("--rules", ROOT / "examples/desktop.toml")
    desktop.send(*VOLUME, *STAYS)
    desktop.send("--hint", "int:value:70", *STAYS, summary="brightness")
    desktop.send(*CRITICAL)
    expect(daemon, "urgent:critical")


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
@pytest.mark.parametrize("start_server", [Desktop.start_dunst, Desktop.start_xfce])
def test_a_server_that_quits_takes_the_lights_of_its_popups_along(desktop, daemon, start_server, how):
    start_server(desktop)
    desktop.start_relay()
    first = desktop.send(*CRITICAL)
    expect(daemon, "critical")
    desktop.stop_server(how)
    expect(daemon)
    start_server(desktop)
    assert desktop.send(*STAYS) == first  # the ids start again
    expect(daemon, "normal")


def test_xfce_reports_an_expiry(desktop, daemon):
    desktop.write_rules('[rules.all]\ntimeout = "never"\n')  # so that only the report can end a light
    desktop.start_xfce()
    desktop.start_relay()
    desktop.send(*FLEETING)
    low = desktop.send("--urgency", "low", *STAYS)
    expect(daemon, "all:normal", "all:low")
    desktop.send("--urgency", "low", *FLEETING, "--replace-id", str(low))
    expect(daemon, "all:normal")


def test_xfce_do_not_disturb(xfce, daemon):
    xfce.xfce_do_not_disturb(True)
    xfce.send()
    xfce.send(*CRITICAL)
    expect(daemon, "critical")
    xfce.xfce_do_not_disturb(False)
    xfce.send("--urgency", "low", *STAYS)
    expect(daemon, "critical", "low")  # the first never had a pop-up, so nobody could dismiss it

    xfce.xfce_do_not_disturb(True)
    expect(daemon, "critical")
    xfce.xfconf("/do-not-disturb", "--reset")
    xfce.send(*STAYS)
    until(lambda: "desktop:normal" in [entry["tag"] for entry in daemon.listed()])


def test_xfce_mutes_an_application(xfce, daemon):
    xfce.xfconf("/applications/muted_applications", "--create", "--force-array", "-t", "string", "-s", "ads")
    xfce.send("--app-name", "ads")
    xfce.send("--urgency", "low", *STAYS)
    expect(daemon, "low")
