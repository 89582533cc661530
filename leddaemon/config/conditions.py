"""The `when.KIND` keys of an indicator. Each gives alternatives, of which one must hold."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from math import inf, isfinite
from pathlib import Path
from typing import Any, TypeVar

from leddaemon import values
from leddaemon.errors import InvalidInputError, LimitError
from leddaemon.sources.base import Source
from leddaemon.sources.battery import BATTERY_STATES, BatteryState
from leddaemon.sources.bus_property import BusProperty
from leddaemon.sources.comparing import OneOf, Threshold, as_number
from leddaemon.sources.conditions import Alternatives, Condition
from leddaemon.sources.files import File
from leddaemon.sources.local_time import DAY_S, TimeSpan
from leddaemon.sources.network import NETWORK_STATES, NetworkState
from leddaemon.sources.reading import Scalar
from leddaemon.sources.systemd import SYSTEM_STATES, UNIT_STATES, SystemState, UnitState, is_unit_name
from leddaemon.tables import fields
from leddaemon.text import quoted

T = TypeVar("T")

MAX_ALTERNATIVES = 32
MAX_IN_ALL = 32
DEFAULT_EVERY_S = 5.0

_UNIT_SUFFIX = r"\.(service|socket|device|mount|automount|swap|target|path|timer|slice|scope)$"
_TIME_OF_DAY = r"([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9]))?"
_DASH = r"\s*[-\u2010-\u2015\u2212]\s*"  # also those that word processors put in


def _one_or_list(check: values.Check[T], value: object) -> tuple[T, ...]:
    if not isinstance(value, list):
        return (check(value),)
    if not value:
        raise InvalidInputError("an empty list matches nothing; give at least one value")
    if len(value) > MAX_ALTERNATIVES:
        raise LimitError(f"{len(value)} alternatives are over the limit of {MAX_ALTERNATIVES}")
    return tuple(check(item) for item in value)


def _state(source: Source, known: tuple[str, ...], value: object) -> tuple[Condition, ...]:
    states = _one_or_list(values.one_of(*known), value)
    return (Condition(source, OneOf(states), " or ".join(states)),)


def _time(value: object) -> Condition:
    parts = re.fullmatch(_TIME_OF_DAY + _DASH + _TIME_OF_DAY, str(value).strip())
    if not parts:
        raise InvalidInputError(f'{quoted(value)} is not a span of time; write it as "22:00-07:00"')
    numbers = [int(part or 0) for part in parts.groups()]
    start_s, end_s = (
        hour * 3600 + minute * 60 + second for hour, minute, second in (numbers[:3], numbers[3:])
    )
    if max(start_s, end_s) > DAY_S:
        raise InvalidInputError(f"{quoted(value)} goes past 24:00; use times from 00:00 to 24:00")
    if start_s % DAY_S == end_s:
        raise InvalidInputError(f'{quoted(value)} ends when it starts; for the whole day write "00:00-24:00"')
    span = TimeSpan(start_s % DAY_S, end_s)
    return Condition(span, OneOf((True,)), str(span))


def _units(value: object) -> tuple[Condition, ...]:
    return tuple(condition for conditions in _one_or_list(_unit, value) for condition in conditions)


def _unit(value: object) -> list[Condition]:
    states = partial(_one_or_list, values.one_of(*UNIT_STATES))
    checks = {"name": partial(_one_or_list, _unit_name), "is": states, "is_not": states}
    given = _table(value, checks, ["name"], '{ name = "kiosk.service", is = "failed" }')
    if ("is" in given) == ("is_not" in given):
        raise InvalidInputError('give either is or is_not, as in is = "failed"')
    return [Condition(UnitState(name), *_one_of(given, str)) for name in given["name"]]


def _unit_name(value: object) -> str:
    name = fields.name(value)
    if not re.search(_UNIT_SUFFIX, name):
        name += ".service"  # as systemctl takes it
    if not is_unit_name(name):
        raise InvalidInputError(
            f'{quoted(value)} is not the name of one unit; write it in full, as in "getty@tty1.service"'
        )
    return name


def _property(value: object) -> Condition:
    word = r"[A-Za-z_][A-Za-z0-9_]*"
    bus_word = r"[-A-Za-z_][-A-Za-z0-9_]*"
    where = {
        "service": _spelt(rf"{bus_word}(\.{bus_word})+", "a service's name", "de.pengutronix.rauc"),
        "path": _spelt(r"/|(/[A-Za-z0-9_]+)+", "an object path", "/org/bluez/hci0"),
        "interface": _spelt(rf"{word}(\.{word})+", "an interface's name", "org.bluez.Adapter1"),
        "name": _spelt(r"[-A-Za-z0-9_]+", "a property's name", "Powered"),
    }
    example = '{ service = "a.b", path = "/", interface = "a.b.C", name = "Busy", is = true }'
    given = _table(value, where | _TEST_KEYS, list(where), example)
    test = _test(given)
    if test is None:
        raise InvalidInputError("a test is missing; add is, is_not, above or below")
    return Condition(BusProperty(*(given[key] for key in where)), *test)


def _spelt(pattern: str, what: str, example: str) -> values.Check[str]:
    def check(value: object) -> str:
        text = values.string(value).strip()
        if len(text) > 255 or not re.fullmatch(pattern, text):
            raise InvalidInputError(f'{quoted(value)} is not {what}; write it as "{example}"')
        return text

    return check


def _file(value: object) -> Condition:
    checks = {"path": _whole_path, "every_s": fields.quantity(0.1, DAY_S, "s"), **_TEST_KEYS}
    table = {"path": value} if isinstance(value, str) else value
    given = _table(table, checks, ["path"], '{ path = "/run/updating" }')
    test = _test(given)
    source = File(given["path"], given.get("every_s", DEFAULT_EVERY_S), reads_content=test is not None)
    return Condition(source, *test) if test else Condition(source, OneOf((True,)), "present")


def _whole_path(value: object) -> Path:
    path = Path(fields.name(value))
    if not path.is_absolute():
        raise InvalidInputError(f"{quoted(value)} is not a whole path; begin it with /")
    return path


def _table(
    value: object, checks: Mapping[str, values.Check[Any]], required: list[str], example: str
) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InvalidInputError(f"expected a table, not {quoted(value)}; write it as {example}")
    given = values.fields(value, checks)
    for key in required:
        if key not in given:
            raise InvalidInputError(f"{key} is missing; write it as {example}")
    return given


def _test(given: dict[str, Any]) -> tuple[OneOf | Threshold, str] | None:
    """The test and its wording, if the table has one."""
    limits = {key: given[key] for key in ("above", "below") if key in given}
    kinds = [key for key in ("is", "is_not") if key in given] + list(limits)[:1]
    if len(kinds) > 1:
        raise InvalidInputError(f"{kinds[0]} and {kinds[1]} are two tests; keep one")
    if not limits:
        if "hysteresis" in given:
            raise InvalidInputError("hysteresis goes with above or below; add one, or remove it")
        return _one_of(given, quoted) if kinds else None
    if limits.get("above", -inf) >= limits.get("below", inf):
        raise InvalidInputError(
            "no value is both above and below these limits; for outside a range, give a list of two tables"
        )
    wording = " and ".join(f"{key} {limit:.12g}" for key, limit in limits.items())
    if hysteresis := given.get("hysteresis", 0):
        wording += f" with a hysteresis of {hysteresis:.12g}"
    return Threshold(**limits, hysteresis=hysteresis), wording


def _one_of(given: dict[str, Any], spell: Callable[[Scalar], str]) -> tuple[OneOf, str]:
    if "is" in given:
        return OneOf(given["is"]), " or ".join(map(spell, given["is"]))
    return OneOf(given["is_not"], is_negated=True), "not " + " and not ".join(map(spell, given["is_not"]))


def _scalar(value: object) -> Scalar:
    if isinstance(value, str):
        return values.string(value)
    if isinstance(value, int) or (isinstance(value, float) and isfinite(value)):
        return value
    raise InvalidInputError(f"expected text, a number, true or false, not {quoted(value)}")


def _number(value: object, low: float = -1e30) -> float:
    number = as_number(value) if isinstance(value, str) else None  # a number in quotes is still a number
    return values.number(value if number is None else number, low, 1e30)


_TEST_KEYS: dict[str, values.Check[Any]] = {
    "is": partial(_one_or_list, _scalar),
    "is_not": partial(_one_or_list, _scalar),
    "above": _number,
    "below": _number,
    "hysteresis": partial(_number, low=0),
}

KINDS: Mapping[str, values.Check[Alternatives]] = {
    "system": partial(_state, SystemState(), SYSTEM_STATES),
    "unit": _units,
    "network": partial(_state, NetworkState(), NETWORK_STATES),
    "battery": partial(_state, BatteryState(), BATTERY_STATES),
    "time": partial(_one_or_list, _time),
    "property": partial(_one_or_list, _property),
    "file": partial(_one_or_list, _file),
}
CONDITIONS = {f"when.{kind}": read for kind, read in KINDS.items()}


def read_all(value: object) -> tuple[Alternatives, ...]:
    """The list of `when.all`, each of whose tables has kinds as its keys."""
    if not isinstance(value, list) or not value or not all(isinstance(one, dict) and one for one in value):
        raise InvalidInputError(
            'expected a list of conditions; write it as [{ file = "/run/a" }, { file = "/run/b" }]'
        )
    if len(value) > MAX_IN_ALL:
        raise LimitError(f"{len(value)} conditions are over the limit of {MAX_IN_ALL}")
    tables = (
        values.named(f"condition {number}", partial(values.fields, checks=KINDS), table)
        for number, table in enumerate(value, 1)
    )
    return tuple(alternatives for table in tables for alternatives in table.values())
