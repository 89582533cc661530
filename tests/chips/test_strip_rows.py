"""Bars and spinners on strips of pixels, as the simulator's model reads them off the wire."""

import random

import pytest

from leddaemon.chips.strip.frames import PARTS
from leddaemon.light.limits import Limit
from tests.chips.lamps import EN, GPIO, KEEP, LINEAR, SPI, model_of, strip, watch
from tests.support.virtual import Rig

OFF, RED = (0, 0, 0), (255, 0, 0)


def pixels(rig):
    return model_of(rig).pixels


def lit(rig):
    return [number for number, levels in enumerate(pixels(rig)) if any(levels)]


def bar(rig, fill, **options):
    return rig.notify("solid", **{"color": "red", "fill": fill, "tag": "bar", "timeout_ms": 0} | options)


def spin(rig, **options):
    return rig.notify("spinner", **{"color": "red", "timeout_ms": 0} | options)


@pytest.mark.parametrize(
    ("written", "shown"), [(4, [0, 1]), ('"3-0"', [2, 3]), ('"2-5"', [2, 3]), ([5, 0, 3, 1], [0, 5])]
)
def test_a_bar_fills_the_pixels_in_the_order_of_their_key(written, shown):
    with Rig(strip("ws2812", written)) as rig:
        bar(rig, 50)
        assert lit(rig) == shown


def test_a_partly_lit_strip_reports_its_pixels_its_currents_and_its_brightest_light():
    with Rig(strip("apa102", '"3-0"') + LINEAR) as rig:
        bar(rig, 30)
        led = rig.led()
        assert pixels(rig) == [OFF, OFF, (51, 0, 0), RED]
        assert [red for red, _, _ in rig.do(led.pixels)] == pytest.approx([1, 0.2, 0, 0])
        assert rig.do(led.light) == (1, 0, 0)
        assert rig.do(led.currents_ma) == pytest.approx([0, 0, 24])  # in the order of the wire


def test_the_pixels_of_a_plain_light_of_an_unknown_one_and_of_a_failing_strip():
    with Rig(strip("ws2812", 2, "ring") + KEEP + GPIO) as rig:
        assert (rig.do(rig.led("ring").pixels), rig.do(rig.led("lamp").pixels)) == ([], [OFF])
        rig.set("ring", color="blue")
        assert rig.do(rig.led("ring").pixels) == [(0, 0, 1)] * 2
        rig.board.unplugged.add(SPI)
        bar(rig, 50, led="ring")
        assert rig.do(rig.led("ring").pixels) == [OFF] * 2


def test_a_steady_bar_is_not_written_again():
    with Rig(strip("ws2812", 8) + EN) as rig:
        bar(rig, 40)
        rig.wait(10)
        rig.take_writes()
        wake_ups = rig.loop.wake_ups
        rig.wait(3600)
        assert (rig.take_writes(), rig.loop.wake_ups - wake_ups, lit(rig)) == ([], 1, [0, 1, 2, 3])
        bar(rig, 0)
        assert not model_of(rig).has_power


@pytest.mark.parametrize("count", [1, 8])
def test_a_spinner_that_a_cap_has_faded_out_costs_no_wake_up_and_no_power(count):
    with Rig(strip("ws2812", count) + EN) as rig:
        spin(rig)
        rig.do(rig.lights.impose_limits, {"night": Limit(max_brightness=0, fade_ms=1000)})
        rig.wait(0.3)
        assert lit(rig)
        rig.wait(1)
        wake_ups = rig.loop.wake_ups
        rig.wait(10)
        assert (rig.loop.wake_ups - wake_ups, model_of(rig).has_power) == (1, False)


@pytest.mark.parametrize("part", PARTS)
def test_the_limit_holds_in_every_frame_of_bars_and_spinners(part):
    chance = random.Random(part)
    with Rig(strip(part, 9) + strip(part, '"11-9"', "second") + "max_total_ma = 100") as rig:
        currents = watch(rig)
        for _ in range(30):
            color = f"#{chance.getrandbits(24) | 0xFF:06x}"
            options = {"fill": chance.choice([100, chance.uniform(0, 100)]), "leds": ["lamp", "second"]}
            options |= {"spin": chance.choice(["none", "forward", "backward"]), "color": color, "tag": "row"}
            rig.notify(chance.choice(["solid", "spinner", "breathe"]), **options)
            rig.wait(chance.uniform(0.02, 0.2))
        assert 90 < max(map(sum, currents)) <= 100


def test_currents_keeps_up_with_a_spinner():
    with Rig(strip("sk6812", 12)) as rig:
        spin(rig, color="#ffbcbc")
        for _ in range(10):
            rig.wait(0.047)
            green, red, blue, white = rig.do(rig.led().currents_ma)
            assert [red, green, blue, white] == pytest.approx(model_of(rig).currents_ma())
            assert 0 < red < 6 * 10


def test_no_dark_pixel_flashes_when_a_fade_takes_over_from_a_bar():
    with Rig(strip("apa102", 4)) as rig:
        bar(rig, 50)
        rig.notify("", steps=[{"color": "blue", "fade_ms": 1000, "hold_ms": 1000}], priority=200)
        shown = [levels for _, levels in rig.record(1.1, lambda: pixels(rig)[3], every_s=0.02)]
        assert ({red for red, _, _ in shown}, shown[-1]) == ({0}, (0, 0, 255))


@pytest.mark.parametrize(
    ("written", "used"),
    [
        (8, range(8)),
        ('"7-0"', range(8)),
        (3, range(3)),
        (20, range(20)),
        ('"4-11"', range(4, 12)),
        ([6], [6]),
    ],
)
def test_a_spinner_goes_on_through_a_reload_that_changes_its_pixels(written, used):
    with Rig(strip("ws2812", 8)) as rig:
        spin(rig)
        rig.wait(0.31)
        rig.reload(strip("ws2812", written))
        frames = [numbers for _, numbers in rig.record(1.1, lambda: lit(rig), every_s=0.02)]
        assert {number for numbers in frames for number in numbers} == set(used)
        assert len(frames) > len(used)
        assert (rig.led().error, len(rig.do(rig.led().pixels))) == ("", len(used))


def test_a_bar_returns_after_a_crash_a_restart_and_a_suspend():
    with Rig(strip("ws2812", 4) + EN) as rig:
        bar(rig, 50)
        for interrupt in (rig.kill_and_restart, rig.restart, lambda: (rig.sleep(), rig.wake())):
            model_of(rig).brown_out()
            interrupt()
            rig.wait(0.1)
            assert pixels(rig) == [RED, RED, OFF, OFF]
