"""A screen's backlight on the simulated board. tests/qemu has it in the kernel's own class."""

from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from leddaemon.errors import ConfigError, NotSupportedError
from leddaemon.light.lightness import lightness_of
from leddaemon.ports.backlight import ScreenInfo, ScreenState
from tests.chips.lamps import booted, edges
from tests.indicators.support import World, indicator
from tests.support.virtual import Rig, config_of

SCREEN = '[leds.screen]\nchip = "backlight"\n'
SENSOR = "light sensor eye"
DIMMED = SCREEN + 'curve = "linear"\nambient = { sensor = "eye", levels = [[0, 20], [1000, 100]] }\n'
OFF = ScreenState(0, is_powered=False)


def lit(brightness):
    return ScreenState(brightness, is_powered=True)


def started(keys="", top=100, is_perceptual=True, found=None):
    """By default, its levels are its percentages."""
    rig = booted(SCREEN, {"*": found or lit(top // 2)})
    panel(rig).info = ScreenInfo(top, is_perceptual)
    rig.reload(SCREEN + keys)
    return rig


def panel(rig):
    return rig.board.wires["*"]


def brightnessctl(rig, brightness):
    rig.do(panel(rig).set_brightness_as_another_program, brightness)
    rig.wait(0.05)


def step(rig, delta):
    rig.run(rig.do(rig.led().step, delta, 0))
    return panel(rig).state.level


def test_it_is_left_as_found_from_start_through_sleep_to_stop():
    with started() as rig:
        assert (rig.led().resting.shown_brightness, rig.led().capabilities()) == (50, ("brightness",))
        with pytest.raises(NotSupportedError, match="one colour"):
            rig.set(color="red")
        rig.sleep()
        rig.wake()
        rig.wait(1)
        rig.stop()
        assert {state for _, state in edges(rig)} <= {lit(50)}


@pytest.mark.parametrize(
    ("keys", "is_perceptual", "level"),
    [
        ("", False, 184),
        ("", True, 500),
        ('curve = "perceptual"', True, 184),
        ('curve = "linear"', True, 500),
        ('curve = "linear"', False, 500),
    ],
)
def test_the_scale_chooses_the_curve_unless_one_is_given(keys, is_perceptual, level):
    with started(keys, 1000, is_perceptual, lit(7)) as rig:
        rig.set(brightness=50)
        assert panel(rig).state == lit(level)


@pytest.mark.parametrize("is_perceptual", [False, True])
def test_a_fade_is_even_on_either_scale(is_perceptual):
    def lightness():
        share = panel(rig).state.level / 10_000
        return 100 * share if is_perceptual else lightness_of(share)

    with started(top=10_000, is_perceptual=is_perceptual, found=OFF) as rig:
        rig.ask(brightness=100, fade_ms=2000)
        changes = rig.record(2.1, lightness)
        assert max(abs(seen - at * 50) for at, seen in changes) < 1.5
        assert max(b - a for (_, a), (_, b) in pairwise(changes)) < 3


@pytest.mark.parametrize("is_perceptual", [False, True])
@pytest.mark.parametrize("top", [1, 7, 15, 31, 255, 96_000])
def test_every_step_moves_it_from_dark_to_full_and_back(top, is_perceptual):
    with started("min_brightness = 0", top, is_perceptual, OFF) as rig:
        up, down = [0], [top]
        while up[-1] < top:
            up.append(step(rig, 10))
            assert up[-1] > up[-2]
        while down[-1]:
            down.append(step(rig, -10))
            assert down[-1] < down[-2]
        assert max(len(up), len(down)) <= 16 and panel(rig).state == OFF


def test_off_cuts_the_power_first_and_on_restores_it_last():
    with started() as rig:
        rig.set(on=False)
        rig.set(on=True)
        assert [state for _, state in edges(rig)] == [(50, False), OFF, (50, False), lit(50)]


@settings(max_examples=40)
@given(st.sampled_from([7, 31, 255, 96_000]), st.booleans(), st.floats(0, 1), st.booleans())
def test_another_programs_level_is_taken_over_and_never_answered(top, is_perceptual, share, was_set):
    with started(top=top, is_perceptual=is_perceptual) as rig:
        if was_set:
            rig.set(brightness=100)
        rig.take_writes()
        brightnessctl(rig, level := round(share * top))
        rig.wait(1)
        assert (rig.take_writes(), rig.led().resting.on) == ([], level > 0)
        assert step(rig, 1) > level or level == top


def test_another_program_ends_a_fade_and_its_light_is_stored():
    with started() as rig:
        rig.ask(brightness=100, fade_ms=5000)
        rig.wait(1)
        brightnessctl(rig, 20)
        rig.wait(5)
        assert (panel(rig).state, rig.lights.saved_state().resting["screen"].brightness) == (lit(20), 20)


def test_another_program_can_light_what_we_switched_off():
    with started() as rig:
        rig.set(on=False)
        brightnessctl(rig, 30)
        assert (panel(rig).state, rig.led().resting.shown_brightness) == (lit(30), 30)


@pytest.mark.parametrize("was_set", [False, True])
def test_another_programs_blanking_outlasts_a_notification_with_its_brightness(was_set):
    with started() as rig:
        if was_set:
            rig.set(brightness=60)
        panel(rig).last = panel(rig).state._replace(is_powered=False)
        brightnessctl(rig, 30)
        rig.notify("blink", led="screen", count=1)
        assert panel(rig).state == (100, False)
        rig.wait(3)
        assert (panel(rig).state, rig.do(rig.led().light)) == ((30, False), (0, 0, 0))


def test_another_program_is_followed_and_capped_under_a_notification():
    with started("max_brightness = 40") as rig:
        brightnessctl(rig, 0)
        rig.notify("blink", led="screen", count=2)
        brightnessctl(rig, 90)
        assert panel(rig).state == lit(40)
        rig.wait(10)
        assert (panel(rig).state, rig.led().resting.shown_brightness) == (lit(40), 90)


def test_a_cap_holds_against_another_program():
    with started("max_brightness = 40") as rig:
        assert panel(rig).state == lit(40)
        brightnessctl(rig, 90)
        assert panel(rig).state == lit(40)
        assert step(rig, -10) == 30


def test_the_sensor_governs_from_the_start_and_goes_on_from_another_programs_light():
    def room(lux):
        for _ in range(15):
            world.tell(SENSOR, lux)
            world.wait(1)
        return panel(world).state

    with World(DIMMED, {SENSOR: 0.0}) as world:
        assert room(0.0) == lit(51)
        brightnessctl(world, 25)
        assert (room(0.0), room(1000.0)) == (lit(25), lit(125))


def test_a_cap_by_night_dims_a_screen_that_was_only_found():
    night = indicator(
        "night", 'when.file = { path = "/night", is = "yes" }', 'leds = ["screen"]', "max_brightness = 20"
    )
    with World(SCREEN + 'curve = "linear"\n' + night) as world:
        (label,) = world.reports
        for is_night, level in (("yes", 51), ("no", 255)):
            world.tell(label, is_night)
            world.wait(3)
            assert panel(world).state == lit(level)


@pytest.mark.parametrize("occasion", ["stop", "removal"])
@pytest.mark.parametrize("failures", [0, 3])
def test_it_is_left_at_its_last_lit_brightness_with_no_passing_cap(occasion, failures):
    with started() as rig:
        rig.do(rig.lights.set_max_brightness, 10)
        rig.set(brightness=70)
        rig.set(on=False)
        rig.board.failures = {rig.board.attempts + n: False for n in range(failures)}
        if occasion == "stop":
            rig.stop()
        else:
            rig.reload("")
        assert panel(rig).state == lit(70)


def test_a_reload_that_spells_its_name_otherwise_never_darkens_it():
    with started() as rig:
        rig.set(brightness=70)
        rig.board.wires["panel"] = panel(rig)
        rig.reload(SCREEN + 'name = "panel"')
        assert {state for _, state in edges(rig)} <= {lit(70)}


def test_one_that_goes_away_is_reported_and_gets_its_light_back():
    with started() as rig:
        rig.set(brightness=70)
        rig.board.unplugged.add("*")
        panel(rig).last = lit(5)
        assert "plug it in" in rig.set(on=True)
        rig.board.unplugged.clear()
        rig.wait(5)
        assert (rig.led().error, panel(rig).state) == ("", lit(70))


def test_a_steady_screen_wakes_nobody():
    with Rig(SCREEN) as rig:
        rig.set(brightness=30)
        before = rig.loop.wake_ups
        rig.wait(3600)
        assert rig.loop.wake_ups == before + 1


@pytest.mark.parametrize(
    ("keys", "problem"),
    [
        ('name = "../leds/ACT"', "is not a name in /sys/class/backlight"),
        (SCREEN.replace("screen", "other"), r"the backlight \* is already used"),
    ],
)
def test_a_bad_name_is_refused(keys, problem):
    with pytest.raises(ConfigError, match=problem):
        config_of(SCREEN + keys)


def test_a_toggle_starts_from_another_programs_blanking_which_is_not_announced():
    with started() as rig:
        rig.set(brightness=90)
        brightnessctl(rig, 20)
        step(rig, 10)
        panel(rig).last = panel(rig).state._replace(is_powered=False)
        rig.run(rig.do(rig.led().toggle, 0))
        assert panel(rig).state == lit(30)
