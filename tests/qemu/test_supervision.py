"""What systemd sees of the daemon, and what it does when the daemon fails."""

import os
import signal

from tests.qemu.guest import bus
from tests.qemu.guest.service import DROP_IN, KEYS, RGB, RUNTIME, STATE, UNIT
from tests.qemu.guest.shell import attempt, eventually, read, refusal, write


def await_saved(led, words='"on": true'):
    eventually(
        lambda: STATE.exists() and words in read(STATE).partition(f'"{led.name}"')[2].partition("}")[0]
    )


def test_status_line(service):
    eventually(lambda: service.show("StatusText"), "No LED is configured")
    service.add(**RGB)
    eventually(lambda: service.show("StatusText"), "1 of 1 LEDs available")
    lost = service.add_unchecked(chip="ncp5623b", bus=9)
    wanted = f"1 of 2 LEDs available; {lost.name}: there is no I2C bus"
    eventually(lambda: service.show("StatusText"), lambda status: status.startswith(wanted))


def test_journal_fields(service):
    lost = service.add_unchecked(chip="ncp5623c", bus=9)
    (entry,) = eventually(lambda: service.logged("is unavailable"))
    wanted = {"LED": lost.name, "CHIP": "ncp5623c", "PRIORITY": "4", "SYSLOG_IDENTIFIER": "leddaemon"}
    assert {field: entry.get(field) for field in wanted} == wanted


def test_the_watchdog_is_fed_and_replaces_a_stuck_daemon(service):
    pid, fed_at = service.pid, service.show("WatchdogTimestampMonotonic")
    eventually(lambda: service.show("WatchdogTimestampMonotonic") != fed_at)
    assert service.pid == pid
    os.kill(pid, signal.SIGSTOP)
    service.await_successor(pid)
    assert service.logged("Watchdog timeout")


def test_a_crash_applies_on_stop(service, trace):
    dark, kept = service.add(**RGB), service.add(**KEYS, on_stop="keep")
    dark.color("red")
    kept.brightness(100)
    await_saved(kept)
    service.crash_for_good()
    assert trace.chip().is_shut_down
    assert "KEYS_EN=0" not in trace.levels("KEYS_EN")[1:]
    assert not (RUNTIME / "running").exists()


def test_after_a_crash_in_mid_ramp_the_light_returns_within_the_rules(service, trace):
    led = service.add(**RGB)
    led.color("red")
    await_saved(led, "#ff0000")
    id = bus.notifications.call("Notify", "sa{sv}", "breathe", 1, "timeout_ms", "u", 0)
    eventually(lambda: '"breathe"' in attempt("cat", RUNTIME / "notifications.json").stdout)
    ramps = trace.chip().ramps
    eventually(lambda: trace.chip().ramps > ramps)
    service.crash()
    assert [one["id"] for one in bus.pending()] == [id]
    bus.notifications.call("Cancel", "u", id)
    eventually(trace.currents_ma, [30, 0, 0])


def test_a_clean_stop_leaves_nothing_to_clean_up(service, trace):
    service.add(**RGB).color("red")
    trace.forget()
    service.systemctl("stop")
    assert (service.show("Result"), trace.sent().count(0x00)) == ("success", 1)
    assert service.logged("did not stop cleanly") == []


def test_a_bad_configuration_is_not_restarted(service):
    service.systemctl("stop")
    write(DROP_IN, '[leds.bad]\nchip = "ncp5623b"\nbus = 0\naddress = 0x70')
    refusal("systemctl", "start", UNIT)
    assert [service.show(name) for name in ("SubState", "ExecMainStatus")] == ["failed", "78"]
    assert service.logged("use 0x38")
