"""What `leddaemon --check` says of a valid configuration. It may run at a desk, far from the board."""

import os
from collections.abc import Iterator
from pathlib import Path

from leddaemon.config.impossible import why_never
from leddaemon.config.indicators import Indicator
from leddaemon.config.led import LedSettings
from leddaemon.config.load import DEFAULT_PATH, Config
from leddaemon.legend import Legend
from leddaemon.light.pattern import BUILT_IN
from leddaemon.sources.files import File

WARNING_PREFIX = "warning: "

# What leddaemon.service keeps from the daemon, and the setting that does it.
HIDDEN_PATHS = {
    "/home": "ProtectHome",
    "/root": "ProtectHome",
    "/run/user": "ProtectHome",
    "/tmp": "PrivateTmp",
    "/var/tmp": "PrivateTmp",
    "/dev/mqueue": "InaccessiblePaths",
    "/dev/kmsg": "ProtectKernelLogs",
    "/proc/kmsg": "ProtectKernelLogs",
    "/usr/lib/modules": "ProtectKernelModules",
}


def report(config: Config) -> list[str]:
    """Lists each LED's wiring, then the legends, then the warnings."""
    lines = [line for led in config.leds.values() for line in _describe(config, led)]
    if own := [name for name, pattern in config.patterns.items() if pattern is not BUILT_IN.get(name)]:
        lines.append(f"patterns: {', '.join(own)}")
    warnings = list(config.warnings)
    warnings += [
        f"indicator {indicator.name}: {problem}"
        for indicator in config.indicators.values()
        for problem in _why_never(indicator)
    ]
    for led in config.leds.values():
        if led.ambient and led.ambient.sensor.startswith("/"):
            warnings += [f"LED {led.name}: {problem}" for problem in _hidden(Path(led.ambient.sensor))]
    for led in config.leds.values() if config.indicators else ():
        legend = Legend(config, led)
        if table := legend.lines():
            lines += ["", *table]
        warnings += legend.warnings()
    if config.indicators:
        lines.append("")
    lines += [WARNING_PREFIX + warning for warning in warnings]
    if config.leds:
        return [*lines, "The configuration is valid."]
    return [
        *lines,
        "No LED is configured."
        if config.documents
        else f"No LED is configured, as there is no {DEFAULT_PATH}.",
    ]


def _describe(config: Config, led: LedSettings) -> Iterator[str]:
    yield f"{led.name}: {led.chip}, {config.chips[led.chip_id].describe(led.lamp)}"
    if led.ambient:
        levels = ", ".join(f"{percent:g}% at {lux:g} lux" for lux, percent in led.ambient.levels)
        sensor = f"the light sensor {led.ambient.sensor}, read every {led.ambient.every_s:g} s"
        yield f"{led.name}: dimmed by {sensor}: {levels}"


def _why_never(indicator: Indicator) -> Iterator[str]:
    """What no board could satisfy."""
    yield from why_never(indicator.when.conditions, indicator.when.unless)
    for source in indicator.when.sources():
        if isinstance(source, File):
            yield from _hidden(source.path)


def _hidden(path: Path) -> Iterator[str]:
    """Says so if the service's sandbox hides this file."""
    candidates = [Path(os.path.normpath(path)), Path(os.path.realpath(path))]
    for folder, setting in HIDDEN_PATHS.items():
        if any(candidate.is_relative_to(folder) for candidate in candidates):
            yield f"the service's sandbox ({setting}=) hides {path}; use a file elsewhere, such as in /run"
            return
