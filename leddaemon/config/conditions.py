"""The kinds of condition, as in `when.KIND`. Each gives alternatives, of which one must hold."""

from collections.abc import Mapping
from functools import partial

from leddaemon import values
from leddaemon.errors import InvalidInputError, LimitError
from leddaemon.sources import battery, bus_property, files, local_time, network, systemd
from leddaemon.sources.conditions import Alternatives

MAX_IN_ALL = 32


KINDS: Mapping[str, values.Check[Alternatives]] = {
    "system": systemd.read_system,
    "unit": systemd.read_units,
    "network": network.read_conditions,
    "battery": battery.read_conditions,
    "time": local_time.read_conditions,
    "property": bus_property.read_conditions,
    "file": files.read_conditions,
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
