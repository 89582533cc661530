"""How the NCP5623's fades look under `fade = "auto"` and `"software"`, judged from the wire."""

import random
from itertools import pairwise

import pytest

from leddaemon.light.color import parse_color
from leddaemon.light.cue import FadeMode
from tests.support import look
from tests.support.virtual import EVERY_UNKNOWN, RGB, ROOT_USER, Rig
from tests.support.wire import Frame, Judge

EACH_UNKNOWN = pytest.mark.parametrize("unknowns", EVERY_UNKNOWN, ids=str)
NAMED_COLORS = ["red", "white", "yellow", "purple", "orange", "2700K", "blue", "gray"]


def random_color(chance):
    if chance.random() < 0.3:
        return chance.choice(NAMED_COLORS)
    parts = [chance.randrange(256) for _ in "rgb"]
    parts[chance.randrange(3)] = chance.choice([255, 255, chance.randrange(1, 256)])
    return "#" + bytes(parts).hex()


def random_brightness(chance):
    return chance.choice([0, 100, chance.uniform(0, 100), chance.uniform(0, 100), chance.uniform(0, 15)])


def random_wiring(chance):
    limit = chance.choice(
        ["", "", f"max_total_ma = {chance.uniform(15, 90)}", "max_current_ma = 15", "rset_ohm = 100000"]
    )
    balance = chance.choice([[1, 1, 1], [chance.uniform(0.4, 1) for _ in "rgb"]])
    fade = chance.choice(["auto", "auto", "software"])
    return RGB + f'{limit}\nbalance = {balance}\norder = "{chance.choice(["rgb", "gbr"])}"\nfade = "{fade}"'


class Eye:
    """Watches a rig from now on. Lightness is 100 at the most that the LED gives of any of these hues."""

    def __init__(self, rig, *colors, oscillator_mhz=1.0):
        self.rig, self.since, self.oscillator_mhz = rig, rig.now, oscillator_mhz
        (self.settings,) = rig.config.chips.values()
        mixer = self.settings.mixer()
        lights = [parse_color(color).light() for color in colors]
        self.full_ma = max(sum(mixer.wanted_ma(light)) / max(light) for light in lights)
        # With low limits, the least light that the chip can give is itself too large a jump.
        self.largest_allowed = max(3, look.lightness(mixer.peaks[1] / 32 / self.full_ma) + 1e-6)

    def moments(self):
        frames = [Frame(time, 0x38, 0, bytes([byte])) for time, _, byte in self.rig.board.writes]
        return look.currents_over_time(frames, self.oscillator_mhz, self.settings.limits.rset_ohm)

    def seen(self):
        seen = look.seen(self.moments())
        before = [moment for moment in seen if moment[0] <= self.since]
        return seen[len(before) - 1 :]

    def jumps(self):
        return [size for time, size in look.jumps(self.moments(), self.full_ma) if time > self.since]


def check_random_fade(seed, unknowns):
    chance = random.Random(seed)
    first = random_color(chance)
    last = chance.choice([first, first, random_color(chance)])
    fade_ms = chance.choice([1500, 1500, chance.randrange(1500, 4000), chance.randrange(1500, 600_000)])
    brightness = random_brightness(chance)
    with Rig(random_wiring(chance), unknowns, frame_s=chance.choice([0.0001, 0.0003, 0.001])) as rig:
        rig.set(color=last, brightness=brightness)
        goal = rig.chip.currents_ma()
        rig.set(color=first, brightness=random_brightness(chance))
        rig.wait(0.1)
        eye = Eye(rig, first, last, oscillator_mhz=unknowns.oscillator_mhz)
        is_interrupted = chance.random() < 0.3
        if is_interrupted:
            rig.ask(brightness=random_brightness(chance), fade_ms=fade_ms)
            rig.wait(chance.random() * fade_ms / 1000)
        asked_at = rig.now
        rig.set(color=last, brightness=brightness, fade_ms=fade_ms, wait=True)
        assert rig.now - asked_at == pytest.approx(fade_ms / 1000, abs=0.01), seed
        assert rig.chip.currents_ma() == goal, seed
        assert max(eye.jumps(), default=0) <= eye.largest_allowed, seed
        if not is_interrupted:
            for output in zip(*(currents for _, currents in eye.seen()), strict=True):
                steps = [round(after - before, 9) for before, after in pairwise(output)]
                assert min(steps, default=0) >= 0 or max(steps) <= 0, f"{seed}: an output turned back"


@EACH_UNKNOWN
def test_no_jump_is_seen_in_any_fade_of_a_second_and_a_half(unknowns):
    for n in range(20):
        check_random_fade(f"{unknowns} {n}", unknowns)


@pytest.mark.slow
@EACH_UNKNOWN
def test_no_jump_is_seen_in_many_more_fades(unknowns):
    for n in range(20, 500):
        check_random_fade(f"{unknowns} {n}", unknowns)


def check_the_stated_bound(wiring, color, first, last, fade_ms, unknowns):
    """As the top of smooth_fade.py states it. Returns the largest jump on the colour's own scale."""
    with Rig(wiring, unknowns) as rig:
        rig.set(color=color, brightness=first)
        rig.wait(0.1)
        eye = Eye(rig, color, oscillator_mhz=unknowns.oscillator_mhz)
        rig.set(brightness=last, fade_ms=fade_ms, wait=True)
        if eye.full_ma < 19 * 48_000 / eye.settings.limits.rset_ohm:
            return None
        case, share = (wiring, color, first, last, fade_ms), max(parse_color(color).light())
        assert max(eye.jumps(), default=0) <= 3, case
        shares = [sum(currents) / eye.full_ma for _, currents in eye.seen()]
        own = [look.lightness(each / share) for each in shares if look.lightness(each) > 8]
        largest = max((abs(after - before) for before, after in pairwise(own)), default=0)
        assert largest <= 3 / share ** (1 / 3), case
        return largest


@EACH_UNKNOWN
def test_the_stated_bound_holds_for_random_colours_ranges_times_and_limits(unknowns):
    chance, results = random.Random(str(unknowns)), []
    for _ in range(50):
        limits = (
            f"rset_ohm = {chance.randrange(30_000, 200_000)}\nmax_current_ma = {chance.uniform(2, 37)}\n"
            f"max_total_ma = {chance.uniform(5, 90)}\nbalance = {[chance.uniform(0.2, 1) for _ in 'rgb']}"
        )
        wiring, color = RGB + chance.choice(["", limits]), f"#{chance.randrange(1, 2**24):06x}"
        fade_ms = chance.choice([1500, chance.randrange(1500, 2500), chance.randrange(1500, 60_000)])
        ends = random_brightness(chance), chance.uniform(0, 100)
        results.append(check_the_stated_bound(wiring, color, *chance.sample(ends, 2), fade_ms, unknowns))
    assert results.count(None) < len(results) / 2


def test_a_darker_colour_jumps_further_on_its_own_scale():
    assert 3 < check_the_stated_bound(RGB, "#c0e000", 85, 15, 1600, EVERY_UNKNOWN[2]) <= 3.31


def test_a_dim_breath_wakes_the_daemon_seldom():
    with Rig() as rig:
        wake_ups = rig.loop.wake_ups
        rig.notify("breathe", color="#0080ff", brightness=25, count=1)
        rig.wait(4.5)
        assert rig.loop.wake_ups - wake_ups <= 27


def test_the_worked_case_of_the_planner():
    with Rig() as rig:
        rig.set(color="red", brightness=15)
        rig.wait(1)
        rig.take_writes()
        start = rig.now
        rig.set(brightness=30, fade_ms=1000, wait=True)
        times = [time - start for time, _, _ in rig.board.writes]
        assert times == pytest.approx([0.08] * 4 + [0.33] * 2 + [0.57] * 2 + [1] * 3, abs=0.01)
        assert rig.take_bytes() == "21 57 a7 e4 ad e4 b1 e6 50 e0 37"


@EACH_UNKNOWN
@pytest.mark.parametrize(("color", "most_frames"), [("red", 100), ("white", 240)])
def test_a_breath_is_smooth_in_few_frames(unknowns, color, most_frames):
    with Rig(unknowns=unknowns) as rig:
        eye, frames_before = Eye(rig, color, oscillator_mhz=unknowns.oscillator_mhz), len(rig.board.writes)
        rig.notify("breathe", color=color, count=1)
        rig.wait(4.5)
        assert len(rig.board.writes) - frames_before <= most_frames
        assert rig.ramps >= 4
        assert max(eye.jumps()) <= 3
        assert sum(eye.jumps()) == pytest.approx(200, abs=3)  # up to full and down again, and nothing else


def test_the_eye_sees_the_jumps_of_a_hardware_fade():
    with Rig(RGB + 'fade = "hardware"') as rig:
        rig.notify("breathe", color="red", count=1)
        rig.wait(4.5)
        frames = [Frame(time, 0x38, 0, bytes([byte])) for time, _, byte in rig.board.writes]
        assert look.largest_jump(frames, full_ma=30) == pytest.approx(23.9, abs=0.1)  # from step 29 to 30


@pytest.mark.parametrize(
    ("configured", "asked", "is_smooth", "has_ramps"),
    [
        ("auto", FadeMode.HARDWARE, False, True),
        ("auto", FadeMode.SOFTWARE, True, False),
        ("hardware", FadeMode.AUTO, True, True),
        ("hardware", None, False, True),
        ("software", FadeMode.HARDWARE, True, False),
        ("software", FadeMode.AUTO, True, False),
    ],
)
def test_a_request_chooses_the_mode_but_software_never_ramps(configured, asked, is_smooth, has_ramps):
    with Rig(RGB + f'fade = "{configured}"') as rig:
        eye = Eye(rig, "red")
        rig.set(color="red", fade_ms=2000, mode=asked, wait=True)
        assert (max(eye.jumps()) <= 3, rig.ramps > 0) == (is_smooth, has_ramps)


@EACH_UNKNOWN
def test_a_short_fade_is_as_smooth_as_50_updates_a_second_allow(unknowns):
    chance = random.Random(str(unknowns))
    for _ in range(8):
        color, fade_ms = chance.choice(NAMED_COLORS), chance.randrange(100, 1500)
        first, last = chance.sample([0, 100, chance.uniform(0, 100)], 2)
        with Rig(unknowns=unknowns) as rig:
            rig.set(color=color, brightness=first)
            rig.wait(0.1)
            eye, frames_before = (
                Eye(rig, color, oscillator_mhz=unknowns.oscillator_mhz),
                len(rig.board.writes),
            )
            rig.set(brightness=last, fade_ms=fade_ms, wait=True)
            times = [time for time, _, _ in rig.board.writes[frames_before:]]
            assert sum(later - earlier > 0.002 for earlier, later in pairwise(times)) <= fade_ms / 20 + 1
            assert max(eye.jumps()) <= max(3, abs(last - first) * 20 / fade_ms + 2.5)


@pytest.mark.parametrize("color", ["red", "white", "orange"])
@pytest.mark.parametrize("fade_s", [2, 3600])
def test_a_write_is_one_that_can_be_seen(color, fade_s):
    with Rig(RGB + 'fade = "software"') as rig:
        eye, wake_ups = Eye(rig, color), rig.loop.wake_ups
        rig.set(color=color, fade_ms=fade_s * 1000, wait=True)
        assert min(eye.jumps()) > 0.5
        assert rig.loop.wake_ups - wake_ups <= len(eye.jumps()) + 2 < 90


@pytest.mark.parametrize("color", NAMED_COLORS)
def test_between_two_frames_the_light_never_flashes_and_dips_by_about_half_at_most(color):
    with Rig() as rig:
        eye = Eye(rig, color)
        rig.notify("breathe", color=color, count=1)
        rig.wait(4.5)
        moments = eye.moments()
        for (start, before), (end, after) in pairwise(eye.seen()):
            between = [sum(currents) for time, currents in moments if start <= time <= end]
            assert max(between) <= max(sum(before), sum(after)) + 1e-9
            assert min(between) >= 0.45 * min(sum(before), sum(after))


def test_a_fade_shows_a_wrong_hue_only_for_an_instant_next_to_dark():
    with Rig(RGB + "max_current_ma = 15\nbalance = [1, 0.8, 0.6]") as rig:
        eye = Eye(rig, "white")
        for brightness in (20, 0):
            rig.set(brightness=brightness, fade_ms=30_000, wait=True)
        wrong_s = 0
        for (start, currents), (end, _) in pairwise(eye.seen()):
            if any(currents) and [ma / max(currents) for ma in currents] != pytest.approx(
                [1, 0.8, 0.6], abs=0.25
            ):
                wrong_s += end - start
        assert 0 < wrong_s < 0.2
        assert max(eye.jumps()) <= 3


@pytest.mark.parametrize("fade_ms", [200, 1500])
@pytest.mark.parametrize("every_s", [0.004, 0.033])
def test_a_slider_is_followed_while_it_moves(fade_ms, every_s):
    with Rig() as rig:
        eye, requests = Eye(rig, "red"), round(2 / every_s)
        for n in range(1, requests + 1):
            rig.set(color="red", brightness=100 * n / requests, fade_ms=fade_ms)
            rig.wait(every_s)
        assert look.lightness(rig.chip.currents_ma()[0] / 30) > (85 if fade_ms == 200 else 40)
        assert max(eye.jumps()) <= 3
        assert all(after >= before for (_, before), (_, after) in pairwise(eye.seen()))


@EACH_UNKNOWN
@pytest.mark.parametrize("frame_s", [0.0003, 0.008])
def test_the_chip_is_free_when_it_says_and_within_300_ms(unknowns, frame_s):
    """Asked every few milliseconds, and so also while the frames that start a ramp are on their way."""
    with Rig(unknowns=unknowns, frame_s=frame_s) as rig:
        answers, carry = [], rig.board.carry

        def ask_and_carry(wire, value):
            answers.append((rig.now, rig.led().free_at()))
            carry(wire, value)

        rig.board.carry = ask_and_carry
        rig.notify("breathe", count=1, period_ms=6000)
        rig.record(6, read=lambda: answers.append((rig.now, rig.led().free_at())), every_s=0.01)
        assert rig.ramps
        assert max(free_at - now for now, free_at in answers) < 0.3
        judge = Judge()
        for time, _, byte in rig.board.writes:
            judge.receive(Frame(time, 0x38, 0, bytes([byte])))
            if byte > 0xE0:
                during = [
                    free_at for now, free_at in answers if time - 1.5 * frame_s < now < judge.busy_until
                ]
                assert min(during) >= judge.busy_until


def test_a_notification_does_not_wait_for_a_hardware_ramp():
    with Rig(RGB + 'fade = "hardware"') as rig:
        rig.ask(color="red", fade_ms=3000)
        rig.wait(0.2)
        assert rig.chip.is_ramping
        rig.run(rig.do(rig.notifier.notify, "flash", {}, ROOT_USER)[1])
        assert rig.led().notification.start == pytest.approx(rig.now, abs=0.005)


def test_lamps_on_a_shared_chip_take_every_level():
    lamp = '[leds.{0}]\nchip = "ncp5623b"\nbus = 1\noutputs = [{1}]\n'
    with Rig(lamp.format("a", 1) + lamp.format("b", 2)) as rig:
        rig.set("b", on=True)
        rig.take_writes()
        rig.set("a", on=True, fade_ms=3000, wait=True)
        assert [byte for _, _, byte in rig.take_writes()] == [0x40 | pwm for pwm in range(1, 32)]
