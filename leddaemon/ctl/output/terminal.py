"""Writes all of leddctl's output.

Every text passes through `printable`, so that a name or a tag cannot send escape sequences to the terminal.
"""

import os
import re
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

from leddaemon.errors import LedError
from leddaemon.text import printable

if TYPE_CHECKING:
    from leddaemon.light.color import Color

BOLD, DIM, RED, GREEN, YELLOW = "1", "2", "31", "32", "33"

_DEFAULT_COLUMNS = 80
_MIN_TEXT_COLUMNS = 20
_COMMAND = r"`[^`]*`|(?<=: )(sudo |leddctl |leddaemon --).*"  # in backticks, or after a colon up to the end
_SHADES = "_.:-=+*#"  # from dark to full, for output without colour
_CUBE_LEVELS = (0, 95, 135, 175, 215, 255)  # of the 256-colour palette


class Span(NamedTuple):
    """A piece of text in one style."""

    text: str
    style: str = ""  # the parameters of an SGR sequence


Cell = str | Span | list[Span]


def is_interactive() -> bool:
    """Returns whether standard output is a terminal that understands escape sequences."""
    return bool(sys.stdout) and sys.stdout.isatty() and os.environ.get("TERM", "dumb") != "dumb"


def stderr_is_terminal() -> bool:
    """Returns whether a person is likely to read warnings. Hints cost extra calls, so scripts get none."""
    return bool(sys.stderr) and sys.stderr.isatty()


def columns() -> int:
    """Returns the width that output must fit. shutil can do this too, but is slow to import."""
    with suppress(KeyError, ValueError):
        if int(os.environ["COLUMNS"]) > 0:
            return int(os.environ["COLUMNS"])
    with suppress(OSError):
        return os.get_terminal_size().columns or _DEFAULT_COLUMNS
    return _DEFAULT_COLUMNS


def has_color() -> bool:
    return not os.environ.get("NO_COLOR") and (bool(os.environ.get("FORCE_COLOR")) or is_interactive())


def swatch(color: "Color | None", width: int = 2) -> Span:
    """Draws a block of this colour, or of a character for its brightness if the output has no colours."""
    if color is None:  # the light is unknown
        return Span("?" * width, DIM)
    if not has_color():
        shade = max(round(max(color) / 255 * (len(_SHADES) - 1)), any(color))
        return Span(_SHADES[shade] * width)
    if os.environ.get("COLORTERM") in ("truecolor", "24bit"):
        return Span(" " * width, "48;2;{};{};{}".format(*color))
    red, green, blue = map(_nearest_in_cube, color)
    if any(color) and not (red or green or blue):  # a dim LED must not look off
        red, green, blue = (int(2 * part > max(color)) for part in color)
    return Span(" " * width, f"48;5;{16 + 36 * red + 6 * green + blue}")


def strip(colors: Iterable["Color | None"]) -> list[Span]:
    """Draws colours side by side, in a frame, since dark cells vanish on a dark terminal."""
    return [Span("|", DIM), *(swatch(color, 1) for color in colors), Span("|", DIM)]


def table(header: Sequence[str], rows: Sequence[Sequence[Cell]]) -> list[list[Span]]:
    """Returns the lines of a table with aligned columns. An empty column is left out."""
    used = [index for index in range(len(header)) if any(width_of(row[index]) for row in rows)]
    every_row = [[Span(title, DIM) for title in header], *rows]
    widths = {index: max(width_of(row[index]) for row in every_row) for index in used}
    lines = []
    for row in every_row:
        line: list[Span] = []
        for index in used:
            line += [*_spans(row[index]), Span(" " * (widths[index] - width_of(row[index]) + 2))]
        lines.append(line)
    return lines


def width_of(cell: Cell) -> int:
    """Returns how many columns a cell takes: two for a wide character, and none for a combining one."""
    import unicodedata  # imported here to keep the start fast

    width = 0
    for char in printable(text_of(cell)):
        if unicodedata.east_asian_width(char) in "WF":
            width += 2
        elif not unicodedata.combining(char):
            width += 1
    return width


def text_of(cell: Cell) -> str:
    return "".join(span.text for span in _spans(cell))


def show(*lines: Cell) -> None:
    _write("".join(f"{_render(line)}\n" for line in lines))


def show_json(value: object) -> None:
    import json  # imported here to keep the start fast

    _write(json.dumps(value, ensure_ascii=True) + "\n")  # which escapes every control character


def redraw(lines: Sequence[Cell]) -> None:
    """Draws over the whole screen, from its top left corner."""
    frame = "".join(f"\x1b[2K{_render(line)}\n" for line in lines)
    _write(f"\x1b[H{frame}\x1b[J")


def wrap(text: str, indent: str = "", hang: int = 2) -> list[str]:
    """Wraps a text to the terminal's width. Lines after the first are indented by `hang` more columns.

    A path, a name or a command to type stays on one line, so that it can be copied.
    """
    import textwrap  # imported here to keep the start fast

    # textwrap does not break at NUL, which `printable` has removed from the text itself.
    lines = textwrap.wrap(
        re.sub(_COMMAND, lambda command: command[0].replace(" ", "\0"), printable(text)),
        max(columns(), hang + _MIN_TEXT_COLUMNS),
        initial_indent=indent,
        subsequent_indent=indent + " " * hang,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace("\0", " ") for line in lines]


def warn(*problems: object) -> None:
    """Prints each problem to standard error. It is wrapped for a terminal, but stays one line in a log."""
    for problem in problems:
        text = f"leddctl: {problem}"
        for line in wrap(text) if stderr_is_terminal() else [text]:
            prompt(line, end="\n")


def prompt(text: str, end: str = "") -> None:
    """Prints to standard error, by default without a newline."""
    if sys.stderr:
        with suppress(OSError):  # a failure to write to standard error cannot be reported anywhere
            print(printable(text), end=end, file=sys.stderr, flush=True)


def _write(text: str) -> None:
    try:
        print(text, end="", flush=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        sys.stdout = None  # otherwise Python would try to write the same bytes again at exit
        raise LedError(f"cannot write the output: {error.strerror}") from None


def _nearest_in_cube(part: int) -> int:
    return min(range(len(_CUBE_LEVELS)), key=lambda index: abs(_CUBE_LEVELS[index] - part))


def _spans(cell: Cell) -> list[Span]:
    if isinstance(cell, list):
        return cell
    return [cell if isinstance(cell, Span) else Span(cell)]


def _render(line: Cell) -> str:
    colored = has_color()
    return "".join(
        f"\x1b[{style}m{printable(text)}\x1b[0m" if style and text and colored else printable(text)
        for text, style in _spans(line)
    ).rstrip(" ")
