"""Suspend through the real logind. The kernel freezes every process, and thaws them five seconds later."""

# machines: lean broker

import os
import signal
from pathlib import Path

import pytest

from tests.qemu.guest.bus import delay_locks, logind
from tests.qemu.guest.service import KEYS, RGB
from tests.qemu.guest.shell import PATIENCE_S, eventually, run, unit_property, write

LOCK = [("sleep", "delay")]
FREEZE = "suspend_resume: suspend_enter"


@pytest.fixture(scope="module", autouse=True)
def patient_logind(package):
    """A lock that is never released now fails the test, and a slow machine does not."""
    write("/run/systemd/logind.conf.d/test.conf", f"[Login]\nInhibitDelayMaxSec={3 * PATIENCE_S}")
    run("systemctl", "restart", "systemd-logind")


def await_resume(trace):
    eventually(lambda: "thaw_processes" in trace.text)
    eventually(lambda: logind.get("PreparingForSleep"), False)


def test_logind_waits_for_on_sleep_and_everything_is_written_again(service, trace):
    dark, kept = service.add(**RGB), service.add(**KEYS, on_sleep="keep")
    dark.color("red")
    kept.brightness(100)
    eventually(delay_locks, LOCK)
    trace.forget()

    # While the daemon cannot act, only its lock holds the suspend back.
    pid = service.pid
    os.kill(pid, signal.SIGSTOP)
    try:
        logind.call("Suspend", "b", 0)
        assert logind.get("PreparingForSleep")
        assert unit_property("suspend.target", "Job") == ""
        assert FREEZE not in trace.text
    finally:
        os.kill(pid, signal.SIGCONT)

    await_resume(trace)
    asleep = trace.before(FREEZE)
    assert asleep.chip().is_shut_down
    assert asleep.levels("KEYS_EN") == []
    eventually(trace.currents_ma, [30, 0, 0])
    eventually(lambda: trace.levels("KEYS_EN")[-1:], ["KEYS_EN=1"])
    eventually(delay_locks, LOCK)


@pytest.fixture
def no_polkit(service):
    """As if it were not installed: the bus has never heard of it."""
    file = Path("/usr/share/dbus-1/system-services/org.freedesktop.PolicyKit1.service")
    hidden = file.rename(file.with_suffix(".hidden"))
    run("systemctl", "reload", "dbus")
    run("systemctl", "stop", "polkit")
    yield
    hidden.rename(file)
    run("systemctl", "reload", "dbus")


def test_without_polkit_it_warns_once_and_still_rewrites_on_resume(service, no_polkit, trace):
    service.systemctl("restart")
    service.add(**RGB).color("blue")
    eventually(lambda: service.logged("no delay lock"))
    assert delay_locks() == []
    trace.forget()
    logind.call("Suspend", "b", 0)
    await_resume(trace)
    eventually(trace.sent, lambda sent: {0x40, 0x60, 0x9F, 0x3E} <= set(sent))
    eventually(trace.currents_ma, [0, 0, 30])
    (warning,) = service.logged("no delay lock")
    assert "polkitd" in warning["MESSAGE"]


def test_a_restarted_logind_leaves_one_lock(service):
    run("systemctl", "restart", "systemd-logind")
    eventually(delay_locks, LOCK)
