"""The kinds of condition, as in `when.KIND`. Each gives alternatives, of which one must hold."""

from collections.abc import Mapping
from functools import partial
from importlib import import_module

from leddaemon import values
from leddaemon.errors import InvalidInputError, LimitError
from leddaemon.sources.conditions import Alternatives

MAX_IN_ALL = 32


def _kind(module: str, reader: str = "read_conditions") -> values.Check[Alternatives]:
    """The reader in a module of sources/, which is imported only on a board that uses the kind."""
    return lambda value: getattr(import_module(f"leddaemon.sources.{module}"), reader)(value)


KINDS: Mapping[str, values.Check[Alternatives]] = {
    "system": _kind("systemd", "read_system"),
    "unit": _kind("systemd", "read_units"),
    "network": _kind("network"),
    "battery": _kind("battery"),
    "time": _kind("local_time"),
    "property": _kind("bus_property"),
    "file": _kind("files"),
}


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
