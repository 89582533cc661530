"""The methods of org.leddaemon1.Manager that list and try indicators."""

from math import ceil

from leddaemon import clock, values
from leddaemon.api.notifications import variants
from leddaemon.bus.connection import Variant
from leddaemon.bus.interface import DeferredReply, Method
from leddaemon.errors import InvalidInputError, LimitError
from leddaemon.lifecycle import Service
from leddaemon.light.limits import Limit
from leddaemon.service.indicators.report import Status, statuses
from leddaemon.text import printable, quoted, suggestion

LONGEST_TRIAL_MS = 600_000


def indicator_methods(service: Service) -> dict[str, Method]:
    indicators, notifier = service.indicators, service.notifier

    def list_indicators() -> list[object]:
        trial_ms = indicators.trial and max(ceil((indicators.trial.end - clock.now()) * 1000), 1)
        return [[_describe(status, trial_ms) for status in statuses(indicators, notifier)]]

    def try_indicators(names: list[str], duration_ms: int) -> DeferredReply:
        if duration_ms:
            _check_trial(names, duration_ms, list(indicators.tracked))
            indicators.try_out(names, clock.now() + duration_ms / 1000)
        else:
            indicators.end_trial()
        return DeferredReply(service.lights.shown(), ignore_hardware=True)

    return {
        "ListIndicators": Method(list_indicators, gives={"indicators": "aa{sv}"}),
        "TryIndicators": Method(try_indicators, {"names": "as", "duration_ms": "u"}),
    }


def _check_trial(names: list[str], duration_ms: int, known: list[str]) -> None:
    if duration_ms > LONGEST_TRIAL_MS:
        raise LimitError(f"a trial of {duration_ms} ms is over the limit of ten minutes")
    for name in dict.fromkeys(names):
        if values.named("names", values.string, name) not in known:
            remedy = suggestion(name, known) if known else "none is configured"
            raise InvalidInputError(f"unknown indicator {quoted(name)}; {remedy}")


def _describe(status: Status, trial_ms: int | None) -> dict[str, Variant]:
    details = list(map(printable, status.details))
    entries: dict[str, tuple[str, object]] = {
        "name": ("s", status.indicator.name),
        "active": ("b", status.is_active),
        "state": ("s", status.state.value),
        "detail": ("s", "; ".join(details)),
        "details": ("as", details),
        "faults": ("as", list(map(printable, status.faults)) or None),
        "trial_ms": ("u", trial_ms),
    }
    effect, notification = status.indicator.effect, status.notification
    if isinstance(effect, Limit):
        entries |= {
            "mute": ("b", effect.mute),
            "max_brightness": ("d", effect.max_brightness),
            "leds": ("as", effect.leds and list(effect.leds)),
        }
    else:
        entries |= {
            "pattern": ("s", effect.pattern),
            "look": ("s", status.look),
            "leds": ("as", list(effect.preview.leds)),
            "priority": ("u", effect.preview.priority),
            "acknowledged": ("b", status.is_acknowledged),
            "showing": ("b", status.is_showing),
            "id": ("u", notification and notification.id),
        }
    return variants(entries)
