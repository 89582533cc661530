"""Real boots, reboots and power-offs, by the traces that guest/power.py has left."""

# machines: power

import json
import re
import time

import pytest

from tests.qemu.guest import bus
from tests.qemu.guest.power import HAS_SOFT_REBOOT, LED, LIGHTS, OBSERVER, RECORDS, UNITS, await_end_of_boot
from tests.qemu.guest.service import UNIT, Service
from tests.qemu.guest.shell import eventually, read, run, unit_property, write
from tests.support.wire import judge, read_frames

NAMES = {percent: name for name, percent in LIGHTS.items()}
with_either_bus = pytest.mark.parametrize("step", ["dbus_daemon", "dbus_broker"])


def light_named(level):
    percent = round(int(level) / 2.55)
    return NAMES.get(percent, f"{percent} %")


def story(step):
    """When each light began and each mark was made. A light that is written again counts once."""
    events, light = [], "0 %"
    for at, level, mark in re.findall(
        rf"(\d+\.\d+): \w+: (?:led {LED} (\d+)|mark (.*))", read(RECORDS / step)
    ):
        if mark:
            events.append((mark, float(at)))
        elif light_named(level) != light:
            light = light_named(level)
            events.append((light, float(at)))
    return events


def told(step, first, last):
    names = [name for name, _ in story(step)]
    return names[names.index(first) : names.index(last) + 1]


def seconds(step, first, last):
    at = dict(story(step))
    return at[last] - at[first]


@with_either_bus
def test_the_bus_was_that_one(step):
    assert read(RECORDS / f"{step}.bus").startswith(step.replace("_", "-"))


@with_either_bus
def test_the_lights_of_a_whole_boot_and_power_off(step):
    lights = [name for name, _ in story(step) if name in LIGHTS or name.endswith("%")]
    assert lights == ["starting", "resting", "stopping", "on_stop", "on_halt"]


@with_either_bus
def test_starting_shows_while_a_service_starts(step):
    assert seconds(step, "starting", "start ends") > 7
    assert seconds(step, "start ends", "resting") > 0


@pytest.mark.parametrize("step", ["dbus_daemon", "dbus_broker", "reboot_without_the_bus"])
def test_stopping_shows_until_the_services_have_stopped(step):
    assert seconds(step, "stopping", "stop ends") > 14
    assert told(step, "stop ends", "on_stop") == ["stop ends", "on_stop"]
    assert seconds(step, "stop ends", "on_stop") < 5


@with_either_bus
def test_on_halt_comes_last_although_a_chip_is_missing_or_hangs(step):
    assert told(step, "on_stop", "hooks end") == ["on_stop", "hooks begin poweroff", "on_halt", "hooks end"]
    assert seconds(step, "hooks begin poweroff", "hooks end") < 6
    chip = judge(read_frames(stub_writes(step)))
    assert (chip.currents_ma(), chip.faults) == ([0, 30, 0], [])


def stub_writes(step):
    return "\n".join(line for line in read(RECORDS / step).splitlines() if " i2c-0 " in line)


def test_a_reboot_does_not_apply_on_halt():
    assert told("reboot_without_the_bus", "on_stop", "hooks end") == [
        "on_stop",
        "hooks begin reboot",
        "hooks end",
    ]


def test_on_halt_is_skipped_while_a_disk_is_writable(trace):
    assert "still mounted writable" in run(OBSERVER.with_name("leddaemon"), "poweroff")
    assert "on_halt" not in map(light_named, trace.led(LED))


def test_a_boot_waits_neither_for_a_stuck_start_nor_for_a_bad_configuration():
    seen = json.loads(read(RECORDS / "troubled_boot.json"))
    assert seen == {"while stuck": ["activating", "active"], "boot": "degraded", "status": "78"}


def test_no_boot_had_an_ordering_cycle_or_a_fault():
    journal = run("journalctl", "--output=cat", "--identifier=systemd", "--identifier=leddaemon")
    assert journal.count("Stopped leddaemon-shutdown.service") >= 3
    faults = r".*(?:ordering cycle|Traceback|leddaemon-shutdown.*Failed|indicator .* cannot).*"
    assert re.findall(faults, journal) == []


def test_a_soft_reboot_ends_notifications():
    await_end_of_boot()
    if HAS_SOFT_REBOOT:
        assert run("systemctl", "show", "--value", "--property=SoftRebootsCount") == "1"
    assert [one for one in bus.pending() if "indicator" not in one] == []


def test_a_steady_daemon_is_not_woken():
    run("modprobe", "board-i2c")  # a missing chip is tried again every few seconds
    bus.Led("troubled").await_available()
    status = f"/proc/{Service().pid}/status"

    def stays_asleep():
        before = re.search(r"\nvoluntary_ctxt_switches:.*", read(status))[0]
        time.sleep(5)
        return before in read(status)

    eventually(stays_asleep)


def test_maintenance_shows_once_the_rescue_target_wants_the_service(trace):
    """This is the last test, as it leaves the machine in rescue mode."""
    for unit in ("job.service", "board.service"):
        write(UNITS / f"{unit}.d/stay.conf", "[Unit]\nIgnoreOnIsolate=yes")
    run("systemctl", "add-wants", "rescue.target", UNIT)
    run("systemctl", "rescue")
    assert [unit_property(unit, "ActiveState") for unit in ("rescue.target", UNIT)] == ["active"] * 2
    eventually(lambda: [light_named(level) for level in trace.led(LED)[-1:]], ["maintenance"])
