"""Reads an indicator's `fill` in the forms that follow a condition, such as `fill = "battery"`."""

from functools import partial
from typing import Any, NamedTuple

from leddaemon import values
from leddaemon.config.conditions import When
from leddaemon.errors import InvalidInputError
from leddaemon.light.options import from_file
from leddaemon.sources.evaluation import Condition
from leddaemon.sources.files import File

_KEYS: dict[str, values.Check[Any]] = {
    "of": values.one_of("state", "battery", "file", "property", "disk"),
    **dict.fromkeys(("empty", "full"), partial(values.number, low=-1e30, high=1e30)),
}


class Gauge(NamedTuple):
    """A fill that follows the number which a condition reads. It is 0 at `empty`, and 100 at `full`."""

    kind: str
    condition: Condition
    empty: float = 0
    full: float = 100

    def __str__(self) -> str:
        span = "" if (self.empty, self.full) == (0, 100) else f" from {self.empty:.10g} to {self.full:.10g}"
        return f"as a bar that follows the {self.kind}{span}"

    def fill_for(self, number: float) -> float:
        """The percentage of the row to light. A number outside the range counts as the nearer end."""
        within = sorted((self.empty, number, self.full))[1]
        return 100 * abs((within - self.empty) / (self.full - self.empty))


def read_fill(when: When, value: object) -> Gauge | float:
    """Parses a percentage, a kind of condition, or a table with `of`, `empty` and `full`."""
    if isinstance(value, str) and value[:1].isalpha():
        value = {"of": _KEYS["of"](value)}
    if not isinstance(value, dict):
        return values.percent(from_file("fill", value))
    given = values.fields(value, _KEYS, required=["of"])
    kind = given.pop("of")
    gauge = Gauge(kind, _only_condition(when, kind), **given)
    if gauge.empty == gauge.full:
        raise InvalidInputError(f"empty and full are both {gauge.full:.10g}; they must differ")
    return gauge


def _only_condition(when: When, kind: str) -> Condition:
    """Finds the one `when` condition of this kind. A source's label begins with its kind."""
    found = [
        condition
        for group in when.conditions
        for condition in group
        if condition.source.label.split()[0] == kind
    ]
    if not found:
        raise InvalidInputError(f"there is no when.{kind} to follow; add one to this indicator")
    if len(found) > 1:
        raise InvalidInputError(f"it can follow only one when.{kind}, and this indicator has {len(found)}")
    if isinstance(found[0].source, File) and not found[0].source.reads_content:
        raise InvalidInputError("this when.file does not read the file; give it a test such as above = -1")
    return found[0]
