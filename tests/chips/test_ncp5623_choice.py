"""What a smooth fade pays to save a frame or a dip. Each case is close, so it holds a cost to within 15 %."""

import pytest

from leddaemon.chips.ncp5623.current_mixer import Limits, WholeChipMixer
from leddaemon.chips.ncp5623.fade_line import FadeLine, LevelSearch
from leddaemon.chips.ncp5623.registers import ChipLevels
from leddaemon.light.color import DARK, parse_color
from leddaemon.light.lightness import share_of
from leddaemon.light.transition import Transition

# A rising fade's colour, its present step and PWMs, the brightness that it aims at, and what it chooses.
CASES = {
    "one frame less is worth a miss": ("orange", (28, (30, 11, 0)), 65.0, (28, (31, 12, 0))),
    "but not a larger one": ("orange", (19, (21, 8, 0)), 30.9, (16, (31, 12, 0))),
    "a shallower dip is worth a miss": ("red", (23, (16, 0, 0)), 32.2, (18, (30, 0, 0))),
    "but no more than that": ("red", (26, (18, 0, 0)), 41.4, (23, (31, 0, 0))),
    "a truer hue is worth a miss": ("orange", (5, (16, 6, 0)), 17.7, (1, (24, 9, 0))),
    "but only a small one": ("orange", (2, (16, 6, 0)), 15.8, (1, (20, 8, 0))),
}


@pytest.mark.parametrize("case", CASES)
def test_the_price_of_frames_dips_and_hue(case):
    color, present, aim, chosen = CASES[case]
    mixer = WholeChipMixer(Limits(48_000, 30, 75), (0, 1, 2), "rgb", (1, 1, 1))
    light = parse_color(color).light()
    line = FadeLine(mixer, Transition(DARK, light, 0, 2), mixer.wanted_ma(light))
    assert LevelSearch(mixer, line, ChipLevels(*present), share_of(aim), 2.95).on_the_line() == chosen
