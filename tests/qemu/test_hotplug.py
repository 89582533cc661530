"""GPIO, PWM and LED devices that are refused, appear late, or vanish and return."""

import pytest

from tests.qemu.guest import board
from tests.qemu.guest.service import KEYS, PWM
from tests.qemu.guest.shell import eventually, read, write

DIMMED = {"chip": "ncp9003", "curve": "linear", **PWM}


@pytest.fixture
def second_channel():
    """While it runs, the period of the others cannot change. Name it before `service`."""
    yield
    if (board.PWM_CHIP / "pwm5").exists():
        write(board.PWM_CHIP / "unexport", 5)


def refusal_of(led, percent):
    return led.refusal("call", "SetBrightness", "du", percent, 0)


def test_gpio(service, spare_gpio):
    led = service.add_unchecked(chip="ncp9003", enable="SPARE")
    assert "there is no GPIO SPARE" in refusal_of(led, 100)
    board.plug_spare_gpio()
    eventually(board.spare_gpio_level, 1)

    board.unplug_spare_gpio()
    assert "there is no GPIO SPARE" in led.refusal("call", "Resync")
    board.plug_spare_gpio()
    eventually(board.spare_gpio_level, 1)
    led.await_available()


def test_pwm(service, trace):
    with board.pwm_unplugged():
        led = service.add_unchecked(**DIMMED)
        assert "there is no PWM pwmchip0:0" in refusal_of(led, 30)
    eventually(lambda: trace.duties()[-1:], [0.3])

    with board.pwm_unplugged():
        assert "there is no PWM pwmchip0:0" in refusal_of(led, 60)
    eventually(lambda: trace.duties()[-1:], [0.6])
    led.await_available()


def test_kernel_led(service, trace):
    name = board.PRIMARIES[2]
    with board.module_unloaded("board-leds"):
        led = service.add_unchecked(chip="sysfs", name=name, curve="linear")
        assert f"there is no LED {name}" in refusal_of(led, 30)
    eventually(lambda: trace.led(name)[-1:], ["30"])

    with board.module_unloaded("board-leds"):
        assert f"there is no LED {name}" in refusal_of(led, 60)
    eventually(lambda: trace.led(name)[-1:], ["60"])
    led.await_available()


def test_a_kernel_led_that_was_replugged_unseen_is_taken_from_its_trigger_again(service):
    led = service.add(chip="sysfs", name="ACT")
    with board.module_unloaded("board-leds"):
        pass
    board.settle()
    assert board.trigger("ACT") == "heartbeat"
    assert "plugged in anew" in refusal_of(led, 100)
    led.await_available()
    assert (board.trigger("ACT"), read(board.LEDS / "ACT/brightness")) == ("none", "1")


def test_a_pwm_channel_that_the_chip_lacks(service):
    service.add_unchecked(**DIMMED | {"pwm": "pwmchip0:99"}).await_error("there is no PWM pwmchip0:99")


def test_a_frequency_that_the_pwm_lacks(service):
    service.add_unchecked(**DIMMED | {"pwm_hz": 10_000}).await_error("cannot run at 10000 Hz")


def test_two_channels_that_share_a_period(second_channel, service):
    service.add(**DIMMED)
    service.add_unchecked(**DIMMED | {"pwm": "pwmchip0:5", "pwm_hz": 200}).await_error("shares its period")


@pytest.mark.parametrize(
    ("keys", "file"),
    [
        (KEYS, "/dev/gpiochip0"),
        (DIMMED | {"pwm": "pwmchip0:5"}, board.PWM_CHIP / "export"),
        ({"chip": "sysfs", "name": board.MULTICOLOR}, board.LEDS / board.MULTICOLOR / "brightness"),
    ],
    ids=["gpio", "pwm", "led"],
)
def test_no_permission_until_udev_grants_it(second_channel, service, keys, file):
    with board.withheld(file):
        led = service.add_unchecked(**keys)
        assert "install the udev rules" in led.await_error("no permission")
    led.await_available()
