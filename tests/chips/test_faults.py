"""Hardware that fails, is absent, hangs or browns out."""

import logging
from itertools import chain, count, pairwise

import pytest

from leddaemon.errors import HardwareError
from leddaemon.light.cue import FadeMode
from leddaemon.ports.backlight import ScreenState
from leddaemon.ports.base import Trigger
from leddaemon.service.lights import PARK_LIMIT_S
from leddaemon.simulator.leds import KernelLedState
from tests.chips.lamps import (
    BOOST,
    CLOCKED,
    EN,
    FB,
    GPIO,
    GPIO_RGB,
    KEEP,
    KERNEL,
    KERNEL_PAIR,
    KNOB,
    KNOB_RGB,
    LOW,
    NETDEV,
    PULSED,
    PWM,
    REMOTE,
    SCREEN,
    SPI,
    booted,
    look,
    model_of,
    strip,
)
from tests.support.virtual import EVERY_UNKNOWN, RGB, Rig

STATUS = "/dev/i2c-1 0x38"


def interrupted_fade(rig):
    rig.ask(brightness=100, fade_ms=2000)
    rig.wait(0.2)
    rig.ask(brightness=70)


def sleep_and_wake(rig):
    rig.sleep()
    rig.wake()


OPERATIONS = {
    "dim": lambda rig: rig.ask(brightness=5),
    "brighten": lambda rig: rig.ask(brightness=100),
    "off": lambda rig: rig.ask(on=False),
    "fade up": lambda rig: rig.ask(brightness=100, fade_ms=1500),
    "fade off": lambda rig: rig.ask(on=False, fade_ms=1500),
    "fade in software": lambda rig: rig.ask(brightness=90, fade_ms=100, mode=FadeMode.SOFTWARE),
    "interrupted fade": interrupted_fade,
    "breathe": lambda rig: rig.notify("breathe", count=1, period_ms=1500),
    "resync": lambda rig: rig.do(rig.led().resync),
    "suspend": sleep_and_wake,
}
CHIPS = {
    "ncp5623 slow": (RGB + 'fade = "hardware"', EVERY_UNKNOWN[0]),
    "ncp5623 fast": (RGB + 'enable = "EN"', EVERY_UNKNOWN[-1]),
    "ncp5008": (REMOTE, None),
    "ncp9003": (BOOST + EN + PWM + FB, None),
    "backlight": (SCREEN, None),
    "sk6812": (PULSED, None),
    "apa102 with enable": (CLOCKED, None),
}
OTHER_LEDS = {
    "gpio": (GPIO_RGB + LOW, {"R": True, "G": False, "B": True}),
    "pwm": (KNOB_RGB, {"a.pwm:0": 0.0, "a.pwm:1": 0.5, "a.pwm:2": 0.0}),
    "sysfs": (KERNEL_PAIR + NETDEV, {"green:wan": KernelLedState((255,), Trigger("heartbeat"))}),
}
SHORT_OPERATIONS = {
    "colour": lambda rig: rig.ask(color="red"),
    "fade off": lambda rig: rig.ask(on=False, fade_ms=60),
    "notification": lambda rig: rig.notify("blink", color="orange", count=1),
    "resync": lambda rig: rig.do(rig.led().resync),
    "suspend": sleep_and_wake,
}


def fail_each_write(start, operation, stride=1):
    """Each failure must end in the light that there is without one. Returns 0 if nothing was written."""

    def outcome(nth, is_taken):
        with start() as rig:
            rig.board.failures[rig.board.attempts + nth] = is_taken
            operation(rig)
            rig.wait(5)
            assert rig.led().chip.error == ""
            return look(rig), not rig.board.failures

    right, _ = outcome(10_000, False)
    for nth in chain(range(30), count(30, stride)):
        results = [outcome(nth, is_taken) for is_taken in (False, True)]
        assert [light for light, _ in results] == [right, right]
        if not results[0][1]:
            break
    return nth


# Each try plays a whole fade, so the quick run tries the first 30 writes and then every seventh.
@pytest.mark.parametrize("stride", [7, pytest.param(1, marks=pytest.mark.slow)])
@pytest.mark.parametrize("chip", CHIPS)
@pytest.mark.parametrize("operation", OPERATIONS)
def test_a_failed_write_ends_in_the_right_light(chip, operation, stride):
    def start():
        rig = Rig(*CHIPS[chip])
        rig.set(brightness=40)
        return rig

    writes = fail_each_write(start, OPERATIONS[operation], stride)
    assert writes > 0 or (chip, operation) == ("ncp5008", "dim")  # which stays on its lowest level


@pytest.mark.parametrize("led", OTHER_LEDS)
@pytest.mark.parametrize("operation", SHORT_OPERATIONS)
def test_the_same_on_the_other_leds(led, operation):
    def start():
        rig = Rig(OTHER_LEDS[led][0])
        rig.set(color="green")
        return rig

    assert fail_each_write(start, SHORT_OPERATIONS[operation]) > 0


@pytest.mark.parametrize(
    ("config", "pins"),
    [*OTHER_LEDS.values(), (SCREEN, {"*": ScreenState(40, True)}), (SCREEN, {"*": ScreenState(40, False)})],
    ids=[*OTHER_LEDS, "screen", "blanked screen"],
)
def test_a_light_that_was_found_returns_despite_a_failure(config, pins):
    def start():
        rig = booted(config, pins)
        rig.reload(config + KEEP)
        return rig

    assert fail_each_write(start, SHORT_OPERATIONS["notification"]) > 0


@pytest.mark.parametrize("startup", ["", KEEP])
@pytest.mark.parametrize(
    ("config", "wire"),
    [(GPIO, "RUN"), (KNOB, "pwmchip0:0"), (KERNEL + NETDEV, "ACT"), (CLOCKED, SPI), (SCREEN, "*")],
)
def test_another_led_that_appears_late(config, wire, startup):
    with Rig(config + startup, unplugged=[wire]) as rig:
        assert "plug it in" in rig.led().error
        before = look(rig)
        assert "plug it in" in rig.set(brightness=80)
        rig.board.unplugged.clear()
        rig.wait(5.1)
        assert (rig.led().error, look(rig) != before) == ("", True)


@pytest.mark.parametrize("unknowns", EVERY_UNKNOWN, ids=str)
def test_a_kill_at_any_moment_of_a_fade(unknowns):
    for after_ms in range(0, 3000, 130):
        with Rig(unknowns=unknowns) as rig:
            rig.ask(color="white", fade_ms=3000)
            rig.wait(after_ms / 1000)
            rig.kill_and_restart()
            assert rig.set(color="lime") == ""
            assert rig.chip.currents_ma() == [0, 30, 0]


@pytest.mark.parametrize(
    ("config", "wire"),
    [(RGB, STATUS), (REMOTE, "CLOCK"), (BOOST + PWM, "pwmchip0:0"), (strip("ws2812", 2), SPI)],
)
def test_an_absent_chip_is_retried_and_restored(config, wire, caplog):
    caplog.set_level(logging.INFO)
    with Rig(config + '[leds.other]\nchip = "ncp5623c"\nbus = 1\n', unplugged=[wire]) as rig:
        assert "plug it in" in rig.set(on=True)
        assert rig.set("other", color="red") == ""
        tries = rig.record(60, lambda: rig.board.attempts, every_s=0.05)
        gaps = [b - a for (a, _), (b, _) in pairwise(tries)]
        assert 4.9 < max(gaps) < 5.1
        rig.board.unplugged.clear()
        rig.wait(5.1)
        assert rig.led().chip.error == ""
        assert all(model_of(rig).currents_ma())
        assert [record.levelname for record in caplog.records] == ["WARNING", "INFO"]


@pytest.mark.parametrize("config", [RGB, REMOTE, GPIO_RGB + LOW, KNOB_RGB, PULSED, CLOCKED])
@pytest.mark.parametrize("occasion", ["sleep", "stop", "removal"])
def test_going_dark_outlasts_a_few_failures(config, occasion):
    for first in range(4):
        with Rig(config) as rig:
            rig.set(on=True, fade_ms=3000)
            rig.wait(0.2)
            rig.board.failures = {rig.board.attempts + first + n: False for n in range(3)}
            model = model_of(rig)
            if occasion == "removal":
                rig.reload("")
            else:
                rig.run(getattr(rig.lights, occasion)())
            assert not any(look(rig))
            assert not getattr(model, "is_awake", False)


def test_a_chip_that_was_never_there_does_not_spoil_the_stop():
    with Rig(unplugged=[STATUS]) as rig:
        started = rig.now
        assert "plug it in" in rig.set(on=True, fade_ms=60_000, wait=True)
        assert rig.stop()
        assert rig.now - started < 0.01


def test_a_hung_write_is_answered_and_does_not_hold_up_the_stop():
    with Rig() as rig:
        rig.board.stall_s = 3600
        started = rig.now
        assert "hung" in rig.set(color="red")
        assert "hung" in rig.set(color="blue")
        assert rig.now - started == pytest.approx(2, abs=0.01)
        assert not rig.stop()
        assert rig.now - started <= 2.11 + PARK_LIMIT_S


def test_a_hung_write_that_returns_is_followed_by_the_newest_request():
    with Rig() as rig:
        rig.board.stall_s = 10
        rig.set(color="red")
        rig.set(color="blue")
        rig.board.stall_s = 0
        rig.wait(10)
        assert (rig.chip.currents_ma(), rig.led().chip.error) == ([0, 0, 30], "")


@pytest.mark.parametrize(("config", "after"), [("", [0, 0, 0]), ("refresh_s = 10", [30, 0, 0])])
def test_refresh_repairs_a_silent_brown_out(config, after):
    with Rig(RGB + config) as rig:
        rig.set(color="red")
        assert len(rig.record(25, every_s=0.1)) == 1
        rig.chip.brown_out()
        rig.wait(10)
        assert rig.chip.currents_ma() == after


def test_a_flood_is_coalesced():
    with Rig(frame_s=0.01) as rig:
        outcomes = []
        for n in range(1000):
            rig.loop.call_later(n / 10_000, lambda n=n: outcomes.append(rig.led().change(brightness=n / 10)))
        rig.take_writes()
        rig.wait(1)
        assert len(outcomes) == 1000
        assert not any(isinstance(outcome.result(), HardwareError) for outcome in outcomes)
        assert len(rig.take_writes()) < 20
