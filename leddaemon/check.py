"""What `leddaemon --check` says of a valid configuration. It may run at a desk, far from the board."""

import logging
import os
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from leddaemon.config.impossible import why_never
from leddaemon.config.indicators import Indicator
from leddaemon.config.led import LedSettings
from leddaemon.config.load import DEFAULT_PATH, Config
from leddaemon.legend import WIDTH, Legend, wrapped
from leddaemon.light.pattern import BUILT_IN
from leddaemon.sources.disk import Disk
from leddaemon.sources.files import File
from leddaemon.text import printable

log = logging.getLogger(__name__)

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


def print_report(config: Config, is_strict: bool) -> int:
    """Prints the report of --check, and returns the exit status."""
    lines = report(config)
    shown = [printable(line) for line in lines]
    if sys.stdout.isatty():  # a script gets each warning on one line; the tables are wrapped already
        shown = [part for line in shown for part in (wrapped(line, WIDTH) if line[:1].strip() else [line])]
    text = "".join(f"{line}\n" for line in shown)
    sys.stdout.buffer.write(text.encode(sys.stdout.encoding, "backslashreplace"))
    if is_strict and any(line.startswith(WARNING_PREFIX) for line in lines):
        sys.stdout.flush()
        log.error("the configuration has warnings, and --strict allows no warning")
        return os.EX_CONFIG
    return 0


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
    if config.indicators:
        legends = {name: Legend(config, led) for name, led in config.leds.items()}
        lines += [*_tables(legends), ""]
        warnings += _legend_warnings(legends)
    lines += [WARNING_PREFIX + warning for warning in warnings]
    if config.leds:
        return [*lines, "The configuration is valid."]
    return [
        *lines,
        "No LED is configured."
        if config.documents
        else f"No LED is configured, as there is no {DEFAULT_PATH}.",
    ]


def _tables(legends: dict[str, Legend]) -> Iterator[str]:
    """The lines of all legends. LEDs with the same table, such as those of a bar, share it."""
    leds_by_table = defaultdict(list)
    for led, legend in legends.items():
        leds_by_table[tuple(legend.lines())].append(led)
    for table, leds in leds_by_table.items():
        if table:
            yield from ("", f"The {_leds(leds)}:", *table)


def _legend_warnings(legends: dict[str, Legend]) -> Iterator[str]:
    """Warns once of each group of indicators that look alike, and of each one that is always hidden."""
    look_alikes, hidden = defaultdict(list), defaultdict(list)
    for led, legend in legends.items():
        for light, names in legend.look_alikes().items():
            look_alikes[_listed(names), light].append(led)
        for pair in legend.hidden():
            hidden[pair].append(led)
    for (group, light), leds in look_alikes.items():
        yield f"indicators {group} look alike on the {_leds(leds)}: {light}"
    for (name, other), leds in hidden.items():
        reason = f"as {other} is then active too and hides it"
        yield f"indicator {name} can never show on the {_leds(leds)}, {reason}"


def _leds(names: list[str]) -> str:
    return f"LED{'s' * (len(names) > 1)} {_listed(names)}"


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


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
        if isinstance(source, File | Disk):
            yield from _hidden(source.path, is_disk=isinstance(source, Disk))


def _hidden(path: Path, is_disk: bool = False) -> Iterator[str]:
    """Says so if the service's sandbox hides this file, or this path on a disk."""
    candidates = [Path(os.path.normpath(path)), Path(os.path.realpath(path))]
    for folder, setting in HIDDEN_PATHS.items():
        if any(candidate.is_relative_to(folder) for candidate in candidates):
            remedy = "use a file elsewhere, such as in /run"
            if is_disk:
                remedy = "name another path on that disk, or override that setting with systemctl edit"
            yield f"the service's sandbox ({setting}=) hides {path}; {remedy}"
            return
