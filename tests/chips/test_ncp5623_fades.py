import random
from itertools import pairwise

import pytest

from leddaemon.chips.runner import WRITTEN
from leddaemon.light.cue import FadeMode
from tests.support.virtual import EVERY_UNKNOWN, RGB, Rig

HARDWARE = RGB + 'fade = "hardware"\n'


def at_once(**changes):
    with Rig() as rig:
        rig.set(**changes)
        return rig.chip.currents_ma()


def check_fade(rig, first, last, fade_ms):
    """It ends on time and on target, and no output ever turns back. Returns the number of ramps."""
    rig.set(**first)
    ramps, origin = rig.ramps, rig.chip.currents_ma()
    done = rig.ask(**last, fade_ms=fade_ms, wait=True)
    changes = [(0, origin), *rig.record(fade_ms / 1000 * 1.15, every_s=fade_ms / 1000 / 150)]
    assert done.result() is WRITTEN
    target = at_once(**first | last)
    assert changes[-1][1] == pytest.approx(target)
    if origin != pytest.approx(target):
        assert changes[-1][0] >= fade_ms / 1000 * 0.85
    for output in range(3):
        way = 1 if target[output] >= origin[output] else -1
        assert all((b[output] - a[output]) * way >= -1e-6 for (_, a), (_, b) in pairwise(changes))
    return rig.ramps - ramps


@pytest.mark.parametrize("unknowns", EVERY_UNKNOWN, ids=str)
def test_hardware_fades_of_brightness_run_on_ramps(unknowns):
    for color in ("red", "white", "orange"):
        for first, last in ((0, 100), (100, 0), (100, 50), (20, 100), (60, 0)):
            for fade_ms in (400, 1000) + (6000,) * (0 in (first, last)):
                with Rig(HARDWARE, unknowns) as rig:
                    assert check_fade(
                        rig, {"color": color, "brightness": first}, {"brightness": last}, fade_ms
                    )


@pytest.mark.parametrize(
    ("first", "last", "fade_ms"),
    [
        ({"color": "red"}, {"color": "blue"}, 1000),
        ({"brightness": 100}, {"brightness": 80}, 1000),
        ({"brightness": 0}, {"brightness": 10}, 1000),
        ({"brightness": 0}, {"brightness": 100}, 100),
        ({"brightness": 0}, {"brightness": 100}, 60_000),
    ],
    ids=["hue", "few steps", "below the lowest step", "too fast", "too slow"],
)
def test_other_hardware_fades_are_done_in_software(first, last, fade_ms):
    with Rig(HARDWARE) as rig:
        assert check_fade(rig, first, last, fade_ms) == 0
        assert len({time for time, _, _ in rig.take_writes()}) > 12


@pytest.mark.parametrize("seed", range(4))
def test_any_fade_is_on_time_one_way_and_exact(seed):
    chance = random.Random(seed)
    for _ in range(30):
        first, last = ({"color": f"#{chance.getrandbits(24) | 0xFF << 8 * seed % 24:06x}"} for _ in range(2))
        last = dict(chance.choice([first, first, last]))
        first["brightness"], last["brightness"] = chance.sample(
            [0, 100, *(chance.uniform(1, 99) for _ in "ab")], 2
        )
        with Rig(chance.choice([RGB, HARDWARE]), chance.choice(EVERY_UNKNOWN)) as rig:
            check_fade(rig, first, last, chance.choice([60, 250, 500, 1200, 3000]))


def test_software_can_be_chosen_by_configuration_or_by_request():
    with Rig(RGB + 'fade = "software"') as rig:
        assert check_fade(rig, {"on": True}, {"on": False}, 1000) == 0
        assert "hardware-fade" not in rig.led().chip.driver.capabilities()
    with Rig() as rig:
        rig.set(on=True, fade_ms=1000, mode=FadeMode.SOFTWARE, wait=True)
        assert rig.ramps == 0


@pytest.mark.parametrize("unknowns", EVERY_UNKNOWN, ids=str)
@pytest.mark.parametrize("rising", [True, False])
def test_a_request_in_mid_ramp_shows_at_once_and_is_exact_in_a_second(unknowns, rising):
    with Rig(HARDWARE, unknowns) as rig:
        rig.set(color="red", on=not rising)
        rig.set(on=rising, fade_ms=2000)
        rig.wait(0.2)
        assert rig.chip.is_ramping
        asked_at = rig.now
        rig.set(color="blue", brightness=30)
        assert rig.now - asked_at < 0.01
        red, _, blue = rig.chip.currents_ma()
        assert red == 0
        assert 0.5 < blue < 3
        rig.run(rig.do(rig.led().chip.exact))
        assert rig.now - asked_at <= 1
        assert rig.chip.currents_ma() == at_once(color="blue", brightness=30)


def test_a_new_fade_starts_from_the_light_as_it_is():
    with Rig(RGB + 'fade = "software"') as rig:
        overtaken = rig.ask(color="red", fade_ms=2000, wait=True)
        rig.wait(1)
        halfway = rig.chip.currents_ma()[0]
        rig.set(on=False, fade_ms=2000)
        assert halfway == pytest.approx(30 * 0.184, rel=0.1)
        assert rig.chip.currents_ma()[0] == pytest.approx(halfway, rel=0.05)
        assert rig.run(overtaken) is WRITTEN
        assert rig.led().is_fading


def test_a_slow_fade_wakes_only_to_write():
    with Rig() as rig:
        rig.set(color="red", brightness=5)
        rig.take_writes()
        before = rig.loop.wake_ups
        rig.set(brightness=15, fade_ms=3_600_000, wait=True)
        assert rig.loop.wake_ups - before <= len(rig.take_writes()) + 2 < 60


@pytest.mark.parametrize("unknowns", EVERY_UNKNOWN, ids=str)
@pytest.mark.parametrize("resting", [None, "purple"])
def test_a_hardware_breath_takes_at_most_24_frames(unknowns, resting):
    for color in ("white", "red", "orange", "#0080ff", "green", "2700K"):
        for brightness in (100, 75):
            with Rig(HARDWARE, unknowns) as rig:
                rig.set(color=resting)
                rig.take_writes()
                rig.notify("breathe", color=color, brightness=brightness, count=1)
                breath = [sum(currents) for _, currents in rig.record(3.97, every_s=0.02)]
                assert len(rig.take_writes()) <= 24
                assert breath[-1] == 0 < breath[0] <= 3  # it opens on the lowest step
                rig.wait(1)
                rig.set(color=color, brightness=brightness)
                assert max(breath) == sum(rig.chip.currents_ma())


@pytest.mark.parametrize("rising", [True, False])
def test_a_new_hardware_fade_goes_on_from_the_levels_that_the_chip_has(rising):
    for tenths in range(1, 20):
        with Rig(HARDWARE) as rig:
            rig.set(color="red", on=not rising)
            rig.set(on=rising, fade_ms=2000)
            rig.wait(tenths / 10)
            before = rig.chip.currents_ma()
            rig.set(brightness=60, fade_ms=2000)
            assert rig.chip.currents_ma() == pytest.approx(before, rel=0.04)
