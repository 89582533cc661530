"""Reads the user's desktop.toml, whose rules say which light each desktop notification gets."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from fnmatch import fnmatchcase
from math import inf
from pathlib import Path
from typing import Any, NamedTuple

from leddaemon import values
from leddaemon.ctl.client import Client
from leddaemon.ctl.commandline import quantities
from leddaemon.ctl.desktop.metadata import URGENCIES, Metadata, Text
from leddaemon.ctl.desktop.session import user_folder
from leddaemon.errors import ConfigError, InvalidInputError
from leddaemon.light.options import OPTIONS, led_names
from leddaemon.tables.table import Table, Validation
from leddaemon.tables.toml_file import read_toml
from leddaemon.text import quoted

_TAG_PREFIX = "desktop"
_LONGEST_NAME = 50  # a rule's name goes into a tag, which has 256 bytes
_ENTITIES = {"&amp;": "&", "&lt;": "<", "&gt;": ">", "&quot;": '"', "&apos;": "'", "&#39;": "'"}
_LINGER_S = 30 * 60.0
# Only critical notifications cover what a script sends at the default priority of 100.
DEFAULTS: Mapping[str, Mapping[str, Any]] = {
    "low": {"pattern": "info", "priority": 40, "linger": 0.0},
    "normal": {"pattern": "message", "priority": 60, "linger": _LINGER_S},
    "critical": {"pattern": "error", "priority": 150, "linger": _LINGER_S},
}
# A rule sets any other option of Notify, under the name and in the spelling of leddctl notify's flag.
_EXCLUDED_OPTIONS = ("led", "leds", "timeout_ms", "tag", "bind", "steps")
OPTION_KEYS = {option.removesuffix("_ms"): option for option in OPTIONS if option not in _EXCLUDED_OPTIONS}


class LightRequest(NamedTuple):
    """The arguments of a Notify call. Unread notifications with equal requests share one LED notification."""

    pattern: str
    options: tuple[tuple[str, Any], ...]


class Decision(NamedTuple):
    """The light that a desktop notification gets, and for how long."""

    request: LightRequest
    timeout_s: float | None  # counted from its arrival; None if the rule has no timeout
    linger_s: float  # how long the light stays after the pop-up has expired unread


class Rule(NamedTuple):
    """One table [rules.NAME]: the notifications that it matches, and the keys that it sets for them."""

    name: str
    conditions: Mapping[str, tuple[str, ...]]
    effects: Mapping[str, Any]

    def matches(self, facts: Mapping[str, Sequence[str]]) -> bool:
        """Returns whether every condition has a wildcard that matches one of the notification's texts."""
        return all(
            any(fnmatchcase(fact.casefold(), glob) for fact in facts[key] if fact for glob in globs)
            for key, globs in self.conditions.items()
        )


def decide(
    rules: list[Rule], metadata: Metadata, text: Text, default_leds: Sequence[str] = ()
) -> Decision | None:
    """Applies the first matching rule on top of the defaults for the urgency. Returns None for no light."""
    facts = _facts(metadata, text)
    rule = next((rule for rule in rules if rule.matches(facts)), Rule("", {}, {}))
    effects = dict(DEFAULTS[metadata.urgency])
    if metadata.is_transient or metadata.shows_level:
        effects["linger"] = 0.0
    effects.update(rule.effects)
    # A volume pop-up is no message, and a rule for a whole urgency was not written with it in mind.
    if metadata.shows_level and rule.conditions.keys() <= {"urgency"}:
        if metadata.urgency != "critical":
            return None
        effects["linger"] = 0.0
    if effects.get("ignore"):
        return None
    options = {option: effects[key] for key, option in OPTION_KEYS.items() if key in effects}
    if leds := effects.get("led") or effects.get("leds") or default_leds:
        options["leds"] = (leds,) if isinstance(leds, str) else tuple(leds)
    options["tag"] = ":".join(filter(None, (_TAG_PREFIX, rule.name, metadata.urgency)))
    request = LightRequest(effects["pattern"], tuple(options.items()))
    return Decision(request, effects.get("timeout"), effects["linger"])


def _facts(metadata: Metadata, text: Text) -> dict[str, tuple[str, ...]]:
    """Returns the texts of a notification that each condition key is matched against."""
    return {
        "app": (metadata.app_name, metadata.desktop_entry),
        # The category "email" also covers "email.arrived".
        "category": (metadata.category, metadata.category.rpartition(".")[0]),
        "urgency": (metadata.urgency,),
        "summary": (text.summary,),
        "body": (text.body, _without_markup(text.body)),
    }


def _without_markup(body: str) -> str:
    """Returns the body as it appears on the screen. html.unescape is avoided: it raises on a huge number."""
    return re.sub(r"<[^<>]*>|&#?\w+;", lambda markup: _ENTITIES.get(markup[0], ""), body)


def is_desktop_tag(tag: str) -> bool:
    """Returns whether an LED notification with this tag was sent by the relay."""
    parts = tag.split(":")
    return parts[0] == _TAG_PREFIX and parts[-1] in URGENCIES


def load_rules(given: Path | None, client: Client | None) -> list[Rule]:
    """Reads the rules. Only the default file may be missing. Without a client, names are not checked."""
    file = given or user_folder("XDG_CONFIG_HOME", "~/.config") / "leddaemon/desktop.toml"
    if given is None and not os.path.lexists(file):
        return []
    validation, rules = Validation(), []
    try:
        document = read_toml(file)
    except InvalidInputError as error:
        validation.report(file, "", error)
        document = {}
    sections = document.pop("rules", {})
    for key in document:
        validation.report(file, quoted(key), "unknown here; every key belongs in a table [rules.NAME]")
    if not isinstance(sections, dict):
        validation.report(file, "rules", "give each rule a name and single brackets, as in [rules.mail]")
        sections = {}
    for name, entries in sections.items():
        table = Table("rules", name, file, validation)
        if not isinstance(entries, dict):
            table.report("", "expected a table; start each rule with a line such as [rules.mail]")
        elif not (0 < len(name) <= _LONGEST_NAME and name.isprintable()):
            table.report("", f"a rule's name takes 1 to {_LONGEST_NAME} printable characters, in UTF-8")
        else:
            table.update(entries, file)
            rules.append(_read_rule(table, client))
    if validation.problems:
        raise ConfigError(validation.problems)
    return rules


def condition_checks() -> dict[str, values.Check[tuple[str, ...]]]:
    """Returns the check for each key that selects notifications."""
    globs = _any_of(_glob)
    urgencies = _any_of(values.one_of(*URGENCIES))
    return {"app": globs, "category": globs, "urgency": urgencies, "summary": globs, "body": globs}


def effect_checks(client: Client | None) -> dict[str, values.Check[Any]]:
    """Returns the check for each key that chooses the light. The daemon is asked about patterns and LEDs."""

    def pattern(value: object) -> str:
        name = _name(value)
        if client:
            client.pattern(name)
        return name

    def leds(value: object) -> tuple[str, ...]:
        names = tuple(map(_name, led_names(value)))
        if client:
            client.find_leds(names)
        return names

    return {
        "ignore": values.boolean,
        "pattern": pattern,
        "led": lambda value: leds(_name(value))[0],
        "leds": leds,
        **{key: quantities.option_reader(option) for key, option in OPTION_KEYS.items()},
        "timeout": lambda value: quantities.option_reader("timeout_ms")(value) / 1000 or inf,
        "linger": _linger_s,
    }


def _read_rule(table: Table, client: Client | None) -> Rule:
    rule = Rule(table.name, table.given(condition_checks()), table.given(effect_checks(client)))
    if "led" in table and "leds" in table:
        table.report("leds", "give either led or leds")
    table.refuse_unknown_keys()
    return rule


def _any_of(check: values.Check[str]) -> Callable[[object], tuple[str, ...]]:
    """Extends a check so that it accepts one value or a list of values."""

    def check_all(value: object) -> tuple[str, ...]:
        if value == []:
            raise InvalidInputError("an empty list matches nothing; leave the key out to match everything")
        return tuple(map(check, value if isinstance(value, list) else [value]))

    return check_all


def _glob(value: object) -> str:
    if not (glob := values.string(value).strip().casefold()):
        raise InvalidInputError("empty text matches nothing; leave the key out to match everything")
    return glob


def _name(value: object) -> str:
    if not (name := values.string(value).strip()):
        raise InvalidInputError("the name is empty; leave the key out to get the default")
    return name


def _linger_s(value: object) -> float:
    """Reads a duration or `forever`. A timeout's `never` is refused, as here it could mean "not at all"."""
    return inf if str(value).strip().lower() == "forever" else values.written_duration_ms(value) / 1000
