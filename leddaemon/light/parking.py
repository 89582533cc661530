"""What the configuration can ask of an LED at a start, a stop, a suspend or a halt."""

from enum import Enum, auto
from typing import NamedTuple

from leddaemon.light.color import Color
from leddaemon.light.cue import Cue


class Preset(NamedTuple):
    """A change to the resting state. The default changes nothing."""

    color: Color | None = None
    brightness: float | None = None
    on: bool | None = None


class Policy(Enum):
    OFF = auto()
    KEEP = auto()
    LAST_LIT = auto()  # on, and not dimmed: what a screen needs when nothing looks after it


class ParkReason(Enum):
    SLEEP = auto()
    STOP = auto()
    REMOVAL = auto()  # a reload takes its chip away, or sets it up anew


ParkedLight = Policy | Preset | Cue  # a cue is what a daemon that crashed had worked out


class Parked(NamedTuple):
    reason: ParkReason
    since: float
    light: ParkedLight
