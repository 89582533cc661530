"""One notification on several LEDs, indicators taking turns on one, and the places of unknown callers."""

import random
from itertools import pairwise

import pytest

from leddaemon.errors import InvalidInputError, LimitError
from leddaemon.light.notification import Caller
from leddaemon.light.stack import MAX_PER_USER
from tests.support.virtual import RGB, ROOT_USER, Rig

ALICE, GONE = Caller(":1.2", 1000), Caller(":1.4")
LAN_1 = '[leds.lan1]\nchip = "ncp9003"\nenable = "LAN1"\n'
LAN_2 = '[leds.lan2]\nchip = "ncp9003"\nenable = "LAN2"\n'


def indicate(rig, name, pattern, **options):
    return rig.do(rig.notifier.indicate, name, pattern, options)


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
        seen = turns(rig, 40)
        assert [name for name, _ in seen] == (list(periods) * 20)[: len(seen)]
        assert len(seen) >= 2 * len(periods)
        for name, seconds in seen:
            period_s = periods[name] / 1000
            assert seconds == pytest.approx(round(seconds / period_s) * period_s, abs=0.021)
            assert 1.98 < seconds < 2.02 + period_s


def test_a_new_indicator_waits_for_the_end_of_the_round_and_a_last_one_stays():
    with Rig(LAN_1, frame_s=0) as rig:
        first = indicate(rig, "first", "code:3")
        rig.wait(37.5)  # ten rounds of 3.7 s, and one blink
        second = indicate(rig, "second", "solid")
        assert turns(rig, 4) == [("first", pytest.approx(3.2, abs=0.02))]
        rig.do(rig.notifier.withdraw, first)
        rig.wait(0.1)
        before = rig.loop.wake_ups
        rig.wait(3600)
        assert (rig.led().notification.id, rig.loop.wake_ups - before) == (second, 1)


def test_indicators_with_a_count_each_play_all_their_rounds():
    with Rig(LAN_1, frame_s=0) as rig:
        indicate(rig, "one", "blink", count=3)
        indicate(rig, "two", "blink", count=2)
        indicate(rig, "steady", "solid")
        assert turns(rig, 6) == [("one", pytest.approx(3, abs=0.02)), ("two", pytest.approx(2, abs=0.02))]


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
        rig.do(rig.lights.impose, True, 100)
        rig.do(rig.lights.set_muted, False)
        assert (rig.led().notification, rig.lights.remembered().muted) == (None, False)
        rig.do(rig.lights.impose, False, 100)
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
