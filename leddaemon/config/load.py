"""Reads config.toml and the drop-in files in config.d, and checks them to make a Config."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from leddaemon.chips.driver import ChipSettings
from leddaemon.chips.families import FAMILIES, chip_name
from leddaemon.config import skipping
from leddaemon.config.indicators import Indicator, read_indicators
from leddaemon.config.led import LedSettings, read_led
from leddaemon.config.patterns import read_patterns
from leddaemon.errors import ConfigError, InvalidInputError
from leddaemon.light.pattern import Pattern
from leddaemon.tables import fields
from leddaemon.tables.table import Table, Validation
from leddaemon.tables.toml_file import read_toml
from leddaemon.text import as_identifier, printable, quoted, suggestion
from leddaemon.wildcards import LedNames

DEFAULT_PATH = Path("/etc/leddaemon/config.toml")
_SECTIONS = ("leds", "patterns", "indicators")


class Config(NamedTuple):
    """The whole configuration, once it is checked."""

    leds: Mapping[str, LedSettings]  # in the order of the files
    chips: Mapping[str, ChipSettings]  # by LedSettings.chip_id
    patterns: Mapping[str, Pattern]
    documents: Mapping[Path, dict[str, Any]] = {}  # the parsed files that it was built from
    indicators: Mapping[str, Indicator] = {}
    led_names: LedNames = LedNames()
    warnings: tuple[str, ...] = ()
    skipped: Mapping[str, tuple[str, ...]] = {}  # the mistakes in each part that the start has left out

    def describe_skipped(self) -> str:
        """Names the first few skipped parts, for the journal and for `systemctl status`."""
        more = f" and {len(self.skipped) - 5} more" if len(self.skipped) > 5 else ""
        return printable(f"skipped because of mistakes: {', '.join(list(self.skipped)[:5])}{more}")


def load_config(path: Path | None, skip_mistakes: bool = False) -> Config:
    """Reads and checks a file and its drop-ins. Only the default file may be missing.

    With `skip_mistakes`, wrong indicators and patterns are left out instead of causing a ConfigError.
    """
    validation = Validation()
    main = path or DEFAULT_PATH
    files = [main] if path or os.path.lexists(main) else []
    documents = {}
    for file in files + _drop_ins(main.parent / "config.d", validation):
        try:
            documents[file] = read_toml(file)
        except InvalidInputError as error:
            validation.report(file, "", error)
    return (build_usable_config if skip_mistakes else build_config)(documents, validation)


def build_usable_config(documents: Mapping[Path, dict[str, Any]], validation: Validation) -> Config:
    """Like `build_config`, but removes wrong indicators and patterns until the rest is valid."""
    skipped: dict[str, tuple[str, ...]] = {}
    while True:
        try:
            return build_config(documents, validation)._replace(skipped=skipped)
        except ConfigError:
            if not skipping.can_skip_all_mistakes(validation):
                raise
        sections = _merge(documents, validation)
        skipping.report_dependents(sections, validation)
        skipping.report_excess_indicators(sections)
        skipped |= skipping.describe_skipped(validation)
        documents, validation = skipping.usable_documents(documents, sections, validation), Validation()


def build_config(documents: Mapping[Path, dict[str, Any]], validation: Validation) -> Config:
    """Merges and checks parsed files. Raises ConfigError with all the problems that were found."""
    sections = _merge(documents, validation)
    parts: dict[str, str] = {}
    by_chip: dict[str, list[Table]] = {}
    for table in sections["leds"].values():
        table.claim("", f"the object path .../leds/{as_identifier(table.name)}")
        if part := table.require("chip", chip_name, '"ncp5623b"'):
            parts[table.name] = part
            chip_id = FAMILIES[part].shared_chip_id(table, part) or f"leds.{table.name}"
            by_chip.setdefault(chip_id, []).append(table)
    chips, leds = {}, {}
    for chip_id, tables in by_chip.items():
        chips[chip_id] = FAMILIES[parts[tables[0].name]].read(tables)
        for lamp, table in enumerate(tables):
            leds[table.name] = read_led(table, parts[table.name], chip_id, lamp, chips[chip_id])
            table.refuse_unknown_keys()
    screens = tuple(name for name, led in leds.items() if chips[led.chip_id].is_screen)
    names = LedNames(tuple(sections["leds"]), screens)
    patterns = read_patterns(sections["patterns"], names)
    indicators = read_indicators(sections["indicators"], patterns, names)
    if validation.problems:
        raise ConfigError(list(dict.fromkeys(validation.problems)))
    leds = {name: leds[name] for name in parts}  # back in the order of the files
    return Config(leds, chips, patterns, documents, indicators, names, tuple(validation.warnings))


def _drop_ins(folder: Path, validation: Validation) -> list[Path]:
    """Lists the .toml files in a folder, sorted by name and without hidden ones."""
    try:
        return sorted(file for file in folder.iterdir() if file.suffix == ".toml" and file.name[0] != ".")
    except (FileNotFoundError, NotADirectoryError):
        pass
    except OSError as error:
        validation.report(folder, "", f"cannot read it: {error.strerror}")
    return []


def _merge(documents: Mapping[Path, dict[str, Any]], validation: Validation) -> dict[str, dict[str, Table]]:
    """Merges the files' tables. A later file adds tables, and overrides single keys of earlier ones."""
    sections: dict[str, dict[str, Table]] = {section: {} for section in _SECTIONS}
    for file, document in documents.items():
        for section, tables in document.items():
            if section not in sections or not isinstance(tables, dict):
                remedy = "keys go under [leds.NAME], [patterns.NAME] or [indicators.NAME]"
                hint = remedy if section in sections else suggestion(section, _SECTIONS, remedy)
                validation.report(file, quoted(section), f"not a section; {hint}", (section,))
                continue
            for name, entries in tables.items():
                table = sections[section].get(name) or Table(section, name, file, validation)
                try:
                    fields.name(name)
                    if not isinstance(entries, dict):
                        raise InvalidInputError(f"not a table; keys go under [{section}.NAME]")
                except InvalidInputError as error:
                    validation.report(file, table.heading, error, (section, name))
                else:
                    table.update(_flatten_conditions(entries) if section == "indicators" else entries, file)
                    sections[section][name] = table
    return sections


def _flatten_conditions(entries: dict[str, Any]) -> dict[str, Any]:
    """Makes each condition a key of its own, such as "when.time", which a later file can override alone."""
    flat: dict[str, Any] = {}
    for key, value in entries.items():
        if key in ("when", "unless") and isinstance(value, dict):
            flat |= {f"{key}.{kind}": condition for kind, condition in value.items()}
        else:
            flat[key] = value
    return flat
