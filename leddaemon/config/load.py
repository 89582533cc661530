"""From config.toml and config.d to a Config."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from leddaemon import values
from leddaemon.chips.families import FAMILIES, family_of
from leddaemon.config.led import read_led
from leddaemon.config.model import Config
from leddaemon.config.patterns import read_patterns
from leddaemon.errors import ConfigError, InvalidInputError
from leddaemon.tables import fields
from leddaemon.tables.files import read_toml
from leddaemon.tables.table import Findings, Table
from leddaemon.text import as_identifier, quoted, suggestion
from leddaemon.wildcards import LedNames

DEFAULT_PATH = Path("/etc/leddaemon/config.toml")
_SECTIONS = ("leds", "patterns", "indicators")


def load_config(path: Path | None) -> Config:
    """Read and check a file and its drop-ins. Only the default file may be missing."""
    findings = Findings()
    main = path or DEFAULT_PATH
    files = [main] if path or os.path.lexists(main) else []
    documents = {}
    for file in files + _drop_ins(main.parent / "config.d", findings):
        try:
            documents[file] = read_toml(file)
        except InvalidInputError as error:
            findings.report(file, "", error)
    return build_config(documents, findings)


def build_config(documents: Mapping[Path, dict[str, Any]], findings: Findings) -> Config:
    sections = _merge(documents, findings)
    parts: dict[str, str] = {}
    by_place: dict[str, list[Table]] = {}
    for table in sections["leds"].values():
        table.claim("", f"the object path .../leds/{as_identifier(table.name)}")
        if part := table.require("chip", values.one_of(*FAMILIES), '"ncp5623b"'):
            parts[table.name] = part
            place = family_of(part).shared_place(table, part) or f"leds.{table.name}"
            by_place.setdefault(place, []).append(table)
    chips, leds = {}, {}
    for place, tables in by_place.items():
        chips[place] = family_of(parts[tables[0].name]).read(tables)
        for lamp, table in enumerate(tables):
            leds[table.name] = read_led(table, parts[table.name], place, lamp, chips[place])
            table.refuse_unknown_keys()
    screens = tuple(name for name, led in leds.items() if chips[led.place].is_screen)
    names = LedNames(tuple(sections["leds"]), screens)
    patterns = read_patterns(sections["patterns"], names)
    indicators = {}
    if sections["indicators"]:
        from leddaemon.config.indicators import read_indicators  # it brings in all the sources

        indicators = read_indicators(sections["indicators"], patterns, names)
    if findings.problems:
        raise ConfigError(list(dict.fromkeys(findings.problems)))
    return Config({name: leds[name] for name in parts}, chips, patterns, documents, indicators, names)


def _drop_ins(folder: Path, findings: Findings) -> list[Path]:
    try:
        return sorted(file for file in folder.iterdir() if file.suffix == ".toml" and file.name[0] != ".")
    except (FileNotFoundError, NotADirectoryError):
        pass
    except OSError as error:
        findings.report(folder, "", f"cannot read it: {error.strerror}")
    return []


def _merge(documents: Mapping[Path, dict[str, Any]], findings: Findings) -> dict[str, dict[str, Table]]:
    """Gather the files' tables. A later file adds tables, and overrides single keys of earlier ones."""
    sections: dict[str, dict[str, Table]] = {section: {} for section in _SECTIONS}
    for file, document in documents.items():
        for section, tables in document.items():
            if section not in sections or not isinstance(tables, dict):
                remedy = "keys go under [leds.NAME], [patterns.NAME] or [indicators.NAME]"
                hint = remedy if section in sections else suggestion(section, _SECTIONS, remedy)
                findings.report(file, quoted(section), f"not a section; {hint}")
                continue
            for name, entries in tables.items():
                table = sections[section].get(name) or Table(section, name, file, findings)
                try:
                    fields.name(name)
                    if not isinstance(entries, dict):
                        raise InvalidInputError(f"not a table; keys go under [{section}.NAME]")
                except InvalidInputError as error:
                    findings.report(file, table.place, error)
                else:
                    table.update(
                        _with_conditions_spread(entries) if section == "indicators" else entries, file
                    )
                    sections[section][name] = table
    return sections


def _with_conditions_spread(entries: dict[str, Any]) -> dict[str, Any]:
    """Make each condition a key of its own, such as "when.time", which a later file can override alone."""
    spread: dict[str, Any] = {}
    for key, value in entries.items():
        if key in ("when", "unless") and isinstance(value, dict):
            spread |= {f"{key}.{kind}": condition for kind, condition in value.items()}
        else:
            spread[key] = value
    return spread
