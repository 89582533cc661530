"""Reading `when.system` and `when.unit`, whose sources are in systemd.py."""

import re
from functools import partial

from leddaemon.errors import InvalidInputError
from leddaemon.sources import written
from leddaemon.sources.conditions import Alternatives, Condition
from leddaemon.sources.systemd import SYSTEM_STATES, UNIT_STATES, SystemState, UnitState, is_unit_name
from leddaemon.tables import fields
from leddaemon.text import quoted

_UNIT_SUFFIX = r"\.(service|socket|device|mount|automount|swap|target|path|timer|slice|scope)$"


def read_system(value: object) -> Alternatives:
    return (written.in_state(SystemState(), SYSTEM_STATES, value),)


def read_units(value: object) -> Alternatives:
    return tuple(one for conditions in written.one_or_list(_conditions, value) for one in conditions)


def _conditions(value: object) -> list[Condition]:
    checks: written.Checks = {
        "name": partial(written.one_or_list, _unit_name),
        **written.state_keys(UNIT_STATES),
    }
    given = written.read_table(value, checks, ["name"], '{ name = "kiosk.service", is = "failed" }')
    return [written.state_test(UnitState(name), UNIT_STATES, given) for name in given["name"]]


def _unit_name(value: object) -> str:
    name = fields.name(value)
    if not re.search(_UNIT_SUFFIX, name):
        name += ".service"  # as systemctl takes it
    if not is_unit_name(name):
        raise InvalidInputError(
            f'{quoted(value)} is not the name of one unit; write it in full, as in "getty@tty1.service"'
        )
    return name
