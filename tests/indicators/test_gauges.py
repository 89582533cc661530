"""An indicator's `fill` that follows a condition."""

import pytest

from leddaemon.light.notification import Caller
from leddaemon.sources.comparisons import Charge
from leddaemon.sources.reading import Reading, of_matches
from tests.indicators.support import World, indicator

BAR = "".join(f'[leds.bar{n}]\nchip = "pwm"\npwm = "a.pwm:{n}"\ncurve = "linear"\n' for n in range(4))
PROPERTY = (
    'when.property = { service = "a.b", path = "/*", interface = "a.b", name = "X", field = 1, above = 0 }'
)
FILE, STATE = 'when.file = { path = "/t", above = -1000 }', 'when.state = "volume"'


def gauge(when, fill, *lines, pattern="solid"):
    return BAR + indicator("gauge", when, f"fill = {fill}", f'pattern = "{pattern}"', 'leds = "bar*"', *lines)


def row(world):
    """The light of each LED, as the simulator has it."""
    world.wait(0.01)
    return [round(world.board.models[f"a.pwm:{n}"].shares[""], 2) for n in range(4)]


def filled(world):
    return round(sum(row(world)) * 25)


@pytest.mark.parametrize(
    ("when", "fill", "label", "value", "percent"),
    [
        ('when.battery = "full"', '"battery"', "battery", Reading(Charge(frozenset(["full"]), 97.0), ""), 97),
        (FILE, '"file"', "file /t", "60%", 60),
        ('when.disk = { path = "/d", above = 10 }', '"disk"', "disk /d", 45, 45),
        (FILE, '"file"', "file /t", "250", 100),
        (FILE, '"file"', "file /t", "-5", 0),
        (FILE, '"file"', "file /t", "9" * 250, 100),
        (FILE, '{ of = "file", empty = 40000, full = 90000 }', "file /t", "55000", 30),
        (FILE, '{ of = "file", empty = -110, full = -50 }', "file /t", "-65", 75),
        (FILE, '{ of = "file", empty = 200, full = 0 }', "file /t", "20", 90),
        (
            PROPERTY,
            '"property"',
            "property X of a.b",
            of_matches({f"/{n}": Reading([n, True], "") for n in (20, 70, 40)}),
            70,
        ),
    ],
)
def test_the_bar_shows_the_number_within_its_range(when, fill, label, value, percent):
    with World(gauge(when, fill), {label: value}) as world:
        assert filled(world) == percent
        assert f"the bar is at {percent}%" in world.listed()["gauge"]["details"]


def test_the_highest_holder_of_a_state_counts():
    first, second = Caller(":1.7", 1000), Caller(":1.8", 1000)
    with World(gauge(STATE, '"state"')) as world:
        world.set_state("volume", "60", first, bind=True)
        world.set_state("volume", "25", second, bind=True)
        assert row(world) == [1, 1, 0.4, 0]
        world.disconnect(first)
        assert row(world) == [1, 0, 0, 0]


def test_a_value_that_is_no_number_empties_the_bar_and_is_reported(caplog):
    with World(gauge(STATE, '"state"')) as world:
        for value, percent in [("0", 0), ("loud", 0), ("50", 50), ("", 0)]:
            world.set_state("volume", value)
            assert (filled(world), "faults" in world.listed()["gauge"]) == (percent, not value.isdigit())
        assert caplog.text.count("state volume: the value is not a number, so the bar is empty") == 1


def test_the_bar_is_empty_while_only_another_alternative_is_true():
    either = 'when.any = [{ state = "volume" }, { network = "offline" }]'
    with World(gauge(either, '"state"'), {"network": "offline"}) as world:
        world.set_state("volume", "50")
        assert filled(world) == 50
        world.clear_state("volume")
        assert (filled(world), world.active()) == (0, {"gauge"})


def test_a_new_number_restarts_neither_the_pattern_nor_its_timeout():
    with World(gauge(STATE, '"state"', "timeout_ms = 3000", pattern="blink")) as world:
        world.set_state("volume", "25")
        ids = world.playing()
        world.wait(0.7)
        world.set_state("volume", "75")
        assert (filled(world), world.playing(), world.ended) == (0, ids, [])
        world.wait(0.4)
        assert filled(world) == 75
        world.wait(2)
        world.set_state("volume", "100")
        assert (filled(world), world.playing()) == (0, {})


def test_a_steady_bar_costs_no_wake_up_and_stays_while_it_lingers_or_sleeps():
    config = gauge(STATE, '"state"', "linger_s = 200").replace("curve", 'on_sleep = "keep"\ncurve')
    with World(config) as world:
        world.set_state("volume", "50")
        world.clear_state("volume")
        before = world.loop.wake_ups
        world.wait(100)
        assert (world.loop.wake_ups - before, filled(world)) == (1, 50)
        world.sleep()
        assert filled(world) == 50


@pytest.mark.parametrize("crash", [False, True])
def test_the_bar_outlasts_a_restart_until_its_source_answers(crash):
    with World(gauge(FILE, '"file"'), {"file /t": "10"}) as world:
        world.tell("file /t", "60")
        ids = world.playing()
        world.values.clear()
        world.restart(crash=crash)
        assert filled(world) == 60
        world.tell("file /t", "80")
        assert (filled(world), world.playing()) == (80, ids)


def test_a_reload_changes_what_the_fill_follows():
    with World(gauge(FILE, '"file"'), {"file /t": "50"}) as world:
        for fill, percent in [
            ('{ of = "file", full = 200 }', 25),
            ("100", 100),
            ('"file"', 50),
            ('"75%"', 75),
        ]:
            world.reload(gauge(FILE, fill))
            assert filled(world) == percent


def test_a_trial_fills_the_bar_from_0_to_100_and_then_shows_the_real_number():
    with World(gauge(FILE, '"file"'), {"file /t": "30"}) as world:
        world.try_out(["gauge"], 10)
        seen = []
        for _ in range(6):
            seen.append(filled(world))
            world.wait(2)
        assert seen == [0, 25, 50, 75, 100, 30]
        world.try_out(["gauge"], 10)
        world.try_out([], 0)
        before = world.loop.wake_ups
        world.wait(20)
        assert (world.loop.wake_ups - before, filled(world)) == (1, 30)


def test_a_configured_pattern_gives_its_fill_and_spin_unless_the_indicator_overrides_them():
    pattern = '[patterns.half]\nlike = "blink"\nfill = "50%"\nspin = "backward"\n'
    with World(gauge(FILE, '"file"', pattern="half") + pattern, {"file /t": "70"}) as world:
        world.notify("half")
        assert [(each.fill, each.spin) for each in world.notifier.listed()] == [
            (70, "backward"),
            (50, "backward"),
        ]
        assert (
            world.listed()["gauge"]["look"] == "spinning backward every 1 s, as a bar that follows the file"
        )
