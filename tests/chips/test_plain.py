"""LEDs on GPIOs and PWMs, and every PWM in suspend."""

import pytest

from leddaemon.errors import ConfigError, NotSupportedError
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
from tests.support.virtual import Rig, config_of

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
        rig.stop()
        assert [level for _, level in edges(rig)] == levels


def test_a_line_is_taken_at_the_level_that_it_is_to_have():
    with Rig(GPIO_RGB + LOW + 'startup = { color = "red" }') as rig:
        assert sorted(edges(rig)) == [("B", True), ("G", True), ("R", False)]


@pytest.mark.parametrize(("config", "levels"), [(GPIO_RGB, [False, True, False]), (KNOB_RGB, [0, 1, 0])])
def test_active_low_may_name_single_emitters(config, levels):
    with Rig(config + 'active_low = ["green", "Red"]\n') as rig:
        rig.set(color="red")
        assert ([wire.last for wire in rig.board.wires.values()], look(rig)) == (levels, [1, 0, 0])
        assert "green and red active low" in next(iter(rig.config.chips.values())).describe(0)


@pytest.mark.parametrize("balance", ["[1, 0.8, 0.5]", "{ green = 0.8, blue = 0.5 }"])
def test_the_balance_scales_each_emitter_and_a_reload_changes_it_without_a_gap(balance):
    with Rig(KNOB_RGB + LINEAR) as rig:
        rig.set(color="white", brightness=50)
        seen = watch(rig)
        rig.reload(f"{KNOB_RGB}{LINEAR}balance = {balance}")
        assert (look(rig), min(map(min, seen)), rig.do(rig.led().light)) == (
            [0.5, 0.4, 0.25],
            0.25,
            (0.5,) * 3,
        )


@pytest.mark.parametrize(
    ("config", "problem"),
    [
        (GPIO + 'active_low = ["red"]', "has one emitter; use true or false"),
        (GPIO_RGB + 'active_low = ["amber"]', '"amber".*red, green'),
        (GPIO_RGB + "active_low = [1]", "active_low: "),
        (GPIO_RGB + "balance = [1, 1, 1]", "unknown key"),
        (KNOB + "balance = [1, 1, 1]", "has one colour"),
        (KNOB_RGB + "balance = { white = 1 }", '"white".*red, green'),
        (KNOB_RGB + "balance = [1, 1]", "expected factors"),
        (KNOB_RGB + "balance = { red = 0 }", "red.*0.01"),
    ],
)
def test_a_bad_polarity_or_balance_is_refused(config, problem):
    with pytest.raises(ConfigError, match=problem):
        config_of(config)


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
        rig.sleep()
        rig.board.wires["pwmchip0:0"].stop()
        assert look(rig) == [0]
        rig.wake()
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
