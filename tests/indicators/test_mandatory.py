"""Mandatory indicators, which no caller can hide, and the keys `description` and `fade_ms`."""

import random

import pytest

from leddaemon.errors import AccessDeniedError
from leddaemon.sources.reading import Reading
from tests.indicators.support import World, indicator
from tests.support.daemon import RGB
from tests.support.virtual import ROOT_USER

OFFLINE, RED = 'when.network = "offline"', 'color = "red"'
LINES = OFFLINE, 'pattern = "solid"', RED, "priority = 0", 'tag = "camera"'
CAMERA = indicator("camera", *LINES, "mandatory = true")
OTHERS = (
    indicator("fault", 'when.system = "degraded"', 'pattern = "solid"', 'color = "blue"', "priority = 255")
    + indicator("night", 'when.battery = "low"', "max_brightness = 0", "mute = true")
    + indicator("siren", 'when.file = "/fire"', 'pattern = "error"', "priority = 1", "mandatory = true")
)
ATTEMPTS = {
    "notify": lambda world: world.notify("solid", color="blue", priority=255, tag="camera"),
    "cancel the tag": lambda world: world.do(world.notifier.cancel_tag, "camera", ROOT_USER),
    "cancel all": lambda world: world.do(world.notifier.cancel_all, ROOT_USER),
    "mute": lambda world: world.do(world.lights.set_muted, True),
    "cap": lambda world: world.do(world.lights.set_max_brightness, 0),
    "turn off": lambda world: world.set(on=False, fade_ms=3000),
    "an urgent indicator": lambda world: world.tell("system", "degraded"),
    "an indicator's cap": lambda world: world.tell("battery", "low"),
    "an empty trial": lambda world: world.try_out([], 60),
    "a trial of a cap": lambda world: world.try_out(["night", "fault"], 60),
    "a trial of a mandatory one": lambda world: world.try_out(["siren"], 60),
    "a trial of itself": lambda world: (world.try_out(["camera"], 1), world.wait(0.5)),
}


@pytest.mark.parametrize("attempt", ATTEMPTS)
def test_nothing_hides_it_even_after_a_crash(attempt):
    with World(RGB + CAMERA + OTHERS, {"network": "offline"}) as world:
        red = world.chip.currents_ma()
        ATTEMPTS[attempt](world)
        assert world.record(4, every_s=0.05) == [(0, red)] and red[0] > 20
        entry = world.listed()["camera"]
        assert entry["active"] and entry["showing"] and entry["mandatory"]
        world.values.clear()  # the stored state has to do
        world.restart(crash=True)
        world.wait(0.1)
        assert world.chip.currents_ma() == red


def test_it_cannot_be_acknowledged_and_a_higher_mandatory_one_covers_it():
    with World(RGB + CAMERA + OTHERS, {"network": "offline"}) as world:
        with pytest.raises(AccessDeniedError, match='"camera" is mandatory'):
            world.acknowledge("camera")
        world.tell_all([("file /fire", True), ("system", "degraded"), ("battery", "full")])
        for name in ("camera", "fault"):
            assert "hidden on status by indicator siren" in world.listed()[name]["details"]


def test_it_returns_after_a_crash_that_came_before_its_notification_was_saved():
    config = RGB + indicator("camera", 'when.state = "camera"', 'pattern = "solid"', "mandatory = true")
    with World(config) as world:
        world.set_state("camera", bind=True)
        world.crash_and_clean_up()
        world.start()
        world.wait(0.1)
        assert world.listed()["camera"]["showing"] and all(world.chip.currents_ma())


def test_it_starts_during_a_trial_and_in_a_dark_room():
    ambient = 'ambient = { sensor = "eye", levels = [[1, 0], [100, 100]] }\ncurve = "linear"\n'
    config = f'[leds.status]\nchip = "pwm"\npwm = "a:0"\nmax_brightness = 40\n{ambient}{CAMERA}'
    with World(config, {"network": "online", "light sensor eye": Reading(0.0, "")}) as world:
        world.try_out([], 60)
        world.tell("network", "offline")
        assert (world.led().ambient_percent, max(world.do(world.led().light))) == (0, pytest.approx(0.4))


def test_lifting_a_cap_again_and_again_does_not_keep_a_code_in_its_pause():
    code = indicator("camera", OFFLINE, 'pattern = "code:2"', RED, "mandatory = true")
    with World(RGB + code, {"network": "offline"}) as world:
        world.wait(5)
        lit = 0
        for n in range(100):
            world.do(world.lights.set_max_brightness, n % 2 * 100)
            world.wait(0.1)
            lit += any(world.chip.currents_ma())
        assert lit > 8


@pytest.mark.parametrize("patterns", [["code:2"], ["blink"], ["spinner"], ["code:3", "heartbeat"]])
def test_no_mix_of_requests_changes_the_rhythm_of_mandatory_lights(patterns):
    leds = "".join(f'[leds.{name}]\nchip = "gpio"\nline = "{name}"\n' for name in "ab")
    config = leds + OTHERS
    for n, pattern in enumerate(patterns):
        config += indicator(n, OFFLINE, f'pattern = "{pattern}"', 'leds = "*"', "mandatory = true")

    def lights(chance):
        """What the LEDs show over half a minute, while random requests arrive unless `chance` is None."""
        with World(config, {"network": "offline"}) as world:
            indicators, names = world.service.indicators, list(world.config.indicators)
            requests = [
                lambda: world.notifier.notify(
                    "code:1", {"priority": 255, "led": chance.choice("ab")}, ROOT_USER
                ),
                lambda: world.notifier.cancel_all(ROOT_USER),
                lambda: world.lights.set_muted(not world.lights.muted),
                lambda: world.lights.set_max_brightness(chance.choice([0, 100])),
                lambda: world.led(chance.choice("ab")).toggle(500),
                lambda: indicators.start_trial(chance.sample(names, 2), world.now + 0.3),
                indicators.end_trial,
            ]
            start, seen = world.now, []
            for n in range(1, 300):
                if chance:
                    world.do(chance.choice(requests))
                world.wait(start + n * 0.1 + 0.043 - world.now)
                seen.append([model.shares[""] for model in world.board.models.values()])
            return seen

    undisturbed = lights(None)
    assert lights(random.Random(1)) == undisturbed and 0 < sum(a for a, _ in undisturbed) < 299


@pytest.mark.parametrize("change", [World.reload, World.restart])
def test_an_acknowledged_light_shows_again_once_it_is_mandatory_but_not_for_a_description(change):
    with World(RGB + indicator("camera", *LINES), {"network": "offline"}) as world:
        world.acknowledge("camera")
        change(world, RGB + indicator("camera", *LINES, 'description = """It\n  records"""'))
        entry = world.listed()["camera"]
        assert (entry["acknowledged"], entry["description"], world.playing()) == (True, "It records", {})
        change(world, RGB + CAMERA)
        assert world.listed()["camera"]["showing"]
        change(world, RGB + indicator("camera", *LINES))
        world.acknowledge("camera")
        assert world.playing() == {}


def test_a_cap_fades_in_and_lifts_at_once():
    screen = '[leds.a]\nchip = "pwm"\npwm = "a:0"\ncurve = "linear"\nstartup = { brightness = 100 }\n'
    idle = indicator("idle", 'unless.state = "touched"', "max_brightness = 20", 'fade_ms = "2s"')
    with World(screen + idle) as world:
        world.set_state("touched", timeout_ms=1000)
        lights = []
        for _ in range(4):
            lights.append(max(world.do(world.led().light)))
            world.wait(1)
        assert lights[:2] == [1, pytest.approx(1, abs=0.03)] and 0.4 < lights[2] < 0.7
        assert lights[3] == pytest.approx(0.2, abs=0.01)
        world.set_state("touched")
        assert max(world.do(world.led().light)) == 1
        assert (world.listed()["idle"]["fade_ms"], world.listed()["idle"]["states"]) == (2000, ["touched"])
