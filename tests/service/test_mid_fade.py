"""Caps, steps, sleep, notifications and the ambient scale, each in the middle of a fade."""

import random
from itertools import pairwise

import pytest

from leddaemon.chips.runner import WRITTEN
from leddaemon.light.color import parse_color
from leddaemon.light.lightness import lightness_of, share_of
from leddaemon.light.limits import Limit
from tests.support.virtual import EVERY_UNKNOWN, RGB, ROOT_USER, Rig

FINE = '[leds.fine]\nchip = "ncp9003"\npwm = "pwmchip0:0"\n'  # a thousand levels


def random_wiring(chance):
    balance = [round(chance.uniform(0.5, 1), 2) for _ in "rgb"]
    limits = f"max_current_ma = {chance.choice([15, 30])}\nmax_total_ma = {chance.choice([40, 75])}\n"
    return f"{RGB}{limits}balance = {balance}\n"


def random_color(chance):
    return f"#{chance.getrandbits(24) | 0x80 << 8 * chance.randrange(3):06x}"


def brightness(rig):
    """Of the strongest colour, as the driver has rounded it."""
    return lightness_of(max(rig.do(rig.led().light)))


def watch_brightness(rig, seconds, every_s=0.01):
    return [value for _, value in rig.record(seconds, lambda: lightness_of(max(light_of(rig))), every_s)]


def light_of(rig):
    return rig.led().chip.driver.light(0, rig.now)


def test_a_fade_resumes_under_the_cap():
    with Rig() as rig:
        rig.do(rig.lights.set_max_brightness, 50)
        rig.set(color="green")
        capped_ma = rig.chip.currents_ma()[1]
        rig.notify("flash")
        rig.set(on=False, fade_ms=20_000)
        rig.wait(0.31)
        greens = [currents[1] for _, currents in rig.record(20, every_s=0.05)]
        assert capped_ma == pytest.approx(1.2, abs=0.05)
        assert 0.85 * capped_ma < greens[0] <= capped_ma
        assert greens == sorted(greens, reverse=True)


@pytest.mark.parametrize("unknowns", EVERY_UNKNOWN, ids=str)
def test_nothing_ever_shows_over_the_cap(unknowns):
    chance = random.Random(str(unknowns))
    with Rig(random_wiring(chance), unknowns) as rig:
        for _ in range(25):
            match chance.randrange(5):
                case 0:
                    rig.do(rig.lights.set_max_brightness, chance.choice([100, chance.uniform(20, 100)]))
                case 1:
                    rig.notify(chance.choice(["flash", "info"]), timeout_ms=chance.randrange(1, 3000))
                case 2:
                    rig.do(rig.led().set_ambient, chance.uniform(0, 100), chance.choice([0, 3]))
                case _:
                    level, fade_ms = chance.choice([0, 100, 70]), chance.choice([0, 2000, 20_000])
                    rig.ask(color=random_color(chance), brightness=level, fade_ms=fade_ms)
            rig.wait(0.31)  # a ramp may hold the current until then
            seen = watch_brightness(rig, chance.uniform(0.1, 1.5), every_s=0.05)
            assert max(seen) <= rig.lights.max_brightness + 2  # the chip's rounding


def test_a_fade_under_a_cap_takes_its_whole_time():
    with Rig(FINE) as rig:
        rig.do(rig.lights.set_max_brightness, 40)
        for on in (True, False):
            rig.ask(on=on, fade_ms=10_000)
            rig.wait(5)
            assert brightness(rig) == pytest.approx(20, abs=2)
            rig.wait(5.1)


def test_a_cap_that_comes_and_goes_only_clips_a_fade():
    with Rig(FINE) as rig:
        rig.set(on=True)
        rig.ask(on=False, fade_ms=100_000)
        for wait_s, cap, expected in [(10, 95, 90), (10, 0, 0), (10, 100, 70), (0, 50, 50), (15, 50, 50)]:
            rig.wait(wait_s)
            rig.do(rig.lights.set_max_brightness, cap)
            rig.wait(0.01)
            assert brightness(rig) == pytest.approx(expected, abs=2)
        rig.wait(30)
        assert brightness(rig) == pytest.approx(25, abs=2)


def test_a_fade_goes_on_to_a_lifted_cap_without_a_jump():
    with Rig(FINE) as rig:
        rig.do(rig.lights.impose_limits, {"night": Limit(max_brightness=20)})
        rig.ask(on=True, fade_ms=10_000)
        rig.wait(5)
        rig.do(rig.lights.impose_limits, {"night": Limit(max_brightness=100)})
        seen = watch_brightness(rig, 5.1)
        assert (seen[0], seen[-1]) == (pytest.approx(10, abs=2), 100)
        assert max(b - a for a, b in pairwise(seen)) < 3
        assert rig.lights.max_brightness == 100


@pytest.mark.parametrize("unknowns", EVERY_UNKNOWN, ids=str)
def test_a_step_in_a_long_fade_starts_from_the_light_as_it_is(unknowns):
    chance = random.Random(str(unknowns))
    for _ in range(4):
        with Rig(random_wiring(chance), unknowns) as rig:
            first, last = chance.sample([0, 100], 2)
            fade_s, delta = chance.uniform(10, 600), chance.choice([-5, 5])
            rig.set(color=random_color(chance), brightness=first)
            rig.ask(brightness=last, fade_ms=round(fade_s * 1000))
            rig.wait(chance.uniform(0.2, 0.8) * fade_s)
            before = brightness(rig)
            rig.do(rig.led().step, delta, 0)
            rig.wait(0.31)
            assert 0 < (brightness(rig) - before) / delta < 1.6


def test_a_step_down_early_in_a_fade_up_never_brightens():
    with Rig() as rig:
        rig.ask(color="red", fade_ms=60_000)
        rig.wait(2)
        rig.run(rig.do(rig.led().step, -5, 0))
        assert rig.chip.currents_ma() == [0, 0, 0]


@pytest.mark.parametrize("fade_ms", [0, 200, 1000, 3000])
def test_repeated_steps_add_up(fade_ms):
    with Rig() as rig:
        rig.ask(brightness=20, fade_ms=500)
        for _ in range(10):
            rig.wait(0.03)
            rig.do(rig.led().step, 5, fade_ms)
        assert rig.led().resting.brightness == 70


@pytest.mark.parametrize("unknowns", EVERY_UNKNOWN, ids=str)
@pytest.mark.parametrize("on_sleep", ["keep", "off"])
def test_a_fade_runs_on_through_a_suspend(unknowns, on_sleep):
    chance = random.Random(str(unknowns))
    with Rig(f'{random_wiring(chance)}on_sleep = "{on_sleep}"', unknowns) as rig:
        done = rig.ask(color="red", fade_ms=100_000, wait=True)
        awake_s, asleep_s = chance.uniform(5, 30), chance.uniform(5, 60)
        rig.wait(awake_s)
        rig.sleep()
        rig.wait(asleep_s)
        assert brightness(rig) == pytest.approx(awake_s if on_sleep == "keep" else 0, abs=2)
        rig.wake()
        rig.wait(0.05)
        assert brightness(rig) == pytest.approx(awake_s + asleep_s, abs=3)
        assert (done.done(), rig.led().is_fading) == (False, True)
        rig.wait(100 - awake_s - asleep_s + 0.1)
        assert (done.result(), rig.led().is_fading, brightness(rig)) == (
            WRITTEN,
            False,
            pytest.approx(100, abs=1),
        )


def test_a_kept_light_stops_at_the_end_of_its_fade_and_answers_the_caller():
    with Rig(RGB + 'on_stop = "keep"') as rig:
        done = rig.ask(color="red", fade_ms=100_000, wait=True)
        rig.wait(5)
        rig.stop()
        assert (done.result(), rig.chip.currents_ma()) == (WRITTEN, [30, 0, 0])


@pytest.mark.parametrize("config", [FINE, FINE + 'curve = "linear"'])
def test_a_new_fade_starts_where_the_last_one_has_got_to(config):
    chance = random.Random(0)
    with Rig(config) as rig:
        seen = []
        for _ in range(30):
            rig.ask(brightness=chance.choice([0, 100, chance.uniform(1, 100)]), fade_ms=4000)
            if chance.random() < 0.3:
                rig.do(rig.led().set_ambient, chance.uniform(20, 100), 4)
            seen += watch_brightness(rig, chance.uniform(0.1, 3), every_s=0.02)
        assert max(abs(b - a) for a, b in pairwise(seen)) < 3


def test_the_ambient_scale_dims_all_that_shows_and_the_cap_comes_last():
    with Rig(FINE) as rig:
        rig.set(brightness=80)
        rig.do(rig.led().set_ambient, 50, 10)
        rig.wait(5)
        assert brightness(rig) == pytest.approx(60, abs=2)
        id = rig.notify("blink", period_ms=2000)
        seen = watch_brightness(rig, 6.5)
        lit = [value for value in seen if value]
        assert (lit[0], lit[-1]) == (pytest.approx(75, abs=2), pytest.approx(50, abs=0.2))
        assert lit == sorted(lit, reverse=True)
        assert seen.count(0) == 3
        rig.run(rig.do(rig.notifier.cancel, id, ROOT_USER))
        for cap, expected in [(45, 40), (30, 30)]:
            rig.do(rig.lights.set_max_brightness, cap)
            rig.wait(0.01)
            assert brightness(rig) == pytest.approx(expected, abs=0.2)
        assert rig.lights.saved_state().resting["fine"].brightness == 80


def test_a_fade_of_colour_passes_between_its_ends():
    with Rig() as rig:
        rig.set(color="red", brightness=60)
        rig.ask(color="blue", fade_ms=4000)
        rig.wait(2)
        rig.ask(on=False, fade_ms=4000)
        rig.wait(0.1)
        half = share_of(60) / 2
        assert light_of(rig) == pytest.approx((half, 0, half), rel=0.15)
        assert rig.led().color == parse_color("blue")


@pytest.mark.parametrize("unknowns", EVERY_UNKNOWN, ids=str)
def test_no_flash_is_lost_behind_a_breath(unknowns):
    with Rig(unknowns=unknowns) as rig:
        ramps_met = 0
        for into_breath_ms in [*range(300, 900, 70), 1900, *range(3000, 3600, 70)]:
            rig.notify("info", tag="breath")
            rig.wait(into_breath_ms / 1000)
            ramps_met += rig.chip.is_ramping
            rig.do(rig.notifier.notify, "flash", {"priority": 255}, ROOT_USER)
            changes = [*rig.record(0.5, every_s=0.005), (0.5, [])]
            full = [(start, end) for (start, ma), (end, _) in pairwise(changes) if min(ma) > 23]
            assert full[0][0] <= 0.305
            assert sum(end - start for start, end in full) >= 0.13
        assert ramps_met >= 2
