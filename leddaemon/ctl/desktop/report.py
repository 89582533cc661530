"""`desktop --check`: the rules as they were understood, and the defaults below them."""

from math import inf
from typing import Any

from leddaemon.ctl.commandline.quantities import format_duration, format_percent
from leddaemon.ctl.desktop.rules import DEFAULTS, OPTION_KEYS, Rule
from leddaemon.ctl.plumbing import terminal
from leddaemon.light.options import OPTIONS, Kind


def report(rules: list[Rule], as_json: bool) -> None:
    defaults = [Rule("(default)", {"urgency": (urgency,)}, effects) for urgency, effects in DEFAULTS.items()]
    described = [
        (rule, {key: _as_written(key, value) for key, value in rule.effects.items()})
        for rule in rules + defaults
    ]
    if as_json:
        terminal.show_json([{"name": rule.name, **rule.conditions, **effects} for rule, effects in described])
        return
    rows = [
        [
            rule.name,
            ", ".join(f"{key} {'|'.join(globs)}" for key, globs in rule.conditions.items()) or "everything",
            ", ".join(_phrase(key, value) for key, value in effects.items() if value is not False),
        ]
        for rule, effects in described
    ]
    terminal.show(*terminal.table(("RULE", "MATCHES", "SHOWS"), rows))


def _as_written(key: str, value: Any) -> Any:
    if key in ("timeout", "linger"):
        return "forever" if value == inf else format_duration(value * 1000)
    kind = OPTIONS[OPTION_KEYS[key]].kind if key in OPTION_KEYS else None
    if kind is Kind.DURATION:
        return format_duration(value)
    return format_percent(value) if kind is Kind.PERCENT else value


def _phrase(key: str, value: Any) -> str:
    if key == "ignore":
        return "nothing"
    return f"{key} {' '.join(value) if key == 'leds' else value}"
