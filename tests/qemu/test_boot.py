"""The second boot, as guest/reboot.py prepared it. Nothing here has started the service."""

import pytest

from tests.qemu.guest import bus
from tests.qemu.guest.reboot import BOOT_CONFIG
from tests.qemu.guest.service import UNIT, Service
from tests.qemu.guest.shell import eventually, read, unit_property


@pytest.fixture(scope="module", autouse=True)
def boot_config():
    yield
    BOOT_CONFIG.unlink()
    bus.manager.call("Reload")


def moment(unit, name):
    at = int(unit_property(unit, f"{name}TimestampMonotonic"))
    assert at
    return at


def test_the_bus_is_dbus_broker():
    assert read(f"/proc/{unit_property('dbus.service', 'MainPID')}/comm").startswith("dbus-broker")


def test_it_is_ready_at_the_first_try_before_upower():
    eventually(lambda: unit_property("upower.service", "ActiveState"), "active")
    assert Service().show("NRestarts") == "0"
    assert moment(UNIT, "ActiveEnter") <= moment("upower.service", "InactiveExit")


def test_the_first_light_is_the_stored_one_and_the_notification_is_gone(boot_trace):
    eventually(boot_trace.currents_ma, [0, 0, 30])
    assert boot_trace.lit_outputs() == {3}
    eventually(lambda: boot_trace.duties()[-1:], [0.4])
    assert bus.pending() == []


def test_upower_has_found_the_export():
    eventually(lambda: bus.upower_backlight.call("GetBrightness"), 40)


def test_it_holds_the_delay_lock():
    eventually(bus.delay_locks, [("sleep", "delay")])
