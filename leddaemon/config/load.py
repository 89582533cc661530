"""From config.toml and config.d to a Config."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from leddaemon import values
from leddaemon.chips.families import FAMILIES, family_of
from leddaemon.config.ambient import parse_ambient
from leddaemon.config.model import Config, LedSettings, Startup
from leddaemon.config.patterns import read_patterns
from leddaemon.errors import ConfigError, InvalidInputError
from leddaemon.light.color import parse_file_color
from leddaemon.tables import fields
from leddaemon.tables.files import read_toml
from leddaemon.tables.table import Findings, Table
from leddaemon.text import as_identifier, quoted, suggestion
from leddaemon.wildcards import LedNames

DEFAULT_PATH = Path("/etc/leddaemon/config.toml")
_SECTIONS = ("leds", "patterns", "indicators")
_MAX_EXPORT_BYTES = 63  # uleds' LED_MAX_NAME_SIZE, less the NUL


def load_config(path: Path | None) -> Config:
    """Only the default file may be missing."""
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
            leds[table.name] = _read_led(table, parts[table.name], place, lamp, chips[place].may_show_color)
            table.refuse_unknown_keys()
    names = LedNames(tuple(sections["leds"]))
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
    """A later file adds tables, and overrides single keys of earlier ones."""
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
                    table.update(_with_when_spread(entries) if section == "indicators" else entries, file)
                    sections[section][name] = table
    return sections


def _with_when_spread(entries: dict[str, Any]) -> dict[str, Any]:
    """Each condition becomes a key of its own, such as "when.time", which a later file can override alone."""
    if not isinstance(entries.get("when"), dict):
        return entries
    conditions = {f"when.{kind}": value for kind, value in entries["when"].items()}
    return conditions | {key: value for key, value in entries.items() if key != "when"}


def _read_led(table: Table, chip: str, place: str, lamp: int, may_show_color: bool) -> LedSettings:
    startup, keep_at_start = table.get("startup", _startup, (Startup(), False))
    if startup.color and not may_show_color:
        table.report("startup", "this LED has one colour; remove color")
    export = table.get("export", _export_name, None)
    if export:
        table.claim("export", f"the kernel LED {export}")
    off_or_keep = values.one_of("off", "keep")
    return LedSettings(
        name=table.name,
        chip=chip,
        place=place,
        lamp=lamp,
        startup=startup,
        keep_on_stop=table.get("on_stop", off_or_keep, "off") == "keep",
        keep_on_sleep=table.get("on_sleep", off_or_keep, "off") == "keep",
        linear=table.get("curve", values.one_of("perceptual", "linear"), "perceptual") == "linear",
        export=export,
        keep_at_start=keep_at_start,
        min_brightness=table.get("min_brightness", fields.quantity(0, 100, "%"), 0.0),
        ambient=table.get("ambient", parse_ambient, None),
    )


def _startup(value: object) -> tuple[Startup, bool]:
    """The change to the stored state, and whether the light is to stay as it was found."""
    if not isinstance(value, dict):
        word = values.one_of("restore", "off", "keep")(value)
        return Startup(on=False if word == "off" else None), word == "keep"
    given = values.fields(value, {"color": parse_file_color, "brightness": fields.quantity(0, 100, "%")})
    return Startup(**given, on=given.get("brightness") != 0), False


def _export_name(value: object) -> str:
    name = fields.kernel_led_name(value)
    if len(name.encode()) > _MAX_EXPORT_BYTES:
        raise InvalidInputError(f"the kernel allows {_MAX_EXPORT_BYTES} bytes; use a shorter name")
    return name
