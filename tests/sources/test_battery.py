"""`battery` against python3-dbusmock's template of UPower."""

import os
import subprocess

import pytest

from tests.indicators.support import await_active, await_detail, indicator
from tests.support.bus import end_process, until
from tests.support.daemon import RGB

pytestmark = pytest.mark.slow

MOCK = "org.freedesktop.DBus.Mock"
DBUS = ("org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus")
UPOWER = "org.freedesktop.UPower"


def one_for_each(kind, *states):
    return RGB + "".join(
        indicator(state, f'when.{kind} = "{state}"', 'pattern = "solid"') for state in states
    )


@pytest.fixture
def start_mock(bus):
    """With Debian's own Python, which has the package."""
    processes = []

    def start(template, name):
        command = ["/usr/bin/python3", "-m", "dbusmock", "--system", "--template", template]
        env = os.environ | {"DBUS_SYSTEM_BUS_ADDRESS": bus.address}
        processes.append(subprocess.Popen(command, env=env, stdout=subprocess.DEVNULL))
        until(lambda: bus.busctl("call", *DBUS, "NameHasOwner", "s", name) == [True])
        return processes[-1]

    yield start
    for process in processes:
        end_process(process)


def test_upowers_display_device(start_daemon, start_mock, bus):
    def set_battery(state, warning_level, is_present="true", percent=50):
        figures = (2, state, percent, 40, 80, 2.5, 3600, 1800, is_present, "battery", warning_level)
        bus.busctl(
            "call", UPOWER, "/org/freedesktop/UPower", MOCK, "SetupDisplayDevice", "uuddddxxbsu", *figures
        )

    states = one_for_each("battery", "charging", "not-charging", "full", "discharging", "low", "critical")
    nearly_empty = 'when.battery = { is = "discharging", below = "15%", hysteresis = 5 }'
    daemon = start_daemon(states + indicator("nearly-empty", nearly_empty, 'pattern = "solid"'))
    await_detail(daemon, "low", "install upower")
    mock = start_mock("upower", UPOWER)
    await_detail(daemon, "low", "UPower sees no battery")
    for state, warning_level, expected in [
        (1, 1, ["charging"]),
        (4, 1, ["full"]),
        (2, 1, ["discharging"]),
        (2, 4, ["discharging", "critical"]),
        (2, 3, ["discharging", "low"]),
        (2, 5, ["discharging", "critical"]),
        (5, 1, ["not-charging"]),  # plugged in, but held at its charge limit
        (3, 1, ["discharging"]),  # empty
        (0, 1, []),
        (6, 1, ["discharging"]),
        (2, 3, ["discharging", "low"]),
    ]:
        set_battery(state, warning_level)
        await_active(daemon, *expected)
    for state, percent, expected in [
        (2, 14, ["discharging", "nearly-empty"]),
        (2, 19, ["discharging", "nearly-empty"]),
        (2, 20, ["discharging"]),
        (1, 5, ["charging"]),
    ]:
        set_battery(state, 1, percent=percent)
        await_detail(daemon, "nearly-empty", f" at {percent}%")
        await_active(daemon, *expected)
    set_battery(2, 3, is_present="false")
    await_active(daemon)
    set_battery(1, 1)
    await_active(daemon, "charging")
    end_process(mock)
    await_active(daemon)
