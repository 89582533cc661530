"""`network` and `battery` against python3-dbusmock's templates of NetworkManager and UPower."""

import os
import subprocess

import pytest

from tests.indicators.support import active, await_active, await_detail, indicator
from tests.support.bus import end_process, until
from tests.support.daemon import RGB

pytestmark = pytest.mark.slow

MOCK = "org.freedesktop.DBus.Mock"
DBUS = ("org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus")
NETWORK_MANAGER, NETWORKD, UPOWER = (
    f"org.freedesktop.{name}" for name in ("NetworkManager", "network1", "UPower")
)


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


def test_network_manager_is_preferred_to_networkd_while_it_runs(start_daemon, start_mock, stand_in, bus):
    daemon = start_daemon(one_for_each("network", "offline", "local", "online"))
    await_detail(daemon, "offline", "neither NetworkManager nor systemd-networkd is running")
    assert active(daemon) == set()
    networkd = stand_in([NETWORKD], {("/org/freedesktop/network1", "OperationalState"): "degraded"})
    await_active(daemon, "local")
    mock = start_mock("networkmanager", NETWORK_MANAGER)
    await_active(daemon, "online")

    networkd.set("/org/freedesktop/network1", f"{NETWORKD}.Manager", "OperationalState", "no-carrier")
    meanings = {20: "offline", 50: "local", 40: "offline", 60: "local", 10: "offline", 70: "online"}
    for state, meaning in meanings.items():
        bus.busctl("call", NETWORK_MANAGER, "/org/freedesktop", MOCK, "SetGlobalConnectionState", "u", state)
        await_active(daemon, meaning)
    bus.busctl("call", NETWORK_MANAGER, "/org/freedesktop", MOCK, "SetGlobalConnectionState", "u", 0)
    await_active(daemon)

    end_process(mock)
    await_active(daemon, "offline")
    await_detail(daemon, "offline", "says systemd-networkd")


def test_upowers_display_device(start_daemon, start_mock, bus):
    def set_battery(state, warning_level, is_present="true"):
        figures = (2, state, 50, 40, 80, 2.5, 3600, 1800, is_present, "battery", warning_level)
        bus.busctl(
            "call", UPOWER, "/org/freedesktop/UPower", MOCK, "SetupDisplayDevice", "uuddddxxbsu", *figures
        )

    mock = start_mock("upower", UPOWER)
    daemon = start_daemon(one_for_each("battery", "charging", "full", "discharging", "low", "critical"))
    await_detail(daemon, "low", "UPower sees no battery")
    for state, warning_level, expected in [
        (1, 1, ["charging"]),
        (4, 1, ["full"]),
        (2, 1, ["discharging"]),
        (2, 4, ["discharging", "critical"]),
        (2, 3, ["discharging", "low"]),
        (2, 5, ["discharging", "critical"]),
        (5, 1, []),  # plugged in, but held below its charge limit
        (2, 3, ["discharging", "low"]),
    ]:
        set_battery(state, warning_level)
        await_active(daemon, *expected)
    set_battery(2, 3, is_present="false")
    await_active(daemon)
    set_battery(1, 1)
    await_active(daemon, "charging")
    end_process(mock)
    await_active(daemon)
