"""The scripts that systemd runs at a shutdown, among stand-ins. tests/qemu has the real thing."""

import os
import signal
import subprocess
from contextlib import suppress

import pytest

from tests.support.bus import ROOT

FILESYSTEMS = "nodev\ttmpfs\nnodev\tubifs\nnodev\toverlay\n\text4\n\tvfat\n"
AT_REST = """\
20 1 179:2 / / ro,relatime shared:1 - ext4 /dev/root ro,errors=remount-ro
21 20 0:19 / /run rw,nosuid - tmpfs tmpfs rw,mode=755
"""


def write_program(file, text):
    file.write_text(f"#!/bin/sh\n{text}\n")
    file.chmod(0o755)


class Hook:
    """systemd/halt-hook, with each of its paths moved into a folder."""

    def __init__(self, folder):
        self.folder = folder
        self.config, self.mounts = folder / "etc/leddaemon/config.toml", folder / "proc/self/mountinfo"
        for name in ("etc/leddaemon/config.d", "run/leddaemon", "proc/self", "usr/bin"):
            (folder / name).mkdir(parents=True)
        self.config.write_text('on_halt = "off"\n')
        self.mounts.write_text(AT_REST)
        (folder / "proc/filesystems").write_text(FILESYSTEMS)
        write_program(folder / "usr/bin/leddaemon", 'echo "$1"')
        self.script = (ROOT / "systemd/halt-hook").read_text()
        for path in ("/etc/", "/run/", "/proc/", "/usr/bin/"):
            self.script = self.script.replace(path, f"{folder}{path}")

    def run(self, action="poweroff"):
        """Returns what it has printed. A file takes that, as a program may outlive the hook."""
        with (self.folder / "out").open("w+") as out:
            command = ["sh", "-c", self.script, "hook", action]
            with subprocess.Popen(command, stdout=out, stderr=out, start_new_session=True) as hook:
                assert hook.wait(60) == 0
            with suppress(ProcessLookupError):
                os.killpg(hook.pid, signal.SIGKILL)  # the group is the one that we gave it
            out.seek(0)
            return out.read().strip()


@pytest.fixture
def hook(tmp_path):
    return Hook(tmp_path)


def test_the_hook_acts_at_a_power_off_and_a_halt_only(hook):
    printed = [hook.run(action) for action in ("poweroff", "halt", "reboot", "kexec")]
    assert printed == ["--halt", "--halt", "", ""]


def test_the_hook_starts_nothing_without_on_halt_or_a_service(hook):
    hook.config.write_text('#on_halt = "off"\n')
    assert hook.run() == ""
    (hook.config.parent / "config.d/halt.toml").write_text('leds.status.on_halt = "off"\n')
    assert hook.run() == "--halt"
    (hook.folder / "run/leddaemon").rmdir()
    assert hook.run() == ""


@pytest.mark.parametrize(
    ("mount", "is_skipped"),
    [
        ("/ /boot rw - vfat /dev/mmcblk0p1 rw,fmask=0022", True),
        ("/ /data rw - ubifs ubi0:data rw", True),
        ("/etc /mnt ro - ext4 /dev/sda1 rw", True),
        ("/ /data ro - ubifs ubi0:data ro", False),
        ("/ /etc rw - overlay overlay rw,upperdir=/run/etc", False),
    ],
)
def test_the_hook_does_not_call_a_writable_disk_safe(hook, mount, is_skipped):
    hook.mounts.write_text(f"{AT_REST}22 20 8:1 {mount}\n")
    assert ("mounted writable" if is_skipped else "--halt") in hook.run()


@pytest.mark.slow
def test_the_hook_gives_up_on_a_program_that_hangs(hook):
    write_program(hook.folder / "usr/bin/leddaemon", "sleep 600")
    assert hook.run() == "leddaemon: gave up on on_halt after 5 s"


def test_the_wait_ends_when_only_waiting_jobs_and_devices_are_left(tmp_path):
    left = "1 leddaemon-shutdown.service stop running\n2 dbus.service stop waiting\n"
    left += "3 dev-mapper-data.device stop running\n"
    busy = f"{left}4 database.service stop running\n"
    for number, jobs in enumerate([busy, left, busy, left, left, busy]):
        (tmp_path / f"look-{number}").write_text(jobs)
    write_program(tmp_path / "systemctl", 'set -- look-*; cat "$1"; rm "$1"')
    env = {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    subprocess.run([ROOT / "systemd/await-shutdown"], cwd=tmp_path, env=env, check=True, timeout=60)
    assert [file.name for file in tmp_path.glob("look-*")] == ["look-5"]
