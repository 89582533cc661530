"""What --check says of indicators and ambient light."""

import os
from collections.abc import Iterator
from math import inf
from pathlib import Path

from leddaemon.config.ambient import Ambient
from leddaemon.config.indicators import Indicator, Play, When
from leddaemon.light.limits import Limit
from leddaemon.sources.files import File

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


def describe_ambient(ambient: Ambient) -> str:
    levels = ", ".join(f"{percent:g}% at {lux:g} lux" for lux, percent in ambient.levels)
    return f"dimmed by the light sensor {ambient.sensor}, read every {ambient.every_s:g} s: {levels}"


def describe_indicator(indicator: Indicator) -> str:
    effect = indicator.effect
    does = _describe_limit(effect) if isinstance(effect, Limit) else _describe_play(effect)
    return f"indicator {indicator.name}: {does}, when {_describe_when(indicator.when)}"


def sandbox_warnings(indicator: Indicator) -> Iterator[str]:
    for source in indicator.when.sources():
        if isinstance(source, File) and (setting := _hidden_by(source.path)):
            problem = f"the service's sandbox ({setting}=) hides {source.path}"
            yield f"indicator {indicator.name}: {problem}; use a file elsewhere, such as in /run"


def _hidden_by(path: Path) -> str | None:
    for candidate in (os.path.normpath(path), os.path.realpath(path)):
        for hidden, setting in HIDDEN_PATHS.items():
            if Path(candidate).is_relative_to(hidden):
                return setting
    return None


def _describe_when(when: When) -> str:
    parts = []
    for alternatives in when.conditions:
        text = " or ".join(f"{one.source.label} is {one.wanted}" for one in alternatives)
        parts.append(f"({text})" if len(alternatives) > 1 and len(when.conditions) > 1 else text)
    return ", and ".join(parts) + (f", for {when.after_s:g} s" if when.after_s else "")


def _describe_limit(limit: Limit) -> str:
    parts = []
    if limit.mute:
        parts.append("mutes notifications")
    if limit.max_brightness < 100:
        parts.append(f"caps the brightness at {limit.max_brightness:g}%")
    return " and ".join(parts) or "does nothing"


def _describe_play(play: Play) -> str:
    shown = play.preview
    what = play.pattern or "its own steps"
    if "color" in play.options:
        what += f" in {play.options['color']}"
    lasting = f" for {shown.end:g} s" if shown.end < inf else ""
    return f"shows {what} on {', '.join(shown.leds)}{lasting} at priority {shown.priority}"
