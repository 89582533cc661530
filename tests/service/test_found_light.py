"""Under startup = "keep": how the light that the daemon finds is described, capped and put back."""

import pytest

from leddaemon.ports.backlight import ScreenState
from tests.chips.lamps import KEEP, KNOB, KNOB_RGB, LINEAR, booted, look
from tests.chips.test_screen import panel, started
from tests.service.knob import PWM, duty
from tests.support.virtual import Rig


@pytest.mark.parametrize(
    ("curve", "share", "brightness"),
    [(LINEAR, 0.001, 0.1), (LINEAR, 0.4, 40), ("", 0.184, 50)],  # an L* of 50 is 18.42 % of full light
)
def test_its_brightness_is_a_short_number_that_gives_the_same_light(curve, share, brightness):
    with booted(KNOB, {"pwmchip0:0": share}) as rig:
        rig.reload(KNOB + KEEP + curve)
        assert rig.led().resting.brightness == brightness
        rig.set(on=True)
        assert look(rig) == [share]


def test_a_cap_keeps_its_colour():
    with booted(KNOB_RGB, {"a.pwm:0": 0.8, "a.pwm:1": 0.4, "a.pwm:2": 0}) as rig:
        rig.reload(KNOB_RGB + KEEP + LINEAR + "max_brightness = 40")
        assert look(rig) == [0.4, 0.2, 0]


def test_the_light_of_on_stop_is_kept_although_the_resting_light_was_capped():
    with Rig(PWM + KEEP + "on_stop = { brightness = 30 }\nmax_brightness = 50") as rig:
        rig.set(brightness=80)
        rig.restart()
        assert (duty(rig), rig.led().resting.brightness) == (0.3, 30)


def test_a_screen_that_was_found_blanked_stays_so_and_has_its_brightness_again_after_a_notification():
    blanked = ScreenState(30, is_powered=False)
    with started(found=blanked) as rig:
        rig.notify("blink", led="screen", count=1)
        assert panel(rig).state == ScreenState(100, is_powered=False)
        rig.wait(3)
        assert panel(rig).state == blanked
