"""Reads the keys that say when an indicator is active: `when`, `unless`, `after_s` and `linger_s`."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import NamedTuple

from leddaemon import values
from leddaemon.errors import InvalidInputError, LimitError
from leddaemon.sources import battery, bus_property, disk, files, local_time, network, states, systemd
from leddaemon.sources.base import Source
from leddaemon.sources.evaluation import Alternatives, Condition
from leddaemon.tables import fields
from leddaemon.tables.table import Table

MAX_IN_ALL = 32
MAX_DELAY_S = 30 * 24 * 3600

# The parser for each KIND in `when.KIND` and `unless.KIND`.
KINDS: Mapping[str, values.Check[Alternatives]] = {
    "system": systemd.read_system,
    "unit": systemd.read_units,
    "network": network.read_conditions,
    "battery": battery.read_conditions,
    "time": local_time.read_conditions,
    "property": bus_property.read_conditions,
    "file": files.read_conditions,
    "state": states.read_conditions,
    "disk": disk.read_conditions,
}


class When(NamedTuple):
    """An indicator's conditions, and the delays before it becomes active and inactive."""

    conditions: tuple[Alternatives, ...]  # in each group, at least one condition must be true
    unless: tuple[Alternatives, ...]  # none of these conditions may be true
    after_s: float
    linger_s: float

    def every_condition(self) -> Iterator[Condition]:
        return (condition for group in self.conditions + self.unless for condition in group)

    def sources(self) -> Iterator[Source]:
        return (condition.source for condition in self.every_condition())


def read_when(table: Table) -> When:
    """Reads these keys from an indicator's table, and reports any problem to the table."""
    conditions, unless = (_read_kinds(table, prefix) for prefix in ("when", "unless"))
    conditions += table.get("when.all", read_all, ())
    if alternatives := table.get("when.any", read_any, None):
        conditions += (alternatives,)
    table.refuse(
        "unless.any", 'one true condition already blocks it; write them as in unless.state = ["a", "b"]'
    )
    table.refuse("unless.all", "there is no such key; list the opposite conditions in when.any instead")
    keys = (f"{prefix}.{kind}" for prefix in ("when", "unless") for kind in (*KINDS, "all", "any"))
    if not any(key in table for key in ("when", "unless", *keys)):
        table.report("", 'it has no condition; add one such as when.network = "offline"')
    seconds = fields.quantity(0, MAX_DELAY_S, "s")
    return When(conditions, unless, table.get("after_s", seconds, 0.0), table.get("linger_s", seconds, 0.0))


def _read_kinds(table: Table, prefix: str) -> tuple[Alternatives, ...]:
    """Reads all `when.KIND` keys or all `unless.KIND` keys, depending on `prefix`."""
    table.refuse(prefix, f'name the kind of condition, as in {prefix}.network = "offline"')
    return tuple(table.given({f"{prefix}.{kind}": check for kind, check in KINDS.items()}).values())


def read_all(value: object) -> tuple[Alternatives, ...]:
    """Parses `when.all`. Every key of every table must be satisfied."""
    return tuple(alternatives for table in _read_list(value) for alternatives in table.values())


def read_any(value: object) -> Alternatives:
    """Parses `when.any`, whose conditions are all alternatives to each other."""
    conditions: list[Condition] = []
    for number, table in enumerate(_read_list(value), 1):
        if len(table) > 1:  # some would read this as "and", and others as "or"
            raise InvalidInputError(f"condition {number} has {' and '.join(table)}; give each its own table")
        conditions += next(iter(table.values()))
    return tuple(conditions)


def _read_list(value: object) -> list[dict[str, Alternatives]]:
    """Parses a list of tables whose keys are kinds of condition."""
    if not isinstance(value, list) or not value or not all(isinstance(item, dict) and item for item in value):
        raise InvalidInputError(
            'expected a list of conditions; write it as [{ file = "/run/a" }, { file = "/run/b" }]'
        )
    if len(value) > MAX_IN_ALL:
        raise LimitError(f"{len(value)} conditions are over the limit of {MAX_IN_ALL}")
    return [
        values.named(f"condition {number}", partial(values.fields, checks=KINDS), table)
        for number, table in enumerate(value, 1)
    ]
