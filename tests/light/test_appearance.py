"""A light in words."""

import pytest

from leddaemon.chips.color_mixer import Emitter, Mixer
from leddaemon.light.appearance import describe_pattern
from leddaemon.light.lamp import Lamp
from leddaemon.light.notification import Caller, build_notification
from leddaemon.light.pattern import BUILT_IN
from leddaemon.wildcards import LedNames


def lamp(*colors, top=1000):
    mixer = Mixer([Emitter(color, top) for color in colors])
    return Lamp(False, len(colors) == 1, lambda light: mixer.light_of(mixer.levels_for(light)))


RGB, WAN, PLAIN = lamp("red", "green", "blue"), lamp("green", "amber", top=1), lamp("", top=1)


@pytest.mark.parametrize(
    ("on", "pattern", "options", "words"),
    [
        (RGB, "solid", {}, "white, steady"),
        (RGB, "blink", {"color": "amber"}, "amber, blinking"),
        (RGB, "warning", {"period_ms": 3000}, "orange, blinking slowly"),
        (RGB, "error", {}, "red, blinking fast"),
        (RGB, "info", {}, "blue, breathing"),
        (RGB, "success", {}, "green, on for 0.8 s in every 1 s"),
        (RGB, "heartbeat", {"color": "2700K"}, "warm white, 2 quick blinks and a pause"),
        (RGB, "flash", {"color": "#ffc0cb"}, "pale red, blinking fast, for 0.3 s"),
        (RGB, "solid", {"color": "blue", "brightness": 20}, "blue, steady, dim"),
        (RGB, "solid", {"brightness": 0}, "dark"),
        (RGB, "solid", {"color": "black"}, "dark"),
        (RGB, "", {"steps": [["red", 0, 200], ["blue", 0, 200]]}, "red and blue, in turn every 0.4 s"),
        (RGB, "", {"steps": [["off", 0, 3000], ["red", 0, 1000]]}, "red, on for 1 s in every 4 s"),
        (RGB, "", {"steps": [["turquoise", 0, 500], ["off", 0, 500]]}, "turquoise, blinking"),
        (RGB, "spinner", {"color": "blue"}, "blue, spinning forward every 1 s"),
        (
            RGB,
            "blink",
            {"spin": "backward", "fill": 50},
            "white, spinning backward every 1 s, as a bar of 50%",
        ),
        (RGB, "solid", {"spin": "forward"}, "white, steady"),
        (RGB, "solid", {"fill": 0}, "dark"),
        (WAN, "code:4", {"color": "red"}, "amber, 4 blinks and a pause"),
        (WAN, "info", {}, "green, blinking slowly"),
        (PLAIN, "solid", {"color": "red", "brightness": 5}, "steady"),
        (PLAIN, "code:1", {}, "1 blink and a pause"),
        (PLAIN, "code:2-3", {}, "2 blinks, then 3 blinks and a pause"),
        (PLAIN, "code:2L-3", {}, "2 long blinks, then 3 blinks and a pause"),
        (PLAIN, "code:2L-1L", {}, "2 long blinks, then 1 long blink and a pause"),
        (PLAIN, "morse:sos", {}, "SOS in Morse code"),
    ],
)
def test_the_look_of_a_pattern_on_a_lamp(on, pattern, options, words):
    shown = build_notification(BUILT_IN, LedNames(("a",)), pattern, options, Caller(), 0, "an indicator")
    assert describe_pattern(shown, on) == words
