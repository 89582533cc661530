"""The NCP5008's edges and duty, as the kernel's GPIO and PWM cores saw them."""

import pytest

from tests.qemu.guest.service import PANEL, PWM

LINES = ("BL_CS", "BL_CLOCK")


def pulses(count):
    return ["BL_CS=0", *["BL_CLOCK=1", "BL_CLOCK=0"] * count, "BL_CS=1"]


@pytest.mark.parametrize("chip", ["ncp5008", "ncp5009"])
def test_remote_mode_counts_out_each_level(service, trace, chip):
    led = service.add(**PANEL | {"chip": chip, "curve": "linear"})
    for level in range(1, 8):
        trace.forget()
        led.brightness(100 * (level + 0.5) / 7.5)
        assert trace.levels(*LINES) == pulses(level)
    trace.forget()
    led.brightness(0)
    assert trace.levels(*LINES) == pulses(0)


def test_lines_are_requested_at_their_idle_levels(service, trace):
    service.add(**PANEL)
    assert trace.levels(*LINES) == ["BL_CS=1", "BL_CLOCK=0", *pulses(0)]


def test_off_is_latched_before_the_lines_are_released(service, trace):
    service.add(**PANEL).brightness(100)
    trace.forget()
    service.systemctl("stop")
    assert trace.levels(*LINES) == pulses(0)


def test_local_mode_is_on_while_cs_is_low(service, trace):
    led = service.add(chip="ncp5008", mode="local", cs="BL_CS")
    led.brightness(1)
    led.brightness(0)
    assert trace.levels(*LINES) == ["BL_CS=1", "BL_CS=0", "BL_CS=1"]


def test_local_mode_dims_by_an_inverted_duty_that_outlasts_the_daemon(service, trace):
    led = service.add(chip="ncp5008", mode="local", curve="linear", **PWM)
    assert trace.duties()[-1] == 1
    trace.forget()
    led.brightness(25)
    service.remove(led)
    assert trace.duties() == [0.75, 1]
    assert "enabled=0" not in trace.text
