"""Cues, which tell a driver what light to show, and timelines, which give the cue for any moment."""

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
    """Says where a cue comes from, since some drivers treat these lights differently."""

    RESTING = auto()  # the resting state; while it is lit, a configured kernel trigger runs in its place
    NOTIFICATION = auto()
    FIXED = auto()  # a steady light that no kernel trigger replaces, even after the daemon has stopped
    # The driver leaves the light as the daemon found it, or restores that light. A driver that cannot restore
    # it shows the cue's light.
    AS_FOUND = auto()


class Cue(NamedTuple):
    """One instruction to a driver: reach `light` by `fade_end`, and ask for the next cue at `next_at`."""

    light: Light = DARK
    fade_end: float = 0.0
    next_at: float = inf  # finite while a pattern runs
    mode: FadeMode | None = None  # None uses the mode that is configured for the chip
    origin: Light | None = None  # the light at `fade_start`; None fades from the light as it is
    fade_start: float = 0.0
    layer: Layer = Layer.RESTING
    pixels: tuple[Light, ...] = ()  # each pixel's light, if they differ; `light` is then the brightest


Timeline = Callable[[float], Cue]  # returns the cue that applies at a given time


def steady(cue: Cue) -> Timeline:
    """A timeline that always gives this cue."""
    return lambda _now: cue
