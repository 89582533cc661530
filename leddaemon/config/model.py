"""The configuration once it is checked."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from leddaemon.chips.driver import ChipSettings
from leddaemon.config.led import LedSettings
from leddaemon.light.pattern import Pattern
from leddaemon.wildcards import LedNames

if TYPE_CHECKING:
    from leddaemon.config.indicators import Indicator


class Config(NamedTuple):
    leds: Mapping[str, LedSettings]  # the default one first
    chips: Mapping[str, ChipSettings]
    patterns: Mapping[str, Pattern]
    documents: Mapping[Path, dict[str, Any]] = {}  # what it was built from
    indicators: Mapping[str, "Indicator"] = {}
    led_names: LedNames = LedNames()
