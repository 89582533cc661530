"""The daemon as pip installs it."""

import shutil
import subprocess
from pathlib import Path

import pytest

from tests.qemu.guest.board import shared_with_daemon
from tests.qemu.guest.bus import Led
from tests.qemu.guest.service import CONFIG, PWM, RGB, Service, as_toml
from tests.qemu.guest.shell import JOB, PATIENCE_S, eventually, read, refusal, run, unit_property, write

VENV = Path("/opt/leddaemon")
HOOK = Path("/usr/lib/systemd/system-shutdown/leddaemon")


@pytest.fixture
def own_bus(tmp_path, monkeypatch):
    """No policy is installed, so the daemon and busctl meet on a bus of their own."""
    address = f"unix:path={tmp_path}/bus"
    with subprocess.Popen(["dbus-daemon", "--session", "--nofork", f"--address={address}"]) as bus:
        eventually((tmp_path / "bus").exists)
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", address)
        yield address
        bus.terminate()


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_it_takes_busctl_calls_and_drives_the_i2c_bus(bare_machine, own_bus, trace, tmp_path, origin):
    run("modprobe", "i2c-dev")
    write(tmp_path / "config.toml", as_toml({"status": RGB}))
    target = JOB / f"from-{origin}"
    assert (target / "share/dbus-1/interfaces/org.leddaemon1.Led.xml").exists()
    # With -S, Debian's packages cannot stand in for a dependency that the wheel forgot.
    command = ["python3", "-S", target / "bin/leddaemon", "--config", "config.toml", "--bus", own_bus]
    with subprocess.Popen(command, cwd=tmp_path, env={"PYTHONPATH": target, "PATH": "/usr/bin"}) as daemon:
        try:
            eventually(lambda: "org.leddaemon1" in run("busctl", "list", "--acquired"))
            led = Led("status")
            led.color("red")
            eventually(trace.currents_ma, [30, 0, 0])
            led.fade(20, 3000)
            led.fade(100, 3000)
            led.color("blue")
            assert trace.currents_ma() == [0, 0, 30]
        finally:
            daemon.terminate()
        assert daemon.wait(PATIENCE_S) == 0
    assert trace.chip().ramps > 0
    assert trace.chip().is_shut_down
    write(JOB / f"trace-from-{origin}", trace.text)


def test_the_install_script_sets_up_and_removes_the_service(bare_machine, trace, tmp_path):
    run("tar", "-C", tmp_path, "-xf", JOB / "source.tar")
    script = tmp_path / "systemd/install"
    run("python3", "-m", "venv", "--system-site-packages", "--without-pip", VENV)
    assert "pip install the project there first" in refusal(script, VENV)
    assert "sandbox hides" in refusal(script, "/root/venv")
    (wheel,) = JOB.glob("leddaemon-*.whl")
    run(VENV / "bin/python", "-m", "pip", "install", "--no-index", "--no-deps", wheel)

    service = Service()
    run(script, VENV)
    assert [service.show(name) for name in ("ActiveState", "UnitFileState")] == ["active", "enabled"]
    service.add(**RGB).color("red")
    service.add(chip="ncp9003", **PWM).brightness(100)
    assert (trace.currents_ma(), trace.duties()[-1]) == ([30, 0, 0], 1)
    assert "#ff0000" in run("/usr/local/bin/leddctl", "--json", "status")
    assert f"ExecStart={VENV}/bin/leddctl desktop" in read("/etc/systemd/user/leddctl-desktop.service")
    assert f"{VENV}/bin/leddaemon --halt" in read(HOOK)
    assert unit_property("leddaemon-shutdown.service", "ActiveState") == "active"

    run(script, "--remove")
    assert (service.show("LoadState"), trace.chip().is_shut_down) == ("not-found", True)
    assert (shared_with_daemon(), CONFIG.exists()) == ({False}, True)
    assert run("find", "/etc", "/usr/local", HOOK.parent, "-name", "*led[dc]*") == str(CONFIG.parent)
    shutil.rmtree(VENV)
