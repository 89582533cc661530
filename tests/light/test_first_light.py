"""Each row of the table in light/first_light.py."""

import pytest

from leddaemon.light.cue import Layer
from leddaemon.light.first_light import Handover, NoReading, PreviousRun, first_light
from leddaemon.light.lamp import Lamp
from leddaemon.light.parking import ParkMode, Preset
from leddaemon.light.resting import Resting
from leddaemon.light.scene import FoundLight, Scene

KEEP, NOT_YET, UNREADABLE = None, NoReading.NOT_YET, NoReading.IMPOSSIBLE
DIM, OTHER = (0.2, 0.2, 0.2), (0.4, 0.4, 0.4)
NOTHING = PreviousRun(None, False, True)
LEFT_DIMMED = PreviousRun(Handover(Layer.RESTING, DIM, is_dimmed=True), False, True)
CRASHED = PreviousRun(Handover(Layer.RESTING, OTHER), True, True)
COVERED = PreviousRun(Handover(Layer.AS_FOUND, OTHER), True, True)


@pytest.mark.parametrize(
    ("startup", "on_stop", "previous", "hardware", "brightness", "found"),
    [
        (Preset(), ParkMode.OFF, LEFT_DIMMED, OTHER, 80, None),
        (Preset(brightness=10), ParkMode.OFF, NOTHING, OTHER, 10, None),
        (KEEP, ParkMode.LAST_LIT, CRASHED, NOT_YET, 80, None),
        (KEEP, ParkMode.KEEP, CRASHED, OTHER, 40, FoundLight(OTHER)),
        (KEEP, ParkMode.KEEP, COVERED, NOT_YET, 80, FoundLight(OTHER)),
        (KEEP, ParkMode.KEEP, COVERED._replace(has_crashed=False), NOT_YET, 80, FoundLight()),
        (KEEP, ParkMode.KEEP, LEFT_DIMMED, NOT_YET, 80, FoundLight()),
        (KEEP, ParkMode.KEEP, LEFT_DIMMED, UNREADABLE, 80, None),
        (KEEP, ParkMode.KEEP, NOTHING, UNREADABLE, 80, FoundLight()),
        (KEEP, ParkMode.KEEP, LEFT_DIMMED, DIM, 80, None),
        (KEEP, ParkMode.KEEP, LEFT_DIMMED._replace(has_stored_state=False), DIM, 20, FoundLight(DIM)),
        (KEEP, ParkMode.KEEP, LEFT_DIMMED, OTHER, 40, FoundLight(OTHER)),
    ],
)
def test_the_first_light(startup, on_stop, previous, hardware, brightness, found):
    lamp = Lamp(is_linear=True, has_one_color=True, rounded=lambda light: light)
    stored = Scene(lamp, Resting(brightness=80, on=True, last_lit=80))
    scene = first_light(stored, startup, on_stop, previous, hardware)
    assert (scene.resting.shown_brightness, scene.found) == (brightness, found)
