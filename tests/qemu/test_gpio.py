"""Holding GPIO lines, with the gpiod of this release."""

import platform
import subprocess

import gpiod

from tests.qemu.guest import board
from tests.qemu.guest.service import KEYS
from tests.qemu.guest.shell import eventually

IS_GPIOD_2 = hasattr(gpiod, "request_lines")


def test_the_two_releases_cover_both_gpiods():
    assert (platform.freedesktop_os_release()["VERSION_CODENAME"] != "bookworm") == IS_GPIOD_2


def test_a_line_is_held_under_our_name_and_is_dark_before_release(service, trace):
    led = service.add(chip="ncp9003", enable="gpiochip0:2")
    led.brightness(100)
    assert "leddaemon" in board.gpio_info("KEYS_EN")
    service.remove(led)
    assert "leddaemon" not in board.gpio_info("KEYS_EN")
    assert trace.levels("KEYS_EN") == ["KEYS_EN=0", "KEYS_EN=1", "KEYS_EN=0"]


def test_a_kept_light_is_requested_high_without_a_glitch(service, trace):
    service.add(**KEYS, on_stop="keep").brightness(100)
    trace.forget()
    service.systemctl("restart")
    assert eventually(lambda: trace.levels("KEYS_EN")) == ["KEYS_EN=1"]


def test_a_busy_line_is_reported_with_its_holder_and_taken_when_free(service, trace):
    how = "--chip" if IS_GPIOD_2 else "--mode=signal"
    with subprocess.Popen(["gpioset", how, "gpiochip0", "2=0"]) as holder:
        try:
            eventually(lambda: "gpioset" in board.gpio_info("KEYS_EN"))
            led = service.add_unchecked(**KEYS)
            led.await_error('GPIO KEYS_EN is held by "gpioset"')
        finally:
            holder.terminate()
    led.await_available()
    assert "leddaemon" in board.gpio_info("KEYS_EN")


def test_a_line_past_the_chips_last(service):
    service.add_unchecked(chip="ncp9003", enable="gpiochip0:16").await_error("its lines are 0 to 15")


def test_a_name_that_two_lines_have(service, spare_gpio):
    board.plug_spare_gpio("KEYS_EN")
    board.settle()
    service.add_unchecked(**KEYS).await_error('several GPIO lines are called KEYS_EN; use "gpiochip0:2" or')
