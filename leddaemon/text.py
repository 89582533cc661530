"""Makes other people's text safe for logs, terminals and paths."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

LONGEST_QUOTE = 80


def printable(text: str) -> str:
    """Spells out line breaks, escape sequences and whatever else does not print as itself."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def quoted(value: object) -> str:
    """Writes a value as an error message cites it."""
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
    """Writes a name in the letters that an object path allows; any other byte becomes _xx."""
    return re.sub(rb"[^A-Za-z0-9_]", lambda byte: b"_%02x" % byte[0][0], name.encode()).decode()


def suggestion(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """The remedy for an unknown word: the nearest known one, or else what there is to choose from."""
    choices = list(known)
    if near := get_close_matches(word[:LONGEST_QUOTE].lower(), choices, n=1, cutoff=0.7):
        return f"did you mean {quoted(near[0])}?"
    return otherwise or f"use one of: {printable(', '.join(choices))}"
