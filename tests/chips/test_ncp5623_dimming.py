"""`dimming = "pwm"`: the current step stays fixed, and only the PWMs dim."""

from itertools import pairwise

import pytest

from leddaemon.light.cue import FadeMode
from tests.support.virtual import RGB, Rig

BY_PWM = 'dimming = "pwm"\n'


@pytest.mark.parametrize(
    ("keys", "step"),
    [
        ("", 30),
        ('fade = "hardware"', 30),
        ("max_current_ma = 15", 29),
        ("max_total_ma = 10", 28),
        ("outputs = [1, 2]", 30),
    ],
)
def test_there_is_one_step_and_no_ramp(keys, step):
    with Rig(RGB + BY_PWM + keys) as rig:
        rig.take_writes()
        for brightness in (100, 1, 76):
            rig.set(brightness=brightness, fade_ms=1500, mode=FadeMode.HARDWARE, wait=True)
            assert any(rig.chip.currents_ma())
        rig.notify("breathe", count=1)
        rig.wait(5)
        assert {byte & 31 for _, _, byte in rig.take_writes() if byte >> 5 == 1} - {0} == {step}
        assert rig.ramps == 0
        assert "hardware-fade" not in rig.led().chip.driver.capabilities()
        rig.set(on=False)
        assert not rig.chip.is_awake


@pytest.mark.parametrize(
    "keys",
    [
        "",
        "max_total_ma = 20",
        "max_total_ma = 4",
        'order = "gbr"\nbalance = [1, 0.8, 0.5]\nmax_total_ma = 10',
    ],
)
def test_full_brightness_is_as_before_to_within_one_pwm_value(keys):
    with Rig(RGB + keys) as usual, Rig(RGB + BY_PWM + keys) as rig:
        for color in ("white", "red", "blue", "orange", "2700K"):
            usual.set(color=color)
            rig.set(color=color)
            one_value_ma = rig.chip.peak_ma(rig.chip.step) / 32
            assert rig.chip.currents_ma() == pytest.approx(usual.chip.currents_ma(), abs=1.5 * one_value_ma)


@pytest.mark.parametrize("color", ["red", "white", "orange"])
def test_a_rising_fade_never_dips_even_between_frames(color):
    with Rig(RGB + BY_PWM) as rig:
        rig.set(color=color, brightness=1)
        rig.take_writes()
        rig.set(brightness=100, fade_ms=3000, wait=True)
        frames = [byte for _, _, byte in rig.take_writes()]
        assert len(frames) >= 24
        assert {byte >> 5 for byte in frames} <= {2, 3, 4}
        for register in (2, 3, 4):
            assert all(a < b for a, b in pairwise(byte for byte in frames if byte >> 5 == register))


def test_it_can_be_switched_on_in_mid_ramp_and_survives_a_suspend_and_a_crash():
    with Rig(RGB + 'fade = "hardware"') as rig:
        rig.set(color="red", brightness=60, fade_ms=2000)
        rig.wait(0.3)
        assert rig.chip.is_ramping
        rig.reload(RGB + BY_PWM)
        for event in (lambda: None, lambda: (rig.sleep(), rig.wake()), rig.kill_and_restart):
            event()
            rig.wait(2)
            assert (rig.chip.step, rig.chip.pwm) == (30, [9, 0, 0])
