"""Blink codes play in whole cycles, and several LEDs stay in step, so that a person can count them."""

import random

import pytest

from tests.indicators.support import LAN_1, LAN_2, World, indicator
from tests.support.virtual import ROOT_USER

WHEN = 'when.network = "offline"'
OFFLINE = {"network": "offline"}
DARK = {"steps": [["black", 0, 1000]], "priority": 150}


def code(pattern="code:4", *lines):
    return indicator("code", WHEN, f'pattern = "{pattern}"', *lines)


def bursts(world, wire="LAN1"):
    """When each blink began, in groups. A person takes 0.9 s of dark for the end of a code."""
    groups, is_lit, dark_since = [], False, -1
    for time, name, value in world.board.writes:
        if name == wire and bool(value) != is_lit:
            is_lit = bool(value)
            if not is_lit:
                dark_since = time
            elif time - dark_since > 0.9:
                groups.append([time])
            else:
                groups[-1].append(time)
    return groups


def blinks_of(world, wire):
    return [time for group in bursts(world, wire) for time in group]


def counted(world, wire="LAN1"):
    return [len(group) for group in bursts(world, wire)]


@pytest.mark.parametrize(("pattern", "blinks"), [("code:4", 4), ("morse:H", 4), ("mine", 4), ("blink", 1)])
def test_a_code_finishes_its_cycle_when_its_condition_ends(pattern, blinks):
    with World(LAN_1 + '[patterns.mine]\nlike = "code:4"\n' + code(pattern), OFFLINE) as world:
        world.wait(0.6)
        world.tell("network", "online")
        entry = world.listed()["code"]
        world.wait(20)
        assert (counted(world), world.playing()) == ([blinks], {})
        assert (entry["active"], entry["showing"]) == (False, blinks > 1)


@pytest.mark.parametrize(("priority", "network"), [(150, "online"), (100, "online"), (100, "offline")])
def test_a_pattern_does_not_take_a_kept_charging_light_away_in_a_suspend(priority, network):
    charging = indicator("charging", 'when.battery = "charging"', 'pattern = "solid"')
    config = LAN_1 + 'on_sleep = "keep"\n' + charging + code("blink", f"priority = {priority}")
    with World(config, {"battery": "charging", "network": network}) as world:
        world.wait(3.2)
        world.sleep()
        world.tell("network", "offline")  # as NetworkManager takes the links down
        for _ in range(10):
            world.wait(0.5)
            assert any(world.do(world.led().light))
        world.tell("battery", "discharging")
        world.wait(0.1)
        assert not any(world.do(world.led().light))


@pytest.mark.parametrize(("after_s", "blinks"), [(0.6, 2), (2.6, 20)])
def test_a_cycle_is_finished_only_if_that_takes_under_ten_seconds(after_s, blinks):
    with World(LAN_1 + code("code:20"), OFFLINE) as world:  # a round of 12.2 s
        world.wait(after_s - 0.1)
        world.tell("network", "online")
        world.wait(20)
        assert counted(world) == [blinks]


CUTS = {
    "a cover": lambda world: world.notify("", timeout_ms=100, **DARK),
    "a mute": lambda world: [world.do(world.lights.set_muted, is_muted) for is_muted in (True, False)],
    "a cancel": lambda world: world.acknowledge("code"),
    "a reload": lambda world: world.reload(LAN_1),
    "a restart": lambda world: world.restart(),
    "a suspend": lambda world: (world.sleep(), world.wake()),
}


@pytest.mark.parametrize("cut", CUTS)
def test_a_last_cycle_that_is_cut_does_not_come_back(cut):
    with World(LAN_1 + code(), OFFLINE) as world:
        world.wait(0.7)
        world.tell("network", "online")
        CUTS[cut](world)
        world.wait(20)
        assert (counted(world), world.playing()) == ([2], {})


def test_a_resting_light_does_not_swallow_the_first_blink():
    with World(LAN_1 + "startup = {}\n" + code(), {"network": "online"}) as world:
        world.take_writes()
        world.tell("network", "offline")
        world.wait(9)
        assert counted(world) == [4, 4]


def test_a_code_that_covers_another_is_not_counted_with_it():
    urgent = indicator("urgent", 'when.battery = "low"', 'pattern = "code:3"', "priority = 200", 'leds = "*"')
    with World(LAN_1 + LAN_2 + code() + urgent, OFFLINE | {"battery": "full"}) as world:
        world.wait(0.8)
        world.tell("battery", "low")
        world.wait(8)
        assert counted(world) == [2, 3, 3]
        assert blinks_of(world, "LAN2") == pytest.approx(blinks_of(world, "LAN1")[2:], abs=0.01)


def test_a_code_that_is_active_again_in_its_last_cycle_keeps_its_rhythm():
    with World(LAN_1 + code(), OFFLINE) as world:
        for value in ("online", "offline", "online", "offline"):
            world.wait(0.3)
            world.tell("network", value)
        world.wait(6)
        first, second = bursts(world)
        assert (len(first), len(second), second[0] - first[0]) == (4, 4, pytest.approx(4.2, abs=0.01))


@pytest.mark.parametrize("cut", ["a cover", "a mute", "a restart", "a suspend"])
@pytest.mark.parametrize("is_indicator", [True, False])
def test_a_code_begins_whole_after_a_pause_when_it_is_uncovered(cut, is_indicator):
    with World(LAN_1 + code() * is_indicator, OFFLINE) as world:
        if not is_indicator:
            world.notify("code:4")
        world.wait(0.75)
        CUTS[cut](world)
        world.wait(3.5)
        assert counted(world) == [2, 4]


@pytest.mark.parametrize(("network", "blinks"), [("offline", [4, 4]), ("online", [])])
def test_a_code_begins_whole_when_a_cap_of_0_lifts(network, blinks):
    night = indicator("night", 'when.battery = "low"', "max_brightness = 0")
    with World(LAN_1 + code() + night, OFFLINE | {"battery": "low"}) as world:
        world.wait(0.7)
        world.tell("network", network)
        world.tell("battery", "full")
        world.wait(8)
        assert counted(world) == blinks


def test_a_code_with_a_count_that_is_uncovered_ends_with_a_whole_cycle():
    with World(LAN_1 + code("code:4", "count = 2"), OFFLINE) as world:
        world.wait(0.7)
        CUTS["a cover"](world)
        world.wait(20)
        assert counted(world) == [2, 4]


@pytest.mark.parametrize("patterns", [("blink", "heartbeat"), ("code:2", "code:3"), ("code:3",)])
def test_leds_are_in_step_again_after_a_flash_on_one(patterns):
    each = (indicator(n, WHEN, f'pattern = "{one}"', 'leds = "*"') for n, one in enumerate(patterns))
    with World(LAN_1 + LAN_2 + "".join(each), OFFLINE) as world:
        for wait_s in (0.7, 1.9, 3.3):
            world.wait(wait_s)
            world.notify("flash", led="lan2")
            world.wait(6)
            world.take_writes()
            world.wait(30)
            one, other = (blinks_of(world, wire) for wire in ("LAN1", "LAN2"))
            assert len(one) > 15 and one == pytest.approx(other, abs=0.01)


@pytest.mark.parametrize("seed", range(12))
def test_in_a_storm_only_a_cover_cuts_a_code_and_the_leds_find_their_step(seed):
    chance, wires = random.Random(seed), {"lan1": "LAN1", "lan2": "LAN2"}
    codes = {3: "*", 5: "*", 7: "lan2"}
    config = "".join(
        indicator(n, f'when.file = "/{n}"', f'pattern = "code:{n}"', f'leds = "{leds}"')
        for n, leds in codes.items()
    )
    with World(LAN_1 + LAN_2 + config, {f"file /{n}": None for n in codes}) as world:
        covers = []
        for _ in range(60):
            if chance.random() < 0.3:
                led = chance.choice(list(wires))
                covers.append((wires[led], world.now))
                options = DARK | {"led": led, "timeout_ms": chance.choice([50, 700, 5000])}
                world.do(world.notifier.notify, "", options, ROOT_USER)
            else:
                world.tell(f"file /{chance.choice(list(codes))}", chance.choice([True, True, None]))
            world.wait(chance.uniform(0, 5))
        world.tell_all([("file /3", True), ("file /5", chance.choice([True, None])), ("file /7", None)])
        world.wait(20)
        calm_from = world.now
        world.wait(30)
        for wire in wires.values():
            for burst in bursts(world, wire)[:-1]:
                is_cut = any(on == wire and -0.01 < time - burst[-1] < 0.51 for on, time in covers)
                assert len(burst) in codes or is_cut, (wire, burst)
        one, other = ([t for t in blinks_of(world, wire) if t > calm_from] for wire in wires.values())
        assert len(one) > 15 and one == pytest.approx(other, abs=0.01)
