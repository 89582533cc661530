"""notifications.json, in the runtime folder: it outlives a restart of the daemon, but not a reboot."""

from functools import cache
from math import inf
from pathlib import Path
from typing import Any, NamedTuple

from leddaemon import values
from leddaemon.errors import InvalidInputError
from leddaemon.light.color import parse_color
from leddaemon.light.notification import Caller, Notification
from leddaemon.light.options import CHECKS
from leddaemon.light.pattern import MIN_PERIOD_MS, Step, Steps, period_of
from leddaemon.system.store import Format, Pace

NOTIFICATIONS_FILE = "notifications.json"
NOTIFICATIONS_PACE = Pace(quiet_s=0.1, longest_s=1)


class Pending(NamedTuple):
    """The live notifications. Their times are on the boot's clock, so they mean nothing after it."""

    boot_id: str
    last_id: int
    notifications: list[Notification]


@cache
def boot_id() -> str:
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return ""


def _encode(pending: Pending) -> dict[str, Any]:
    notifications = [
        one._asdict()
        | {
            "leds": list(one.leds),
            "steps": [[color.hex, fade_ms, hold_ms] for color, fade_ms, hold_ms in one.steps],
            "caller": one.caller._asdict(),
            "end": one.end if one.end < inf else None,
        }
        for one in pending.notifications
    ]
    return pending._asdict() | {"notifications": notifications}


def _decode(document: dict[str, Any]) -> Pending:
    pending = Pending(**values.fields(document, _PENDING, required=_PENDING))
    if len({one.id for one in pending.notifications}) < len(pending.notifications):
        raise InvalidInputError("two notifications have one id")
    return pending


def _from_format_1(document: dict[str, Any]) -> dict[str, Any]:
    """It has one `led` for each notification, and knows no indicators."""
    for one in _items(document.get("notifications")):
        if isinstance(one, dict):
            one |= {"leds": [one.pop("led", None)], "indicator": ""}
    return document


def _items(value: object, length: int | None = None) -> list[Any]:
    if not isinstance(value, list) or length not in (None, len(value)):
        raise InvalidInputError(f"expected a list{f' of {length}' if length else ''}")
    return value


def _time(value: object) -> float:
    return values.number(value, 0, 1e30)


def _steps(value: object) -> Steps:
    triples = (_items(step, 3) for step in _items(value))
    steps = tuple(Step(parse_color(color), _time(fade), _time(hold)) for color, fade, hold in triples)
    if round(period_of(steps)) < MIN_PERIOD_MS:
        raise InvalidInputError("the period is too short")
    return steps


def _id_or_none(value: object) -> int | None:
    return None if value is None else values.integer(value)


_CALLER: dict[str, values.Check[Any]] = {
    "sender": values.string,
    "uid": _id_or_none,
    "pid": _id_or_none,
    "program": values.string,
}
_NOTIFICATION: dict[str, values.Check[Any]] = {
    **{key: CHECKS[key] for key in ("brightness", "priority", "tag")},
    "leds": lambda value: tuple(dict.fromkeys(map(values.string, _items(value)))),
    "indicator": values.string,
    "id": lambda value: values.integer(value, 1),
    "pattern": values.string,
    "steps": _steps,
    "bound": values.boolean,
    "caller": lambda value: Caller(**values.fields(value, _CALLER)),
    "start": _time,
    "end": lambda value: inf if value is None else _time(value),
    "end_reason": values.one_of("finished", "expired"),
}
_PENDING: dict[str, values.Check[Any]] = {
    "boot_id": values.string,
    "last_id": values.integer,
    "notifications": lambda value: [
        Notification(**values.fields(one, _NOTIFICATION, required=_NOTIFICATION)) for one in _items(value)
    ],
}

NOTIFICATIONS_FORMAT = Format(2, _encode, _decode, upgrades={1: _from_format_1})
