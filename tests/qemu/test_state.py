"""What the service keeps, in the folders that systemd gives it."""

import json
from contextlib import suppress

import pytest

from tests.qemu.guest import board, bus
from tests.qemu.guest.service import RGB, STATE
from tests.qemu.guest.shell import eventually, read, run, write


@pytest.fixture
def tiny_disk(service):
    """The state folder on a file system of its own, with the service stopped."""
    service.systemctl("stop")
    run("mount", "-t", "tmpfs", "-o", "size=16k,mode=755,uid=leddaemon,gid=leddaemon", "tiny", STATE.parent)
    yield
    service.systemctl("stop")
    run("umount", STATE.parent)


def test_a_restart_keeps_the_state_and_the_notifications_and_shows_no_other_colour(service, trace):
    plain, covered = service.add(**RGB), service.add(chip="ncp5623c", bus=0)
    plain.color("blue")
    id = bus.notify(covered, "red")
    bus.manager.set("MaxBrightness", "d", 50)
    try:
        lit = trace.currents_ma(), trace.currents_ma(0x39)
        service.systemctl("stop")
        saved = json.loads(read(STATE))
        assert (saved["format"], saved["leds"][plain.name]["color"]) == (1, "#0000ff")
        trace.forget()
        service.systemctl("start")
        eventually(lambda: (trace.currents_ma(), trace.currents_ma(0x39)), lit)
        assert (trace.lit_outputs(), trace.lit_outputs(0x39)) == ({3}, {1})
        assert (covered.get("Notification"), bus.manager.get("MaxBrightness")) == (id, 50)
    finally:
        bus.manager.set("MaxBrightness", "d", 100)
        eventually(lambda: json.loads(read(STATE))["max_brightness"], 100)  # or a crash would bring 50 back


def test_a_crash_in_a_notification_leaves_kept_lights_as_they_were_found(service):
    write(board.LEDS / "ACT/trigger", "heartbeat")
    dimmable = board.LEDS / board.PRIMARIES[0] / "brightness"
    write(dimmable, 1)
    for name in ("ACT", board.PRIMARIES[0]):
        bus.notify(service.add(chip="sysfs", name=name, startup="keep"), "black")
    assert (board.trigger("ACT"), read(dimmable)) == ("none", "0")
    service.crash_for_good()
    assert (board.trigger("ACT"), read(dimmable)) == ("heartbeat", "1")
    write(dimmable, 0)


def test_the_table_of_a_stop_outlasts_a_crash_and_the_trigger_that_was_found(service, trace):
    write(board.LEDS / "ACT/trigger", "heartbeat")
    service.add(chip="sysfs", name="ACT", on_stop={"brightness": 100})
    service.add(**RGB, on_stop={"color": "blue"}).color("red")
    try:
        service.crash_for_good()
        assert (board.trigger("ACT"), read(board.LEDS / "ACT/brightness")) == ("none", "1")
        assert trace.currents_ma() == [0, 0, 30]
    finally:
        write(board.LEDS / "ACT/trigger", "heartbeat")
        service.systemctl("start")  # so that taking the LEDs away darkens the chip


def test_a_full_disk_does_not_stop_the_lights_and_saving_resumes(service, tiny_disk, trace):
    ballast = STATE.with_name("ballast")
    with suppress(OSError):
        ballast.write_bytes(bytes(1 << 16))
    service.systemctl("start")
    led = service.add(**RGB)
    led.color("red")
    eventually(lambda: service.logged("No space left on device"))
    led.color("blue")
    assert trace.currents_ma() == [0, 0, 30]
    ballast.unlink()
    led.color("lime")
    eventually(lambda: STATE.exists() and "#00ff00" in read(STATE))


def test_a_read_only_disk_neither_stops_the_start_nor_the_lights(service, tiny_disk, trace):
    run("mount", "-o", "remount,ro", STATE.parent)
    service.systemctl("start")
    service.add(**RGB).color("red")
    eventually(lambda: service.logged("Read-only file system"))
    assert trace.currents_ma() == [30, 0, 0]
    service.systemctl("stop")
    assert service.show("Result") == "success"


def test_a_damaged_file_is_set_aside(service):
    service.systemctl("stop")
    write(STATE, '{"format": 1, "mut')
    service.systemctl("start")
    assert read(STATE.with_name("state.json.damaged")) == '{"format": 1, "mut'
    assert service.logged("is damaged")
