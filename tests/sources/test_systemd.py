"""The real daemon follows a stand-in for systemd. tests/qemu has the real one."""

import pytest

from tests.indicators.support import await_active, await_detail, indicator, listed
from tests.sources.stand_in import PROPERTIES, variant
from tests.support.bus import until
from tests.support.daemon import RGB

SYSTEMD, PATH = "org.freedesktop.systemd1", "/org/freedesktop/systemd1"
DBUS = "org.freedesktop.DBus"
KIOSK = f"{PATH}/unit/kiosk_2eservice"
STOPPING = indicator("stopping", 'when.system = "stopping"', 'pattern = "solid"', 'color = "red"')


def on_kiosk(*states):
    when = 'when.unit = {{ name = "kiosk", is = "{}" }}'
    return "".join(indicator(state, when.format(state), 'pattern = "solid"') for state in states)


@pytest.fixture
def systemd(stand_in):
    kiosk = {"Id": "kiosk.service", "LoadState": "loaded", "ActiveState": "inactive", "SubState": "dead"}
    values = {(PATH, "SystemState"): "running"} | {(KIOSK, name): value for name, value in kiosk.items()}
    return stand_in([SYSTEMD], values, {"Subscribe": lambda: (), "GetUnit": lambda _: ("o", (KIOSK,))})


def move_kiosk(systemd, state, sub_state):
    changed = {"ActiveState": variant(state), "SubState": variant(sub_state)}
    systemd.emit(KIOSK, PROPERTIES, "PropertiesChanged", "sa{sv}as", f"{SYSTEMD}.Unit", changed, [])


def test_a_unit_that_waits_for_its_restart_is_restarting_and_activating(start_daemon, systemd):
    daemon = start_daemon(RGB + on_kiosk("restarting", "activating", "failed"))
    await_detail(daemon, "failed", "kiosk.service: inactive")
    for state, sub_state, active in [
        ("activating", "start", ["activating"]),
        ("failed", "failed-before-auto-restart", ["failed", "restarting"]),
        ("activating", "auto-restart", ["activating", "restarting"]),
        ("failed", "failed", ["failed"]),
        ("activating", "auto-restart-queued", ["activating", "restarting"]),
    ]:
        move_kiosk(systemd, state, sub_state)
        await_active(daemon, *active)


def test_a_unit_that_does_not_exist_is_a_problem_until_it_has_run(start_daemon, systemd):
    systemd.values[KIOSK, "LoadState"] = "not-found"
    daemon = start_daemon(RGB + on_kiosk("active"))
    until(lambda: [line for line in daemon.log.splitlines() if "WARNING" in line and "no such unit" in line])
    move_kiosk(systemd, "active", "running")
    await_active(daemon, "active")
    move_kiosk(systemd, "inactive", "dead")
    await_active(daemon)
    assert "no such unit" not in listed(daemon)["active"]["detail"]


def test_stopping_outlasts_systemd_s_name_and_the_bus(bus, start_daemon, systemd):
    daemon = start_daemon(RGB + STOPPING, flags=["--log-level", "debug"])
    await_detail(daemon, "stopping", "system: running")
    systemd.values[PATH, "SystemState"] = "stopping"
    systemd.emit(PATH, f"{SYSTEMD}.Manager", "JobNew", "uos", 1, "/job", "poweroff.target")
    until(lambda: daemon.led()["Currents"] == [30, 0, 0])
    writes = daemon.log.count("0x38: ")
    systemd.close()
    until(lambda: not bus.busctl("call", DBUS, "/", DBUS, "NameHasOwner", "s", SYSTEMD)[0])
    assert listed(daemon)["stopping"]["active"]
    bus.close()
    until(lambda: "the lights stay" in daemon.log)
    assert (daemon.process.poll(), daemon.log.count("0x38: ")) == (None, writes)
    assert daemon.stop() == 0
    assert daemon.log.count("0x38: ") > writes
