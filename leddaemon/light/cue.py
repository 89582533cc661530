"""What a driver is told: the light to reach, by when, and when the next cue is due."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

from leddaemon.light.color import DARK, Light


class Cue(NamedTuple):
    light: Light = DARK
    fade_end: float = 0.0
    next_at: float = inf  # finite while a pattern runs
    in_software: bool = False
    origin: Light | None = None  # the light at `fade_start`; None fades from the light as it is
    fade_start: float = 0.0


Show = Callable[[float], Cue]  # the cue in force at a time


def steady(cue: Cue) -> Show:
    return lambda _now: cue
