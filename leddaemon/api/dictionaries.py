"""Reads the dictionaries of Apply and Notify, whose values may all come as text.

Debian 12's dbus-send cannot put values of different types into one dictionary.
"""

from collections.abc import Mapping
from functools import partial

from leddaemon import values
from leddaemon.bus.connection import plain
from leddaemon.light.options import OPTIONS, Kind, from_text

# Text is read by its key and not by its look, so that the tag "3" and the colour "112233" stay text.
_KINDS = {key: option.kind for key, option in OPTIONS.items()}
_KINDS |= {"fade_ms": Kind.DURATION, "on": Kind.SWITCH, "wait": Kind.SWITCH}  # those that only Apply has


def read_dictionary(entries: Mapping[str, object]) -> dict[str, object]:
    """Gives plain values. Text in a variant stays text: its sender could have chosen the right type."""
    result: dict[str, object] = {}
    for key, value in entries.items():
        if isinstance(value, str) and key in _KINDS:
            result[key] = values.named(key, partial(from_text, _KINDS[key]), value)
        else:
            result[key] = plain(value)
    return result
