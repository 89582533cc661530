"""What the core does for a screen: its defaults, other writers, and a storm that must not leave it dark."""

import random

import pytest

from leddaemon.errors import InvalidInputError
from leddaemon.light.limits import Limit
from leddaemon.service.lights import SavedState
from tests.indicators.support import World
from tests.support.virtual import RGB, Rig

SCREEN = '[leds.screen]\nchip = "backlight"\nname = "lcd"\ncurve = "linear"\n'
AMBIENT = 'ambient = { sensor = "eye", levels = [[0, 20], [1000, 100]] }\n'
ENDINGS = {
    "stop": lambda rig: rig.stop(),
    "crash": Rig.crash_and_clean_up,
    "removal": lambda rig: rig.reload(""),
}


def percent(rig):
    return round(rig.board.wires["lcd"].state.level / 2.55)


def write_as_another_program(rig, percent):
    rig.do(rig.board.wires["lcd"].set_brightness_as_another_program, round(percent * 2.55))
    rig.wait(0.1)


def test_no_wildcard_matches_a_screen():
    with Rig(SCREEN + RGB) as rig:
        assert rig.notifier.stack.get(rig.notify("flash", leds=["*"])).leds == ("status",)
        with pytest.raises(InvalidInputError, match="no LED matches"):
            rig.notify("flash", leds=["scr*"])


@pytest.mark.parametrize("end", ENDINGS.values(), ids=ENDINGS)
@pytest.mark.parametrize(("own_cap", "left_at"), [(100, 80), (50, 50)])
def test_it_ends_at_its_last_lit_brightness_dimmed_by_its_own_cap_alone(end, own_cap, left_at):
    with World(SCREEN + AMBIENT + f"max_brightness = {own_cap}", {"light sensor eye": 0.0}) as world:
        world.do(world.lights.set_max_brightness, 10)
        world.set(brightness=80)
        world.set(on=False)
        end(world)
        assert abs(percent(world) - left_at) < 1


def test_another_programs_blanking_and_unblanking_keep_the_stored_brightness():
    with Rig(SCREEN) as rig:
        panel = rig.board.wires["lcd"]
        rig.set(brightness=100)
        for is_powered, room in [(True, 20), (False, 100), (True, 20)]:
            panel.last = panel.state._replace(is_powered=is_powered)
            rig.do(rig.led().set_ambient, room, 0)
            rig.wait(0.1)
        assert (percent(rig), rig.led().saved_state.shown_brightness) == (20, 100)


def test_another_programs_writes_in_a_dark_room_are_measured_against_the_room():
    with World(SCREEN + AMBIENT, {"light sensor eye": 0.0}) as world:
        world.wait(0.1)
        write_as_another_program(world, 80)
        write_as_another_program(world, 10)
        world.restart()
        world.wait(0.1)
        assert percent(world) == 10


def test_the_sensor_governs_from_the_start_and_a_step_starts_from_what_another_program_set():
    with World(SCREEN + AMBIENT, {"light sensor eye": 0.0}) as world:
        world.wait(0.1)
        assert [state.level for _, wire, state in world.take_writes() if wire == "lcd"] == [51]
        for written, brightness, stepped in [(18, 90, 8), (60, 100, 50)]:
            write_as_another_program(world, written)
            assert (percent(world), round(world.led().resting.brightness)) == (written, brightness)
            world.run(world.do(world.led().step, -10, 0))
            assert percent(world) == stepped


@pytest.mark.parametrize(("key", "asleep"), [("", 100), ('on_sleep = "off"', 0)])
def test_it_sleeps_as_it_is_unless_told_otherwise(key, asleep):
    with Rig(SCREEN + key) as rig:
        rig.sleep()
        assert percent(rig) == asleep
        rig.wake()
        rig.wait(0.1)
        assert percent(rig) == 100


@pytest.mark.parametrize("cap", [0, 20])
def test_a_start_after_a_crash_with_no_clean_up_does_not_keep_what_the_crash_left(cap):
    with Rig(SCREEN) as rig:
        rig.set(brightness=60)
        rig.do(rig.lights.set_max_brightness, cap)
        rig.wait(0.1)
        resting = rig.lights.saved_state().resting
        rig.kill()
        rig.store_state(SavedState(resting))
        rig.start()
        rig.wait(0.1)
        assert percent(rig) == 60


def sleep_and_wake(rig):
    rig.sleep()
    rig.wake()


def crash_and_start(rig):
    saved_state = rig.lights.saved_state()
    rig.crash_and_clean_up()
    rig.store_state(saved_state)
    rig.start()


@pytest.mark.parametrize("seed", range(120))
def test_whatever_came_before_no_ending_leaves_it_dark(seed):
    dice = random.Random(seed)

    def level():
        return dice.choice([0, 0, 0.1, 30, 100])

    def limit():
        return {"night": Limit(max_brightness=level(), leds=dice.choice([None, ("screen",)]))}

    with Rig(SCREEN) as rig:
        events = [
            lambda: rig.ask(brightness=level(), fade_ms=dice.choice([0, 2000])),
            lambda: rig.do(rig.led().step, dice.choice([-60, 10]), 0),
            lambda: rig.notify("blink", count=2),
            lambda: rig.do(rig.lights.impose_limits, limit()),
            lambda: rig.do(rig.led().set_ambient, level(), 2),
            lambda: write_as_another_program(rig, level()),
            lambda: rig.reload(SCREEN + f"max_brightness = {level() or 1}"),
            lambda: sleep_and_wake(rig),
            lambda: crash_and_start(rig),
            rig.restart,
        ]
        for _ in range(dice.randrange(8)):
            dice.choice(events)()
            rig.wait(dice.choice([0.01, 0.7, 3]))
        dice.choice(list(ENDINGS.values()))(rig)
        assert rig.board.wires["lcd"].state.level
