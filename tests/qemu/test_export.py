"""An LED offered in /sys/class/leds, and the programs that use it there."""

# machines: lean full

from pathlib import Path

import pytest

from tests.qemu.guest import board
from tests.qemu.guest.board import LEDS
from tests.qemu.guest.bus import upower_backlight
from tests.qemu.guest.service import PWM
from tests.qemu.guest.shell import attempt, eventually, read, run, write

NAME = "test::kbd_backlight"
BRIGHTNESS = LEDS / NAME / "brightness"
DIMMED = {"chip": "ncp9003", "curve": "linear", **PWM}


@pytest.fixture
def led(service):
    led = service.add(**DIMMED, export=NAME)
    board.settle()
    return led


def await_duty(trace, duty):
    eventually(lambda: trace.duties()[-1:], [duty])


def test_brightnessctl_in_both_directions(led, users, trace):
    run("brightnessctl", "--device", NAME, "set", "40%", user="in-input")
    await_duty(trace, 0.4)
    assert led.get("Brightness") == 40
    led.brightness(70.4)
    eventually(lambda: run("brightnessctl", "--device", NAME, "get"), "70")
    assert led.get("Brightness") == 70.4  # the echo of the rounded value is ignored


def test_upower_in_both_directions_also_after_a_restart_and_a_crash(service, led, trace):
    run("systemctl", "restart", "upower")
    assert upower_backlight.call("GetMaxBrightness") == 100
    for percent, upset in ((10, None), (20, lambda: service.systemctl("restart")), (30, service.crash)):
        if upset:
            upset()
        upower_backlight.call("SetBrightness", "i", percent)
        await_duty(trace, percent / 100)
        led.brightness(percent + 50)
        eventually(lambda: upower_backlight.call("GetBrightness"), percent + 50)


def test_upower_on_a_machine_without_brightnessctls_rules(service, trace):
    with board.udev_rules("90-brightnessctl.rules", ""):
        led = service.add(**DIMMED, export=NAME)
        board.settle()
    assert BRIGHTNESS.group() == "root"
    run("systemctl", "restart", "upower")
    upower_backlight.call("SetBrightness", "i", 10)
    await_duty(trace, 0.1)
    led.brightness(60)
    eventually(lambda: upower_backlight.call("GetBrightness"), 60)


def test_a_kernel_trigger_drives_the_led_and_survives_a_restart(service, led, trace):
    def await_blinks():
        for duty in (1, 0, 1):
            trace.forget()
            eventually(trace.duties, lambda duties, duty=duty: duty in duties)

    write(LEDS / NAME / "trigger", "timer")
    await_blinks()
    service.systemctl("restart")
    await_blinks()
    assert board.trigger(NAME) == "timer"


def test_a_new_export_keeps_the_light_and_shows_it(service, trace):
    led = service.add(**DIMMED)
    led.brightness(60)
    trace.forget()
    service.leds[led.name]["export"] = NAME
    service.apply()
    eventually(lambda: read(BRIGHTNESS), "60")
    assert (led.get("On"), trace.duties()) == (True, [])


def test_it_goes_with_its_led_and_with_the_service(service, led):
    service.remove(led)
    eventually(BRIGHTNESS.exists, False)
    service.add(**DIMMED, export=NAME)
    assert BRIGHTNESS.exists()
    service.systemctl("stop")
    eventually(BRIGHTNESS.exists, False)


def test_a_name_that_the_kernel_already_has(service):
    service.add(**DIMMED, export="ACT")
    assert len(service.logged("cannot export ACT")) == 1
    assert not (LEDS / "ACT_1").exists()


def test_no_permission_is_not_blamed_on_the_module(service):
    with board.withheld("/dev/uleds"):
        service.add(**DIMMED, export=NAME)
    (warning,) = service.logged("export has no effect")
    assert "udev rules" in warning["MESSAGE"]


def test_without_uleds_there_is_one_warning_and_the_leds_work(service, trace):
    service.systemctl("stop")
    eventually(lambda: attempt("modprobe", "--remove", "uleds").returncode, 0)
    ban = Path("/run/modprobe.d/test.conf")
    write(ban, "blacklist uleds")
    try:
        service.systemctl("start")
        led = service.add(**DIMMED, export=NAME)
        service.add(chip="ncp5623b", bus=0, export="second")
        led.brightness(30)
        assert trace.duties()[-1] == 0.3
        (warning,) = service.logged("uleds")
        assert (warning["PRIORITY"], "uleds kernel module" in warning["MESSAGE"]) == ("4", True)
    finally:
        ban.unlink()
        service.systemctl("stop")
