"""Defines state.json, which keeps each LED's resting light, Muted and MaxBrightness over a reboot.

docs/service.md describes the format.
"""

from typing import Any

from leddaemon import values
from leddaemon.errors import InvalidInputError
from leddaemon.light.color import parse_color
from leddaemon.light.resting import Resting
from leddaemon.service.lights import SavedState
from leddaemon.system.store import Format, SaveDelay

_SAVE_DELAY = SaveDelay(quiet_s=2, longest_s=60)  # long, because the file lives on flash
_RESTING: dict[str, values.Check[Any]] = {
    "color": parse_color,
    "brightness": values.percent,
    "on": values.boolean,
    "last_lit": values.percent,
}


def _encode(state: SavedState) -> dict[str, Any]:
    leds = {name: resting._asdict() | {"color": resting.color.hex} for name, resting in state.resting.items()}
    return {"muted": state.muted, "max_brightness": state.max_brightness, "leds": leds}


def _decode(document: dict[str, Any]) -> SavedState:
    checks: dict[str, values.Check[Any]] = {
        "muted": values.boolean,
        "max_brightness": values.percent,
        "leds": _decode_leds,
    }
    given = values.fields(document, checks, required=checks)
    return SavedState(given["leds"], given["muted"], given["max_brightness"])


def _decode_leds(leds: object) -> dict[str, Resting]:
    if not isinstance(leds, dict):
        raise InvalidInputError("expected a table")
    return values.fields(leds, dict.fromkeys(leds, _decode_resting))


def _decode_resting(value: object) -> Resting:
    resting = Resting(**values.fields(value, _RESTING, required=_RESTING))
    if not resting.last_lit or (resting.on and not resting.brightness):
        raise InvalidInputError("it would be on at brightness 0")
    return resting


STATE_FORMAT = Format("state.json", 1, _SAVE_DELAY, _encode, _decode)
