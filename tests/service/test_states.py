"""Application states on virtual time: who holds them, how long they last, and what the indicators see."""

import json
from math import inf
from unittest.mock import patch

import pytest

from leddaemon import lifecycle
from leddaemon.errors import AccessDeniedError, ConfigError, InvalidInputError, LimitError
from leddaemon.light.notification import Caller
from leddaemon.service.indicators.condition_set import ConditionSet
from leddaemon.service.states import ApplicationState
from leddaemon.system.application_states_file import APPLICATION_STATES_FORMAT
from tests.indicators.support import LAN_1, World, indicator
from tests.support.bus import ROOT
from tests.support.daemon import RGB
from tests.support.virtual import ROOT_USER, config_of

ALICE, ALICE_AGAIN = Caller(":1.10", 1000, 70, "recorder"), Caller(":1.11", 1000, 71, "preview")
BOB, ROOT_SERVICE, LEFT = Caller(":1.20", 1001), Caller(":1.30", 0), Caller(":1.40")

BOARD = (
    RGB
    + indicator("pairing", 'when.state = { name = "mode", is = "pairing" }', 'pattern = "blink"')
    + indicator(
        "busy", 'when.state = { name = "mode", is_not = "idle" }', 'pattern = "info"', "priority = 50"
    )
    + indicator("recording", 'when.state = "camera"', 'pattern = "solid"', 'color = "red"', "priority = 150")
)


@pytest.fixture
def world():
    with World(BOARD) as world:
        yield world


def held(world):
    return {(state.name, state.value, state.holder) for state in world.service.states}


def is_red(world):
    red, green, blue = world.chip.currents_ma()
    return red > 0 and green == blue == 0


def test_the_light_is_written_by_the_time_of_the_reply(world):
    world.board.stall_s = 0.05
    world.set_state("camera")
    assert is_red(world)
    world.clear_state("camera")
    assert not any(world.chip.currents_ma())


def test_a_value_is_tested_and_a_state_that_is_not_set_passes_no_test(world):
    assert world.active() == set()
    assert world.listed()["busy"]["details"] == ['state mode: not set (must be not "idle")']
    assert "faults" not in world.listed()["busy"]
    for value, active in [("pairing", {"pairing", "busy"}), ("", {"busy"}), ("idle", set())]:
        world.set_state("mode", value)
        assert world.active() == active
    assert world.listed()["pairing"]["details"] == ['state mode: "idle" (must be "pairing")']


def test_setting_it_again_restarts_no_pattern(world):
    world.set_state("mode", "pairing")
    before = world.notifier.listed()
    for options in ({}, {"timeout_ms": 5000}, {"bind": True}, {"bind": True}, {}):
        world.wait(0.3)
        world.set_state("mode", "pairing", **options)
        assert world.notifier.listed() == before
        assert len(held(world)) == 1
    assert world.ended == [] and not world.callers.watched.total()


def test_a_state_touches_neither_the_indicators_nor_the_chips_of_other_states():
    other = indicator("link", 'when.state = "link"', 'led = "lan1"', 'pattern = "solid"')
    with World(BOARD + LAN_1 + other) as world:
        with (
            patch.object(ConditionSet, "update", autospec=True, side_effect=ConditionSet.update) as update,
            patch.object(
                type(world.led()), "shown", autospec=True, side_effect=type(world.led()).shown
            ) as shown,
        ):
            world.set_state("link")
            world.set_state("unused")
        assert [call.args[1].label for call in update.call_args_list] == ["state link"]
        assert [call.args[0].name for call in shown.call_args_list] == ["lan1"]


def test_a_condition_is_true_if_it_is_true_for_any_holder(world):
    world.set_state("mode", "idle", BOB)
    world.set_state("mode", "pairing", ALICE, bind=True)
    world.set_state("mode", "pairing", ALICE_AGAIN, bind=True)
    playing = world.playing()
    world.disconnect(ALICE)
    assert world.playing() == playing
    assert world.listed()["pairing"]["details"] == ['state mode: "pairing" at preview (:1.11)']
    world.disconnect(ALICE_AGAIN)
    assert (world.active(), held(world)) == (set(), {("mode", "idle", "")})


def test_who_may_clear_what(world):
    world.clear_state("camera", BOB)
    for caller in (ALICE, ROOT_SERVICE):
        world.set_state("camera", "", caller, bind=True)
    for outsider in (BOB, ALICE_AGAIN, LEFT):
        with pytest.raises(AccessDeniedError, match=r'"camera" is bound to recorder \(:1.10\); only root'):
            world.clear_state("camera", outsider)
    world.set_state("camera", "shared", BOB)
    world.clear_state("camera", ALICE_AGAIN)
    assert held(world) == {("camera", "", ALICE.sender), ("camera", "", ROOT_SERVICE.sender)}
    world.clear_state("camera", ROOT_SERVICE)
    assert held(world) == {("camera", "", ALICE.sender)}
    world.clear_state("camera", ROOT_USER)
    assert held(world) == set() and not world.callers.watched.total()


def test_a_timeout_starts_again_with_each_call_and_runs_on_while_no_daemon_does(world):
    world.set_state("camera", timeout_ms=10_000)
    world.wait(8)
    world.set_state("camera", timeout_ms=10_000)
    end = world.now + 10
    world.restart(away_s=4)
    world.wait(end - world.now - 0.1)
    assert is_red(world)
    world.wait(0.2)
    assert not is_red(world) and held(world) == set()


def test_a_timeout_that_passes_in_a_suspend_shows_no_light_at_the_wake_up(world):
    world.set_state("camera", timeout_ms=10_000)
    world.sleep()

    def suspend_and_wake():  # in one callback, so that the wake-up comes before the overdue timer
        world.pass_in_suspend(60)
        world.service.wake()
        assert world.notifier.listed() == []

    world.do(suspend_and_wake)
    assert world.record(1) == [(0, world.chip.currents_ma())] and not is_red(world)


def test_an_answered_call_survives_a_kill_and_a_reload(world):
    world.set_state("mode", "pairing", BOB)
    world.set_state("camera", "", ALICE, bind=True)
    before = list(world.service.states)
    world.kill(saves=False)
    world.start()
    assert list(world.service.states) == before
    world.reload(RGB)
    world.reload(BOARD)
    assert world.active() == {"pairing", "busy", "recording"}
    world.disconnect(ALICE)
    world.clear_state("mode")
    world.kill(saves=False)
    world.start()
    assert (held(world), world.active()) == (set(), set())


@pytest.mark.parametrize("event", ["holder leaves", "timeout", "new bus", "reboot"])
def test_a_state_that_ends_while_no_daemon_runs_never_shows_again(world, event):
    world.set_state("camera", "", ALICE, bind=True, timeout_ms=60_000)
    world.set_state("other", "kept", BOB)
    world.stop()
    if event == "holder leaves":
        world.disconnect(ALICE)
    elif event == "new bus":
        world.callers.id = "second bus"
    world.wait(61 if event == "timeout" else 1)
    boot = "another boot" if event == "reboot" else lifecycle.boot_id()
    currents, carry = set(), world.board.carry

    def carry_and_record(wire, value):
        carry(wire, value)
        currents.update(world.chip.currents_ma())

    with (
        patch.object(lifecycle, "boot_id", lambda: boot),
        patch.object(world.board, "carry", carry_and_record),
    ):
        world.start()
        world.wait(2)
    assert currents == {0}
    assert held(world) == (set() if event == "reboot" else {("other", "kept", "")})


def test_a_restart_does_not_briefly_activate_an_indicator_that_a_state_blocks():
    with World(RGB + indicator("idle", 'unless.state = "touched"', 'pattern = "solid"')) as world:
        world.set_state("touched")
        last_id = world.notifier.stack.last_id
        world.restart()
        world.wait(10)
        assert world.notifier.stack.last_id == last_id


def test_after_s_hysteresis_and_a_cap_work_as_for_any_source():
    when = 'when.state = { name = "heat", above = 80, hysteresis = 5 }'
    with World(RGB + indicator("hot", when, "after_s = 3", "max_brightness = 20")) as world:
        world.set_state("heat", "81")
        world.wait(2)
        world.set_state("heat", "77")
        assert world.led().cap == 100
        world.wait(1.1)
        world.restart()
        assert world.led().cap == 20
        world.set_state("heat", "warm\x1b[2J")
        assert world.led().cap == 100
        assert world.listed()["hot"]["faults"][0].startswith(r'state heat: "warm\x1b[2J" is not')


@pytest.mark.parametrize(
    ("name", "value", "caller", "options", "message"),
    [
        ("", "x", BOB, {}, "name: it is empty"),
        ("n" * 257, "x", BOB, {}, "name: text of 257 bytes is over the limit of 256"),
        ("mode", "é" * 129, BOB, {}, "value: text of 258 bytes is over the limit of 256"),
        ("mode", "x", BOB, {"timeout": 5}, 'unknown key "timeout"; did you mean "timeout_ms"'),
        ("mode", "x", BOB, {"timeout_ms": -1}, "timeout_ms: -1 is not between"),
        ("mode", "x", BOB, {"bind": "maybe"}, "bind: expected true or false"),
        ("mode", "x", LEFT, {"bind": True}, "bind needs a caller that stays on the bus"),
    ],
)
def test_bad_input_changes_nothing(world, caplog, name, value, caller, options, message):
    world.set_state("mode", "pairing", BOB)
    with pytest.raises(InvalidInputError, match=message):
        world.set_state(name, value, caller, **options)
    assert held(world) == {("mode", "pairing", "")}
    assert (message in caplog.text) == (caller is LEFT)


def test_the_limits_on_counts_leave_room_for_updates(world):
    def fill(uid):
        for number in range(64):
            world.service.states.set(f"{uid}-{number}", "", {}, Caller(f":1.{uid}", uid))

    world.do(fill, 1001)
    with pytest.raises(LimitError, match="this user already has 64 states"):
        world.set_state("one more", "", BOB)
    for uid in range(2000, 2015):
        world.do(fill, uid)
    with pytest.raises(LimitError, match="there are already 1024 states"):
        world.set_state("one more")
    world.set_state("1001-0", "updated", BOB)
    world.clear_state("1001-1")
    world.set_state("one more", "", BOB)
    assert len(held(world)) == 1024


def test_states_that_are_set_wake_nobody(world):
    world.set_state("camera", "", ALICE, bind=True)
    world.set_state("unused", "1")
    world.wait(5)
    before = world.loop.wake_ups
    world.wait(3600)
    assert world.loop.wake_ups - before == 1  # the end of this wait


@pytest.mark.parametrize(
    ("value", "message"),
    [('""', "name: it is empty"), ('{ is = "a" }', "name is missing"), ('{ name = "a", iss = 1 }', '"is"')],
)
def test_a_mistake_in_the_configuration_is_named(value, message):
    with pytest.raises(ConfigError, match=message):
        config_of(RGB + indicator("x", f"when.state = {value}", "mute = true"))


def test_the_stored_format_stays_readable():
    data = (ROOT / "tests/fixtures/application-states-format-1.json").read_bytes()
    saved = APPLICATION_STATES_FORMAT.loads(data)
    assert saved.states == [
        ApplicationState("camera", "", True, Caller(":1.42", 1000, 612, "recorder"), inf),
        ApplicationState("mode", "pairing", False, Caller(":1.57"), 160.5),
    ]
    document = json.loads(data)
    assert APPLICATION_STATES_FORMAT.document(saved) == document
    with pytest.raises(InvalidInputError, match="two states have one name and holder"):
        APPLICATION_STATES_FORMAT.loads(json.dumps(document | {"states": document["states"] * 2}).encode())
