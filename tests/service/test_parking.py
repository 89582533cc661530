"""The lights for a sleep, a stop, a crash and a halt."""

import pytest

from leddaemon.light.limits import Limit
from tests.indicators.support import World, indicator
from tests.service.knob import PWM, duty, found_at
from tests.support.virtual import RGB, Rig

DARK, RED, BLUE = [0, 0, 0], [30, 0, 0], [0, 0, 30]
LINEAR = RGB + 'curve = "linear"\n'
FLAG = "/run/charging"
ENDINGS = {
    "sleep": ("on_sleep", lambda rig: rig.sleep()),
    "stop": ("on_stop", lambda rig: rig.stop()),
    "crash": ("on_stop", Rig.crash_and_clean_up),
    "halt": ("on_halt", Rig.halt),
}


def each_ending(*names):
    return pytest.mark.parametrize(("key", "end"), [ENDINGS[name] for name in names], ids=names)


@each_ending(*ENDINGS)
@pytest.mark.parametrize("startup", ["restore", "keep"])
def test_a_table_shows_whatever_showed_before(key, end, startup):
    with Rig(LINEAR + f'startup = "{startup}"\n{key} = {{ color = "blue", brightness = 50 }}') as rig:
        if startup == "restore":
            rig.notify("breathe", color="red")
            rig.wait(1)
        stored = rig.lights.saved_state()
        end(rig)
        assert (rig.chip.currents_ma(), rig.chip.is_ramping) == ([0, 0, 15], False)
        assert rig.lights.saved_state() == stored


@each_ending("sleep", "stop", "crash")
def test_a_table_takes_what_it_leaves_out_from_the_resting_state_and_obeys_the_cap(key, end):
    with Rig(LINEAR + f"{key} = {{ brightness = 100 }}") as rig:
        rig.set(color="red", on=False)
        rig.do(rig.lights.impose_limits, {"night": Limit(max_brightness=50)})
        end(rig)
        assert rig.chip.currents_ma() == [15, 0, 0]


def test_after_the_table_of_a_sleep_a_light_that_was_found_returns():
    with found_at(0.4, "on_sleep = { brightness = 5 }") as rig:
        rig.sleep()
        assert duty(rig) == 0.05
        rig.wake()
        rig.wait(0.1)
        assert duty(rig) == 0.4


@each_ending("stop", "crash", "halt")
def test_no_kernel_trigger_stands_in_for_a_table(key, end):
    act = '[leds.act]\nchip = "sysfs"\nname = "ACT"\ntrigger = "heartbeat"\n'
    with Rig(act + f"{key} = {{ brightness = 100 }}") as rig:
        assert rig.board.wires["ACT"].state.trigger
        end(rig)
        assert rig.board.wires["ACT"].state == ((255,), None)


def test_a_halt_writes_only_the_chips_that_ask_for_it_and_a_missing_one_holds_none_up():
    absent = '[leds.gone]\nchip = "ncp5623c"\nbus = 2\non_halt = {}\n'
    config = absent + RGB + 'on_stop = { color = "red" }\non_halt = "off"\n' + PWM + "on_stop = {}"
    with Rig(config, unplugged=["/dev/i2c-2 0x39"]) as rig:
        start = rig.now
        rig.halt()
        assert {wire for _, wire, _ in rig.take_writes()} == {"/dev/i2c-1 0x38"}
        assert (rig.chip.currents_ma(), duty(rig)) == (DARK, 1)
        assert rig.now - start < 4


def test_a_halt_leaves_the_other_leds_of_a_chip_their_stop_light():
    other = '[leds.other]\nchip = "ncp5623b"\nbus = 1\noutputs = [2]\non_stop = {}\n'
    with Rig(RGB + "outputs = [1]\non_halt = {}\n" + other) as rig:
        rig.halt()
        assert [bool(current) for current in rig.chip.currents_ma()] == [True, True, False]


def charging(*lines):
    return indicator("charging", f'when.file = "{FLAG}"', 'color = "red"', *lines)


@pytest.mark.parametrize(
    ("on_sleep", "lines", "asleep"),
    [
        ("keep", ['pattern = "solid"'], RED),
        ("keep", ['steps = [["white", 60000, 1]]'], RED),
        ("keep", ['pattern = "solid"', "brightness = 50"], [15, 0, 0]),
        ("keep", ['pattern = "solid"', "timeout_ms = 9000"], BLUE),
        ("keep", ['pattern = "blink"'], BLUE),
        ("off", ['pattern = "solid"'], DARK),
    ],
)
def test_a_sleep_keeps_a_steady_indicator(on_sleep, lines, asleep):
    with World(LINEAR + f'on_sleep = "{on_sleep}"\n' + charging(*lines), {f"file {FLAG}": True}) as world:
        world.set(color="blue")
        world.wait(1)
        assert world.led().notification
        world.sleep()
        assert world.chip.currents_ma() == asleep


def test_neither_a_stop_keeps_an_indicator_nor_a_sleep_a_callers_notification():
    keep = RGB + 'on_sleep = "keep"\non_stop = "keep"\n'
    with World(keep + charging('pattern = "solid"'), {f"file {FLAG}": True}) as world:
        world.set(color="blue")
        id = world.notify("solid", color="lime", timeout_ms=0, priority=255)
        world.sleep()
        assert world.chip.currents_ma() == BLUE
        world.wake()
        world.do(world.notifier.end_where, lambda one: one.id == id, "cancelled")
        world.wait(2)
        assert world.chip.currents_ma() == RED
        world.stop()
        assert world.chip.currents_ma() == BLUE


@pytest.mark.parametrize("cover", ["notification", "cap"])
def test_a_crash_does_not_lose_a_found_light_that_only_the_daemon_remembered(cover):
    with found_at(0.4) as rig:
        if cover == "cap":
            rig.do(rig.lights.impose_limits, {"night": Limit(max_brightness=0, leds=("knob",))})
        else:
            rig.notify("solid")
        rig.wait(0.1)
        assert duty(rig) != 0.4
        rig.crash_and_clean_up()
        assert duty(rig) == 0.4


@pytest.mark.parametrize("led", [PWM, LINEAR], ids=["readable", "unreadable"])
def test_a_light_that_a_stop_left_capped_comes_back_when_the_cap_is_gone(led):
    with Rig(led + 'startup = "keep"\non_stop = "keep"') as rig:
        rig.set(color=None if led is PWM else "red", brightness=100)
        rig.do(rig.lights.impose_limits, {"night": Limit(max_brightness=0)})
        rig.restart()
        assert rig.led().resting.shown_brightness == 100
        assert duty(rig) == 1 if led is PWM else rig.chip.currents_ma() == RED
