"""The NCP9003's EN and duty, as the kernel's GPIO and PWM cores saw them."""

from pathlib import Path

import pytest

from tests.qemu.guest.service import KEYS, PWM


def test_enable_alone_switches(service, trace):
    led = service.add(**KEYS)
    led.brightness(1)
    led.brightness(0)
    assert trace.levels("KEYS_EN") == ["KEYS_EN=0", "KEYS_EN=1", "KEYS_EN=0"]


def test_pwm_on_en_follows_lightness(service, trace):
    led = service.add(chip="ncp9003", **PWM)
    trace.forget()
    for percent in (100, 50, 0):
        led.brightness(percent)
    assert trace.duties() == [1, 0.184, 0]
    assert "period=1000000 " in trace.text


def test_pwm_into_fb_is_inverted_and_set_before_en_rises(service, trace):
    led = service.add(**KEYS, **PWM, pwm_pin="fb", curve="linear")
    trace.forget()
    led.brightness(80)
    assert trace.before("gpio_value").duties() == [pytest.approx(0.19)]
    led.brightness(0)
    assert trace.levels("KEYS_EN") == ["KEYS_EN=1", "KEYS_EN=0"]
    assert trace.duties()[-1] == 1


def test_a_fade_only_rises(service, trace):
    led = service.add(chip="ncp9003", **PWM)
    trace.forget()
    led.fade(100, 3000)
    duties = trace.duties()
    assert duties == sorted(set(duties))
    assert len(duties) > 2
    assert duties[-1] == 1


def test_resync_takes_en_low_to_clear_the_latch(service, trace):
    switched, dimmed = service.add(**KEYS), service.add(chip="ncp9003", **PWM)
    for led in (switched, dimmed):
        led.brightness(100)
    trace.forget()
    for led in (switched, dimmed):
        led.call("Resync")
    assert trace.levels("KEYS_EN") == ["KEYS_EN=0", "KEYS_EN=1"]
    assert trace.duties() == [0, 1]


@pytest.mark.parametrize("chip", [{"chip": "ncp9003"}, {"chip": "ncp5008", "mode": "local"}], ids=str)
def test_resync_restarts_a_pwm_that_was_stopped(service, chip):
    led, enable = service.add(**chip, **PWM), Path("/sys/class/pwm/pwmchip0/pwm0/enable")
    led.brightness(50)
    enable.write_text("0")
    led.call("Resync")
    assert enable.read_text() == "1\n"


def test_a_shorter_period_is_reached_from_a_long_duty(service, trace):
    service.remove(service.add(chip="ncp5008", mode="local", pwm="pwmchip0:0", pwm_hz=100))  # dark is 10 ms
    service.add(chip="ncp9003", **PWM).brightness(100)
    assert "period=1000000 duty_cycle=1000000 " in trace.text
