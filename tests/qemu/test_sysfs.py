"""LEDs that a kernel driver owns, as that driver saw them."""

# machines: lean full

import pytest

from tests.qemu.guest import board
from tests.qemu.guest.board import LEDS, MULTICOLOR, PRIMARIES
from tests.qemu.guest.shell import read, write

RED = PRIMARIES[0]


@pytest.fixture
def timer():
    """A trigger with settings, on RED."""
    for file, value in {"trigger": "timer", "delay_on": 700, "delay_off": 1300}.items():
        write(LEDS / RED / file, value)
    board.settle()
    yield
    write(LEDS / RED / "trigger", "none")


def timer_settings():
    return board.trigger(RED), read(LEDS / RED / "delay_on"), read(LEDS / RED / "delay_off")


def test_an_on_off_led_is_taken_from_its_trigger_and_given_back(service, trace):
    assert board.trigger("ACT") == "heartbeat"
    led = service.add(chip="sysfs", name="ACT")
    assert (board.trigger("ACT"), led.get("Capabilities")) == ("none", [])
    trace.forget()
    led.brightness(1)
    assert trace.led("ACT") == ["1"]
    assert "one colour" in led.refusal("call", "SetColor", "su", "red", 0)
    service.remove(led)
    assert board.trigger("ACT") == "heartbeat"


def test_three_names_are_each_scaled_to_their_own_maximum(service, trace):
    led = service.add(chip="sysfs", names=PRIMARIES)
    led.color("#ff80ff")
    assert [trace.led(name)[-1] for name in PRIMARIES] == ["255", "55", "100"]


def test_multicolor_follows_multi_index(service, trace):
    led = service.add(chip="sysfs", name=MULTICOLOR)
    led.color("#ff8000")
    assert trace.led(MULTICOLOR)[-1] == "red=31 green=7 blue=0"
    led.brightness(0)
    assert trace.led(MULTICOLOR)[-1] == "red=0 green=0 blue=0"


def test_a_trigger_gets_its_settings_back_at_a_stop(timer, service):
    service.add(chip="sysfs", name=RED).brightness(100)
    assert board.trigger(RED) == "none"
    service.systemctl("stop")
    assert timer_settings() == ("timer", "700", "1300")


def test_triggers_are_given_back_after_a_crash(timer, service):
    service.add(chip="sysfs", name="ACT")
    service.add(chip="sysfs", name=RED)
    assert (board.trigger("ACT"), board.trigger(RED)) == ("none", "none")
    service.crash_for_good()
    assert board.trigger("ACT") == "heartbeat"
    assert timer_settings() == ("timer", "700", "1300")


def test_a_request_undoes_what_another_program_wrote(service):
    led = service.add(chip="sysfs", name=RED)
    led.brightness(100)
    for file, value in (("brightness", 0), ("trigger", "timer")):
        write(LEDS / RED / file, value)
        led.brightness(100)
        assert (board.trigger(RED), read(LEDS / RED / "brightness")) == ("none", "255")
