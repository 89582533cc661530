"""Decides which mistakes in the configuration the daemon can start with, and what it then leaves out.

A wrong indicator or pattern is skipped, so that one application's drop-in file cannot darken the whole board.
Any other mistake may hide a limit on the current through an LED, and so stops the daemon.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from leddaemon.config.indicators import MAX_INDICATORS
from leddaemon.light.pattern import BUILT_IN
from leddaemon.tables.table import Table, Validation
from leddaemon.text import closest, quoted

Documents = Mapping[Path, dict[str, Any]]
Sections = Mapping[str, Mapping[str, Table]]

_SKIPPABLE_SECTIONS = ("patterns", "indicators")


def can_skip_all_mistakes(validation: Validation) -> bool:
    """Whether each mistake is in a pattern, an indicator, or a section that is clearly meant for those."""
    return all(
        place and closest(place[0], _SKIPPABLE_SECTIONS, cutoff=0.8) for place in validation.problems_by_place
    )


def report_dependents(sections: Sections, validation: Validation) -> None:
    """Reports each pattern and indicator that uses a wrong pattern, so that it is skipped as well.

    A built-in pattern remains usable if the table that should have replaced it is wrong.
    """
    places = validation.problems_by_place
    for section, key in (("patterns", "like"), ("indicators", "pattern")):
        for table in sections[section].values():
            name = table.get(key, lambda value: value.strip() if isinstance(value, str) else None, None)
            if name and name not in BUILT_IN and ("patterns", name) in places and not table.has_problems:
                table.report(key, f"the pattern {quoted(name)} is skipped")


def report_excess_indicators(sections: Sections) -> None:
    """Explains, at the first indicator over the limit, that the later ones are skipped without a report."""
    if too_many := list(sections["indicators"].values())[MAX_INDICATORS:]:
        too_many[0].report("", "this indicator and all that follow it are skipped")


def usable_documents(documents: Documents, sections: Sections, validation: Validation) -> Documents:
    """Returns the files' contents without whatever is skipped."""
    over_the_limit = list(sections["indicators"])[MAX_INDICATORS:]
    skipped = {*validation.problems_by_place, *(("indicators", name) for name in over_the_limit)}
    return {
        file: {
            section: {name: table for name, table in tables.items() if (section, name) not in skipped}
            for section, tables in document.items()
            if section in sections and isinstance(tables, dict)
        }
        for file, document in documents.items()
    }


def describe_skipped(validation: Validation) -> dict[str, tuple[str, ...]]:
    """Returns the mistakes of each skipped part.

    The keys are an indicator's name, or a label such as `pattern "alarm"` or `section "indicator"`.
    """
    skipped = {}
    for (section, *name), problems in validation.problems_by_place.items():
        if not name:
            label = f"section {quoted(section)}"
        elif section == "indicators":
            label = name[0] if name[0].isprintable() and 0 < len(name[0]) <= 256 else quoted(name[0])
        else:
            label = f"pattern {quoted(name[0])}"
            if name[0] in BUILT_IN:
                problems = [*problems, f"the built-in pattern {quoted(name[0])} is used instead"]
        skipped[label] = tuple(dict.fromkeys(problems))
    return skipped
