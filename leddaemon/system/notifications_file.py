"""notifications.json, which keeps notifications and indicators over a restart, but not over a reboot."""

from functools import cache
from math import inf
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

from leddaemon import values
from leddaemon.errors import InvalidInputError
from leddaemon.light.color import parse_color
from leddaemon.light.notification import Caller, Notification
from leddaemon.light.options import CHECKS
from leddaemon.light.pattern import MIN_PERIOD_MS, Step, Steps, period_of
from leddaemon.service.indicators.state_machine import IndicatorState, Progress, SavedIndicator
from leddaemon.system.store import Format, SaveDelay

_SAVE_DELAY = SaveDelay(quiet_s=0.1, longest_s=1)


class SavedNotifications(NamedTuple):
    """The file's content. Its times are valid only during the boot that `boot_id` names."""

    boot_id: str
    last_id: int
    notifications: list[Notification]
    indicators: dict[str, SavedIndicator]


@cache
def boot_id() -> str:
    """The kernel's random identifier of the current boot, or "" if it cannot be read."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return ""


def _encode(saved: SavedNotifications) -> dict[str, Any]:
    notifications = [
        {key: getattr(notification, key) for key in _NOTIFICATION}
        | {
            "leds": list(notification.leds),
            "steps": [[color.hex, fade_ms, hold_ms] for color, fade_ms, hold_ms in notification.steps],
            "caller": notification.caller._asdict(),
            "end": notification.end if notification.end < inf else None,
        }
        for notification in saved.notifications
    ]
    indicators = {name: _encode_indicator(indicator) for name, indicator in saved.indicators.items()}
    return saved._asdict() | {"notifications": notifications, "indicators": indicators}


def _encode_indicator(saved: SavedIndicator) -> dict[str, Any]:
    state, deadline = saved.life
    timed_state = {"state": state, "until": deadline if deadline < inf else None}
    return saved._asdict() | {"life": timed_state, "held": [sorted(paths) for paths in saved.held]}


def _decode(document: dict[str, Any]) -> SavedNotifications:
    saved = SavedNotifications(**values.fields(document, _DOCUMENT, required=_DOCUMENT))
    if len({notification.id for notification in saved.notifications}) < len(saved.notifications):
        raise InvalidInputError("two notifications have one id")
    return saved


def _from_format_1(document: dict[str, Any]) -> dict[str, Any]:
    """Upgrades format 1, in which a notification has a single `led` and there are no indicators."""
    for entry in read_list(document.get("notifications")):
        if isinstance(entry, dict):
            entry |= {"leds": [entry.pop("led", None)], "indicator": ""}
    return document


def _from_format_2(document: dict[str, Any]) -> dict[str, Any]:
    """Upgrades format 2, which stores the notifications of indicators but not their states."""
    for entry in read_list(document.get("notifications")):
        if isinstance(entry, dict):
            entry["is_code"] = str(entry.get("pattern")).lower().startswith(("code:", "morse:"))
    return document | {"indicators": {}}


def _from_format_3(document: dict[str, Any]) -> dict[str, Any]:
    """Upgrades format 3, which has no bars, spinners or mandatory indicators."""
    for entry in read_list(document.get("notifications")):
        if isinstance(entry, dict):
            entry |= {"fill": 100.0, "spin": "none", "is_mandatory": False}
    return document


def read_list(value: object, length: int | None = None) -> list[Any]:
    if not isinstance(value, list) or length not in (None, len(value)):
        raise InvalidInputError(f"expected a list{f' of {length}' if length else ''}")
    return value


def _time(value: object) -> float:
    return values.number(value, 0, 1e30)


def read_time_or_never(value: object) -> float:
    return inf if value is None else _time(value)


def _text(value: object) -> str:
    """Accepts any string, because a path that a wildcard has matched may be long or not be UTF-8."""
    if not isinstance(value, str):
        raise InvalidInputError("expected text")
    return value


def _indicators(value: object) -> dict[str, SavedIndicator]:
    if not isinstance(value, dict):
        raise InvalidInputError("expected an object")
    return {key: SavedIndicator(**values.fields(item, _INDICATOR, _INDICATOR)) for key, item in value.items()}


def _steps(value: object) -> Steps:
    triples = (read_list(step, 3) for step in read_list(value))
    steps = tuple(Step(parse_color(color), _time(fade), _time(hold)) for color, fade, hold in triples)
    if round(period_of(steps)) < MIN_PERIOD_MS:
        raise InvalidInputError("the period is too short")
    return steps


def read_caller(value: object) -> Caller:
    return Caller(**values.fields(value, _CALLER))


def _id_or_none(value: object) -> int | None:
    return None if value is None else values.integer(value)


_CALLER: dict[str, values.Check[Any]] = {
    "sender": values.string,
    "uid": _id_or_none,
    "pid": _id_or_none,
    "program": values.string,
}
_NOTIFICATION: dict[str, values.Check[Any]] = {
    **{key: CHECKS[key] for key in ("brightness", "priority", "tag", "fill", "spin")},
    "leds": lambda value: tuple(dict.fromkeys(map(values.string, read_list(value)))),
    "indicator": values.string,
    "id": lambda value: values.integer(value, 1),
    "pattern": values.string,
    "steps": _steps,
    "bound": values.boolean,
    "caller": read_caller,
    "start": _time,
    "end": read_time_or_never,
    "end_reason": values.one_of("finished", "expired"),
    "is_code": values.boolean,
    "is_mandatory": values.boolean,
}
_STATE: dict[str, values.Check[Any]] = {
    "state": lambda value: IndicatorState(values.one_of(*IndicatorState)(value)),
    "until": read_time_or_never,
}
_INDICATOR: dict[str, values.Check[Any]] = {
    **dict.fromkeys(("when_sum", "effect_sum", "notification_id"), values.integer),
    "life": lambda value: itemgetter("state", "until")(values.fields(value, _STATE, required=_STATE)),
    "progress": lambda value: Progress(values.one_of(*Progress)(value)),
    "held": lambda value: tuple(frozenset(map(_text, read_list(matches))) for matches in read_list(value)),
}
_DOCUMENT: dict[str, values.Check[Any]] = {
    "boot_id": values.string,
    "last_id": values.integer,
    "notifications": lambda value: [
        Notification(**values.fields(item, _NOTIFICATION, required=_NOTIFICATION))
        for item in read_list(value)
    ],
    "indicators": _indicators,
}

NOTIFICATIONS_FORMAT = Format(
    "notifications.json",
    4,
    _SAVE_DELAY,
    _encode,
    _decode,
    upgrades={1: _from_format_1, 2: _from_format_2, 3: _from_format_3},
)
