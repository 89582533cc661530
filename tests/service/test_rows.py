"""Bars and spinners on rows of LEDs. tests/chips has them on pixels."""

import pytest

from leddaemon.errors import InvalidInputError
from tests.support.virtual import RGB, ROOT_USER, Rig

GPIOS = "".join(f'[leds.bar{n}]\nchip = "gpio"\nline = "L{n}"\n' for n in range(4))
PWMS = "".join(f'[leds.bar{n}]\nchip = "pwm"\npwm = "a.pwm:{n}"\ncurve = "linear"\n' for n in range(4))
OUTPUTS = "".join(RGB.replace("status", f"bar{n}") + f"outputs = [{n + 1}]\n" for n in range(3))


def row(rig):
    return [round(max(rig.do(led.light)), 2) for led in rig.lights.leds.values()]


@pytest.mark.parametrize(
    ("config", "fill", "expected"),
    [
        (PWMS, 0, [0, 0, 0, 0]),
        (PWMS, 50, [1, 1, 0, 0]),
        (PWMS, 60, [1, 1, 0.4, 0]),
        (PWMS, 100, [1, 1, 1, 1]),
        (GPIOS, 25, [1, 0, 0, 0]),
        (GPIOS, 26, [1, 1, 0, 0]),
        (OUTPUTS, 100 / 3, [1, 0, 0]),
    ],
)
def test_a_bar_lights_its_share_of_the_row_and_costs_no_wake_up(config, fill, expected):
    with Rig(config) as rig:
        rig.set("bar2", on=True)
        rig.notify("solid", leds="bar*", fill=fill, timeout_ms=0)
        before = rig.loop.wake_ups
        rig.wait(100)
        assert (row(rig), rig.loop.wake_ups - before) == (expected, 1)


def test_the_row_is_in_the_order_given_and_a_covered_led_keeps_its_place():
    with Rig(PWMS) as rig:
        rig.notify("solid", led="bar3", priority=200, brightness=10)
        rig.notify("solid", leds=["bar3", "bar2", "bar*"], fill=75)
        assert row(rig) == [1, 0, 1, 0.1]


def test_a_cap_dims_the_partly_covered_position_in_proportion_too():
    with Rig(PWMS) as rig:
        rig.do(rig.lights.set_max_brightness, 20)
        rig.notify("solid", leds="bar*", fill=37.5)
        assert row(rig) == [0.2, 0.1, 0, 0]


def test_a_reload_that_removes_an_led_shares_the_bar_among_the_others():
    with Rig(PWMS) as rig:
        rig.notify("solid", leds="bar*", fill=50)
        rig.reload(PWMS.replace("bar3", "other"))
        assert row(rig) == [1, 0.5, 0, 0]


@pytest.mark.parametrize(("spin", "order"), [("forward", [0, 1, 2, 3]), ("backward", [3, 2, 1, 0])])
def test_a_spin_travels_along_the_row_once_in_each_period(spin, order):
    with Rig(GPIOS) as rig:
        rig.notify("", steps=[["white", 0, 200], ["off", 0, 600]], leds="bar*", spin=spin)
        rig.wait(0.1)
        for lit in order * 3:
            assert row(rig) == [n == lit for n in range(4)]
            rig.wait(0.2)


def test_the_spinner_has_a_bright_head_and_a_fading_tail():
    with Rig(PWMS) as rig:
        rig.notify("spinner", leds="bar*")
        rig.wait(0.55)
        tail_end, tail, head, ahead = row(rig)
        assert 1 == head > tail > tail_end > ahead == 0


def test_a_spinner_on_the_outputs_of_one_chip_keeps_the_limits():
    with Rig(OUTPUTS + "max_total_ma = 30") as rig:
        rig.notify("spinner", leds="bar*")
        assert 10 < max(sum(currents) for _, currents in rig.record(3)) <= 30


@pytest.mark.parametrize("options", [{"fill": -1}, {"fill": 100.5}, {"fill": "full"}, {"spin": "left"}])
def test_a_bad_fill_or_spin_is_refused(options):
    with Rig(GPIOS) as rig:
        with pytest.raises(InvalidInputError, match=next(iter(options))):
            rig.do(rig.notifier.notify, "solid", options, ROOT_USER)
        assert rig.notifier.listed() == []
