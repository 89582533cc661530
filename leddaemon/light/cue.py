"""What a driver is told: the light to reach, by when, and when the next cue is due."""

from collections.abc import Callable
from enum import Enum, StrEnum, auto
from math import inf
from typing import NamedTuple

from leddaemon.light.color import DARK, Light


class FadeMode(StrEnum):
    """The values of `fade`, in the configuration and in Apply."""

    AUTO = "auto"
    HARDWARE = "hardware"
    SOFTWARE = "software"


class Layer(Enum):
    """Where a cue comes from."""

    RESTING = auto()  # while it is lit, a configured kernel trigger stands in for it
    NOTIFICATION = auto()
    FIXED = auto()  # a light that no kernel trigger stands in for, even after the stop
    # The resting state under startup = "keep", until it is first changed: the light is to stay, or be put
    # back, as the daemon found it. A driver that has written and cannot put it back shows the cue's light.
    AS_FOUND = auto()


class Cue(NamedTuple):
    light: Light = DARK
    fade_end: float = 0.0
    next_at: float = inf  # finite while a pattern runs
    mode: FadeMode | None = None  # None: as the chip is configured
    origin: Light | None = None  # the light at `fade_start`; None fades from the light as it is
    fade_start: float = 0.0
    layer: Layer = Layer.RESTING


Timeline = Callable[[float], Cue]  # the cue in force at a time


def steady(cue: Cue) -> Timeline:
    return lambda _now: cue
