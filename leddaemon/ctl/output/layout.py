"""Fits tables and sentences into the terminal's width, without cutting off any text."""

from collections.abc import Sequence

from leddaemon.ctl.output import terminal
from leddaemon.ctl.output.terminal import DIM, Cell, Span

_INDENT = "    "


def fitted_table(
    header: Sequence[str],
    rows: Sequence[Sequence[Cell]],
    movable: Sequence[str],
    details: Sequence[Sequence[Cell]] = (),
) -> list[Cell]:
    """Makes a table that fits the terminal.

    While the table is too wide, the next column named in `movable` is taken out and printed below each row.
    `details` holds further lines to print below each row.
    """
    for count in range(len(movable) + 1):
        moved = [header.index(title) for title in movable[:count]]
        kept = [index for index in range(len(header)) if index not in moved]
        table = terminal.table([header[index] for index in kept], [[row[i] for i in kept] for row in rows])
        # Each line ends in padding, which is not printed.
        if all(terminal.width_of(line[:-1]) <= terminal.columns() for line in table):
            break
    lines: list[Cell] = [table[0]]
    for row, line, more in zip(rows, table[1:], details or [()] * len(rows), strict=True):
        lines.append(line)
        for index in moved:
            if text := terminal.text_of(row[index]):
                lines += wrapped(f"{header[index].lower()}: {text}", DIM, _INDENT)
        lines += more
    return lines


def wrapped(text: str, style: str = "", indent: str = "", hang: int = 2) -> list[Span]:
    """Wraps a text as `terminal.wrap` does, and gives each line this style."""
    return [Span(line, style) for line in terminal.wrap(text, indent, hang)]
