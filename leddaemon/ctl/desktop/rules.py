"""The user's rules: which desktop notification gets which light."""

import os
from collections.abc import Callable, Collection, Mapping, Sequence
from fnmatch import fnmatchcase
from math import inf
from pathlib import Path
from typing import Any, NamedTuple

from leddaemon import values
from leddaemon.ctl.commandline import quantities
from leddaemon.ctl.desktop.traits import URGENCIES, Traits
from leddaemon.errors import ConfigError, InvalidInputError
from leddaemon.tables.files import read_toml
from leddaemon.tables.table import Findings, Table
from leddaemon.text import quoted, suggestion

_TAG_PREFIX = "desktop"
_LONGEST_NAME = 50  # a rule's name goes into a tag, which has 256 bytes
_LINGER_S = 30 * 60.0
# Only the critical ones show over what a script sends at the default priority.
DEFAULTS: Mapping[str, Mapping[str, Any]] = {
    "low": {"pattern": "info", "priority": 40, "linger": 0.0},
    "normal": {"pattern": "message", "priority": 60, "linger": _LINGER_S},
    "critical": {"pattern": "error", "priority": 150, "linger": _LINGER_S},
}


class Look(NamedTuple):
    """One notification of the daemon. All unread ones with the same look share it."""

    pattern: str
    options: tuple[tuple[str, Any], ...]


class Verdict(NamedTuple):
    look: Look
    timeout_s: float | None  # from its arrival; None if the rule gives none
    linger_s: float  # from when its pop-up expires unread


class Rule(NamedTuple):
    name: str
    conditions: Mapping[str, tuple[str, ...]]
    effects: Mapping[str, Any]

    def matches(self, traits: Traits) -> bool:
        category_class = traits.category.rpartition(".")[0]  # so that "email" covers "email.arrived"
        facts = {
            "app": (traits.app_name, traits.desktop_entry),
            "category": (traits.category, category_class),
            "urgency": (traits.urgency,),
        }
        return all(
            any(fnmatchcase(fact.casefold(), glob) for fact in facts[key] if fact for glob in globs)
            for key, globs in self.conditions.items()
        )


class Offered(NamedTuple):
    """The names that the daemon knows."""

    patterns: Collection[str]
    leds: Collection[str]


def judge(rules: list[Rule], traits: Traits, default_leds: Sequence[str] = ()) -> Verdict | None:
    """The first rule that matches, over the defaults for the urgency. None means no light."""
    rule = next((rule for rule in rules if rule.matches(traits)), Rule("", {}, {}))
    effects = dict(DEFAULTS[traits.urgency])
    if traits.is_transient or traits.is_gauge:
        effects["linger"] = 0.0
    effects.update(rule.effects)
    # A volume pop-up is no message, and a rule for a whole urgency was not written with it in mind.
    if traits.is_gauge and not ("app" in rule.conditions or "category" in rule.conditions):
        if traits.urgency != "critical":
            return None
        effects["linger"] = 0.0
    if effects.pop("ignore", False):
        return None
    pattern, timeout_s, linger_s = effects.pop("pattern"), effects.pop("timeout", None), effects.pop("linger")
    if "period" in effects:
        effects["period_ms"] = effects.pop("period")
    if default_leds and "led" not in effects:
        effects.update(_led_option(default_leds))
    effects["tag"] = ":".join(filter(None, (_TAG_PREFIX, rule.name, traits.urgency)))
    return Verdict(Look(pattern, tuple(effects.items())), timeout_s, linger_s)


def _led_option(names: Sequence[str]) -> dict[str, object]:
    """One plain name goes in the option that every version of the daemon knows."""
    if len(names) == 1 and not any(wildcard in names[0] for wildcard in "*?["):
        return {"led": names[0]}
    return {"leds": tuple(names)}


def is_desktop_tag(tag: str) -> bool:
    parts = tag.split(":")
    return parts[0] == _TAG_PREFIX and parts[-1] in URGENCIES


def default_rules_file() -> Path:
    folder = os.environ.get("XDG_CONFIG_HOME", "")
    return Path(
        folder if os.path.isabs(folder) else os.path.expanduser("~/.config"), "leddaemon/desktop.toml"
    )


def load_rules(given: Path | None, offered: Offered | None) -> list[Rule]:
    """Only the default file may be missing. With no daemon to ask, names are taken on trust."""
    file = given or default_rules_file()
    if given is None and not os.path.lexists(file):
        return []
    findings, rules = Findings(), []
    try:
        document = read_toml(file)
    except InvalidInputError as error:
        findings.report(file, "", error)
        document = {}
    sections = document.pop("rules", {})
    for key in document:
        findings.report(file, quoted(key), "unknown here; every key belongs in a table [rules.NAME]")
    if not isinstance(sections, dict):
        findings.report(file, "rules", "give each rule a name and single brackets, as in [rules.mail]")
        sections = {}
    for name, entries in sections.items():
        table = Table("rules", name, file, findings)
        if not isinstance(entries, dict):
            table.report("", "expected a table; start each rule with a line such as [rules.mail]")
        elif not (0 < len(name) <= _LONGEST_NAME and name.isprintable()):
            table.report("", f"a rule's name takes 1 to {_LONGEST_NAME} printable characters, in UTF-8")
        else:
            table.update(entries, file)
            rules.append(_read_rule(table, offered))
    if findings.problems:
        raise ConfigError(findings.problems)
    return rules


def _read_rule(table: Table, offered: Offered | None) -> Rule:
    conditions = table.given(
        {"app": _any_of(_glob), "category": _any_of(_glob), "urgency": _any_of(values.one_of(*URGENCIES))}
    )
    effects = table.given(
        {
            "ignore": values.boolean,
            "pattern": _known("pattern", offered.patterns if offered else None),
            "led": _known("LED", offered.leds if offered else None),
            "color": quantities.color,
            "brightness": quantities.percent,
            "period": quantities.period_ms,
            "count": quantities.whole_number,
            "priority": quantities.priority,
            "timeout": lambda value: quantities.timeout_ms(value) / 1000 or inf,
            "linger": _linger_s,
        }
    )
    table.refuse_unknown_keys()
    return Rule(table.name, conditions, effects)


def _any_of(check: values.Check[str]) -> Callable[[object], tuple[str, ...]]:
    def check_all(value: object) -> tuple[str, ...]:
        if value == []:
            raise InvalidInputError("an empty list matches nothing; leave the key out to match everything")
        return tuple(map(check, value if isinstance(value, list) else [value]))

    return check_all


def _glob(value: object) -> str:
    if not (glob := values.string(value).strip().casefold()):
        raise InvalidInputError("empty text matches nothing; leave the key out to match everything")
    return glob


def _known(kind: str, names: Collection[str] | None) -> values.Check[str]:
    def check(value: object) -> str:
        name = values.string(value).strip()
        if not name or (names is not None and name not in names):
            remedy = suggestion(name, names) if names else "name one that the daemon has"
            raise InvalidInputError(f"unknown {kind} {quoted(name)}; {remedy}")
        return name

    return check


def _linger_s(value: object) -> float:
    """Not `never`, which as a timeout means for ever but here would be read as not at all."""
    return inf if str(value).strip().lower() == "forever" else quantities.duration_ms(value) / 1000
