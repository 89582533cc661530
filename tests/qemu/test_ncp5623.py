"""The NCP5623's bytes, as the kernel's I2C core saw them."""

import pytest

from tests.qemu.guest import board
from tests.qemu.guest.service import RGB
from tests.qemu.guest.shell import eventually


@pytest.mark.parametrize(("chip", "address"), [("ncp5623b", 0x38), ("ncp5623c", 0x39)])
def test_red_is_three_pwms_and_then_the_current(service, trace, chip, address):
    led = service.add(chip=chip, bus=0)
    trace.forget()
    led.color("red")
    *pwms, step = trace.sent(address)
    assert (sorted(pwms), step) == ([0x5F, 0x60, 0x80], 0x3E)
    assert trace.currents_ma(address) == [30, 0, 0]
    assert trace.addresses() == {address}
    led.call("TurnOff", "u", 0)
    assert trace.sent(address)[-1] == 0x00


def test_wiring_order_and_total_limit(service, trace):
    led = service.add(**RGB, order="bgr")
    led.color("red")
    assert trace.currents_ma() == [0, 0, 30]
    led.color("white")
    assert 70 < sum(trace.currents_ma()) <= 75


def test_fades_run_on_the_chips_ramps_and_end_exactly(service, trace):
    led = service.add(**RGB)
    led.color("lime")
    led.fade(0, 3000)
    assert trace.chip().is_shut_down
    led.fade(100, 3000)
    assert trace.currents_ma() == [0, 30, 0]
    assert trace.chip().ramps >= 2
    assert {0xA0, 0xC0, 0xE0} <= {byte & 0xE0 for byte in trace.sent() if byte & 31}


def test_a_colour_written_during_a_ramp_is_written_again(service, trace):
    led = service.add(**RGB, fade="hardware")
    led.color("red")
    led.call("TurnOff", "u", 8000)
    eventually(lambda: trace.chip().ramps > 0)
    led.color("blue")
    eventually(trace.currents_ma, [0, 0, 30])


def test_lamps_share_a_chip(service, trace):
    first, third = (service.add(**RGB, outputs=[output]) for output in (1, 3))
    first.brightness(100)
    alone, _, _ = trace.currents_ma()
    third.brightness(50)
    assert trace.currents_ma() == [pytest.approx(alone, rel=0.05), 0, pytest.approx(alone * 0.184, rel=0.1)]
    assert alone > 20


def test_enable_is_high_around_all_traffic(service, trace):
    led = service.add(**RGB, enable="RGB_EN")
    led.color("red")
    assert trace.before("smbus_write").levels("RGB_EN") == ["RGB_EN=1"]
    service.remove(led)
    assert trace.levels("RGB_EN") == ["RGB_EN=1", "RGB_EN=0"]
    assert trace.before(f"gpio_value: {board.gpio_number('RGB_EN')} set 0").chip().is_shut_down


@pytest.mark.parametrize("name", ["SMBus stub driver", "*stub*"])
def test_bus_by_its_adapters_name(service, trace, name):
    service.add(chip="ncp5623b", bus=name).color("blue")
    assert trace.currents_ma() == [0, 0, 30]
