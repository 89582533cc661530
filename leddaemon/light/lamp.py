"""Describes what an LED's hardware can show, without naming a driver."""

from collections.abc import Callable
from typing import NamedTuple

from leddaemon.light.color import Light
from leddaemon.light.lightness import lightness_of, share_of

FAINTEST_SHARE = 1e-9  # asks for a lamp's lowest level, since any light above 0 must show


def scaled(light: Light, share: float) -> Light:
    return light[0] * share, light[1] * share, light[2] * share


class Lamp(NamedTuple):
    """An LED as its driver sees it: its brightness curve, its colours and the levels that it can give."""

    is_linear: bool  # brightness is a percentage of the current, and not of lightness
    has_one_color: bool
    rounded: Callable[[Light], Light]  # what the hardware gives when it is asked for a light
    is_screen: bool = False

    @property
    def can_dim(self) -> bool:
        """False for a lamp that is only on or off."""
        return self.rounded((FAINTEST_SHARE,) * 3) != self.rounded((1.0, 1.0, 1.0))

    def share(self, brightness: float) -> float:
        """The share of full light that a brightness stands for."""
        if not brightness:
            return 0.0
        return max(brightness / 100 if self.is_linear else share_of(brightness), FAINTEST_SHARE)

    def brightness(self, share: float) -> float:
        """The brightness, from 0 to 100, that gives this share of full light."""
        return min(share * 100 if self.is_linear else lightness_of(share), 100.0)
