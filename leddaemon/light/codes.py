"""Turns blink codes such as "code:2-3" and Morse text into blinks, for boards with one plain LED."""

import re
from string import ascii_uppercase, digits
from typing import NamedTuple

from leddaemon.errors import InvalidInputError
from leddaemon.text import quoted


class Blink(NamedTuple):
    """One blink, and the pause that follows it."""

    lit_ms: int
    dark_ms: int


_MOST_IN_A_GROUP = 20
_SHORT = Blink(200, 300)
_LONG = Blink(1000, 400)
_BETWEEN_GROUPS_MS = 1000
_BEFORE_REPEAT_MS = 2500

_DOT_MS = 150
_A_TO_M = ".- -... -.-. -.. . ..-. --. .... .. .--- -.- .-.. --"
_N_TO_Z = "-. --- .--. --.- .-. ... - ..- ...- .-- -..- -.-- --.."
_DIGITS = "----- .---- ..--- ...-- ....- ..... -.... --... ---.. ----."
_MORSE = dict(zip(ascii_uppercase + digits, f"{_A_TO_M} {_N_TO_Z} {_DIGITS}".split(), strict=True))


def blink_code(text: str) -> list[Blink]:
    """Spells groups of blinks, such as "4" or "2-3". An L makes a group's blinks long, as in "2L-3"."""
    blinks: list[Blink] = []
    for group in text.split("-"):
        parts = re.fullmatch(r"([0-9]+)\s*(l?)", group.strip().lower())
        if not parts or not 1 <= int(parts[1]) <= _MOST_IN_A_GROUP:
            raise InvalidInputError(
                f"{quoted(group)} is not a number of blinks from 1 to {_MOST_IN_A_GROUP}; "
                "write code:4, code:2-3 for two groups, or code:2L-3 for long blinks in the first"
            )
        blinks += [_LONG if parts[2] else _SHORT] * int(parts[1])
        _end_with_pause(blinks, _BETWEEN_GROUPS_MS)
    _end_with_pause(blinks, _BEFORE_REPEAT_MS)
    return blinks


def morse(text: str) -> list[Blink]:
    """Spells a text in Morse.

    A dash lasts three dots. A pause is one dot within a letter, three after it, and seven after a word.
    """
    if not text.split():
        raise InvalidInputError("there is nothing to spell; write morse:SOS")
    blinks: list[Blink] = []
    for word in text.split():
        for letter in word:
            if not letter.isascii() or not letter.isalnum():
                raise InvalidInputError(f"{quoted(letter)} has no Morse code; use A to Z, 0 to 9 and spaces")
            blinks += [
                Blink(_DOT_MS if sign == "." else 3 * _DOT_MS, _DOT_MS) for sign in _MORSE[letter.upper()]
            ]
            _end_with_pause(blinks, 3 * _DOT_MS)
        _end_with_pause(blinks, 7 * _DOT_MS)
    _end_with_pause(blinks, _BEFORE_REPEAT_MS)
    return blinks


def _end_with_pause(blinks: list[Blink], dark_ms: int) -> None:
    blinks[-1] = Blink(blinks[-1].lit_ms, dark_ms)
