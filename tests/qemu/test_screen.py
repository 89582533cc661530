"""Screens in the kernel's backlight class, beside the real brightnessctl and systemd-backlight."""

# machines: full

import re
from pathlib import Path

import pytest

from tests.qemu.guest import board
from tests.qemu.guest.service import DROP_IN
from tests.qemu.guest.shell import eventually, read, run, unit_property, write

SCREENS = Path("/sys/class/backlight")
SAVED = Path("/var/lib/systemd/backlight")
FEW, LINEAR, CURVED = "10-0045", "linear", "curved"  # with 31, 1000 and 100 levels; see board-backlight.c
OFF = (0, 4)


def saver(name):
    return f"systemd-backlight@backlight:{name}.service"


def plug(count):
    names = [FEW, LINEAR, CURVED][:count]
    run("modprobe", "board-backlight", f"screens={count}")
    board.settle()
    for name in names:
        eventually(lambda name=name: unit_property(saver(name), "ActiveState"), "active")


def unplug():
    """As at a shutdown, systemd-backlight first saves the brightness."""
    run("systemctl", "stop", "systemd-backlight@*")
    run("modprobe", "--remove", "board-backlight")
    board.settle()


@pytest.fixture(autouse=True)
def no_screens_afterwards(package):
    yield
    unplug()
    for file in SAVED.glob("*"):
        file.unlink()


def state(name):
    return int(read(SCREENS / name / "brightness")), int(read(SCREENS / name / "bl_power"))


def states(trace, name):
    """Each state that the screen's driver was given."""
    return [tuple(map(int, each)) for each in re.findall(rf": screen {name} (\d+) (\d+)", trace.text)]


def brightnessctl(name, level):
    run("brightnessctl", "--device", name, "set", level)


def test_a_screen_is_left_alone_and_then_stepped_faded_and_switched_off(service, trace):
    plug(1)
    trace.forget()
    led = service.add(chip="backlight")
    eventually(lambda: (led.get("On"), led.get("Brightness")), (True, 100))
    assert states(trace, FEW) == []
    for _ in range(3):
        led.call("StepBrightness", "du", -10, 0)
    assert states(trace, FEW) == [(24, 0), (18, 0), (13, 0)]
    trace.forget()
    led.fade(0, 1500)
    fade = [brightness for brightness, _ in states(trace, FEW)]
    assert (fade == sorted(fade, reverse=True), len(set(fade)) > 3, state(FEW)) == (True, True, OFF)
    led.brightness(1)
    assert state(FEW) == (1, 0)


def test_the_scale_chooses_the_curve_and_a_wildcard_must_match_one(service):
    plug(3)
    service.add_unchecked(chip="backlight").await_error("matches several backlights: 10-0045, curved, linear")
    service.add(chip="backlight", name="lin*").brightness(50)
    curved = service.add(chip="backlight", name=CURVED)
    curved.brightness(30)
    assert (state(LINEAR), state(CURVED)) == ((184, 0), (30, 0))
    service.leds[curved.name]["curve"] = "perceptual"
    service.apply()
    eventually(lambda: state(CURVED), (6, 0))


def test_other_writers_are_followed_and_not_answered(service, trace):
    plug(3)
    led = service.add(chip="backlight", name=CURVED)
    led.brightness(90)
    trace.forget()
    brightnessctl(CURVED, 20)
    eventually(lambda: led.get("Brightness"), 20)
    led.call("StepBrightness", "du", 10, 0)
    assert states(trace, CURVED) == [(20, 0), (30, 0)]

    write(SCREENS / CURVED / "bl_power", 1)
    led.call("Toggle", "u", 0)
    assert state(CURVED) == (30, 0)
    led.call("TurnOff", "u", 0)
    brightnessctl(CURVED, 60)
    eventually(lambda: state(CURVED), (60, 0))
    assert (led.get("On"), led.get("Brightness")) == (True, 60)


def test_a_panel_that_its_driver_blanks_wakes_under_the_cap_and_stays_lit(service, trace):
    plug(3)
    blanked = Path("/sys/module/board_backlight/parameters/blanked")
    led = service.add(chip="backlight", name=CURVED)
    write(blanked, 1)
    trace.forget()
    try:
        run("leddctl", "max-brightness", "30")
        assert state(CURVED) == (30, 4)
        run("leddctl", "notify", "solid", "--led", led.name, "--brightness", "20", "--tag", "t")
        assert state(CURVED) == (20, 4)
        write(blanked, 0)
        run("leddctl", "cancel", "--tag", "t")
        assert states(trace, CURVED) == [(30, 4), (20, 4), (20, 0), (30, 0)]
    finally:
        run("leddctl", "max-brightness", "100")
    assert state(CURVED) == (50, 0)


def test_a_stop_leaves_it_lit_under_its_own_cap_and_systemd_backlight_saves_that(service):
    plug(3)
    led = service.add(chip="backlight", name=CURVED, max_brightness=40)
    eventually(lambda: state(CURVED), (40, 0))
    led.brightness(70)
    led.call("TurnOff", "u", 0)
    service.systemctl("stop")
    assert state(CURVED) == (40, 0)
    unplug()
    plug(3)
    assert state(CURVED) == (40, 0)


def test_no_crash_bad_configuration_or_removal_leaves_it_dark(service):
    plug(3)
    led = service.add(chip="backlight", name=CURVED)
    led.brightness(40)
    led.call("TurnOff", "u", 0)
    write(DROP_IN, "[leds")
    service.crash_for_good()
    assert state(CURVED) == (40, 0)

    DROP_IN.unlink()
    service.systemctl("start")
    service.apply()
    led.call("TurnOff", "u", 0)
    assert state(CURVED) == OFF
    service.remove(led)
    assert state(CURVED) == (40, 0)


def test_an_upgrade_never_darkens_it_and_shares_it_anew(service, trace):
    plug(1)
    led = service.add(chip="backlight")
    led.brightness(80)
    files = [SCREENS / FEW / "brightness", SCREENS / FEW / "bl_power"]
    trace.forget()
    run("/usr/libexec/leddaemon/devices", "revoke")
    assert board.may_write("leddaemon", files) == [False, False]
    run("/usr/libexec/leddaemon/devices", "grant")
    service.systemctl("restart")
    assert (board.may_write("leddaemon", files), state(FEW)) == ([True, True], (18, 0))
    assert set(states(trace, FEW)) <= {(18, 0)}


def test_a_screen_that_comes_late_and_goes_away_follows_its_sensor(service):
    run("modprobe", "i2c-dev")
    run("i2cset", "-f", "-y", 0, 0x1C, 0x22, 0, "w")
    ambient = {"sensor": "al3320a", "levels": [[0, 20], [1000, 100]]}
    led = service.add_unchecked(chip="backlight", name=CURVED, ambient=ambient)
    led.await_error("there is no backlight curved")
    for _ in range(2):
        # Otherwise systemd-backlight may write just after the daemon, which would then follow it.
        run("systemctl", "mask", "--runtime", saver(CURVED))
        run("modprobe", "board-backlight", "screens=3")
        try:
            eventually(lambda: state(CURVED), (20, 0))
            led.await_available()
        finally:
            run("systemctl", "unmask", "--runtime", saver(CURVED))
        brightnessctl(CURVED, 10)
        eventually(lambda: led.get("Brightness"), 50)
        led.brightness(100)
        unplug()
        assert "there is no backlight curved" in led.refusal("call", "TurnOn", "u", 0)
