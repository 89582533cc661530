"""The files in examples/, against the real daemon. Units are verified, and their commands run by hand."""

import os
import re
import shlex
import shutil
import time

import pytest

from tests.ctl.conftest import shell  # noqa: F401
from tests.ctl.support import SLOW_OUTCOMES, patterns_listed
from tests.support.bus import ROOT, until
from tests.support.daemon import RGB

EXAMPLES = ROOT / "examples"

# ruff: noqa: F811


def setting(unit, key):
    return re.findall(rf"^{key}=(.*)", (EXAMPLES / unit).read_text(), re.MULTILINE)


def test_busctl_script(shell, daemon):
    for _ in range(2):
        done = shell.run(EXAMPLES / "busctl.sh", "teal")
    assert (done.returncode, done.stdout) == (0, 'notification 2 blinks for ten seconds\ns "#008080"\n')
    assert (daemon.led()["Brightness"], patterns_listed(daemon)) == (60, ["blink"])


def test_application(shell, start_daemon):
    daemon = start_daemon(RGB + SLOW_OUTCOMES)
    assert "import leddaemon" not in (EXAMPLES / "application.py").read_text().replace("from ", "import ")
    process = shell.start(EXAMPLES / "application.py", "3600")
    until(lambda: patterns_listed(daemon) == ["breathe"])
    process.kill()
    until(lambda: not daemon.listed())

    done = shell.run(EXAMPLES / "application.py", "0")
    assert (done.stdout, done.stderr, patterns_listed(daemon)) == ("done\n", "", ["success"])
    daemon.stop()
    done = shell.run(EXAMPLES / "application.py", "0")
    assert done.stdout == "done\n" and done.stderr.startswith("no LED: ")


def test_failure_hook(shell, daemon):
    def run(line):
        words = shlex.split(re.sub("%[iN]", "backup", line).lstrip("-+").removeprefix("/usr/bin/"))
        assert shell.run(*words).returncode == 0

    assert setting("led-failure.conf", "OnFailure") == ["led-failure@%N.service"]
    run(*setting("led-failure@.service", "ExecStart"))
    (one,) = daemon.listed()
    assert (one["pattern"], one["tag"]) == ("error", "failed:backup") and "remaining_ms" not in one
    run(*setting("led-failure.conf", "ExecStartPost"))
    assert daemon.listed() == []


def test_quiet_hours_agree_with_their_timer(shell, daemon):
    for start, expected in zip(
        setting("led-quiet-hours.timer", "OnCalendar"), [(True, 15), (False, 100)], strict=True
    ):
        # A time zone in which it is ten minutes past that hour.
        ahead_min = (int(start[:2]) * 60 + 10 - int(time.time() // 60)) % (24 * 60)
        zone = f"ZZZ-{ahead_min // 60}:{ahead_min % 60:02}"
        assert shell.run(EXAMPLES / "led-quiet-hours", env=os.environ | {"TZ": zone}).returncode == 0
        assert (daemon.manager["Muted"], daemon.manager["MaxBrightness"]) == expected


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_accepts_the_units(shell):
    units = shell.folder / "units"
    (units / "backup.service.d").mkdir(parents=True)
    (units / "backup.service").write_text("[Service]\nType=oneshot\nExecStart=/bin/true\n")
    (units / "dbus.socket").write_text("[Socket]\nListenStream=%t/bus\nService=backup.service\n")
    sources = [*EXAMPLES.glob("*.service"), *EXAMPLES.glob("*.timer"), EXAMPLES / "led-failure.conf"]
    for source in (*sources, ROOT / "systemd/user/leddctl-desktop.service"):
        text = source.read_text().replace("/usr/bin/", f"{shell.folder}/bin/")
        folder = units / "backup.service.d" if source.suffix == ".conf" else units
        (folder / source.name).write_text(text.replace("/usr/local/bin", str(EXAMPLES)))
    names = (
        "backup.service",
        "led-failure@backup.service",
        "led-quiet-hours.timer",
        "leddctl-desktop.service",
    )
    done = shell.run(
        "systemd-analyze", "verify", "--man=no", *names, env=os.environ | {"SYSTEMD_UNIT_PATH": f"{units}:"}
    )
    about_ours = [line for line in done.stderr.splitlines() if re.search("led-|leddctl|backup", line)]
    assert (done.returncode, about_ours) == (0, [])
