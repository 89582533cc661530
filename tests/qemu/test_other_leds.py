"""LEDs on GPIOs and PWMs, kernel triggers, and lights that are kept as they were found."""

# machines: lean full

from pathlib import Path

import pytest

from tests.qemu.guest import board
from tests.qemu.guest.board import LEDS, PRIMARIES
from tests.qemu.guest.bus import notifications, notify
from tests.qemu.guest.shell import eventually, read, run, write

LINES = {"red": "LED_R", "green": "LED_G", "blue": "LED_B"}
LAN, DIMMABLE = "green:lan", PRIMARIES[0]


@pytest.fixture
def board_pwm(package):
    """The folder of a PWM chip that has both polarities."""
    run("modprobe", "board-pwm")
    board.settle()
    yield next(Path("/sys/devices/platform/board-pwm/pwm").iterdir())
    run("modprobe", "--remove", "board-pwm")


@pytest.fixture
def idle_pca9685():
    """No channel runs, before or after. One that does holds the period of all."""

    def stop_channels():
        for channel in board.PWM_CHIP.glob("pwm[0-9]*"):
            if read(channel / "enable") == "1":
                write(channel / "enable", 0)

    stop_channels()
    yield
    stop_channels()


@pytest.fixture
def interface():
    """It is up, and has no carrier."""
    run("ip", "link", "add", "lan0", "type", "dummy")
    run("ip", "link", "set", "lan0", "up", "carrier", "off")
    yield "lan0"
    run("ip", "link", "delete", "lan0")


@pytest.fixture
def line_left_high():
    """LED_R as a bootloader leaves it: an output that nobody holds. In gpio-sim it follows its pull."""
    (pull,) = Path("/sys/devices/platform/gpio-sim.0").glob("gpiochip*/sim_gpio4/pull")
    write(pull, "pull-up")
    number = board.gpio_number("LED_R")
    write("/sys/class/gpio/export", number)
    write(f"/sys/class/gpio/gpio{number}/direction", "high")
    write("/sys/class/gpio/unexport", number)
    yield
    write(pull, "pull-down")


def cancel(notification):
    notifications.call("Cancel", "u", notification)


def pwm_state(chip, channel):
    return [read(chip / f"pwm{channel}" / file) for file in ("polarity", "period", "duty_cycle", "enable")]


def netdev_state():
    """Empty while another trigger runs. The files come and go with the trigger."""
    try:
        return [read(LEDS / LAN / file) for file in ("device_name", "link", "brightness")]
    except OSError:
        return []


def test_three_lines_are_taken_dark_and_mix_orange(service, trace):
    led = service.add(chip="gpio", line=LINES, active_low=True)
    assert sorted(trace.levels(*LINES.values())) == ["LED_B=1", "LED_G=1", "LED_R=1"]
    trace.forget()
    led.color("orange")
    assert trace.levels(*LINES.values()) == ["LED_R=0", "LED_G=0"]


def test_a_line_is_kept_as_it_was_found(line_left_high, service, trace):
    led = service.add(chip="gpio", line="LED_R", startup="keep")
    eventually(lambda: led.get("On"))
    assert trace.levels("LED_R") == []
    cancel(notify(led, "black"))
    assert trace.levels("LED_R") == ["LED_R=0", "LED_R=1"]


def test_pwms_are_found_by_their_device_and_stop_dark(board_pwm, service):
    channels = {"red": "board-pwm:0", "green": "board-pwm:1"}
    service.add(chip="pwm", pwm=channels, active_low=True).color("#ff8000")
    assert pwm_state(board_pwm, 0) == ["inversed", "1000000", "1000000", "1"]
    assert pwm_state(board_pwm, 1) == ["inversed", "1000000", "216000", "1"]
    assert not service.logged("during suspend")


def test_a_pwm_that_cannot_invert_is_named_once(idle_pca9685, service):
    led = service.add(chip="pwm", pwm="0-0040:0", active_low=True, curve="linear")
    led.brightness(25)
    assert pwm_state(board.PWM_CHIP, 0) == ["normal", "1000000", "750000", "1"]
    assert len(service.logged("during suspend")) == 1


def test_channels_that_share_a_period_can_change_it_together(idle_pca9685, service):
    led = service.add(chip="pwm", pwm={"red": "0-0040:1", "green": "0-0040:2"})
    led.color("red")
    service.leds[led.name]["pwm_hz"] = 500
    service.apply()
    led.await_available()
    assert pwm_state(board.PWM_CHIP, 1) == ["normal", "2000000", "2000000", "1"]


def test_siblings_on_a_beaglebone_change_their_period_together(board_pwm, service):
    write("/sys/module/board_pwm/parameters/shares_period", 1)
    pair = service.add(chip="pwm", pwm={"red": "board-pwm:0", "green": "board-pwm:1"}, balance={"green": 0.5})
    lone = service.add(chip="pwm", pwm="board-pwm:2")
    pair.color("yellow")
    for keys in service.leds.values():
        keys["pwm_hz"] = 500
    service.apply()
    wanted = [["normal", "2000000", duty, "1"] for duty in ("2000000", "1000000", "0")]
    eventually(lambda: [pwm_state(board_pwm, channel) for channel in range(3)], wanted)
    service.leds[lone.name]["pwm_hz"] = 200
    service.apply()
    lone.await_error("give both the same pwm_hz")
    assert pwm_state(board_pwm, 0) == wanted[0]


def test_a_pwm_is_kept_as_it_was_found(board_pwm, service):
    write(board_pwm / "export", 2)
    for file, value in {"period": 50_000, "duty_cycle": 20_000, "enable": 1}.items():
        write(board_pwm / "pwm2" / file, value)
    led = service.add(chip="pwm", pwm="board-pwm:2", startup="keep", curve="linear")
    eventually(lambda: led.get("Brightness"), 40)
    assert pwm_state(board_pwm, 2) == ["normal", "50000", "20000", "1"]


def test_kernel_leds_of_other_colours(service, trace):
    service.add(chip="sysfs", name={"green": "green:wan", "amber": "amber:wan"}).color("orange")
    service.add(chip="sysfs", name="duo:*").color("red")
    service.add(chip="sysfs", name="rgbw:*").color("white")
    assert [trace.led(name)[-1] for name in ("green:wan", "amber:wan")] == ["0", "1"]
    assert trace.led("duo:multicolor:power")[-1] == "red=255 green=0"
    assert trace.led("rgbw:multicolor:lamp")[-1] == "white=255 red=0 green=0 blue=0"


def test_netdev_follows_a_real_interface_around_a_notification(interface, service):
    settings = {"device_name": interface, "link": 1}
    led = service.add(chip="sysfs", name="*:lan", trigger="netdev", trigger_settings=settings)
    eventually(netdev_state, [interface, "1", "0"])
    run("ip", "link", "set", interface, "carrier", "on")
    eventually(netdev_state, [interface, "1", "1"])

    darkness = notify(led, "black")
    assert (board.trigger(LAN), read(LEDS / LAN / "brightness")) == ("none", "0")
    cancel(darkness)
    eventually(netdev_state, [interface, "1", "1"])
    run("ip", "link", "set", interface, "carrier", "off")
    eventually(netdev_state, [interface, "1", "0"])

    led.call("TurnOff", "u", 0)
    assert board.trigger(LAN) == "none"
    led.call("TurnOn", "u", 0)
    eventually(netdev_state, [interface, "1", "0"])
    service.crash_for_good()
    assert board.trigger(LAN) == "none"


def test_a_dimmed_netdev_is_dark_without_a_link(interface, service):
    keys = {"trigger": "netdev", "trigger_settings": {"device_name": interface, "link": 1}}
    service.add(chip="sysfs", name=DIMMABLE, curve="linear", **keys).brightness(20)
    assert read(LEDS / DIMMABLE / "brightness") == "0"
    run("ip", "link", "set", interface, "carrier", "on")
    eventually(lambda: read(LEDS / DIMMABLE / "brightness"), "51")


def test_a_dimmed_timer_blinks_on_in_hardware(service, trace):
    led = service.add(chip="sysfs", name="blinker", trigger="timer", curve="linear")
    blinks = Path("/sys/module/board_leds/parameters/blinks")
    eventually(lambda: read(blinks), "Y")
    led.fade(20, 300)
    assert (read(blinks), trace.led("blinker")[-1]) == ("Y", "51")


def test_a_multicolor_timer_blinks_on_in_another_colour(service, trace):
    delays = {"delay_on": 20, "delay_off": 200}
    led = service.add(chip="sysfs", name="duo:*", trigger="timer", trigger_settings=delays)
    for color, lit in [("red", "red=255 green=0"), ("lime", "red=0 green=255")] * 2:
        led.color(color)
        trace.forget()
        eventually(lambda lit=lit: trace.led("duo:multicolor:power").count(lit), lambda count: count > 2)
    assert [read(LEDS / "duo:multicolor:power" / file) for file in delays] == ["20", "200"]


def test_an_unknown_trigger_or_setting_is_named_with_those_that_exist(service):
    led = service.add_unchecked(chip="sysfs", name=LAN, trigger="hartbeat")
    assert "heartbeat" in led.await_error('no trigger "hartbeat"')
    service.leds[led.name] |= {"trigger": "timer", "trigger_settings": {"delay": 1}}
    service.apply()
    led.await_error('no setting "delay"; use one of: delay_off, delay_on')


def test_a_trigger_is_kept_as_it_was_found(service):
    led = service.add(chip="sysfs", name="ACT", startup="keep")
    eventually(lambda: led.get("On"))
    assert board.trigger("ACT") == "heartbeat"
    steady = notify(led, "white")
    assert (board.trigger("ACT"), read(LEDS / "ACT/brightness")) == ("none", "1")
    cancel(steady)
    assert board.trigger("ACT") == "heartbeat"
    led.brightness(0)
    assert board.trigger("ACT") == "none"
