"""A notification that replaces one with the same tag, and a cap that fades in."""

import pytest

from leddaemon.light.limits import Limit
from tests.service.knob import PWM, duty, found_at
from tests.support.virtual import Rig


def edges_while_sending(pattern, times, **options):
    """When the light changes, if the notification is sent `times` times in six seconds."""
    with Rig(PWM, frame_s=0) as rig:
        start, edges = rig.now, [(0, 0)]
        rig.take_writes()
        for _ in range(times):
            rig.notify(pattern, tag="health", **options)
            rig.wait(6 / times)
        for at, _, value in rig.take_writes():
            if value != edges[-1][1] and at - start < 5.9:
                edges.append((round(at - start, 3), value))
        return edges


@pytest.mark.parametrize("pattern", ["blink", "heartbeat", "code:3"])
def test_sending_it_again_and_again_does_not_disturb_its_rhythm(pattern):
    assert len(once := edges_while_sending(pattern, 1)) > 6
    assert edges_while_sending(pattern, 19) == once


def test_one_with_a_count_starts_again():
    assert edges_while_sending("blink", 19, count=9) == [(0, 0), (0, 1)]


@pytest.mark.parametrize(
    ("change", "keeps_its_place"),
    [({"brightness": 50}, True), ({"color": "red", "fill": 10}, True), ({"period_ms": 300}, False)],
)
def test_it_keeps_its_place_among_equals_also_after_a_restart(change, keeps_its_place):
    with Rig(PWM) as rig:
        old, other = rig.notify("blink", tag="a"), rig.notify("solid", tag="b")
        new = rig.notify("blink", tag="a", **change)
        assert new not in (old, other) and rig.ended == [(old, "replaced")]
        for _ in range(2):
            assert rig.led().notification.id == (other if keeps_its_place else new)
            rig.restart()


def test_its_brightness_changes_and_its_timeout_starts_again():
    with Rig(PWM) as rig:
        rig.notify("solid", tag="a", timeout_ms=1000)
        rig.wait(0.8)
        new = rig.notify("solid", tag="a", timeout_ms=1000, brightness=30)
        rig.wait(0.9)
        assert duty(rig) == 0.3
        rig.wait(0.2)
        assert (duty(rig), rig.ended[-1]) == (0, (new, "expired"))


def resting(rig):
    rig.set(brightness=60)


def notifying(rig):
    rig.notify("solid", brightness=60)


IDLE = {"idle": Limit(max_brightness=20, leds=("knob",), fade_ms=2000)}


@pytest.mark.parametrize(
    "light", [resting, notifying, lambda _rig: None], ids=["resting", "pattern", "found"]
)
def test_a_cap_fades_in_from_the_present_light_and_lifts_at_once(light):
    with found_at(0.6) as rig:
        light(rig)
        rig.do(rig.lights.impose_limits, IDLE)
        changes = rig.record(3, lambda: duty(rig))
        duties = [value for _, value in changes]
        assert (duties[0], duties[-1], duties) == (0.6, 0.2, sorted(duties, reverse=True))
        assert len(changes) > 15 and changes[1][0] < 0.2 and changes[-1][0] == pytest.approx(2, abs=0.03)
        rig.do(rig.lights.impose_limits, {})
        rig.wait(0.01)
        assert duty(rig) == 0.6


def test_a_cap_without_a_fade_applies_at_once_in_the_middle_of_one_with():
    with Rig(PWM) as rig:
        rig.set(brightness=100)
        rig.do(rig.lights.impose_limits, IDLE)
        rig.wait(0.2)
        rig.do(rig.lights.set_max_brightness, 40)
        rig.wait(0.01)
        assert duty(rig) == 0.4
        rig.wait(1.8)
        assert duty(rig) == 0.2


def key_up(rig):
    rig.do(rig.led().step, 10, 300)


def key_down(rig):
    rig.do(rig.led().step, -10, 0)


def pattern_that_fades_in(rig):
    rig.notify("", steps=[["white", 300, 1000]])


@pytest.mark.parametrize(
    ("change", "lowest"), [(key_up, 0.84), (key_down, 0.75), (pattern_that_fades_in, 0.84)]
)
def test_a_change_in_the_middle_of_a_slow_cap_does_not_go_to_the_caps_end(change, lowest):
    with Rig(PWM) as rig:
        rig.set(brightness=90)
        rig.do(rig.lights.impose_limits, {"idle": IDLE["idle"]._replace(fade_ms=20_000)})
        rig.wait(1)
        change(rig)
        duties = [value for _, value in rig.record(0.6, lambda: duty(rig))]
        assert min(duties) == pytest.approx(lowest, abs=0.03)


@pytest.mark.parametrize(
    "light", [resting, notifying, lambda _rig: None], ids=["resting", "pattern", "found"]
)
def test_a_fading_cap_on_a_linear_curve_does_not_jump_when_another_limit_changes(light):
    with found_at(0.6) as rig:
        light(rig)
        rig.do(rig.lights.impose_limits, {"idle": IDLE["idle"]._replace(max_brightness=0)})
        rig.wait(1)
        before = duty(rig)
        rig.do(rig.lights.set_max_brightness, 90)
        rig.wait(0.01)
        assert duty(rig) == pytest.approx(before, abs=0.015)
