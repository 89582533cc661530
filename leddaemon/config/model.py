"""The configuration once it is checked."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from leddaemon.chips.driver import ChipSettings
from leddaemon.light.color import Color
from leddaemon.light.pattern import Pattern
from leddaemon.wildcards import LedNames

if TYPE_CHECKING:
    from leddaemon.config.indicators import Indicator

Levels = tuple[tuple[float, float], ...]  # lux and percent, by rising lux


class Startup(NamedTuple):
    """A change to the stored resting state; the default changes nothing."""

    color: Color | None = None
    brightness: float | None = None
    on: bool | None = None


class Ambient(NamedTuple):
    sensor: str
    levels: Levels
    every_s: float


class LedSettings(NamedTuple):
    name: str
    chip: str  # the part's name
    place: str  # the key of its chip in Config.chips
    lamp: int  # which of that chip's lamps it is
    startup: Startup
    keep_on_stop: bool
    keep_on_sleep: bool
    linear: bool
    export: str | None
    keep_at_start: bool  # the light stays as it was found, until the resting state is changed
    min_brightness: float
    ambient: Ambient | None


class Config(NamedTuple):
    leds: Mapping[str, LedSettings]  # the default one first
    chips: Mapping[str, ChipSettings]
    patterns: Mapping[str, Pattern]
    documents: Mapping[Path, dict[str, Any]] = {}  # what it was built from
    indicators: Mapping[str, "Indicator"] = {}
    led_names: LedNames = LedNames()
