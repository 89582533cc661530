"""`when.state`: a state that an application has reported with SetState."""

import asyncio
from dataclasses import dataclass

from leddaemon import values
from leddaemon.errors import InvalidInputError
from leddaemon.sources import parsing
from leddaemon.sources.base import Context, Source
from leddaemon.sources.comparisons import OneOf
from leddaemon.sources.evaluation import Alternatives, Condition
from leddaemon.sources.reading import Report, missing

NOT_SET = missing("not set", is_problem=False)
ANY_VALUE = OneOf((), is_negated=True)


@dataclass(frozen=True)
class StateSource(Source):
    """The application state of one name. service/states.py provides its readings."""

    name: str

    @property
    def label(self) -> str:
        return f"state {self.name}"

    async def watch(self, context: Context, report: Report) -> None:
        context.state_reports[self.name] = report
        try:
            report(context.state_readings.get(self.name, NOT_SET))
            await asyncio.Future()
        finally:
            del context.state_reports[self.name]


def state_name(value: object) -> str:
    """Checks the name of a state."""
    if name := values.string(value):
        return name
    raise InvalidInputError('it is empty; give the state a name such as "mode"')


def read_conditions(value: object) -> Alternatives:
    """Parses the value of `when.state`."""
    return parsing.one_or_list(_condition, value)


def _condition(value: object) -> Condition:
    table = {"name": value} if isinstance(value, str) else value
    given = parsing.read_table(
        table, {"name": state_name, **parsing.TEST_KEYS}, ["name"], '{ name = "mode", is = "pairing" }'
    )
    source = StateSource(given["name"])
    return (
        parsing.value_test(source, given) if parsing.has_test(given) else Condition(source, ANY_VALUE, "set")
    )
