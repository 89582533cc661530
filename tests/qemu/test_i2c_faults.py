"""An I2C chip that is absent, refused, stuck, or comes and goes."""

import pytest

from tests.qemu.guest import board
from tests.qemu.guest.service import KEYS, RGB
from tests.qemu.guest.shell import attempt, eventually, run

ON_BOARD_BUS = {"chip": "ncp5623b", "bus": "Board bus"}


@pytest.fixture
def board_bus():
    """Name it before `service`, which must have let go of the bus by the time it is removed."""
    yield
    run("modprobe", "--remove", "board-i2c")


@pytest.mark.parametrize(
    ("keys", "remedy"),
    [
        ({"bus": 9}, "load the i2c-dev module"),
        ({"bus": "No such adapter"}, "i2cdetect -l"),
        ({"bus": "/dev/null"}, "is not an I2C bus"),
        ({"address": 0x3A}, "the NCP5623B is 0x38, the NCP5623C 0x39"),
        (
            {"address": 0x40},
            'a kernel driver has 0x40 on /dev/i2c-0, or the bus is stuck; use chip = "sysfs"',
        ),
    ],
)
def test_each_fault_names_its_remedy(service, trace, keys, remedy):
    led = service.add_unchecked(**RGB | keys)
    led.await_error(remedy)
    assert remedy in led.refusal("call", "SetColor", "su", "red", 0)
    assert trace.sent(keys.get("address", 0x38)) == []


def test_no_permission_until_udev_grants_it(service, trace):
    with board.withheld("/dev/i2c-0"):
        led = service.add_unchecked(**RGB)
        led.await_error("no permission to open /dev/i2c-0")
    led.await_available()


def test_one_chip_under_two_spellings_has_one_owner(service):
    service.add(**RGB)
    service.add_unchecked(chip="ncp5623b", bus="SMBus stub driver").await_error("another LED already uses")


def test_a_bus_that_appears_late_vanishes_and_returns(board_bus, service, trace):
    led = service.add_unchecked(**ON_BOARD_BUS)
    assert "no I2C adapter" in led.refusal("call", "SetColor", "su", "red", 0)
    run("modprobe", "board-i2c")
    eventually(trace.currents_ma, [30, 0, 0])

    with board.board_bus_switched("answers", "N"):
        led.refusal("call", "SetColor", "su", "blue", 0)
        eventually(lambda: attempt("modprobe", "--remove", "board-i2c").returncode, 0)
        led.await_error("no I2C adapter")
        run("modprobe", "board-i2c")
    eventually(trace.currents_ma, [0, 0, 30])


def test_a_chip_that_stops_answering_is_logged_once_and_disturbs_no_other(board_bus, service, trace):
    run("modprobe", "board-i2c")
    board.settle()
    led, other = service.add(**ON_BOARD_BUS), service.add(**KEYS)
    with board.board_bus_switched("answers", "N"):
        assert "no answer from 0x38" in led.refusal("call", "SetColor", "su", "lime", 0)
        eventually(lambda: trace.text.count("res=-6") >= 3)
        other.brightness(100)
        assert trace.levels("KEYS_EN")[-1] == "KEYS_EN=1"
    eventually(trace.currents_ma, [0, 30, 0])
    led.await_available()
    assert len(service.logged("no answer")) == 1


def test_a_hung_transfer_holds_up_neither_the_bus_nor_another_chip(board_bus, service, trace):
    run("modprobe", "board-i2c")
    board.settle()
    led, other = service.add(**ON_BOARD_BUS), service.add(chip="ncp5623c", bus=0)
    with board.board_bus_switched("hangs", "Y"):
        assert "has hung" in led.refusal("call", "SetColor", "su", "red", 0)
        other.color("blue")
        assert trace.currents_ma(0x39) == [0, 0, 30]
    eventually(trace.currents_ma, [30, 0, 0])
    led.await_available()
