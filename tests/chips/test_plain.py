"""LEDs on GPIOs and PWMs, and every PWM in suspend."""

import pytest

from leddaemon.errors import NotSupportedError
from tests.chips.lamps import (
    BOOST,
    EN,
    FB,
    GPIO,
    GPIO_RGB,
    KNOB,
    KNOB_RGB,
    LINEAR,
    LOCAL,
    LOW,
    PWM,
    booted,
    edges,
    look,
    watch,
)
from tests.support.virtual import Rig

LIT_WHEN_LOW = [KNOB + LOW, LOCAL + PWM, BOOST + PWM + FB]


@pytest.mark.parametrize(
    ("config", "capabilities", "levels"),
    [
        (GPIO, (), [False, True, False]),
        (GPIO + LOW, (), [True, False, True]),
        (KNOB, ("brightness",), [0, 0.25, 0]),
        (KNOB + LOW, ("brightness",), [1, 0.75, 1]),
    ],
)
def test_one_colour_from_start_to_stop(config, capabilities, levels):
    with Rig(config + LINEAR) as rig:
        assert rig.led().capabilities() == capabilities
        rig.set(brightness=25)
        with pytest.raises(NotSupportedError, match="one colour"):
            rig.set(color="red")
        rig.run(rig.lights.stop())
        assert [level for _, level in edges(rig)] == levels


def test_a_line_is_taken_at_the_level_that_it_is_to_have():
    with Rig(GPIO_RGB + LOW + 'startup = { color = "red" }') as rig:
        assert sorted(edges(rig)) == [("B", True), ("G", True), ("R", False)]


def test_a_warning_does_not_look_like_an_error():
    with Rig(GPIO_RGB) as rig:
        assert rig.led().capabilities() == ("color",)
        seen = watch(rig)
        rig.notify("warning")
        rig.wait(2)
        assert [1, 1, 0] in seen


def test_a_colour_that_the_emitters_cannot_make_keeps_its_rhythm():
    with Rig(GPIO_RGB.replace(', blue = "B"', "")) as rig:
        rig.notify("blink", color="blue", count=2)
        changes = rig.record(3, lambda: look(rig), every_s=0.05)
        assert [light for _, light in changes] == [[0, 1], [0, 0], [0, 1], [0, 0]]


@pytest.mark.parametrize("config", [GPIO_RGB, KNOB_RGB])
def test_what_falls_is_written_first(config):
    with Rig(config) as rig:
        rig.set(color="blue")
        seen = watch(rig)
        rig.set(color="red")
        assert (seen[0], seen[-1]) == ([0, 0, 0], [1, 0, 0])


@pytest.mark.parametrize("config", [KNOB, BOOST + PWM, *LIT_WHEN_LOW])
def test_a_pwm_that_the_kernel_stops_is_dark(config, caplog):
    with Rig(config) as rig:
        rig.set(brightness=50)
        lit = look(rig)
        rig.run(rig.lights.sleep())
        rig.board.wires["pwmchip0:0"].stop()
        assert look(rig) == [0]
        rig.do(rig.lights.wake)
        rig.wait(0.1)
        assert (look(rig), caplog.messages) == (lit, [])


@pytest.mark.parametrize(
    ("config", "warnings"), [*((config, 1) for config in LIT_WHEN_LOW), (KNOB, 0), (BOOST + EN + PWM + FB, 0)]
)
def test_a_controller_that_cannot_invert_is_named_once(config, warnings, caplog):
    with booted(config, {}) as rig:
        rig.board.wires["pwmchip0:0"].can_invert = False
        rig.reload(config)
        rig.set(brightness=50)
        rig.run(rig.do(rig.led().resync))
        assert ["pwmchip0:0" in text and "during suspend; " in text for text in caplog.messages] == [
            True
        ] * warnings
