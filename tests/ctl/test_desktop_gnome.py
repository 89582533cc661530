"""`leddctl desktop` with a real Gio.Application, and with the real GNOME Shell where it is installed."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest

from leddaemon.ctl.desktop import gnome
from tests.ctl.desktop_session import SECRET, Session, expect
from tests.ctl.notification_server import NAME, GtkServer
from tests.support.bus import options, until

pytestmark = pytest.mark.slow

DEBIAN_PYTHON = "/usr/bin/python3"
CHAT, MAIL = "org.example.Chat", "org.example.Mail"
RULES = f"""
[rules.boss]
app = "{CHAT}"
summary = "*boss*"
pattern = "code:4"
leds = ["status", "p*"]
"""
PORTAL, PORTAL_BACKEND = (Path("/usr/libexec", f"xdg-desktop-portal{end}") for end in ("", "-gtk"))
BACKEND_NAME = "org.freedesktop.impl.portal.desktop.gtk"


class Desktop(Session):
    def start_application(self, id, *prefix):
        """Gives a function that has it obey one line."""
        process = self.shell.start(*prefix, DEBIAN_PYTHON, Path(__file__).with_name("gio_application.py"), id)

        def obey(line):
            before = process.out()
            process.stdin.write(f"{line}\n".encode())
            process.stdin.flush()
            until(lambda: process.out() != before or process.poll() is not None)
            assert process.poll() is None, process.err()

        return obey

    def start_shell_s_proxy(self):
        """Starts the owner of org.freedesktop.Notifications, as a bus that starts services would."""
        service = Path("/usr/share/dbus-1/services/org.gnome.Shell.Notifications.service").read_text()
        self.start_service(NAME, *service.partition("Exec=")[2].splitlines()[0].split())

    def in_shell(self, script):
        shell = ("org.gnome.Shell", "/org/gnome/Shell", "org.gnome.Shell")
        has_worked, result = self.bus.busctl("call", *shell, "Eval", "s", script)
        assert has_worked, result
        return json.loads(result or "null")

    def dismiss(self, title):
        """As the close button does."""
        everything = "Main.messageTray.getSources().flatMap(source => source.notifications)"
        found = f"{everything}.find(one => one.title == {json.dumps(title)})"
        until(lambda: self.in_shell(f"!!{found}"))
        self.in_shell(f"{found}.destroy(2)")


@pytest.fixture
def desktop(shell, monkeypatch, daemon):
    desktop = Desktop(shell, monkeypatch)
    desktop.write_rules(RULES)
    desktop.start_relay()
    yield desktop
    assert desktop.relay.err().count("\n") == 1 and SECRET not in daemon.log
    desktop.bus.close()


@pytest.fixture
def gnome_shell(desktop, monkeypatch, tmp_path_factory):
    if not (shutil.which("gnome-shell") and shutil.which("gjs")):
        pytest.skip("it needs gnome-shell and gjs")
    applications = desktop.shell.folder / ".local/share/applications"
    applications.mkdir(parents=True)
    for id in (CHAT, MAIL):
        (applications / f"{id}.desktop").write_text(
            "[Desktop Entry]\nType=Application\nName=App\nExec=true\n"
        )
    runtime = tmp_path_factory.mktemp("run")  # short, for the path of Wayland's socket
    for name in ("DISPLAY", "XDG_CACHE_HOME", "XDG_STATE_HOME", "XDG_SESSION_ID", "SESSION_MANAGER"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(runtime))
    monkeypatch.setenv("XDG_CURRENT_DESKTOP", "GNOME")
    monkeypatch.setenv("WAYLAND_DISPLAY", "wayland-0")
    monkeypatch.setenv("PULSE_SERVER", f"unix:{runtime}/no-sound")
    monkeypatch.setenv("GSETTINGS_BACKEND", "memory")
    monkeypatch.setenv("NO_AT_BRIDGE", "1")
    flags = ("--headless", "--wayland", "--no-x11", "--sm-disable", "--virtual-monitor", "640x480")
    # The unsafe mode is the Shell's own switch for Eval, by which the test presses the close button.
    return desktop.start_service("org.gtk.Notifications", "gnome-shell", *flags, "--unsafe-mode")


def test_a_gio_application_lights_the_led_and_puts_it_out(desktop, daemon, request):
    server = GtkServer(desktop.bus.address)
    request.addfinalizer(server.close)
    chat, mail = desktop.start_application(CHAT), desktop.start_application(MAIL)
    chat(f"send 1 high {SECRET} from the Boss")
    mail(f"send 1 urgent {SECRET} from the Boss")
    mail("send 2 low news")
    lights = expect(daemon, "boss:normal", "critical", "low")
    assert lights["boss:normal"]["leds"] == ["status", "power", "panel"] and SECRET not in str(lights)
    mail("withdraw 1")
    chat("send 1 normal from a friend")
    expect(daemon, "normal", "low")
    server.close()
    expect(daemon)


def test_the_shell(desktop, daemon, gnome_shell):
    resting = daemon.led("power").call("GetLight")
    chat, mail = desktop.start_application(CHAT), desktop.start_application(MAIL)
    desktop.start_application("org.example.NotInstalled")("send 1 low the Shell refuses this one")
    chat("send 1 normal from the boss")
    mail("send 1 urgent fire")
    expect(daemon, "boss:normal", "critical")
    until(lambda: daemon.led("power").call("GetLight") != resting)
    desktop.dismiss("fire")
    expect(daemon, "boss:normal")
    chat("withdraw 1")
    expect(daemon)
    until(lambda: daemon.led("power").call("GetLight") == resting)
    mail("send 2 normal the last one")
    expect(daemon, "normal")
    desktop.dismiss("the last one")
    expect(daemon)

    desktop.start_shell_s_proxy()
    desktop.send(summary="from notify-send")
    expect(daemon, "normal")
    desktop.dismiss("from notify-send")
    expect(daemon)

    mail("send 3 normal open when the Shell quits")
    expect(daemon, "normal")
    gnome_shell.kill()
    expect(daemon)


@pytest.mark.skipif(not PORTAL_BACKEND.exists(), reason="xdg-desktop-portal-gtk is not installed")
def test_the_portal(desktop, daemon, gnome_shell):
    desktop.start_shell_s_proxy()
    desktop.start_service(BACKEND_NAME, PORTAL_BACKEND)
    desktop.start_service("org.freedesktop.portal.Desktop", PORTAL)
    chat = desktop.start_application(CHAT, "env", "GNOTIFICATION_BACKEND=portal", "GTK_USE_PORTAL=1")
    chat("send 1 urgent through the portal")
    expect(daemon, "critical")
    chat("withdraw 1")
    expect(daemon)

    # Outside a sandbox the portal knows no application's id. This is the call that it makes for a Flatpak.
    backend = (BACKEND_NAME, "/org/freedesktop/portal/desktop", "org.freedesktop.impl.portal.Notification")
    desktop.bus.busctl("call", *backend, "AddNotification", "ssa{sv}", CHAT, "2", *options(title="the boss"))
    expect(daemon, "boss:normal")
    desktop.dismiss("the boss")
    expect(daemon)


@pytest.mark.parametrize("padding", [0, 300, 70_000])  # each size of file has its own size of offsets
def test_the_saved_list_reads_as_glib_wrote_it(tmp_path, padding):
    listed = {CHAT: ["1", "", "séven"], "org.example.Empty": [], MAIL: ["1"]}
    script = f"""
import sys
from gi.repository import GLib
entries = GLib.Variant("a{{sv}}", {{"title": GLib.Variant("s", "x" * {padding})}})
saved = [(app, [(id, entries) for id in ids]) for app, ids in {listed!a}.items()]
sys.stdout.buffer.write(GLib.Variant("a(sa(sv))", saved).get_data_as_bytes().get_data())
"""
    file = tmp_path / "notifications"
    file.write_bytes(subprocess.run([DEBIAN_PYTHON, "-c", script], capture_output=True, check=True).stdout)
    assert gnome.read_saved(file) == {(app, id) for app, ids in listed.items() for id in ids}
