"""How an indicator's state changes with lingering, problems, suspend, reloads and restarts."""

import logging
import sys
from itertools import product

import pytest

from leddaemon.sources.reading import missing, pending, unreadable
from tests.indicators.support import LAN_1, LAN_2, World, indicator
from tests.support.daemon import RGB

WHEN_OFFLINE, SOLID = 'when.network = "offline"', 'pattern = "solid"'
OFFLINE = indicator("offline", WHEN_OFFLINE, SOLID, 'color = "red"')
LINEAR = RGB + 'curve = "linear"\n'
HOT = indicator("hot", 'when.file = { path = "/t", above = 80, hysteresis = 5 }', SOLID)
UNIT = "unit kiosk.service"
CRASHING = indicator("crashing", 'when.unit = { name = "kiosk", is = "failed" }', SOLID, "linger_s = 30")
RESTARTS = pytest.mark.parametrize("crash", [False, True], ids=["restart", "crash"])


def brightest_ma(world, seconds):
    return max(max(currents) for _, currents in world.record(seconds, every_s=0.01))


def test_a_crash_loop_is_one_problem_and_one_acknowledgement():
    with World(RGB + CRASHING + "after_s = 1", {UNIT: "failed"}) as world:
        world.wait(2)
        ids = world.playing()
        for lap in range(4):
            world.tell(UNIT, "active")
            world.wait(29)
            assert world.listed()["crashing"]["details"][1] == "lingers for 1 s more"
            world.tell(UNIT, "failed")
            assert (world.active(), world.playing()) == ({"crashing"}, ids if lap < 2 else {})
            if lap == 1:
                world.acknowledge("crashing")
        world.tell(UNIT, "active")
        world.wait(30.1)
        assert (world.active(), world.listed()["crashing"]["acknowledged"]) == (set(), False)


def test_a_linger_that_runs_out_while_no_daemon_runs_ends_the_acknowledgement():
    with World(RGB + CRASHING, {UNIT: "failed"}) as world:
        world.acknowledge("crashing")
        world.tell(UNIT, "active")
        world.values[UNIT] = "failed"
        world.restart(away_s=31)
        assert world.playing()


def test_an_inactive_cap_stays_inactive_through_a_restart():
    night = indicator("night", 'when.battery = "low"', "max_brightness = 0")
    with World(LAN_1 + night, {"battery": "full"}) as world:
        world.delays["battery"] = 3
        world.restart()
        assert world.led().cap == 100


def test_a_failure_that_is_over_within_one_turn_of_the_loop_lingers():
    with World(RGB + CRASHING, {UNIT: "active"}) as world:
        world.tell_all([(UNIT, "failed"), (UNIT, "activating")])
        assert world.listed()["crashing"]["state"] == "lingering"


def test_two_sources_that_trade_places_in_one_turn_leave_no_gap():
    either = indicator("either", 'when.file = ["/a", "/b"]', SOLID)
    with World(RGB + either, {"file /a": True, "file /b": None}) as world:
        world.acknowledge("either")
        world.tell_all([("file /a", None), ("file /b", True)])
        assert world.listed()["either"]["acknowledged"]


@pytest.mark.parametrize(
    ("reading", "is_active"),
    [(None, True), ("no", True), ("yes", False), (unreadable("denied"), False), (pending("silent"), False)],
)
def test_unless_blocks_but_for_what_is_missing_or_false(reading, is_active):
    unpaired = indicator("x", 'unless.file = [{ path = "/a", is = "yes" }, "/b"]', SOLID)
    with World(RGB + unpaired, {"file /a": reading, "file /b": None}) as world:
        assert bool(world.active()) == is_active
        world.tell("file /a", None)
        assert world.active()
        world.tell("file /a", reading)
        assert bool(world.active()) == is_active
        assert ("unless" in world.listed()["x"]["detail"]) != is_active


def test_all_needs_each_of_its_conditions_and_the_other_keys():
    both = indicator("x", 'when.all = [{ file = "/a" }, { file = "/b" }]', WHEN_OFFLINE, SOLID)
    values = {"file /a": True, "file /b": True, "network": "offline"}
    with World(RGB + both, values) as world:
        for label, value in values.items():
            assert world.active()
            world.tell(label, None)
            assert not world.active()
            world.tell(label, value)


def test_a_condition_that_cannot_hold_is_listed_and_warned_of_once(caplog):
    caplog.set_level(logging.INFO, "leddaemon.service.indicators")
    config = RGB + HOT + indicator("flag", 'when.file = "/flag"', SOLID)
    with World(
        config, {"file /t": "warm", "file /flag": missing("does not exist", is_problem=False)}
    ) as world:
        world.tell("file /t", "tepid")
        world.reload(config)
        (fault,) = world.listed()["hot"]["faults"]
        assert fault.startswith('file /t: "tepid"') and "faults" not in world.listed()["flag"]
        for value in ("70", "warm", "70"):
            world.tell("file /t", value)
        assert "faults" not in world.listed()["hot"]
    warning, mended = caplog.records
    assert (warning.levelname, mended.levelname) == ("WARNING", "INFO")
    assert warning.getMessage().startswith('indicator hot: file /t: "warm"')


def test_the_resting_colour_does_not_flash_before_an_indicator_at_the_start():
    with World(RGB + 'startup = { color = "lime" }\n' + OFFLINE, {"network": "offline"}) as world:
        world.delays["network"] = 0.04
        world.take_writes()
        world.restart()
        world.wait(1)
        green = [value & 0x1F for _, _, value in world.take_writes() if value >> 5 == 3]
        assert not any(green) and world.chip.currents_ma()[0] > 20


@pytest.mark.parametrize(("value", "later_ma"), [(True, 6), (None, 30), ("never answers", 30)])
def test_a_cap_holds_at_the_start_until_its_slow_file_is_read(value, later_ma):
    night = indicator("night", 'when.file = "/night"', "max_brightness = 20")
    values = {} if value == "never answers" else {"file /night": value}
    with World(LINEAR + 'startup = { color = "red" }\n' + night, values, {"file /night": 2}) as world:
        assert brightest_ma(world, 1.2) == pytest.approx(6, abs=0.5)
        world.wait(5)
        assert brightest_ma(world, 1) == pytest.approx(later_ma, abs=0.5)


@pytest.mark.parametrize("lines", [['unless.file = "/day"'], ['when.file = "/night"', "after_s = 1"]])
def test_a_cap_with_unless_or_after_s_waits_for_its_readings(lines):
    with World(
        LINEAR + 'startup = { color = "red" }\n' + indicator("x", *lines, "max_brightness = 20")
    ) as world:
        assert brightest_ma(world, 1.2) == pytest.approx(30, abs=0.5)


@pytest.mark.parametrize("has_logind", [True, False])
def test_time_asleep_does_not_count_toward_after_s(has_logind):
    with World(RGB + OFFLINE + "after_s = 10", {"network": "offline"}) as world:
        world.wait(4)
        if has_logind:
            world.sleep()
            world.wait(20)
        world.pass_in_suspend(3600)
        if has_logind:
            world.wake()
        world.wait(5.5)
        assert not world.active()
        world.wait(0.6)
        assert world.active()


@pytest.mark.parametrize(("word", "first", "then"), [("when", True, None), ("unless", None, True)])
def test_after_s_ends_with_a_fresh_reading(word, first, then):
    with World(
        RGB + indicator("x", f'{word}.file = "/a"', SOLID, "after_s = 3"), {"file /a": first}
    ) as world:
        world.values["file /a"] = then  # and the next poll is far off
        assert brightest_ma(world, 4) == 0
        world.tell("file /a", first)
        world.wait(3.1)
        assert world.active()


def test_other_conditions_are_another_problem_that_nobody_has_acknowledged():
    first, second = (
        RGB + indicator("x", when, 'pattern = "blink"')
        for when in ('when.network = "offline"', 'when.battery = "low"')
    )
    with World(first, {"network": "offline", "battery": "low"}) as world:
        world.acknowledge("x")
        world.reload(first)
        assert not world.playing()
        world.reload(second)
        assert list(world.playing()) == ["x"]


def test_a_reload_that_adds_an_led_starts_no_pattern_again():
    names = {"seen": "", "played": "count = 1", "playing": "priority = 1"}
    three = "".join(indicator(name, WHEN_OFFLINE, SOLID, 'leds = "*"', key) for name, key in names.items())
    with World(LAN_1 + three, {"network": "offline"}) as world:
        world.acknowledge("seen")
        world.wait(2)
        before = world.playing()
        for leds in (LAN_1 + LAN_2, RGB):
            world.reload(leds + three)
            assert world.playing() == before
            assert {led.notification.indicator for led in world.lights.leds.values()} == {"playing"}


@RESTARTS
def test_a_cap_with_after_s_holds_through_a_restart(crash):
    night = indicator("night", WHEN_OFFLINE, "after_s = 60", "max_brightness = 20")
    with World(LINEAR + 'on_stop = "keep"\n' + night, {"network": "offline"}) as world:
        world.set(color="red")
        world.wait(61)
        world.delays["network"] = 3
        world.restart(crash=crash)
        assert brightest_ma(world, 5) == pytest.approx(6, abs=0.5)
        world.values["network"] = "online"
        world.restart(crash=crash)
        world.wait(4)
        assert brightest_ma(world, 1) == pytest.approx(30, abs=0.5)


@RESTARTS
def test_a_restart_keeps_the_order_of_notifications_and_indicators(crash):
    with World(RGB + OFFLINE + HOT, {"network": "offline", "file /t": "0"}) as world:
        id = world.notify("blink", timeout_ms=0)
        world.restart(crash=crash)
        assert (world.led().notification.id, world.ended) == (id, [])
        world.tell("file /t", "90")
        world.restart(crash=crash)
        assert world.led().notification.indicator


@RESTARTS
def test_a_restart_keeps_acknowledgements_hysteresis_and_what_has_played(crash):
    once, next_ = (indicator(name, WHEN_OFFLINE, SOLID, "count = 3") for name in ("once", "next"))
    with World(RGB + OFFLINE + HOT + once + next_, {"network": "offline", "file /t": "81"}) as world:
        world.acknowledge("offline")
        world.tell("file /t", "77")
        world.restart(crash=crash, away_s=5)
        assert world.active() == {"offline", "hot", "once", "next"}
        assert world.playing().keys() == {"hot", "next"}


def test_a_restart_with_another_configuration_leaves_nothing_of_the_old_indicators():
    with World(RGB + OFFLINE + HOT, {"network": "offline", "file /t": "81"}) as world:
        world.acknowledge("offline")
        world.restart(RGB + OFFLINE.replace("red", "blue") + HOT + "after_s = 5")
        assert world.playing().keys() == {"offline"}
        world.restart(RGB)
        assert (world.playing(), world.led().notification) == ({}, None)


def test_a_mute_or_cap_for_some_leds_spares_the_others():
    night = indicator("night", 'when.file = "/night"', 'leds = "lan*"', "max_brightness = 0")
    quiet = indicator("quiet", 'when.battery = "low"', 'led = "status"', "mute = true")
    values = {"network": "offline", "file /night": True, "battery": "full"}
    with World(RGB + LAN_1 + OFFLINE + 'leds = "*"\n' + night + quiet, values) as world:
        world.wait(1)
        assert (any(world.chip.currents_ma()), world.board.wires["LAN1"].last) == (True, False)
        assert world.listed()["offline"]["showing"] and world.listed()["night"]["leds"] == ["lan1"]
        world.tell("battery", "low")
        assert not world.listed()["offline"]["showing"]
        assert world.listed()["offline"]["details"][1:] == [
            "dark on status: muted by indicator quiet",
            "dark on lan1: capped at 0% by indicator night",
        ]
        world.tell("file /night", None)
        world.wait(1)
        assert (any(world.chip.currents_ma()), world.board.wires["LAN1"].last) == (False, True)


@pytest.mark.parametrize(("pattern", "is_kept"), [("solid", True), ("blink", False)])
def test_on_sleep_keeps_a_steady_indicator(pattern, is_kept):
    charging = indicator("charging", 'when.battery = "charging"', f'pattern = "{pattern}"')
    with World(RGB + 'on_sleep = "keep"\n' + charging, {"battery": "charging"}) as world:
        world.sleep()
        assert bool(brightest_ma(world, 3)) == is_kept


@pytest.mark.parametrize(
    ("effect", "is_one_turn"),
    [*product([SOLID, SOLID + "\ncount = 1"], [True, False]), ("max_brightness = 20", True)],
)
def test_the_work_of_becoming_active_grows_only_with_the_number_of_indicators(effect, is_one_turn):
    """It counts the lines of Python that run, which no load on this machine changes."""
    leds = "".join(f'[leds.l{n}]\nchip = "ncp9003"\nenable = "L{n}"\n' for n in range(8))

    def lines_run(count):
        many = "".join(indicator(n, f'when.file = "/{n}"', effect, 'leds = "*"') for n in range(count))
        lines = 0

        def trace(*_details):
            nonlocal lines
            lines += 1
            return trace

        with World(leds + many, {f"file /{n}": None for n in range(count)}) as world:
            readings, outer = [(label, True) for label in world.values], sys.gettrace()
            sys.settrace(trace)
            try:
                for some in [readings] if is_one_turn else [[one] for one in readings]:
                    world.tell_all(some)
            finally:
                sys.settrace(outer)
            assert len(world.active()) == count
        return lines

    assert lines_run(200) <= 10.5 * lines_run(20)
