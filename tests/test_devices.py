"""systemd/devices on a small image: a root folder that has only programs of Buildroot's default BusyBox."""

import os
import re
import shutil
import socket
import stat
import subprocess
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parent.parent / "systemd/devices"
# Buildroot's package/busybox/busybox.config has these. It has no stat, timeout or setfacl.
APPLETS = ["chmod", "chown", "find", "grep", "id", "sed"]
ROOT, DAEMON, OTHER = 0, 901, 902
VIDEO = 44
LED, SCREEN, PWM = "/sys/class/leds/a b", "/sys/class/backlight/panel", "/sys/class/pwm/pwmchip0"

pytestmark = pytest.mark.skipif(os.geteuid() != 0, reason="only root can give files away")


class Image:
    def __init__(self, root):
        self.root = root
        # The shell is dash, since Debian's BusyBox shell finds all its applets whatever the path is.
        for name, place in {"busybox": "/bin/busybox", "dash": "/bin/sh"}.items():
            program = shutil.which(name)
            self._copy(program, place)
            for library in re.findall(r"/\S+", subprocess.getoutput(f"ldd {program}")):
                self._copy(library, library)
        for applet in APPLETS:
            (root / "bin" / applet).symlink_to("busybox")
        self._copy(SCRIPT, "/devices")
        self.add("/bin/udevadm", 0o755, text="#!/bin/sh\n")
        self.add("/etc/passwd", text=f"root:x:0:0::/:\nleddaemon:x:{DAEMON}:{DAEMON}::/:\n")
        self.add("/etc/group", text=f"root:x:0:\nvideo:x:{VIDEO}:\nleddaemon:x:{DAEMON}:\n")
        self.add("/dev/null")

    def path(self, file):
        return self.root / file.lstrip("/")

    def add(self, file, mode=0o644, user=ROOT, group=ROOT, text=""):
        self.path(file).parent.mkdir(parents=True, exist_ok=True)
        self.path(file).write_text(text)
        self.path(file).chmod(mode)
        os.chown(self.path(file), user, group)

    def rights(self, file):
        found = self.path(file).stat()
        return stat.S_IMODE(found.st_mode), found.st_uid, found.st_gid

    def run(self, *arguments):
        """Its status, and all that it said."""
        chroot = shutil.which("chroot", path="/usr/sbin:/usr/bin")
        done = subprocess.run([chroot, self.root, "/devices", *arguments], capture_output=True, text=True)
        return done.returncode, done.stdout + done.stderr

    def _copy(self, source, file):
        self.path(file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source, self.path(file))


@pytest.fixture
def image(tmp_path):
    return Image(tmp_path)


@pytest.mark.parametrize(
    ("kind", "device", "file", "before", "after"),
    [
        ("node", "/dev/i2c-1", "", (0o600, ROOT, ROOT), (0o660, DAEMON, ROOT)),
        ("node", "/dev/spidev0.0", "", (0o660, ROOT, VIDEO), (0o660, DAEMON, VIDEO)),
        ("led", LED, "/brightness", (0o644, ROOT, ROOT), (0o664, DAEMON, ROOT)),
        ("led", LED, "/uevent", (0o644, ROOT, ROOT), (0o664, DAEMON, ROOT)),
        ("led", LED, "/ports/usb1-port1", (0o600, ROOT, ROOT), (0o620, DAEMON, ROOT)),
        ("led", LED, "/max_brightness", (0o444, ROOT, ROOT), (0o444, ROOT, ROOT)),
        ("led", LED, "/power/control", (0o644, ROOT, ROOT), (0o644, ROOT, ROOT)),
        ("led", LED + "kbd_backlight", "/brightness", (0o664, ROOT, VIDEO), (0o664, ROOT, VIDEO)),
        ("pwm", PWM, "/pwm0/period", (0o644, ROOT, ROOT), (0o664, DAEMON, ROOT)),
        ("backlight", SCREEN, "/brightness", (0o664, ROOT, VIDEO), (0o664, DAEMON, VIDEO)),
        ("backlight", SCREEN, "/bl_power", (0o644, ROOT, ROOT), (0o664, DAEMON, ROOT)),
        ("backlight", SCREEN, "/uevent", (0o644, ROOT, ROOT), (0o644, ROOT, ROOT)),
    ],
)
def test_a_device_is_shared_and_taken_back(image, kind, device, file, before, after):
    image.add(device + file, *before)
    for _ in range(2):
        assert (image.run(kind, device), image.rights(device + file)) == ((0, ""), after)
    assert image.run("revoke") == (0, "")
    # A node keeps the mode that let root's group in.
    assert image.rights(device + file) == (after[0] if kind == "node" else before[0], *before[1:])


def test_a_screen_that_is_already_there_is_granted(image, monkeypatch):
    image.path("/run/udev").mkdir(parents=True)
    monkeypatch.chdir(image.path("/run/udev"))
    with socket.socket(socket.AF_UNIX) as control:
        control.bind("control")
    assert image.run("grant") == (0, "")
    image.add(f"{SCREEN}/brightness")
    assert (image.run("grant"), image.rights(f"{SCREEN}/brightness")) == ((0, ""), (0o664, DAEMON, ROOT))


@pytest.mark.parametrize("kind", ["node", "led", "pwm", "backlight"])
def test_a_device_that_has_vanished_is_no_error(image, kind):
    assert image.run(kind, "/gone") == (0, "")


@pytest.mark.parametrize("applet", APPLETS)
def test_a_missing_program_is_named(image, applet):
    image.path(f"/bin/{applet}").unlink()
    assert image.run("led", LED) == (1, f"/devices: the program {applet} is missing; install it\n")


@pytest.mark.parametrize(("kind", "device"), [("node", f"{LED}/brightness"), ("led", LED)])
def test_a_missing_user_is_named(image, kind, device):
    image.add(f"{LED}/brightness")
    image.add("/etc/passwd", text="root:x:0:0::/:\n")
    status, said = image.run(kind, device)
    assert (status, "user leddaemon" in said) == (1, True)


def test_a_refused_change_is_not_hushed_up(image):
    image.add(f"{LED}/brightness")
    image.path("/bin/chown").unlink()
    image.add("/bin/chown", 0o755, text="#!/bin/sh\necho 'Read-only file system' >&2; exit 1\n")
    assert image.run("led", LED) == (1, "/devices: Read-only file system\n")


def test_a_node_is_not_taken_from_another_user(image):
    image.add("/dev/i2c-1", 0o600, OTHER)
    status, said = image.run("node", "/dev/i2c-1")
    assert (status, image.rights("/dev/i2c-1")) == (1, (0o600, OTHER, ROOT))
    assert "belongs to another user" in said
