"""The rules in light/screen_rules.py, one by one and in a storm."""

import random

import pytest

from leddaemon.light.lightness import lightness_of
from leddaemon.light.limits import Limit
from leddaemon.ports.backlight import ScreenState
from tests.indicators.support import World, indicator
from tests.support.virtual import RGB, config_of

SCREEN = '[leds.screen]\nchip = "backlight"\nname = "lcd"\n'
LINEAR = SCREEN + 'curve = "linear"\n'
EYE, SENSOR = 'ambient = "eye"\n', "light sensor eye"
NIGHT = indicator("night", 'when.file = { path = "/night", is = 1 }', "max_brightness = 30")
IDLE_OFF = indicator(
    "idle", 'when.file = { path = "/idle", is = 1 }', 'leds = "screen"', "max_brightness = 0"
)


class Kiosk(World):
    """A board with a screen of 255 levels, whose panel the test blanks and wakes as its driver would."""

    def __init__(self, config, lux=0.0, night=0, found=255):
        self.found = found
        super().__init__(config, {SENSOR: lux, "file /night": night, "file /idle": 0})

    def start(self):
        for chip in self.config.chips.values():
            self.board.wire_up(chip)
        self.panel = self.board.wires["lcd"]
        self.panel.last = self.panel.last or ScreenState(self.found, is_powered=True)
        super().start()

    @property
    def level(self):
        return self.panel.state.level

    def set_power_as_driver(self, is_powered):
        self.panel.last = self.panel.state._replace(is_powered=is_powered)

    def press(self, delta):
        self.run(self.do(self.led("screen").step, delta, 0))
        return self.level

    def light_the_room(self, lux):
        for _ in range(12):
            self.tell(SENSOR, lux)
            self.wait(1)

    def set_night(self, is_night):
        self.tell("file /night", int(is_night))
        self.wait(0.1)


def test_the_default_levels_are_readable_and_the_keys_reach_full_light_until_the_room_changes():
    with Kiosk(SCREEN + EYE, lux=150.0) as kiosk:
        assert kiosk.level == 72  # a lightness of 60
        assert [kiosk.press(10) for _ in range(4)] == [104, 145, 195, 255]
        kiosk.light_the_room(150.0)
        assert kiosk.level == 255
        kiosk.light_the_room(0.0)
        assert kiosk.level == 11  # a lightness of 25


def test_other_leds_keep_their_own_default_levels():
    leds = config_of(SCREEN + EYE + RGB + EYE).leds
    assert (leds["screen"].ambient.levels[0], leds["status"].ambient.levels[0]) == ((0, 25), (1, 6))


@pytest.mark.parametrize(("key", "level"), [("min_brightness = 30\n", 76), ("", 13)])
def test_neither_a_dark_room_nor_a_cap_on_all_leds_goes_below_the_minimum(key, level):
    levels = 'ambient = { sensor = "eye", levels = [[0, 0], [100, 100]] }\n'
    with Kiosk(LINEAR + key + levels) as kiosk:
        assert kiosk.level == level
        kiosk.light_the_room(100.0)
        kiosk.do(kiosk.lights.set_max_brightness, 0)
        kiosk.wait(0.1)
        assert (kiosk.level, kiosk.press(-10)) == (level, level)


def test_a_request_and_a_cap_that_names_the_screen_go_below_the_minimum():
    with Kiosk(LINEAR + EYE + "min_brightness = 30") as kiosk:
        kiosk.set(brightness=20)
        assert kiosk.level == 51
        kiosk.do(kiosk.lights.impose_limits, {"idle": Limit(max_brightness=0, leds=("screen",))})
        kiosk.wait(0.1)
        assert kiosk.level == 0


def test_a_fade_into_a_dark_room_is_even_until_it_stops_at_the_minimum():
    with Kiosk(LINEAR + "min_brightness = 50") as kiosk:
        kiosk.set(brightness=100)
        kiosk.do(kiosk.led().set_ambient, 0, 2)
        (*_, (reached_at, level)) = kiosk.record(3, lambda: kiosk.level)
        assert (reached_at, level) == (pytest.approx(1, abs=0.05), 128)


def test_a_cap_on_all_leds_dims_a_found_screen_and_brighter_is_never_darker():
    with Kiosk(SCREEN + NIGHT, night=1, found=200) as kiosk:
        assert (kiosk.level, kiosk.led().cap) == (16, 30)
        assert kiosk.press(10) == 16
        kiosk.set_night(False)
        assert kiosk.level > 200


@pytest.mark.parametrize("was_set", [False, True])
@pytest.mark.parametrize("wakes_after_s", [0.2, 0.7], ids=["lit step", "dark step"])
def test_a_panel_that_wakes_during_a_notification_stays_lit(was_set, wakes_after_s):
    with Kiosk(SCREEN, found=200) as kiosk:
        if was_set:
            kiosk.set(on=True)
        kiosk.set_power_as_driver(False)
        kiosk.notify("blink", led="screen", count=2)
        kiosk.wait(wakes_after_s)
        assert not kiosk.panel.state.is_powered
        kiosk.set_power_as_driver(True)
        kiosk.wait(3)
        assert kiosk.level == 200


@pytest.mark.parametrize(
    ("keys", "dim", "level"),
    [(NIGHT, lambda kiosk: kiosk.set_night(True), 16), (EYE, lambda kiosk: kiosk.light_the_room(0.0), 11)],
)
def test_a_panel_that_is_dimmed_while_it_is_blanked_wakes_dimmed(keys, dim, level):
    with Kiosk(SCREEN + keys, lux=5000.0) as kiosk:
        kiosk.set_power_as_driver(False)
        dim(kiosk)
        assert kiosk.panel.state == (level, False)


@pytest.mark.parametrize(("keys", "is_powered"), [("", False), (EYE, False), ("startup = {}", True)])
def test_a_restart_ends_blanking_only_if_startup_asks_for_light(keys, is_powered):
    with Kiosk(SCREEN + keys) as kiosk:
        kiosk.set_power_as_driver(False)
        kiosk.restart()
        assert kiosk.panel.state.is_powered == is_powered


@pytest.mark.parametrize("end", [Kiosk.kill, Kiosk.crash_and_clean_up, Kiosk.stop])
@pytest.mark.parametrize("was_set", [False, True])
def test_a_screen_that_a_cap_had_switched_off_lights_up_again_under_the_next_daemon(end, was_set):
    with Kiosk(SCREEN + IDLE_OFF, found=200) as kiosk:
        if was_set:
            kiosk.set(on=True)
        kiosk.tell("file /idle", 1)
        kiosk.wait(1)
        assert kiosk.panel.state == (0, False)
        kiosk.save_changes()
        end(kiosk)
        assert kiosk.level == (0 if end is Kiosk.kill else 200)
        kiosk.start()
        kiosk.tell("file /idle", 0)
        kiosk.wait(1)
        assert kiosk.level == 200


@pytest.mark.parametrize("end", [Kiosk.crash_and_clean_up, Kiosk.stop])
def test_the_light_of_on_stop_is_not_dimmed_by_an_indicators_cap(end):
    with Kiosk(LINEAR + "on_stop = { brightness = 80 }\n" + IDLE_OFF) as kiosk:
        kiosk.tell("file /idle", 1)
        kiosk.wait(1)
        end(kiosk)
        assert kiosk.level == 204


@pytest.mark.parametrize(("before", "after", "delta"), [(100, 25, 10), (25, 100, -10)])
def test_a_key_against_the_sensors_fade_starts_from_the_present_light(before, after, delta):
    with Kiosk(SCREEN) as kiosk:
        kiosk.set(brightness=100)
        kiosk.do(kiosk.led().set_ambient, before, 0)
        kiosk.do(kiosk.led().set_ambient, after, 2)
        kiosk.wait(0.5)
        expected = pytest.approx(lightness_of(kiosk.level / 255) + delta, abs=2)
        assert lightness_of(kiosk.press(delta) / 255) == expected
        kiosk.wait(2)
        assert lightness_of(kiosk.level / 255) == expected


def test_the_darker_key_at_the_minimum_does_not_raise_the_brightness_for_a_bright_room():
    with Kiosk(LINEAR + EYE + "min_brightness = 30") as kiosk:
        kiosk.set(brightness=40)
        assert (kiosk.level, kiosk.press(-10)) == (76, 76)
        kiosk.light_the_room(9000.0)
        assert kiosk.level == 102


@pytest.mark.parametrize("on_stop", ["", 'on_stop = "keep"', "on_stop = { brightness = 80 }"])
@pytest.mark.parametrize("steps", [0, 3])
def test_its_own_cap_still_applies_after_a_stop(steps, on_stop):
    with Kiosk(SCREEN + "max_brightness = 50\n" + on_stop) as kiosk:
        for _ in range(steps):
            kiosk.press(10)
        kiosk.stop()
        assert kiosk.level == 47


def test_a_pattern_that_names_no_led_plays_on_a_screen_only_if_there_is_no_other():
    alarm = indicator("alarm", 'when.file = "/alarm"', 'pattern = "blink"')
    assert config_of(SCREEN + RGB + alarm).indicators["alarm"].effect.leds == ("status",)
    assert config_of(SCREEN + alarm).indicators["alarm"].effect.leds == ("screen",)
    with Kiosk(SCREEN + RGB) as kiosk:
        assert (kiosk.notifier.find(kiosk.notify("blink")).leds, kiosk.led().name) == (("status",), "screen")


class ScreenStorm:
    """Does random things to a kiosk, and checks the rules against a plain account of what was done."""

    FLOOR = 20

    def __init__(self, kiosk, dice, own_cap):
        self.kiosk, self.dice, self.own_cap = kiosk, dice, own_cap
        self.general_cap = 100
        self.is_awake, self.must_stay_blanked = True, False

    def caps(self):
        named = min(self.own_cap, 10 if self.kiosk.values["file /idle"] else 100)
        return min(named, max(self.general_cap, self.FLOOR)), named

    def blank(self):
        self.is_awake = False
        self.must_stay_blanked = self.kiosk.panel.state.is_powered and self.kiosk.led().resting.on
        self.kiosk.set_power_as_driver(False)

    def wake_panel(self):
        self.is_awake, self.must_stay_blanked = True, False
        self.kiosk.set_power_as_driver(True)

    def request(self):
        self.must_stay_blanked = False
        self.kiosk.ask(brightness=self.dice.choice([0, 8, 40, 100]), fade_ms=self.dice.choice([0, 1500]))

    def press(self):
        self.check()
        self.must_stay_blanked, delta = False, self.dice.choice([10, -10])
        before, was_on = self.kiosk.panel.state.brightness, self.kiosk.led().resting.on
        self.kiosk.press(delta)
        after = self.kiosk.panel.state.brightness
        assert (after - before) * delta >= 0, "a key went the wrong way"
        assert after or not was_on, "a key made it dark"

    def write_as_another_program(self):
        self.kiosk.do(self.kiosk.panel.set_brightness_as_another_program, self.dice.choice([30, 120, 255]))

    def set_general_cap(self):
        self.general_cap = self.dice.choice([0, 30, 100])
        self.kiosk.do(self.kiosk.lights.set_max_brightness, self.general_cap)

    def toggle_idle(self):
        self.kiosk.tell("file /idle", 1 - self.kiosk.values["file /idle"])

    def change_the_room(self):
        if SENSOR in self.kiosk.reports:
            self.kiosk.light_the_room(self.dice.choice([0.0, 150.0, 9000.0]))

    def notify(self):
        self.kiosk.notify("blink", count=2)

    def suspend(self):
        self.kiosk.sleep()
        self.kiosk.wake()

    def restart(self):
        self.check()
        self.kiosk.restart(crash=self.dice.random() < 0.5)

    def check(self):
        kiosk = self.kiosk
        kiosk.wait(2.5)
        (cap, named_cap), resting, state = self.caps(), kiosk.led().resting, kiosk.panel.state
        shown = state.brightness / 2.55
        assert shown <= cap + 0.5, "above a cap"
        assert shown >= min(resting.shown_brightness, self.FLOOR, named_cap) - 0.5, "below its minimum"
        assert not (self.must_stay_blanked and state.is_powered), "the daemon ended the driver's blanking"
        if resting.on and self.is_awake:
            assert state.is_powered, "black while in use"


@pytest.mark.parametrize("seed", range(60))
def test_no_storm_breaks_a_rule(seed):
    dice = random.Random(seed)
    own_cap = dice.choice([100, 60])
    idle = indicator(
        "idle", 'when.file = { path = "/idle", is = 1 }', 'leds = "screen"', "max_brightness = 10"
    )
    keys = f"min_brightness = {ScreenStorm.FLOOR}\nmax_brightness = {own_cap}\n" + dice.choice(["", EYE])
    with Kiosk(LINEAR + keys + idle, lux=150.0, found=200) as kiosk:
        storm = ScreenStorm(kiosk, dice, own_cap)
        actions = [storm.blank, storm.wake_panel, storm.wake_panel, storm.request, storm.press, storm.notify]
        actions += [storm.write_as_another_program, storm.set_general_cap, storm.toggle_idle, storm.check]
        actions += [storm.change_the_room, storm.suspend, storm.restart]
        for action in dice.choices(actions, k=40):
            action()
            kiosk.wait(dice.choice([0.01, 0.3, 0.7]))
        storm.wake_panel()
        storm.check()
        kiosk.stop()
        assert 0 < kiosk.level <= own_cap * 2.55 + 1
