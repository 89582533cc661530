"""The lights that the configuration can fix for a start, a stop, a suspend or a halt.

An LED is *parked* while the daemon cannot drive it: during a suspend, after the stop, or while a reload takes
its chip away. A parked LED is dark or holds one steady light.
"""

from enum import Enum, auto
from typing import NamedTuple

from leddaemon.light.color import Color
from leddaemon.light.cue import Cue


class Preset(NamedTuple):
    """A change to the resting state. A field that is None stays as it is."""

    color: Color | None = None
    brightness: float | None = None
    on: bool | None = None


class ParkMode(Enum):
    """The values of `on_stop` and `on_sleep` that are words and not tables."""

    OFF = auto()
    KEEP = auto()  # the resting light stays
    LAST_LIT = auto()  # on at its last brightness above 0, without dimming; a screen's default


class ParkReason(Enum):
    """Why an LED is parked."""

    SLEEP = auto()
    STOP = auto()
    REMOVAL = auto()  # a reload takes its chip away, or sets it up anew


ParkedLight = ParkMode | Preset | Cue  # a Cue comes from the handover of a crashed daemon


class Parked(NamedTuple):
    """Why and since when an LED is parked, and the light that it holds."""

    reason: ParkReason
    since: float
    light: ParkedLight
