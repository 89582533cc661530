"""One notification on several LEDs, indicators taking turns on one, and the places of unknown callers."""

import random
from itertools import pairwise

import pytest

from leddaemon.errors import InvalidInputError, LimitError
from leddaemon.light.limits import Limit
from leddaemon.light.notification import Caller, build_notification
from leddaemon.light.stack import MAX_PER_USER
from tests.support.virtual import RGB, ROOT_USER, Rig

ALICE, GONE = Caller(":1.2", 1000), Caller(":1.4")
LAN_1 = '[leds.lan1]\nchip = "ncp9003"\nenable = "LAN1"\n'
LAN_2 = '[leds.lan2]\nchip = "ncp9003"\nenable = "LAN2"\n'


def indicate(rig, name, pattern, **options):
    preview = build_notification(
        rig.config.patterns, rig.config.led_names, pattern, options, Caller(), 0, name
    )
    return rig.do(rig.notifier.indicate, [preview])[0]


def turns(rig, seconds):
    """Each indicator that shows, with how long it does. The last, unfinished turn is left out."""
    changes = rig.record(seconds, lambda: rig.led().notification and rig.led().notification.indicator, 0.01)
    return [(name, end - start) for (start, name), (end, _) in pairwise(changes)]


def test_several_leds_blink_in_step_under_one_id():
    with Rig(RGB + LAN_1 + LAN_2, frame_s=0) as rig:
        rig.notify("solid", led="lan2", priority=200, timeout_ms=1700)
        id = rig.notify("blink", leds=["lan*", "status", "lan1"], count=4)
        rig.wait(2.2)
        wires = rig.board.wires
        seen = rig.record(
            3, lambda: {wires["LAN1"].last, wires["LAN2"].last, any(rig.chip.currents_ma())}, 0.07
        )
        assert [lit for _, lit in seen] == [{True}, {False}, {True}, {False}]
        assert rig.ended[1:] == [(id, "finished")]


def test_it_goes_on_while_one_of_its_leds_is_left():
    with Rig(RGB + LAN_1 + LAN_2) as rig:
        id = rig.notify("solid", leds=["lan?"])
        rig.reload(RGB + LAN_2)
        assert (rig.led("lan2").notification.id, rig.ended) == (id, [])
        rig.reload(RGB)
        assert rig.ended == [(id, "cancelled")]


def test_a_name_that_looks_like_a_wildcard_is_a_name_first():
    with Rig(RGB + LAN_1.replace("lan1", '"s*"')) as rig:
        assert rig.notifier.stack.get(rig.notify("solid", leds="s*")).leds == ("s*",)


def test_the_caller_s_choice_of_leds_beats_the_pattern_s():
    with Rig(RGB + LAN_1 + LAN_2 + '[patterns.test]\nlike = "blink"\nleds = ["lan*"]') as rig:
        chosen = [
            rig.notifier.stack.get(rig.notify("test", **given)).leds for given in ({}, {"led": "status"})
        ]
        assert chosen == [("lan1", "lan2"), ("status",)]


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"leds": ["status", "wan*"]}, r'no LED matches "wan\*"'),
        ({"leds": ["stats"]}, 'did you mean "status"'),
        ({"leds": []}, "empty"),
        ({"leds": [3]}, "expected text"),
        ({"leds": ["*"], "led": "status"}, "either led or leds"),
    ],
)
def test_a_bad_list_of_leds_lights_none(options, named):
    with Rig() as rig:
        with pytest.raises(InvalidInputError, match=named):
            rig.notify("solid", **options)
        assert rig.led().notification is None


@pytest.mark.parametrize("seed", range(6))
def test_equal_indicators_take_turns_of_whole_rounds(seed):
    chance = random.Random(seed)
    periods = {f"fault{n}": chance.randrange(300, 4000) for n in range(chance.randrange(2, 5))}
    with Rig(LAN_1, frame_s=0) as rig:
        indicate(rig, "lesser", "solid", priority=99)
        for name, period_ms in periods.items():
            indicate(rig, name, "blink", period_ms=period_ms)
        seen = turns(rig, 50)
        assert [name for name, _ in seen] == (list(periods) * 20)[: len(seen)]
        assert len(seen) >= 2 * len(periods)
        for (before, _), (name, with_pause_s) in pairwise(seen):
            period_s = periods[name] / 1000
            seconds = with_pause_s - max(1 - periods[before] / 2000, 0)  # a blink ends dark for half a round
            assert seconds == pytest.approx(round(seconds / period_s) * period_s, abs=0.021)
            assert 1.98 < seconds < 2.02 + period_s


def test_a_new_indicator_waits_for_the_end_of_the_round_and_a_last_one_stays():
    with Rig(LAN_1, frame_s=0) as rig:
        first = indicate(rig, "first", "code:3")
        rig.wait(37.5)  # ten rounds of 3.7 s, and one blink
        second = indicate(rig, "second", "solid")
        assert turns(rig, 4) == [("first", pytest.approx(3.2, abs=0.02))]
        rig.do(rig.notifier.withdraw, [first])
        rig.wait(0.1)
        before = rig.loop.wake_ups
        rig.wait(3600)
        assert (rig.led().notification.id, rig.loop.wake_ups - before) == (second, 1)


def test_indicators_with_an_end_each_play_all_their_rounds():
    with Rig(LAN_1, frame_s=0) as rig:
        indicate(rig, "one", "blink", count=3)
        indicate(rig, "two", "blink", timeout_ms=2000)
        indicate(rig, "steady", "solid")
        assert turns(rig, 6) == [("one", pytest.approx(3, abs=0.02)), ("two", pytest.approx(2, abs=0.02))]


def test_a_queued_indicator_shows_nothing_until_the_one_before_it_goes():
    with Rig(LAN_1 + LAN_2, frame_s=0) as rig:
        first = indicate(rig, "first", "code:4", count=5)
        dropped = indicate(rig, "dropped", "solid", count=1)
        indicate(rig, "second", "blink", count=2, leds=["*"])
        rig.do(rig.notifier.withdraw, [dropped])
        assert rig.record(3, lambda: rig.board.wires["LAN2"].last, 0.05) == [(0, False)]
        rig.do(rig.notifier.withdraw, [first])
        seen = rig.record(5, lambda: rig.board.wires["LAN2"].last, 0.01)
        assert [(round(time, 1), lit) for time, lit in seen[-3:]] == [(0.5, False), (1, True), (1.5, False)]


def test_a_brief_indicator_is_not_lost_behind_a_long_round():
    with Rig(LAN_1) as rig:
        indicate(rig, "long", "code:9")
        indicate(rig, "brief", "error", timeout_ms=3000)
        assert turns(rig, 4) == [("brief", pytest.approx(3, abs=0.02))]


def test_passing_notifications_starve_no_indicator():
    with Rig(LAN_1) as rig:
        indicate(rig, "first", "code:4")
        indicate(rig, "second", "error")
        shown = []
        for _ in range(6):
            rig.notify("flash")
            rig.wait(2)
            shown.append(rig.led().notification.indicator)
        assert shown == ["second", "first"] * 3


def test_a_second_of_dark_sets_turns_apart():
    with Rig(LAN_1, frame_s=0) as rig:
        indicate(rig, "fast", "error")
        indicate(rig, "code", "code:2")
        rig.wait(0.01)
        rises = [round(time, 1) for time, lit in rig.record(5, lambda: rig.board.wires["LAN1"].last) if lit]
        assert rises == [0, 0.4, 0.8, 1.2, 1.6, 2.8, 3.3]


def test_an_indicator_on_several_leds_is_in_step_again_after_taking_turns():
    with Rig(LAN_1 + LAN_2, frame_s=0) as rig:
        indicate(rig, "both", "blink", leds=["*"])
        other = indicate(rig, "other", "code:1")
        rig.wait(6)
        assert rig.led().notification.indicator == "both"
        rig.do(rig.notifier.withdraw, [other])
        rig.wait(0.01)
        wires = rig.board.wires
        assert rig.record(5, lambda: wires["LAN1"].last == wires["LAN2"].last, 0.07) == [(0, True)]


def test_anyone_may_acknowledge_an_indicator_but_nothing_sweeps_it_away():
    with Rig() as rig:
        id = indicate(rig, "offline", "blink", tag="net")
        rig.notify("flash", GONE, tag="net")
        rig.do(rig.notifier.cancel_all, ROOT_USER)
        rig.wait(120)
        assert rig.led().notification.id == id
        rig.do(rig.notifier.cancel, id, ALICE)
        assert (rig.led().notification, rig.ended[-1]) == (None, (id, "cancelled"))


def test_an_indicator_s_mute_adds_to_muted_and_leaves_it_alone():
    with Rig() as rig:
        id = rig.notify("solid")
        rig.do(rig.lights.impose_limits, {"night": Limit(mute=True)})
        rig.do(rig.lights.set_muted, False)
        assert (rig.led().notification, rig.lights.saved_state().muted) == (None, False)
        rig.do(rig.lights.impose_limits, {})
        assert rig.led().notification.id == id


def test_among_unknown_callers_the_least_important_notification_goes(caplog):
    with Rig() as rig:
        indicate(rig, "offline", "solid", priority=0)
        ids = [rig.notify("solid", GONE, priority=50 if n in (5, 9) else 100) for n in range(MAX_PER_USER)]
        urgent = rig.notify("error", GONE, priority=255)
        assert (rig.led().notification.id, rig.ended) == (urgent, [(ids[5], "replaced")])
        with pytest.raises(LimitError):
            rig.notify("info", GONE, priority=49)
        assert len(rig.ended) == 1
        assert [record.getMessage().split("; ")[1] for record in caplog.records] == [
            'dropping "solid" of priority 50',
            'dropping "info" of priority 49',
        ]
