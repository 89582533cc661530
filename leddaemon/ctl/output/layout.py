"""Fits tables and sentences into the terminal's width, without cutting off any text."""

import textwrap
from collections.abc import Sequence

from leddaemon.ctl.output import terminal
from leddaemon.ctl.output.terminal import DIM, Cell, Span
from leddaemon.text import printable

_INDENT = "    "
_NARROWEST = 20


def fitted_table(header: Sequence[str], rows: Sequence[Sequence[Cell]], movable: Sequence[str]) -> list[Cell]:
    """Makes a table that fits the terminal.

    While the table is too wide, the next column named in `movable` is taken out and printed below each row.
    """
    for count in range(len(movable) + 1):
        moved = [header.index(title) for title in movable[:count]]
        kept = [index for index in range(len(header)) if index not in moved]
        table = terminal.table([header[index] for index in kept], [[row[i] for i in kept] for row in rows])
        # Each line ends in padding, which is not printed.
        if all(terminal.width_of(line[:-1]) <= terminal.columns() for line in table):
            break
    lines: list[Cell] = [table[0]]
    for row, line in zip(rows, table[1:], strict=True):
        lines.append(line)
        for index in moved:
            if text := terminal.text_of(row[index]):
                lines += wrapped(f"{header[index].lower()}: {text}", DIM, _INDENT)
    return lines


def wrapped(text: str, style: str = "", indent: str = "", hang: int = 2) -> list[Span]:
    """Wraps a text to the terminal's width. Lines after the first are indented by `hang` more columns."""
    lines = textwrap.wrap(
        printable(text),
        max(terminal.columns(), hang + _NARROWEST),
        initial_indent=indent,
        subsequent_indent=indent + " " * hang,
        break_long_words=False,  # a path or a name stays in one piece, so that it can be copied
        break_on_hyphens=False,
    )
    return [Span(line, style) for line in lines]
