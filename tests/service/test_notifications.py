import random
from math import inf

import pytest

from leddaemon.errors import AccessDeniedError, InvalidInputError, LimitError
from leddaemon.light.notification import Caller
from leddaemon.light.pattern import BUILT_IN
from tests.support.virtual import EVERY_UNKNOWN, RGB, ROOT_USER, Rig

ALICE, BOB, GONE = Caller(":1.2", 1000), Caller(":1.3", 1001), Caller(":1.4")
CURRENTS = {"red": [30, 0, 0], "lime": [0, 30, 0], "blue": [0, 0, 30], "yellow": [30, 30, 0], None: [0, 0, 0]}
TWO_LEDS = RGB + '[leds.second]\nchip = "ncp5623c"\nbus = 1\n'


class Expected:
    """The specification, restated as plainly as it can be."""

    def __init__(self):
        self.live, self.ended, self.muted = [], {}, False
        self.resting = {"status": None, "second": None}

    def end(self, matches, reason):
        self.ended |= {one["id"]: reason or one["reason"] for one in self.live if matches(one)}
        self.live = [one for one in self.live if one["id"] not in self.ended]

    def winner(self, led):
        audible = [
            one for one in self.live if one["led"] == led and (one["priority"] >= 200 or not self.muted)
        ]
        return max(audible, key=lambda one: (one["priority"], one["id"]), default=None)


@pytest.mark.parametrize("seed", range(40))
def test_any_order_of_events_leaves_the_right_light(seed):
    chance, expected = random.Random(seed), Expected()

    def notify(caller):
        options = {
            "led": chance.choice(list(expected.resting)),
            "color": chance.choice(["red", "lime", "blue"]),
            "priority": chance.choice([0, 100, 100, 200, 255]),
            "tag": chance.choice(["", "a", "b"]),
            "timeout_ms": chance.choice([0, chance.randrange(1, 9000)]),
            "count": chance.choice([0, 0, 1, 3]),
            "period_ms": chance.randrange(40, 4000),
        }
        pattern = chance.choice(["solid", "solid", "solid", "breathe", "blink"])
        ends = {
            "finished": options["count"] * options["period_ms"] or inf,
            "expired": options["timeout_ms"] or inf,
        }
        reason = min(ends, key=ends.get)
        expected.end(lambda one: one["tag"] == options["tag"] != "" and one["uid"] == caller.uid, "replaced")
        id, _ = rig.notifier.notify(pattern, options, caller)
        facts = {"id": id, "uid": caller.uid, "pattern": pattern, "reason": reason}
        start = rig.notifier.stack.get(id).start
        assert 0 <= start - rig.now <= 0.301  # it may wait for a ramp
        expected.live.append(options | facts | {"end": start + ends[reason] / 1000})

    def cancel(caller):
        own = [one["id"] for one in expected.live if caller.uid in (0, one["uid"])]
        id = chance.choice([*own, *expected.ended, 9999])
        rig.notifier.cancel(id, caller)
        expected.end(lambda one: one["id"] == id, "cancelled")

    def cancel_tag(caller):
        rig.notifier.cancel_tag("a", caller)
        expected.end(lambda one: one["tag"] == "a" and caller.uid in (0, one["uid"]), "cancelled")

    def cancel_all(caller):
        rig.notifier.cancel_all(caller)
        expected.end(lambda one: caller.uid in (0, one["uid"]), "cancelled")

    def mute(_caller):
        expected.muted = not expected.muted
        rig.lights.set_muted(expected.muted)

    def check():
        expected.end(lambda one: one["end"] <= rig.now, None)
        assert sorted(rig.ended) == sorted(expected.ended.items())
        for name, color in expected.resting.items():
            led, winner = rig.led(name), expected.winner(name)
            assert (led.resting.on, led.resting.brightness) == (color is not None, 100)
            assert (led.notification and led.notification.id) == (winner and winner["id"])

    with Rig(TWO_LEDS, chance.choice(EVERY_UNKNOWN), frame_s=0) as rig:
        for _ in range(60):
            action = chance.choice(
                [notify, notify, notify, cancel, cancel, cancel_tag, cancel_all, mute, None]
            )
            if action:
                rig.do(action, chance.choice([ROOT_USER, ALICE, BOB]))
            else:
                name, color = chance.choice(list(expected.resting)), chance.choice(["yellow", None])
                rig.ask(name, color=color, on=bool(color), fade_ms=chance.choice([0, 900]))
                expected.resting[name] = color
            pause_s, ended_before = chance.choice([0, 0.0503, 0.3007, 1.1011]), len(expected.ended)
            rig.wait(pause_s)
            check()
            for name, address in (("status", "0x38"), ("second", "0x39")):
                winner = expected.winner(name) or {"pattern": "solid", "color": expected.resting[name]}
                if pause_s > 1 and winner["pattern"] == "solid" and len(expected.ended) == ended_before:
                    assert (
                        rig.board.models[f"/dev/i2c-1 {address}"].currents_ma() == CURRENTS[winner["color"]]
                    )
        rig.do(cancel_all, ROOT_USER)
        rig.wait(1.1)
        check()
        assert [model.currents_ma() for model in rig.board.models.values()] == [
            CURRENTS[color] for color in expected.resting.values()
        ]


def test_patterns_do_not_drift_and_wake_only_for_a_change():
    with Rig(frame_s=0.004) as rig:
        start = rig.now
        rig.notify("blink", color="red", period_ms=200, count=1000)
        rig.take_writes()
        before = rig.loop.wake_ups
        rig.wait(201)
        times = [time - start for time, _, byte in rig.take_writes() if byte]
        assert times == pytest.approx([n / 10 + 0.004 for n in range(1, 2000)], abs=1e-4)
        assert rig.loop.wake_ups - before <= 2001


def test_a_steady_light_never_wakes_the_daemon():
    with Rig() as rig:
        rig.set(color="red", fade_ms=500, wait=True)
        rig.notify("solid", timeout_ms=0)
        before = rig.loop.wake_ups
        rig.wait(86_400)
        assert rig.loop.wake_ups - before == 1  # the wait itself


@pytest.mark.parametrize("config", [RGB, RGB + 'fade = "software"', '[leds.a]\nchip = "sysfs"\nname = "rgb"'])
@pytest.mark.parametrize("fade_again", [False, True])
def test_a_fade_goes_on_beneath_a_notification(config, fade_again):
    with Rig(config) as rig:
        rig.set(color="blue")
        rig.set(on=False, fade_ms=600_000)
        id = rig.notify("solid", color="red", timeout_ms=0)
        rig.wait(300)
        rig.do(lambda: (rig.notifier.cancel(id, ROOT_USER), fade_again and rig.led().change(fade_ms=300_000)))
        rig.wait(0.01)
        assert rig.do(rig.led().light) == pytest.approx((0, 0, 0.184), abs=0.005)
        rig.wait(150)
        assert rig.do(rig.led().light) == pytest.approx((0, 0, 0.044), abs=0.005)


def test_a_cap_applies_at_once_to_a_fade_and_to_steps():
    with Rig() as rig:
        rig.set(color="red")
        rig.set(on=False, fade_ms=600_000)
        rig.do(rig.lights.set_max_brightness, 50)
        rig.wait(0.01)
        assert rig.chip.currents_ma() == pytest.approx([5.5, 0, 0], abs=0.1)
        rig.set(on=True)
        rig.run(rig.do(rig.led().step, -10, 0))
        assert rig.led().resting.brightness == 40
        rig.do(rig.lights.set_max_brightness, 0)
        rig.notify("blink")
        assert not rig.chip.is_awake


def test_a_step_of_no_length_is_where_the_next_fade_starts():
    with Rig() as rig:
        rig.notify("", steps=[["red", 0, 0], ["black", 500, 0]], count=3)
        assert [currents[0] for _, currents in rig.record(1.6, every_s=0.01)].count(30) == 3


def test_a_one_colour_lamp_shows_the_rhythm_of_colours():
    with Rig(RGB + "outputs = [1]") as rig:
        rig.notify("", steps=[["maroon", 0, 100], ["navy", 0, 100]], count=2)
        levels = [currents[0] for _, currents in rig.record(0.5, every_s=0.01)]
        assert levels == pytest.approx([30, 10, 30, 10, 0], abs=0.5)


def test_fades_with_no_hold_between_them_reach_their_ends():
    with Rig() as rig:
        rig.notify("", steps=[["red", 1000, 0], ["black", 1000, 0]], count=2)
        reds = [currents[0] for _, currents in rig.record(4.1, every_s=0.01)]
        assert reds.count(30) == 2


@pytest.mark.parametrize(
    ("options", "seconds", "reason"),
    [
        ({}, 60, "expired"),
        ({"timeout_ms": 1500}, 1.5, "expired"),
        ({"count": 100}, 100, "finished"),
        ({"count": 100, "timeout_ms": 2000}, 2, "expired"),
        ({"count": 3, "period_ms": 40}, 0.12, "finished"),
        ({"timeout_ms": 0}, None, None),
        ({"bind": True}, None, None),
    ],
)
def test_when_it_ends_even_while_hidden(options, seconds, reason):
    with Rig(frame_s=0) as rig:
        rig.notify("solid", priority=255, timeout_ms=0)
        id = rig.notify("blink", **options)
        rig.wait((seconds or 10_000) - 0.01)
        assert rig.ended == []
        rig.wait(0.02)
        assert rig.ended == [(id, reason)] * bool(reason)


@pytest.mark.parametrize("name", BUILT_IN)
def test_built_in_patterns_give_light(name):
    with Rig() as rig:
        rig.notify(name)
        assert max(max(currents) for _, currents in rig.record(2.1, every_s=0.02)) > 24


def test_configured_patterns_give_defaults():
    config = (
        TWO_LEDS + '[patterns.door]\nlike = "error"\ncolor = "blue"\ncount = 2\nled = "second"\npriority = 7'
    )
    with Rig(config) as rig:
        one = rig.notifier.stack.get(rig.notify("door", priority=9))
        assert (one.leds, one.priority, one.end - one.start) == (("second",), 9, pytest.approx(0.8))
        assert rig.board.models["/dev/i2c-1 0x39"].currents_ma() == CURRENTS["blue"]


def test_max_brightness_caps_everything():
    with Rig() as rig:
        rig.do(rig.lights.set_max_brightness, 50)
        rig.set(color="red")
        assert rig.chip.currents_ma() == pytest.approx([5.5, 0, 0], abs=0.1)
        rig.notify("solid", color="blue", priority=255)
        assert rig.chip.currents_ma() == pytest.approx([0, 0, 5.5], abs=0.1)
        assert rig.led().resting.brightness == 100


def test_ownership():
    with Rig() as rig:
        alices, nobodys = rig.notify("solid", ALICE, tag="a"), rig.notify("solid", GONE, tag="b")
        for stranger in (BOB, GONE):
            with pytest.raises(AccessDeniedError):
                rig.do(rig.notifier.cancel, alices, stranger)
            rig.do(rig.notifier.cancel_tag, "a", stranger)
        assert rig.ended == []
        rig.notify("solid", BOB, tag="b")
        assert rig.ended == [(nobodys, "replaced")]


def test_limits_on_numbers():
    with Rig() as rig:
        for uid in range(16):
            for n in range(64):
                rig.do(rig.notifier.notify, "solid", {"tag": str(n)}, Caller("", uid))
        with pytest.raises(LimitError, match="64"):
            rig.notify("solid", Caller("", 3))
        with pytest.raises(LimitError, match="1024"):
            rig.notify("solid", ALICE)
        rig.notify("solid", Caller("", 3), tag="7")
        assert [reason for _, reason in rig.ended] == ["replaced"]


@pytest.mark.parametrize(
    ("pattern", "options", "named"),
    [
        ("blnk", {}, 'did you mean "blink"'),
        ("", {}, "steps"),
        ("blink", {"steps": [["red", 0, 100]]}, "steps"),
        ("blink", {"colour": "red"}, 'did you mean "color"'),
        ("blink", {"color": "blurple"}, "blurple"),
        ("blink", {"led": "stats"}, 'did you mean "status"'),
        ("blink", {"priority": 256}, "priority"),
        ("blink", {"count": 1.5}, "count"),
        ("blink", {"period_ms": 39}, "40 ms"),
        ("blink", {"brightness": float("nan")}, "brightness: nan"),
        ("blink", {"bind": 1}, "bind"),
        ("breathe", {"period_ms": 2**32 - 1}, "one hour"),
        ("", {"steps": []}, "one step"),
        ("", {"steps": [["red", 0, 0]]}, "40 ms"),
        ("", {"steps": [["red", 0, 50], ["nope", 0, 50]]}, "step 2"),
        ("", {"steps": [["red", 0, 50]] * 257}, "256"),
    ],
)
def test_a_bad_request_is_named_and_replaces_nothing(pattern, options, named):
    with Rig() as rig:
        id = rig.notify("solid", tag="mine")
        with pytest.raises(InvalidInputError, match=named):
            rig.notify(pattern, tag="mine", **options)
        assert [one.id for one in rig.notifier.stack] == [id]
