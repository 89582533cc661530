"""What holds for every driver that sets a level: its fades, a light that is kept, and reloads."""

from itertools import pairwise

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from leddaemon.light.color import Color
from leddaemon.light.lightness import lightness_of, share_of
from leddaemon.ports.base import Trigger
from leddaemon.simulator.leds import KernelLedState
from tests.chips.lamps import (
    BOOST,
    EN,
    FB,
    GPIO,
    GPIO_RGB,
    KEEP,
    KERNEL,
    KNOB,
    KNOB_RGB,
    LINEAR,
    LOCAL,
    LOW,
    NETDEV,
    PWM,
    REMOTE,
    booted,
    look,
    watch,
)
from tests.support.virtual import ROOT_USER, Rig, config_of

SHADES = st.tuples(st.builds(Color, *[st.integers(0, 255)] * 3), st.integers(0, 100))
TIMER = KernelLedState((255,), Trigger("timer", (("delay_on", "700"),)))


@settings(max_examples=25)
@given(SHADES, SHADES, st.integers(1500, 20_000))
@example((Color(255, 255, 255), 0), (Color(255, 255, 255), 100), 1500)
@example((Color(255, 0, 0), 100), (Color(255, 0, 0), 0), 1500)
@example((Color(255, 0, 0), 100), (Color(0, 0, 255), 100), 1500)
def test_no_jump_in_a_fade_is_over_3_in_lightness(start, end, fade_ms):
    with Rig(KNOB_RGB, frame_s=0) as rig:
        rig.set(color=start[0].hex, brightness=start[1])
        moments, carry = {0: sum(look(rig))}, rig.board.carry
        rig.board.carry = lambda *write: (carry(*write), moments.update({rig.now: sum(look(rig))}))
        rig.set(color=end[0].hex, brightness=end[1], fade_ms=fade_ms, wait=True)
        lightnesses = [lightness_of(total / 3) for total in moments.values()]
        assert max((abs(b - a) for a, b in pairwise(lightnesses)), default=0) <= 3
        assert look(rig) == pytest.approx(end[0].light(share_of(end[1])), abs=0.002)


@pytest.mark.parametrize("config", [KNOB, BOOST + PWM, LOCAL + PWM, KERNEL])
@pytest.mark.parametrize("fade_ms", [1500, 10_000, 3_600_000])
def test_a_fade_is_written_only_when_it_has_moved_visibly(config, fade_ms):
    with Rig(config) as rig:
        rig.take_writes()
        wake_ups = rig.loop.wake_ups
        rig.set(brightness=100, fade_ms=fade_ms, wait=True)
        assert 100 / 3 < len(rig.take_writes()) <= 100 / 1.5 + 1
        assert rig.loop.wake_ups - wake_ups < 70


@pytest.mark.parametrize("fade_ms", [1500, 10_000])
def test_where_levels_are_coarse_a_jump_over_3_is_a_single_level(fade_ms):
    with Rig(KERNEL) as rig:
        for on in (True, False):
            rig.set(on=on, fade_ms=fade_ms, wait=True)
        levels = [state.levels[0] for _, _, state in rig.take_writes()]
        jumps = [
            (a, b) for a, b in pairwise(levels) if abs(lightness_of(a / 255) - lightness_of(b / 255)) > 3
        ]
        assert {abs(a - b) for a, b in jumps} == {1}


FOUND = {
    "gpio": (GPIO, {"RUN": True}, 100),
    "gpio, active low": (GPIO + LOW, {"RUN": True}, 0),
    "gpio, not driven": (GPIO + LOW, {}, 0),
    "gpio colours": (GPIO_RGB, {"R": False, "G": True, "B": False}, 100),
    "pwm": (KNOB + LOW, {"pwmchip0:0": 0.75}, 25),
    "ncp5008 local": (LOCAL + PWM, {"pwmchip0:0": 0.5}, 50),
    "ncp9003": (BOOST + EN + PWM + FB, {"EN": True, "pwmchip0:0": 0.475}, 50),
    "ncp9003, disabled": (BOOST + EN + PWM, {"EN": False, "pwmchip0:0": 0.5}, 0),
    "sysfs": (KERNEL, {"ACT": KernelLedState((51,))}, 20),
    "sysfs, active low": (KERNEL + LOW, {"ACT": KernelLedState((51,))}, 80),
    "sysfs trigger": (KERNEL + NETDEV, {"ACT": TIMER}, 100),
}
every_find = pytest.mark.parametrize(("config", "pins", "brightness"), FOUND.values(), ids=FOUND)


@every_find
def test_keep_writes_nothing_and_reports_what_it_found(config, pins, brightness):
    with booted(config, pins) as rig:
        rig.reload(config + LINEAR + KEEP)
        assert rig.led().resting.shown_brightness == brightness
        rig.sleep()
        rig.wake()
        rig.run(rig.do(rig.led().resync))
        rig.stop()
        assert rig.take_writes() == []


@every_find
def test_keep_puts_back_what_it_found_until_the_first_change(config, pins, brightness):
    with booted(config, pins) as rig:
        found = look(rig)
        rig.reload(config + LINEAR + KEEP)
        seen = watch(rig)
        rig.notify("blink", color="red", count=1)
        rig.wait(2)
        assert any(each != found for each in seen)
        assert look(rig) == (found if "ACT" in pins else pytest.approx(found))
        rig.set(on=not brightness)
        assert look(rig) != found


def test_a_notification_at_the_very_start_does_not_hide_what_was_found():
    with booted(GPIO, {"RUN": True}) as rig:

        async def start():
            with rig.lights.writes_delayed():
                await rig.lights.configure(config_of(GPIO + KEEP))
                rig.notifier.notify("blink", {"count": 1}, ROOT_USER)

        seen = watch(rig)
        rig.run(start())
        rig.wait(2)
        assert seen == [[1], [0], [1]]


def test_a_level_that_cannot_be_read_is_left_alone_until_a_notification_has_shown():
    with Rig(REMOTE + KEEP) as rig:
        assert rig.take_writes() == []
        rig.notify("solid", timeout_ms=100)
        assert look(rig) != [0]
        rig.wait(1)
        assert look(rig) == [0]


@pytest.mark.parametrize(
    ("config", "figure", "factor"),
    [
        (REMOTE, "rref_ohm = 60000", 0.5),
        (LOCAL + 'cs = "CS"\n', "rref_ohm = 60000", 0.5),
        (LOCAL + PWM, "pwm_hz = 500", 1),
        (BOOST + EN, "rsense_ohm = 20", 0.5),
        (BOOST + EN + PWM + FB, "pwm_hz = 500", 1),
        (KNOB, "pwm_hz = 500", 1),
    ],
)
def test_a_reload_of_a_figure_does_not_flicker(config, figure, factor):
    with Rig(config) as rig:
        rig.set(brightness=80)
        (lit,) = look(rig)
        seen = watch(rig)
        rig.reload(config + figure)
        assert [each for each in [*seen, look(rig)] if each != pytest.approx([lit * factor])] == []
        if "pwm_hz" in figure:
            assert rig.board.wires["pwmchip0:0"].hz == 500
        else:
            assert rig.do(rig.led().currents_ma) == pytest.approx([lit * factor])


@pytest.mark.parametrize(
    ("config", "wire", "dark"),
    [
        (KERNEL, "ACT", KernelLedState((0,))),
        (KERNEL, "ACT", TIMER),
        (KERNEL + NETDEV, "ACT", KernelLedState((0,))),
        (KNOB, "pwmchip0:0", 0.0),
        (BOOST + EN + PWM, "pwmchip0:0", 0.0),
        (LOCAL + PWM, "pwmchip0:0", 1.0),
    ],
)
def test_a_request_undoes_what_another_program_wrote(config, wire, dark):
    with Rig(config) as rig:
        rig.set(on=True)
        lit = look(rig)
        rig.board.carry(rig.board.wires[wire], dark)
        assert look(rig) != lit
        rig.set(on=True)
        assert look(rig) == lit
