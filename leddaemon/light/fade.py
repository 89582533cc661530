"""The fade of the resting state."""

from typing import NamedTuple

from leddaemon.light.color import DARK, Light
from leddaemon.light.cue import FadeMode
from leddaemon.light.lamp import Lamp, scaled
from leddaemon.light.transition import Transition


class DimmedColor(NamedTuple):
    """A colour at a brightness. The colour is in linear light, since a fade passes between sRGB's values."""

    color: Light = DARK
    brightness: float = 0.0


class Fade(NamedTuple):
    """A fade of the resting light. Its time passes even while a notification or a suspend hides it."""

    origin: DimmedColor = DimmedColor()
    target: DimmedColor = DimmedColor()
    start: float = 0.0
    end: float = 0.0
    mode: FadeMode | None = None

    def at(self, now: float, lamp: Lamp) -> DimmedColor:
        if now >= self.end:
            return self.target
        first, last = lamp.share(self.origin.brightness), lamp.share(self.target.brightness)
        transition = Transition(
            scaled(self.origin.color, first), scaled(self.target.color, last), self.start, self.end
        )
        share = first + (last - first) * transition.way(now)
        if not share:
            return DimmedColor()
        return DimmedColor(scaled(transition.at(now), 1 / share), lamp.brightness(share))
