"""The dictionaries of Apply and Notify, whose values may all come as text.

Debian 12's dbus-send cannot put values of different types into one dictionary.
"""

import re
from collections.abc import Callable, Mapping

from leddaemon import values
from leddaemon.bus.connection import plain

_BOOLEANS = {
    **dict.fromkeys(["true", "yes", "on", "1"], True),
    **dict.fromkeys(["false", "no", "off", "0"], False),
}


def read_dictionary(entries: Mapping[str, object]) -> dict[str, object]:
    """Text in a variant stays text: its sender could have chosen the right type."""
    result: dict[str, object] = {}
    for key, value in entries.items():
        if isinstance(value, str) and key in _READERS:
            result[key] = values.named(key, _READERS[key], value)
        else:
            result[key] = plain(value)
    return result


def _number(value: object) -> object:
    """Other text is passed on as it is, for the key's own check to refuse."""
    text = values.string(value).strip()
    if re.fullmatch(r"[-+]?[0-9]+", text):
        return int(text)
    return float(text) if re.fullmatch(r"[-+]?[0-9]*\.[0-9]+", text) else value


def _boolean(value: object) -> object:
    return _BOOLEANS.get(values.string(value).strip().lower(), value)


# By key and not by the look of the value, so that the tag "3" and the colour "112233" stay text.
_READERS: Mapping[str, Callable[[object], object]] = {
    "brightness": values.written_percent,
    "count": _number,
    "fade_ms": _number,
    "period_ms": _number,
    "priority": _number,
    "timeout_ms": _number,
    "bind": _boolean,
    "on": _boolean,
    "wait": _boolean,
}
