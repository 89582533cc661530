"""Start, stop, crash and reload of the real process, on the real I2C path."""

import errno
import json
import signal
import subprocess

import pytest

from tests.support.bus import LED, ROOT_PATH, CallError, options, until
from tests.support.daemon import RGB, Daemon
from tests.support.monitor import Monitor

SECOND = '[leds.second]\nchip = "ncp5623c"\nbus = 1\n'


def hex_of(frames):
    return " ".join(frame.data.hex() for frame in frames)


def test_calls_become_bytes(start_tapped, tap):
    daemon = start_tapped()
    daemon.led().call("SetColor", "su", "red", 0)
    assert hex_of(tap.frames()).endswith("5f 60 80 3e")
    daemon.led().call("Apply", "a{sv}", *options(on=False, fade_ms=2000, wait=True))
    assert tap.judge().ramps > 0
    assert tap.judge().is_shut_down
    assert {frame.address for frame in tap.frames()} == {0x38}


def test_state_and_unbound_notifications_survive_a_restart(start_tapped, tap):
    daemon = start_tapped()
    daemon.led().call("SetColor", "su", "blue", 0)
    daemon.manager.set("Muted", "b", "true")
    id = daemon.notify("solid", color="lime", priority=200, timeout_ms=0)
    assert daemon.stop() == 0
    assert tap.judge().is_shut_down
    before = len(tap.frames())
    daemon.start()
    daemon.led().call("TurnOn", "u", 0)
    assert hex_of(tap.frames()[before:]) == "40 60 80 e0 3e 7f"
    assert (daemon.led()["Color"], daemon.led()["Notification"], daemon.manager["Muted"]) == (
        "#0000ff",
        id,
        True,
    )
    assert daemon.notify("flash") == id + 1
    daemon.stop()
    file = daemon.runtime_dir / "notifications.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | {"boot_id": "an earlier boot"}))
    assert daemon.start().listed() == []


@pytest.mark.parametrize("has_runtime_dir", [True, False])
def test_sigkill_in_mid_ramp_and_a_restart_at_once(start_tapped, tap, has_runtime_dir):
    daemon = start_tapped()
    daemon.led().call("Apply", "a{sv}", *options(color="white", fade_ms=6000, fade="hardware"))
    until(lambda: tap.judge().ramps)
    daemon.stop(signal.SIGKILL)
    if not has_runtime_dir:
        at = daemon.command.index("--runtime-dir")
        del daemon.command[at : at + 2]
    daemon.start().led().call("SetColor", "su", "lime", 0)
    assert tap.judge().currents_ma() == [0, 30, 0]


def test_clean_up_acts_only_after_a_crash(start_tapped, tap):
    def clean_up():
        return subprocess.run([*daemon.command, "--clean-up"], env=daemon.env, capture_output=True).returncode

    daemon = start_tapped()
    daemon.led().call("SetColor", "su", "red", 0)
    assert clean_up() == 1
    daemon.stop(signal.SIGKILL)
    daemon.config_file.write_text("broken since the start")
    assert tap.judge().currents_ma() == [30, 0, 0]
    assert clean_up() == 0
    assert tap.judge().is_shut_down
    frames = tap.frames()
    assert (clean_up(), tap.frames()) == (0, frames)


def test_clean_up_keeps_the_resting_light_and_not_the_startup_one(start_tapped, tap):
    daemon = start_tapped('on_stop = "keep"\nstartup = { color = "blue" }')
    daemon.led().call("SetColor", "su", "red", 0)
    daemon.stop()
    (daemon.runtime_dir / "running").touch()
    subprocess.run([*daemon.command, "--clean-up"], env=daemon.env, check=True)
    assert tap.judge().currents_ma() == [30, 0, 0]


def test_halt_shows_on_halt_without_a_bus(bus, start_tapped, tap):
    daemon = start_tapped('on_halt = { color = "lime" }')
    daemon.stop()
    bus.close()
    assert tap.judge().is_shut_down
    subprocess.run([*daemon.command, "--halt"], env=daemon.env, check=True)
    assert tap.judge().currents_ma() == [0, 30, 0]


def test_a_second_daemon_exits_before_it_touches_hardware(start_tapped, tap):
    daemon = start_tapped()
    daemon.led().call("SetColor", "su", "red", 0)
    frames = tap.frames()
    second = subprocess.run(daemon.command, env=daemon.env, capture_output=True, text=True, timeout=30)
    assert (second.returncode, tap.frames()) == (1, frames)
    assert "already owns org.leddaemon1" in second.stderr


def test_when_the_bus_goes_the_lights_are_made_safe(bus, start_tapped, tap):
    daemon = start_tapped()
    daemon.led().call("SetColor", "su", "red", 2000)
    bus.close()
    assert daemon.process.wait(timeout=30) == 1
    assert tap.judge().is_shut_down
    assert "the bus has gone away" in daemon.log
    assert "#ff0000" in (daemon.state_dir / "state.json").read_text()
    again = subprocess.run(daemon.command, env=daemon.env, capture_output=True, text=True, timeout=30)
    assert (again.returncode, again.stderr.count("\n")) == (1, 1)
    assert "cannot connect" in again.stderr


def test_a_chip_that_goes_away_says_why_and_comes_back(bus, start_tapped, tap):
    daemon = start_tapped()
    led = daemon.led()
    for code, remedy in [
        *((code, "NCP5623B is 0x38") for code in (errno.ENXIO, errno.EREMOTEIO, errno.ENODEV)),
        (errno.EBUSY, 'chip = "sysfs"'),
        (errno.ETIMEDOUT, "timed out"),
        (errno.EAGAIN, "arbitration"),
    ]:
        tap.fault(code)
        answer = bus.gdbus(led.path, f"{LED}.SetColor", "blue", 0)
        assert "org.leddaemon1.Error.Hardware" in answer
        assert remedy in answer
        assert (led["Available"], remedy in led["Error"]) == (False, True)
    tap.fault(0)
    until(lambda: led["Available"])
    assert tap.judge().currents_ma() == [0, 0, 30]
    assert (daemon.log.count("is unavailable"), daemon.log.count("available again")) == (4, 1)


def test_a_bus_that_appears_late(start_tapped, tap):
    tap.bus.unlink()
    led = start_tapped('startup = { color = "red" }').led()
    assert "i2c-dev" in until(lambda: led["Error"])
    tap.bus.touch()
    until(lambda: led["Available"])
    assert tap.judge().currents_ma() == [30, 0, 0]


def test_a_hung_transfer_holds_up_neither_other_chips_nor_the_stop(bus, start_daemon, tap, tmp_path):
    other = tmp_path / "other-bus"
    other.touch()
    daemon = start_daemon(tap.config + SECOND.replace("1\n", f'"{other}"\n'), simulate=False, env=tap.env)
    daemon.led().call("Resync")
    daemon.led("second").call("Resync")
    tap.fault(0, delay_ms=1_000_000)
    with pytest.raises(CallError, match="hung"):
        daemon.led().call("SetColor", "su", "red", 0)
    tap.fault(0)
    daemon.led("second").call("SetColor", "su", "red", 0)
    assert (daemon.led()["Available"], daemon.led("second")["Available"]) == (False, True)
    assert daemon.stop() == 0
    assert hex_of(tap.frames()).endswith("5f 60 80 3e 20 00")


def test_reload(bus, start_daemon, tmp_path):
    daemon = start_daemon(RGB, flags=["--log-level", "debug"])
    monitor = Monitor(bus, tmp_path)
    daemon.led().call("SetColor", "su", "red", 0)
    writes = daemon.log.count("0x38: ")
    daemon.config_file.write_text(RGB + SECOND + '[patterns.door]\nlike = "blink"')
    daemon.manager.call("Reload")
    assert (daemon.led("second")["Chip"], daemon.notifications["Patterns"][-1]) == ("ncp5623c", "door")
    daemon.config_file.write_text(RGB + "adress = 1\nrset_ohm = 48")
    with pytest.raises(CallError, match=r"(?s)48k.*adress"):
        daemon.manager.call("Reload")
    assert len(daemon.manager["Leds"]) == 2
    daemon.config_file.write_text(RGB)
    daemon.process.send_signal(signal.SIGHUP)
    until(lambda: len(daemon.manager["Leds"]) == 1)
    for member in ("InterfacesAdded", "InterfacesRemoved"):
        ((sender_path, path, interfaces),) = monitor.signals(member)
        assert (sender_path, path, LED in interfaces) == (ROOT_PATH, f"{ROOT_PATH}/leds/second", True)
    monitor.close()
    assert daemon.log.count("0x38: ") == writes


def test_with_no_led_it_runs_and_says_so(start_daemon):
    daemon = start_daemon("")
    assert "no LED is configured" in daemon.log
    assert daemon.manager["Leds"] == []
    with pytest.raises(CallError, match="no LED is configured"):
        daemon.notify("blink")
    assert daemon.stop(signal.SIGINT) == 0


def test_folders_that_cannot_be_written_do_not_stop_the_lights(bus, tmp_path):
    daemon = Daemon(bus, tmp_path, RGB)
    daemon.state_dir.symlink_to("/proc/version/state")
    daemon.runtime_dir.symlink_to("/proc/version/run")
    try:
        daemon.start().led().call("SetColor", "su", "red", 0)
        assert (daemon.led()["Currents"], daemon.stop()) == ([30, 0, 0], 0)
        assert "Traceback" not in daemon.log
    finally:
        daemon.close()
