"""Strips of pixels, as the simulator's model reads them off the wire."""

import colorsys
import logging
import random
from itertools import pairwise

import pytest

from leddaemon.chips.strip.frames import PARTS, pulse_bits
from leddaemon.chips.strip.pixel_mixer import PixelMixer, smallest_level_sum
from leddaemon.clean_up import halt
from leddaemon.lifecycle import Environment
from leddaemon.light.color import parse_color
from leddaemon.light.lightness import lightness_of
from leddaemon.simulator.strip import StripModel, Transfer
from tests.chips.lamps import EN, KEEP, LINEAR, SPI, edges, model_of, strip, watch
from tests.support.virtual import Rig

OFF, RED, BLUE = (0, 0, 0), (255, 0, 0), (0, 0, 255)


def pixels(rig):
    return model_of(rig).pixels


def frames(rig):
    return [value.data for _, value in edges(rig) if isinstance(value, Transfer)]


def test_the_bytes_for_one_pixel():
    def bytes_for(part):
        with Rig(strip(part, 1)) as rig:
            rig.set(color="#ff0059")  # whose blue is a tenth of full
            return frames(rig)[-1]

    zero, one, latch = b"\xc0", b"\xf8", bytes(240)
    blue = zero * 3 + one * 2 + zero * 2 + one  # 25
    assert bytes_for("ws2812") == latch + zero * 8 + one * 8 + blue + latch
    assert bytes_for("sk6812") == latch + zero * 8 + one * 8 + blue + zero * 8 + latch
    assert bytes_for("apa102") == bytes_for("sk9822") == bytes.fromhex("00000000 ff1900ff 00000000 00")


def test_the_bytes_at_4_mhz():
    with Rig(strip("ws2812", 1) + "spi_hz = 4000000") as rig:
        rig.set(color="red")
        dark, full, latch = int("10000" * 8, 2).to_bytes(5), int("11100" * 8, 2).to_bytes(5), bytes(150)
        assert edges(rig)[-1][1] == Transfer(latch + dark + full + dark + latch, 4_000_000)


def test_the_pixels_can_read_every_rate_that_is_accepted():
    rates = range(100_000, 32_000_001, 100_000)
    refused = [hz for hz in rates if not pulse_bits(hz)]
    assert refused == [*range(100_000, 2_600_001, 100_000), *range(4_600_000, 5_200_001, 100_000)]
    for hz in {*rates, 2_631_579, 4_545_454, 5_263_158} - {*refused}:
        model = StripModel("sk6812", "rgbw", has_power=True)
        model.lengthen(1)
        model.receive(Transfer(PARTS["sk6812"].encode([(0, 255, 0x35, 0xCA)], hz), hz))
        assert (model.pixels, model.misuse) == ([(0, 255, 0x35, 0xCA)], []), hz


@pytest.mark.parametrize("part", ["ws2812", "apa102"])
def test_a_reload_that_changes_the_rate_opens_the_device_again(part):
    with Rig(strip(part, 2)) as rig:
        rig.set(color="red")
        closed = []
        rig.board.wires[SPI].close = lambda: closed.append(rig.board.wires[SPI].last.hz)
        rig.reload(strip(part, 2) + "spi_hz = 4000000")
        assert (closed, edges(rig)[-1][1].hz) == ([PARTS[part].default_hz], 4_000_000)
        assert pixels(rig) == [RED] * 2


def test_the_debug_log_has_the_levels_of_each_frame(caplog):
    with Rig(strip("ws2812", [1, 2])) as rig, caplog.at_level(logging.DEBUG):
        rig.set(color="red")
        assert f"sent to {SPI} as grb: 1 x 000000, 2 x 00ff00" in caplog.messages


@pytest.mark.parametrize(
    ("keys", "color", "shown"),
    [
        (strip("ws2812", 2), "white", (255, 255, 255)),
        (strip("sk6812", 2), "white", (0, 0, 0, 255)),
        (strip("sk6812", 2), "#ffbcbc", (127, 0, 0, 128)),
        (strip("sk6812", 2) + 'order = "GRB"', "yellow", (255, 255, 0)),
        (strip("apa102", 2) + "balance = [1, 0.8, 0.6]", "white", (255, 204, 153)),
        (strip("sk6812", 2) + "balance = { white = 0.2 }", "white", (0, 0, 0, 51)),
        (strip("ws2812", 2) + "balance = [0.01, 1, 1]", "red", (3, 0, 0)),
        (strip("sk9822", 2) + "max_total_ma = 24", "white", (51, 51, 51)),
        (strip("sk9822", 2) + "max_total_ma = 24", "red", (153, 0, 0)),
        (strip("sk9822", 2) + "max_total_ma = 24\npixel_ma = 12", "red", RED),
    ],
)
def test_full_brightness(keys, color, shown):
    with Rig(keys) as rig:
        rig.set(color=color)
        assert pixels(rig) == [shown] * 2
        assert max(rig.do(rig.led().light)) == pytest.approx(1, abs=0.01)
        assert sum(rig.do(rig.led().currents_ma)) == pytest.approx(sum(model_of(rig).currents_ma()))


def test_pixels_of_no_led_take_no_share_of_the_limit():
    with Rig(strip("apa102", [99]) + "max_total_ma = 20") as rig:
        rig.set(color="red")
        assert pixels(rig) == [OFF] * 99 + [RED]


def test_the_order_is_that_of_the_wire():
    with Rig(strip("apa102", 1) + 'order = "rbg"') as rig:
        rig.set(color="blue")
        assert frames(rig)[-1][4:8] == bytes([0xFF, 0, 255, 0])
        assert (rig.led().order, rig.do(rig.led().currents_ma)) == ("rbg", [0, 20, 0])


def test_leds_share_a_strip_and_the_rest_is_dark():
    with Rig(strip("ws2812", [0, 2]) + strip("ws2812", '"3-4"', "other") + "length = 6") as rig:
        rig.set("lamp", color="red")
        rig.set("other", color="blue")
        assert pixels(rig) == [RED, OFF, RED, BLUE, BLUE, OFF]
        assert len(frames(rig)[-1]) == 2 * 240 + 6 * 24


@pytest.mark.parametrize("part", PARTS)
def test_the_limit_holds_in_every_frame_and_no_led_disturbs_another(part):
    chance = random.Random(part)
    config = strip(part, 3) + strip(part, '"3-4"', "second") + strip(part, [5], "steady")
    with Rig(config + "max_total_ma = 61") as rig:
        rig.set("steady", color="#ffd090")
        steady, currents = pixels(rig)[5], watch(rig)
        for _ in range(40):
            led, color = chance.choice(["lamp", "second"]), f"#{chance.getrandbits(24) | 0xFF:06x}"
            if chance.random() < 0.3:
                rig.notify("breathe", led=led, color=color, count=1, period_ms=200)
            else:
                rig.ask(led, color, brightness=chance.choice([100, 100, 3]), fade_ms=chance.choice([0, 200]))
            assert len(rig.record(chance.uniform(0.02, 0.3), lambda: pixels(rig)[5], every_s=0.02)) == 1
        assert pixels(rig)[5] == steady
        assert 55 < max(map(sum, currents)) <= 61


def hue_degrees(levels):
    return 360 * colorsys.rgb_to_hsv(*(lightness_of(level / max(levels)) for level in levels))[0]


@pytest.mark.parametrize("lowest_level", [1, 3])
@pytest.mark.parametrize("is_limited", [False, True])
def test_every_brightness_is_lit_in_its_hue_and_within_the_budget(lowest_level, is_limited):
    budget = smallest_level_sum(lowest_level) if is_limited else 765
    mixer = PixelMixer("rgb", (), lowest_level, budget)
    shares = [1e-9, *(n / 255 for n in range(1, 30)), 0.3, 0.6, 1]
    for part in range(0, 256, 5):
        color = parse_color(f"#ff{part:02x}00")
        rising = [mixer.levels_for(color.light(share)) for share in shares]
        wanted = hue_degrees(color.light(1))
        assert max(abs(hue_degrees(levels) - wanted) for levels in rising) < 18, color
        assert all(level == 0 or level >= lowest_level for levels in rising for level in levels)
        assert all(a <= b for lower, higher in pairwise(rising) for a, b in zip(lower, higher, strict=True))
        assert lowest_level <= max(rising[0]) <= 4 * lowest_level
        assert sum(rising[-1]) <= budget


@pytest.mark.parametrize("order", ["grb", "grbw"])
@pytest.mark.parametrize("lowest_level", [1, 3])
def test_no_colour_or_balance_breaks_a_budget_or_goes_dark(order, lowest_level):
    chance = random.Random(0)
    for _ in range(300):
        budget = smallest_level_sum(lowest_level) + chance.choice([0, 1, chance.randrange(800)])
        balance = tuple((color, chance.choice([1, 0.01, 0.5])) for color in ("red", "green", "blue", "white"))
        mixer = PixelMixer(order, balance, lowest_level, budget)
        hue = [chance.random() ** 3 for _ in range(3)]
        for share in (1e-9, chance.random(), 1):
            light = tuple(part / max(hue) * share for part in hue)
            assert lowest_level <= sum(mixer.levels_for(light)) <= budget
            assert 0 < max(mixer.rounded(light)) <= 1


@pytest.mark.parametrize(
    ("part", "color", "shown"),
    [
        ("apa102", "red", (1, 0, 0)),
        ("apa102", "#ff8000", (3, 1, 0)),
        ("ws2812", "white", (3, 3, 3)),
        ("ws2812", "#ff8000", (8, 3, 0)),
    ],
)
def test_the_dimmest_light(part, color, shown):
    with Rig(strip(part, 1)) as rig:
        rig.set(color=color, brightness=0.001)
        assert pixels(rig) == [shown]


def test_the_limit_leaves_the_whole_scale_of_brightness():
    with Rig(strip("apa102", 10) + LINEAR + "max_total_ma = 80") as rig:
        rig.set(color="red", brightness=50)
        assert pixels(rig)[0] == (51, 0, 0)
        seen = []
        while rig.led().resting.brightness < 100:
            rig.run(rig.do(rig.led().step, 5, 0))
            seen.append(pixels(rig)[0][0])
        assert (len(set(seen)), seen[-1]) == (10, 102)


def test_a_fade_passes_through_every_level_and_a_slow_one_sleeps_between_them():
    with Rig(strip("apa102", 1)) as rig:
        rig.set(color="red", on=False)
        currents, wake_ups = watch(rig), rig.loop.wake_ups
        rig.set(on=True, fade_ms=600_000, wait=True)
        assert [round(red / 20 * 255) for red, _, _ in currents] == list(range(1, 256))
        assert rig.loop.wake_ups - wake_ups < 300


def test_a_steady_strip_is_not_written():
    with Rig(strip("ws2812", 4)) as rig:
        rig.set(color="red")
        rig.take_writes()
        rig.set(color="red")
        rig.reload(strip("ws2812", 4))
        wake_ups = rig.loop.wake_ups
        rig.wait(3600)
        assert (rig.take_writes(), rig.loop.wake_ups - wake_ups) == ([], 1)


@pytest.mark.parametrize(("keys", "after"), [("", OFF), ("refresh_s = 10", RED)])
def test_refresh_repairs_a_silent_brown_out(keys, after):
    with Rig(strip("ws2812", 1) + keys) as rig:
        rig.set(color="red")
        model_of(rig).brown_out()
        rig.wait(10.1)
        assert pixels(rig) == [after]


def test_the_power_is_on_only_while_it_is_needed():
    with Rig(strip("ws2812", 1) + EN + "refresh_s = 5") as rig:
        rig.take_writes()
        rig.wait(60)
        assert (rig.take_writes(), model_of(rig).has_power) == ([], False)
        rig.notify("blink", color="red", count=3)
        assert pixels(rig) == [RED]
        rig.wait(60)
        writes = [value if wire == "EN" else "frame" for wire, value in edges(rig)]
        assert writes == [True, *["frame"] * 6, False]


def test_a_resync_raises_the_power_again():
    with Rig(strip("ws2812", 1) + EN) as rig:
        rig.set(color="red")
        rig.board.carry(rig.board.wires["EN"], False)  # as when its GPIO expander was reset
        rig.run(rig.do(rig.led().resync))
        assert pixels(rig) == [RED]


def test_the_power_is_cut_even_if_the_dark_frame_fails():
    with Rig(strip("ws2812", 1) + EN) as rig:
        rig.set(color="red")
        rig.board.unplugged.add(SPI)
        assert "plug it in" in rig.set(on=False)
        assert pixels(rig) == [OFF]


@pytest.mark.parametrize(("part", "most"), [("ws2812", 150), ("sk6812", 113)])
def test_too_long_a_strip_is_refused_with_the_remedy(part, most):
    with Rig(strip(part, most + 1)) as rig:
        assert "add spidev.bufsiz=8192 to the kernel's command line" in rig.set(color="red")
        assert rig.take_writes() == []
        rig.reload(strip(part, most))
        assert rig.set(color="red") == ""
        assert all(red for red, *_ in pixels(rig)[:most])
        rig.reload(strip(part, most + 1))
        assert "spidev.bufsiz" in rig.led().error
        assert not any(model_of(rig).currents_ma())


def test_a_reload_darkens_the_pixels_that_it_drops_and_leaves_the_others_lit():
    with Rig(strip("ws2812", '"1-2"', "gone") + strip("ws2812", [0])) as rig:
        rig.set("lamp", color="red")
        rig.set("gone", color="blue")
        currents = watch(rig)
        rig.reload(strip("ws2812", [0]))
        assert (pixels(rig), currents) == ([RED, OFF, OFF], [[20, 0, 0]])
        rig.reload("")
        assert pixels(rig) == [OFF] * 3


def test_a_reload_that_changes_the_size_of_a_pixel_darkens_the_strip_first():
    with Rig(strip("sk6812", 12)) as rig:
        rig.set(color="red")
        rig.reload(strip("sk6812", 12) + 'order = "grb"')
        assert frames(rig)[-2] == PARTS["sk6812"].encode([(0, 0, 0, 0)] * 12, 6_400_000)
    with Rig(strip("ws2812", 144)) as rig:
        rig.reload(strip("ws2812", 100) + 'order = "grbw"')
        assert rig.led().error == ""


def test_a_reload_applies_a_lower_limit_at_once_and_a_fade_goes_on():
    with Rig(strip("apa102", 2)) as rig:
        rig.set(color="red")
        rig.ask(on=False, fade_ms=2000)
        rig.wait(0.1)
        currents = watch(rig)
        rig.reload(strip("apa102", 2) + "max_total_ma = 10")
        rig.wait(2)
        reds = [red for red, _, _ in currents]
        assert (reds, reds[-1]) == (sorted(reds, reverse=True), 0)
        assert 8 < reds[0] <= 10
        assert len(reds) > 30


def test_a_patterns_first_fade_goes_on_through_a_reload():
    with Rig(strip("apa102", 1)) as rig:
        rig.set(color="red")
        rig.notify("", steps=[{"color": "blue", "fade_ms": 10_000, "hold_ms": 1000}])
        rig.wait(2)
        (before,) = pixels(rig)
        rig.reload(strip("apa102", 1) + "length = 2")
        assert pixels(rig)[0] == pytest.approx(before, abs=3)


def test_a_reload_that_lowers_the_limit_reaches_a_kept_strip():
    kept = strip("ws2812", 20) + KEEP + 'on_stop = "keep"\n'
    with Rig(kept) as rig:
        rig.set(color="white")
        rig.restart()
        rig.reload(kept + "max_total_ma = 100")
        assert 90 < sum(model_of(rig).currents_ma()) <= 100


def test_a_kept_strip_is_left_alone_until_one_of_its_leds_is_set():
    with Rig(strip("ws2812", [0]) + KEEP + strip("ws2812", [1], "other") + KEEP) as rig:
        assert (rig.take_writes(), rig.do(rig.led().light), rig.do(rig.led().currents_ma)) == ([], None, [])
        rig.set("lamp", color="red")
        assert (pixels(rig), rig.do(rig.led("other").light)) == ([RED, OFF], (0, 0, 0))


@pytest.mark.parametrize("part", ["ws2812", "apa102"])
def test_the_light_returns_after_a_crash_and_after_a_suspend(part):
    with Rig(strip(part, 2) + EN) as rig:
        rig.ask(color="blue", fade_ms=1000)
        rig.wait(0.3)
        rig.kill_and_restart()
        rig.wait(0.1)
        assert pixels(rig) == [BLUE] * 2
        rig.sleep()
        assert not model_of(rig).has_power
        rig.wake()
        rig.wait(0.1)
        assert pixels(rig) == [BLUE] * 2


@pytest.mark.parametrize(
    ("part", "data", "hz", "misuse"),
    [
        ("ws2812", b"\xc0" * 24 + bytes(240), 6_400_000, "before and after"),
        ("ws2812", bytes(240) + b"\xc0" * 24 + bytes(100), 6_400_000, "before and after"),
        ("ws2812", bytes(240) + b"\xc0" * 24 + bytes(240), 4_000_000, "neither a 0 nor a 1"),
        ("ws2812", bytes(240) + (b"\xc0" * 12 + bytes(240)) * 2, 6_400_000, "a gap"),
        ("apa102", bytes(4) + b"\xff\x01\x02\x03" + b"\xff", 2_000_000, "its end"),
        ("sk9822", bytes(4) + b"\xff\x01\x02\x03" * 17 + bytes(5), 2_000_000, "too few clocks"),
        ("apa102", bytes(4) + b"\xf0\x01\x02\x03" + bytes(5), 2_000_000, "flickers"),
    ],
    ids=range(7),
)
def test_the_model_notices_a_bad_frame(part, data, hz, misuse):
    model = StripModel(part, "rgb", has_power=True)
    model.receive(Transfer(data, hz))
    (noticed,) = model.misuse
    assert misuse in noticed


@pytest.mark.parametrize("part", ["ws2812", "apa102"])
def test_each_led_of_a_strip_has_its_own_light_after_a_stop_and_at_a_halt(part):
    kept = strip(part, [0]) + 'on_stop = "keep"\non_halt = { color = "blue" }\n'
    with Rig(
        kept + strip(part, [1], "dark") + strip(part, [2], "red") + 'on_stop = { color = "red" }'
    ) as rig:
        for name in rig.config.leds:
            rig.set(name, color="lime")
        assert rig.stop()
        assert (pixels(rig), rig.board.wires[SPI].is_held) == ([(0, 255, 0), OFF, RED], False)
        assert rig.run(halt(Environment(rig.board.wire_up), rig.config))
        assert pixels(rig) == [BLUE, OFF, RED]
