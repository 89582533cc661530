"""Escapes and quotes text from users for logs, terminals and paths, and suggests fixes for typing errors."""

import re
from collections.abc import Iterable

LONGEST_QUOTE = 80


def printable(text: str) -> str:
    """Replaces line breaks, escape characters and other unprintable characters with backslash escapes."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def quoted(value: object) -> str:
    """Formats a value for an error message: shortened, escaped, and in quotes if it is text."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "a table"
    if isinstance(value, int) and value.bit_length() > 128:
        return "a huge number"
    text = str(value)
    short = printable(text[:LONGEST_QUOTE]) + ("..." if len(text) > LONGEST_QUOTE else "")
    return f'"{short}"' if isinstance(value, str) else short


def as_identifier(name: str) -> str:
    """Escapes a name for a D-Bus object path. Each byte that is not allowed there becomes _xx."""
    return re.sub(rb"[^A-Za-z0-9_]", lambda byte: b"_%02x" % byte[0][0], name.encode()).decode()


def closest(word: str, known: Iterable[str], cutoff: float) -> str | None:
    """The known word that is most like `word`, if their likeness, from 0 to 1, reaches `cutoff`."""
    from difflib import get_close_matches  # Only errors need it, and it would slow every start of leddctl.

    return next(iter(get_close_matches(word[:LONGEST_QUOTE].lower(), known, n=1, cutoff=cutoff)), None)


def suggestion(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """Returns "did you mean ...?" if a known word is close, and else `otherwise` or all the choices."""
    choices = list(known)
    if near := closest(word, choices, cutoff=0.7):
        return f"did you mean {quoted(near)}?"
    return otherwise or f"use one of: {printable(', '.join(choices))}"
