"""Patterns and steps on lamps with few levels, and the bound on how fast a pattern writes."""

import random
from itertools import pairwise

import pytest

from leddaemon.light.color import WHITE, Color
from leddaemon.light.fitting import fit_to_lamp
from leddaemon.light.lamp import Lamp
from leddaemon.light.limits import Limit
from leddaemon.light.pattern import BUILT_IN, Step, period_of
from leddaemon.light.stepping import stepped
from tests.support.virtual import RGB, Rig

ON_OFF = '[leds.lamp]\nchip = "ncp9003"\nenable = "EN"\n'
SEVEN_LEVELS = '[leds.lamp]\nchip = "ncp5008"\ncs = "CS"\nclock = "CLOCK"\n'
SHARED = RGB + 'outputs = [1]\n[leds.other]\nchip = "ncp5623b"\nbus = 1\noutputs = [2]\n'
LAMPS = {"on/off": ON_OFF, "seven levels": SEVEN_LEVELS, "shared chip": SHARED, "rgb": RGB}
POLICE = [["red", 0, 200], ["blue", 100, 100]]


def lights_over(rig, seconds):
    """Each light with the share of the time that it lasted."""
    changes = rig.record(seconds, lambda: rig.led().chip.driver.light(0, rig.now), every_s=0.01)
    return [
        (light, (end - start) / seconds) for (start, light), (end, _) in pairwise([*changes, (seconds, 0)])
    ]


def lamp_with(levels, is_linear=False):
    def rounded(light):
        share = max(round(max(light) * levels), 1) / levels if max(light) else 0
        return share, share, share

    return Lamp(is_linear, True, rounded)


@pytest.mark.parametrize(
    ("config", "brightness"), [(ON_OFF, 100), (ON_OFF, 5), (SEVEN_LEVELS, 50), (SHARED, 10)]
)
def test_a_breath_on_a_single_level_is_lit_for_half_the_time(config, brightness):
    with Rig(config) as rig:
        rig.notify("breathe", brightness=brightness)
        assert sum(share for light, share in lights_over(rig, 8) if any(light)) == pytest.approx(
            0.5, abs=0.03
        )


@pytest.mark.parametrize("lamp", LAMPS)
def test_every_pattern_shows_its_rhythm_at_every_brightness(lamp):
    chance = random.Random(lamp)
    patterns = [(name, {}) for name in BUILT_IN if name not in ("solid", "flash")] + [("", {"steps": POLICE})]
    for _ in range(8):
        colors = chance.sample(["red", "lime", "blue", "white", "gray", "orange", "purple", "teal"], 2)
        patterns.append(("", {"steps": [[color, chance.choice([0, 200]), 200] for color in colors]}))
    with Rig(LAMPS[lamp]) as rig:
        for name, options in patterns:
            brightness = chance.choice([1, 50, 100, chance.uniform(1, 100)])
            id = rig.notify(name, **options, brightness=brightness, period_ms=1000, tag="test")
            rig.wait(1.3)
            seen = lights_over(rig, 1)
            peak = max(max(light) for light, _ in seen)
            usual = max(seen, key=lambda each: each[1])[0]
            unlike = sum(
                share
                for light, share in seen
                if any(abs(a - b) > peak / 10 for a, b in zip(light, usual, strict=True))
            )
            assert unlike > 0.12, (rig.notifier.stack.get(id), seen)


def test_a_lamp_that_can_tell_two_colours_apart_stays_lit():
    with Rig(SEVEN_LEVELS) as rig:
        for brightness, levels in [(100, {2, 7}), (50, {0, 1})]:
            rig.notify("", steps=[["red", 0, 200], ["blue", 0, 200]], brightness=brightness)
            assert {level for _, level in rig.record(1, lambda: rig.board.models["CS"].level)} == levels


def walk(lamp, levels, start, delta):
    passed, brightness = [], start
    while (following := stepped(brightness, delta, WHITE, lamp)) != brightness:
        brightness = following
        passed.append(round(lamp.rounded(WHITE.light(lamp.share(brightness)))[0] * levels))
    return passed


def test_five_levels_are_five_steps_each_way():
    assert walk(lamp_with(5), 5, 0, 20) == [1, 2, 3, 4, 5]
    assert walk(lamp_with(5), 5, 100, -20) == [4, 3, 2, 1, 0]


@pytest.mark.parametrize("levels", [1, 2, 3, 5, 7, 10, 15, 31, 255])
@pytest.mark.parametrize("is_linear", [False, True])
def test_steps_pass_through_the_same_levels_up_and_down(levels, is_linear):
    lamp = lamp_with(levels, is_linear)
    # With many levels a step adds its delta, so the ways meet where that divides 100.
    for delta in [1, 2.5, 5, 10, 20, 25, 50, 100] + ([0.3, 7, 30, 45, 1e300] if levels <= 10 else []):
        up, down = walk(lamp, levels, 0, delta), walk(lamp, levels, 100, -delta)
        assert {0, *up} == {levels, *down}, delta
        assert (up, down) == (sorted(up), sorted(down, reverse=True))


@pytest.mark.parametrize("config", [RGB, SEVEN_LEVELS])
def test_steps_down_stop_at_min_brightness(config):
    with Rig(config + "min_brightness = 12") as rig:
        for start, delta, end in [(15, -10, 12), (12, -10, 12), (100, -100, 12), (5, -10, 5), (0, -10, 0)]:
            rig.set(brightness=start)
            rig.run(rig.do(rig.led().step, delta, 0))
            assert rig.led().resting.shown_brightness == end
        rig.run(rig.do(rig.led().step, 1, 0))
        assert rig.led().resting.shown_brightness >= 12


def test_a_cap_does_not_take_steps_below_min_brightness():
    with Rig(RGB + "min_brightness = 20") as rig:
        rig.set(brightness=80)
        rig.do(rig.lights.impose_limits, {"night": Limit(max_brightness=15)})
        rig.run(rig.do(rig.led().step, -5, 0))
        assert rig.led().resting.brightness == 20


def test_steps_allow_for_the_ambient_scale():
    with Rig() as rig:
        rig.set(on=True)
        rig.do(rig.led().set_ambient, 20, 0)
        rig.do(rig.lights.impose_limits, {"night": Limit(max_brightness=15)})
        rig.run(rig.do(rig.led().step, -5, 0))
        assert rig.led().resting.brightness == 70  # the cap hides all above 75
    with Rig(SEVEN_LEVELS) as rig:
        rig.do(rig.led().set_ambient, 80, 0)
        rig.set(on=True)
        levels = [rig.board.models["CS"].level]
        while rig.led().resting.on:
            rig.run(rig.do(rig.led().step, -10, 0))
            levels.append(rig.board.models["CS"].level)
        assert levels == [4, 3, 2, 1, 0]


@pytest.mark.parametrize("seed", range(8))
def test_no_pattern_floods_the_bus(seed):
    chance = random.Random(seed)
    lengths = [[1], [0, 1, 5], [1, 19, 21], [1, 1, 1, 1, 1, 1, 1, 300]][seed % 4]
    steps = [
        [f"#{chance.getrandbits(24):06x}", chance.choice([0, 0, *lengths]), chance.choice(lengths)]
        for _ in range(chance.choice([40, 256]))
    ]
    with Rig(frame_s=0) as rig:
        rig.notify("", steps=steps)
        rig.take_writes()
        rig.wait(3)
        updates = sorted({time for time, _, _ in rig.take_writes()})
        assert updates
        assert all(later - earlier > 1 for earlier, later in zip(updates, updates[76:], strict=False))


def test_steps_too_fast_for_the_eye_show_their_mean():
    with Rig() as rig:
        rig.notify("", steps=[["red", 0, 1], ["black", 0, 1]] * 20)
        rig.take_writes()
        rig.wait(5)
        assert (rig.chip.currents_ma(), rig.take_writes()) == (pytest.approx([15, 0, 0], abs=0.5), [])


def test_a_very_short_flash_is_stretched_and_not_lost():
    with Rig(frame_s=0) as rig:
        rig.notify("", steps=[["black", 0, 5], ["red", 0, 5], ["black", 0, 990]])
        changes = rig.record(0.5, every_s=0.001)
        assert [(round(time, 2), ma[0] > 0) for time, ma in changes] == [(0, True), (0.02, False)]


@pytest.mark.parametrize("seed", range(20))
def test_fitting_keeps_the_period(seed):
    chance = random.Random(seed)
    colors, times = [Color(0, 0, 0), Color(255, 0, 0), Color(0, 0, 9)], [0, 0, 0.01, 7, 20, 33, 900]
    steps = (
        *(Step(chance.choice(colors), *chance.choices(times, k=2)) for _ in range(30)),
        Step(WHITE, 0, 40),
    )
    result = fit_to_lamp(steps, lamp_with(chance.choice([1, 7, 1000])), chance.random())
    assert period_of(result) == pytest.approx(period_of(steps))
    assert all(step.fade_ms >= 0 and step.hold_ms >= 0 for step in result)
