"""The light that the NCP5623 gives, and the light that its driver reports."""

import pytest

from leddaemon.chips.ncp5623.registers import pwm_nearest
from tests.support.virtual import RGB, Rig

LINEAR = RGB + 'curve = "linear"\n'


@pytest.mark.parametrize(("first", "last"), [(5, 100), (100, 5)])
def test_the_reported_current_follows_a_ramp(first, last):
    with Rig(LINEAR + 'fade = "hardware"') as rig:
        rig.set(color="red", brightness=first)
        rig.ask(brightness=last, fade_ms=2000)
        agreeing = 0
        for _ in range(100):
            rig.wait(0.019)
            agreeing += rig.do(rig.led().currents_ma) == pytest.approx(rig.chip.currents_ma())
        assert rig.ramps and agreeing >= 95  # at the very moment of a step, either may be ahead


def test_full_light_is_all_that_the_limit_leaves_to_an_led_of_a_shared_chip():
    limit = "max_total_ma = 60\n"
    other = '[leds.other]\nchip = "ncp5623b"\nbus = 1\noutputs = [2, 3]\n'
    with Rig(LINEAR + "outputs = [1]\n" + limit + other + limit) as rig:
        rig.set(brightness=100)
        assert rig.do(rig.led().light) == pytest.approx((1, 1, 1), abs=0.04)


def test_a_duty_gets_the_nearest_pwm():
    duties = [pwm / 32 for pwm in range(31)] + [1]  # by the datasheet, 31 is always on
    for asked in (n / 999 for n in range(1000)):
        assert abs(duties[pwm_nearest(asked)] - asked) == min(abs(duty - asked) for duty in duties), asked


@pytest.mark.parametrize(("last", "has_ramps"), [(26, False), (40, True)])
def test_a_fade_that_lies_mostly_below_step_1_uses_no_ramps(last, has_ramps):
    """Brightness 26 is step 10 at full PWM. With that PWM step 1 gives 21, which is 78 % of the way."""
    with Rig(RGB + 'fade = "hardware"') as rig:
        rig.set(color="red", brightness=5)
        rig.set(brightness=last, fade_ms=1000, wait=True)
        assert bool(rig.ramps) == has_ramps
