"""How one NCP5623 is wired and limited: all that its driver needs of the configuration."""

from typing import NamedTuple

from leddaemon.chips.ncp5623.current_mixer import ChipMixer, Limits, Outputs, mixer_for
from leddaemon.light.color import Light
from leddaemon.light.cue import FadeMode


class Setup(NamedTuple):
    bus: str
    address: int
    enable: str | None
    limits: Limits
    order: str  # "" when the lamps have one colour
    balance: Light
    lamps: tuple[Outputs, ...]
    fade: FadeMode
    refresh_s: float

    @property
    def has_ramps(self) -> bool:
        """A ramp would move every lamp on the chip."""
        return self.fade is not FadeMode.SOFTWARE and len(self.lamps) == 1

    def mixer(self) -> ChipMixer:
        return mixer_for(self.limits, self.lamps, self.order, self.balance)
