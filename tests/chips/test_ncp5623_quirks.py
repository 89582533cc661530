"""The driver on the plausible chips that differ most from the literal reading of the datasheets."""

import pytest

from leddaemon.simulator.unknowns import Unknowns
from tests.support.virtual import RGB, Rig

HARDWARE = RGB + 'fade = "hardware"\n'
IGNORES_PWM = Unknowns(oscillator_mhz=1.2, ignores_pwm_in_ramp=True)


def test_a_step_after_a_ramp_is_no_new_ramp():
    with Rig(HARDWARE + "max_current_ma = 10", Unknowns(ramps_on_leftover_time=True)) as rig:
        rig.set(color="red", fade_ms=2000, wait=True)
        assert rig.ramps
        rig.set(brightness=20)
        assert not rig.chip.is_ramping
        assert max(currents[0] for _, currents in rig.record(2, every_s=0.01)) < 0.4


def test_a_colour_that_the_chip_ignored_in_a_ramp_shows_after_it():
    with Rig(HARDWARE, IGNORES_PWM) as rig:
        rig.set(color="red", fade_ms=3000)
        rig.wait(0.2)
        rig.set(color="blue", brightness=100)
        assert rig.chip.pwm == [31, 0, 0]
        rig.wait(1)
        assert rig.chip.currents_ma() == [0, 0, 30]


def ramp_to_the_limit(rig):
    """Leaves blue on the way up to 10 mA, with the chip in the ramp that ends nearest to that."""
    rig.set(color="blue", fade_ms=3000)
    while not (rig.chip.is_ramping and rig.chip.highest_step_ahead() >= 26):
        rig.wait(0.01)


@pytest.mark.parametrize("is_killed", [False, True])
@pytest.mark.parametrize("frame_s", [0.0003, 0.008])
def test_an_old_colour_and_a_new_one_together_keep_to_the_total(is_killed, frame_s):
    """The chip misses that blue falls, and takes red and green after its ramp. Rig checks the total."""
    for delay_ms in range(0, 600, 40):
        with Rig(HARDWARE + "max_current_ma = 10\nmax_total_ma = 10", IGNORES_PWM, frame_s) as rig:
            ramp_to_the_limit(rig)
            rig.wait(delay_ms / 1000)
            rig.set(color="yellow")
            if is_killed:
                rig.kill_and_restart()
            for brightness in range(90, 101):
                rig.set(brightness=brightness)
                rig.wait(0.05)
            rig.wait(1.1)
            assert rig.chip.currents_ma() == pytest.approx([5, 5, 0], abs=0.1)
