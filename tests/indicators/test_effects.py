"""When an indicator is active, and what its pattern or limit then does to the LEDs."""

from math import inf

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from leddaemon.light.notification import Caller
from leddaemon.service.indicators.condition_set import ConditionSet
from leddaemon.sources.reading import Reading
from tests.indicators.support import World, indicator
from tests.support.daemon import RGB
from tests.support.virtual import ROOT_USER

OFFLINE = indicator("offline", 'when.network = "offline"', 'pattern = "solid"', 'color = "red"')
FAILED = indicator("failed", 'when.system = "degraded"', 'pattern = "solid"', 'color = "blue"')
POWER = '[leds.power]\nchip = "ncp5623c"\nbus = 1\noutputs = [1]\n'

# Each source's values, with None for an absent source.
VALUES = {
    "network": ["offline", "local", "online", None],
    "system": ["starting", "running", "degraded", None],
    "unit a.service": ["active", "failed", "inactive", None],
    "unit b.service": ["active", "failed", None],
}
# A condition as it is written, and what it means, worked out by hand.
CONDITIONS = [
    ('when.network = ["offline", "local"]', lambda sees: sees["network"] in ("offline", "local")),
    ('when.system = "running"', lambda sees: sees["system"] == "running"),
    (
        'when.unit = [{ name = "a", is_not = "active" }, { name = "a", is = "active" }, '
        '{ name = "b", is = "failed" }]',
        lambda sees: sees["unit a.service"] is not None or sees["unit b.service"] == "failed",
    ),
]
RULES = st.tuples(
    st.sets(st.sampled_from(range(len(CONDITIONS))), min_size=1), st.sampled_from([0, 2.5, 10.5])
)
CHANGES = st.sampled_from([(label, value) for label, values in VALUES.items() for value in values])
EVENTS = st.lists(
    st.tuples(CHANGES | st.just("reload"), st.sampled_from([0, 1, 3, 11])), min_size=5, max_size=25
)


@settings(max_examples=40)
@given(st.lists(RULES, min_size=1, max_size=3), EVENTS)
def test_active_means_that_all_conditions_have_held_for_after_s(rules, events):
    config = RGB + "".join(
        indicator(n, *(CONDITIONS[c][0] for c in sorted(used)), f"after_s = {after_s}", 'pattern = "solid"')
        for n, (used, after_s) in enumerate(rules)
    )
    with World(config) as world:
        sees, holds_since, ids = dict.fromkeys(VALUES), [inf] * len(rules), {}
        for event, wait_s in events:
            if event == "reload":
                world.reload(config)
            elif event[0] in world.reports:
                sees[event[0]] = event[1]
                world.tell(*event)
            for n, (used, _after_s) in enumerate(rules):
                if all(CONDITIONS[c][1](sees) for c in used):
                    holds_since[n] = min(holds_since[n], world.now)
                else:
                    holds_since[n] = inf
                    ids.pop(str(n), None)
            world.wait(wait_s)
            expected = {
                str(n) for n, (_, after_s) in enumerate(rules) if world.now >= holds_since[n] + after_s
            }
            assert world.active() == world.playing().keys() == expected
            for name, id in world.playing().items():
                assert ids.setdefault(name, id) == id, "it was issued anew without a break"


def test_the_light_comes_and_goes_over_the_resting_colour():
    with World(RGB + OFFLINE, {"network": "online"}) as world:
        world.set(color="lime")
        world.tell("network", "offline")
        world.wait(3600)
        assert world.chip.currents_ma() == pytest.approx([30, 0, 0], abs=0.5)
        world.tell("network", "online")
        world.wait(1)
        assert world.chip.currents_ma() == pytest.approx([0, 30, 0], abs=0.5)


def test_equals_take_turns_and_a_higher_priority_hides_them():
    urgent = indicator(
        "urgent", 'when.battery = "low"', 'pattern = "solid"', 'color = "lime"', "priority = 101"
    )
    values = {"network": "offline", "system": "degraded", "battery": None}
    with World(RGB + OFFLINE + FAILED + urgent, values) as world:

        def brightest_outputs():
            world.wait(1)
            return {currents.index(max(currents)) for _, currents in world.record(10, every_s=0.1)}

        assert brightest_outputs() == {0, 2}
        world.tell("battery", "low")
        assert brightest_outputs() == {1}
        assert world.listed()["offline"]["detail"] == "network: offline; hidden on status by indicator urgent"


@pytest.mark.parametrize("option", ["count = 2", "timeout_ms = 1500"])
def test_with_a_count_or_a_timeout_it_plays_once_each_time(option):
    with World(RGB + OFFLINE + option, {"network": "offline"}) as world:
        for _ in range(2):
            assert world.playing()
            world.wait(5)
            world.tell("network", "offline")
            world.reload(RGB + OFFLINE + option)
            assert world.active() and not world.playing()
            assert world.listed()["offline"]["detail"].endswith("its pattern has finished")
            world.tell("network", "online")
            world.tell("network", "offline")


def test_cancel_acknowledges_until_it_next_becomes_active():
    with World(RGB + OFFLINE, {"network": "offline"}) as world:
        world.do(world.notifier.cancel_all, ROOT_USER)
        world.do(world.notifier.cancel, world.playing()["offline"], Caller(":1.7", 1000))
        world.reload(RGB + OFFLINE + FAILED)
        world.tell("network", "offline")
        entry = world.listed()["offline"]
        assert (entry["active"], entry["acknowledged"], world.playing()) == (True, True, {})
        world.tell("network", "online")
        world.tell("network", "offline")
        assert world.playing() and not world.listed()["offline"]["acknowledged"]


def test_limits_add_up_and_change_no_setting():
    night = indicator("night", 'when.file = "/run/night"', "mute = true", "max_brightness = 50")
    saving = indicator("saving", 'when.battery = "low"', "max_brightness = 20")
    values = {"network": "offline", "battery": "full"}
    with World(RGB + 'curve = "linear"\n' + OFFLINE + night + saving, values) as world:
        world.set(color="lime")

        def after(label, value):
            world.tell(label, value)
            world.wait(2)
            assert (world.lights.muted, world.lights.max_brightness) == (False, 100)
            return pytest.approx(world.chip.currents_ma(), abs=0.5)

        assert after("file /run/night", True) == [0, 15, 0]
        assert world.listed()["offline"]["detail"].endswith("dark on status: muted by indicator night")
        assert after("battery", "low") == [0, 6, 0]
        assert after("file /run/night", None) == [6, 0, 0]
        world.reload(RGB + OFFLINE)
        assert after("network", "offline") == [30, 0, 0]


def test_a_reload_disturbs_only_what_it_changes():
    slow = indicator("slow", 'when.network = "offline"', "after_s = 10", 'pattern = "solid"')
    with World(RGB + OFFLINE + FAILED + slow, {"network": "offline", "system": "degraded"}) as world:
        before = world.playing()
        world.wait(6)
        assert world.listed()["slow"]["detail"] == "network: offline; active in 4 s, if this lasts"
        world.reload(RGB + OFFLINE + FAILED.replace("blue", "teal") + slow)
        assert (
            world.playing()["offline"] == before["offline"] and world.playing()["failed"] != before["failed"]
        )
        world.wait(4.1)
        assert "slow" in world.active()
        world.reload(RGB + OFFLINE)
        world.wait(0)
        assert world.playing() == {"offline": before["offline"]} and list(world.reports) == ["network"]


def test_a_reload_moves_an_indicator_to_the_leds_that_it_now_means():
    everywhere = FAILED + 'leds = ["*"]\n'
    with World(RGB + OFFLINE + everywhere, {"network": "offline", "system": "degraded"}) as world:

        def leds():
            return {one.indicator: one.leds for one in world.notifier.stack}

        world.reload(RGB + POWER + OFFLINE + everywhere)
        assert leds() == {"offline": ("status",), "failed": ("status", "power")}
        world.reload(POWER + OFFLINE + everywhere)
        assert leds() == {"offline": ("power",), "failed": ("power",)}
        assert not any(entry["acknowledged"] for entry in world.listed().values())


def test_a_removed_indicator_leaves_no_timer():
    with World(RGB + OFFLINE + "after_s = 10", {"network": "offline"}) as world:
        world.reload(RGB)
        world.wait(20)
        assert world.playing() == {}


def test_the_detail_says_why_not():
    kiosk = indicator(
        "kiosk", 'when.system = "running"', 'when.unit = { name = "kiosk", is_not = "active" }', "mute = true"
    )
    with World(RGB + kiosk + OFFLINE, {"system": "running", "unit kiosk.service": "active"}) as world:
        assert [entry["detail"] for entry in world.listed().values()] == [
            "system: running; unit kiosk.service: active (must be not active)",
            "network: no answer yet (must be offline)",
        ]


def test_a_reading_is_tested_only_by_the_indicators_on_its_source(monkeypatch):
    many = (
        indicator(n, f'when.unit = {{ name = "u{n}", is = "failed" }}', "mute = true") for n in range(200)
    )
    with World(RGB + "".join(many)) as world:
        noted, note = [], ConditionSet.update
        monkeypatch.setattr(ConditionSet, "update", lambda *args: noted.append(args[-1]) or note(*args))
        world.tell("unit u7.service", "failed")
        assert (noted, world.active()) == ([Reading("failed", "failed")], {"7"})
