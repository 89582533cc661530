"""ListIndicators and TryIndicators of org.leddaemon1.Manager, with the texts that explain each state."""

from collections.abc import Container, Iterator
from itertools import starmap
from math import ceil

from leddaemon import clock, values
from leddaemon.api.notifications import variants
from leddaemon.bus.connection import Variant
from leddaemon.bus.interface import DeferredReply, Method
from leddaemon.errors import InvalidInputError, LimitError
from leddaemon.lifecycle import Service
from leddaemon.light.appearance import describe_pattern
from leddaemon.light.limits import Cause, CauseKind, Limit
from leddaemon.light.notification import Notification
from leddaemon.service.indicators.state_machine import IndicatorState, Progress, RunningIndicator
from leddaemon.service.notifier import Notifier
from leddaemon.sources.states import StateSource
from leddaemon.text import printable, quoted, suggestion

LONGEST_TRIAL_MS = 600_000


def indicator_methods(service: Service) -> dict[str, Method]:
    """Returns the two D-Bus methods by name."""
    indicators = service.indicators

    def list_indicators() -> list[object]:
        running = [_describe(indicator, service) for indicator in indicators.running.values()]
        return [running + list(starmap(_describe_skipped, service.lights.config.skipped.items()))]

    def try_indicators(names: list[str], duration_ms: int) -> DeferredReply:
        if duration_ms:
            _check_trial(names, duration_ms, list(indicators.running), service.lights.config.skipped)
            indicators.start_trial(names, clock.now() + duration_ms / 1000)
        else:
            indicators.end_trial()
        return DeferredReply(service.lights.shown(), ignore_hardware=True)

    return {
        "ListIndicators": Method(list_indicators, gives={"indicators": "aa{sv}"}),
        "TryIndicators": Method(try_indicators, {"names": "as", "duration_ms": "u"}),
    }


def _check_trial(names: list[str], duration_ms: int, known: list[str], skipped: Container[str]) -> None:
    if duration_ms > LONGEST_TRIAL_MS:
        raise LimitError(f"a trial of {duration_ms} ms is over the limit of ten minutes")
    for name in dict.fromkeys(names):
        if name in skipped:
            raise InvalidInputError(
                f"the indicator {quoted(name)} is skipped; correct its mistakes and reload"
            )
        if values.named("names", values.string, name) not in known:
            remedy = suggestion(name, known) if known else "none is configured"
            raise InvalidInputError(f"unknown indicator {quoted(name)}; {remedy}")


def _describe(indicator: RunningIndicator, service: Service) -> dict[str, Variant]:
    """One entry of ListIndicators: whether the indicator is active and visible, and if it is not, why."""
    name, effect = indicator.name, indicator.effect
    notifier, trial = service.notifier, service.indicators.trial
    details = indicator.conditions.explain(service.indicators.readings.__getitem__)
    details += _explain_state(indicator)
    is_exempt = isinstance(effect, Notification) and effect.is_mandatory and indicator.is_active
    if trial and not is_exempt:
        is_active, notification = name in trial.ids, notifier.find(trial.ids.get(name, 0))
        details.append("being tried" if is_active else "left out of the trial")
    else:
        is_active, notification = indicator.is_active, notifier.find(indicator.notification_id)
        if not is_active and (notification := notifier.finishing(name)):
            details.append("finishing its cycle")
    if notification:
        if indicator.gauge:
            details.append(f"the bar is at {notification.fill:.3g}%")
        details += _why_hidden(notification, notifier)
    details = list(map(printable, dict.fromkeys(details)))
    problems = dict.fromkeys(
        f"{condition.source.label}: {evaluation.problem}"
        for condition, evaluation in indicator.evaluations()
        if evaluation.problem
    )
    states = dict.fromkeys(
        source.name for source in indicator.when.sources() if isinstance(source, StateSource)
    )
    # These keys are released, so `faults` keeps its name although the code calls them problems.
    entries: dict[str, tuple[str, object]] = {
        "name": ("s", name),
        "description": ("s", indicator.description or None),
        "active": ("b", is_active),
        "state": ("s", indicator.state.value),
        "detail": ("s", "; ".join(details)),
        "details": ("as", details),
        "faults": ("as", list(map(printable, problems)) or None),
        "states": ("as", list(states) or None),
        "trial_ms": ("u", trial and max(ceil((trial.end - clock.now()) * 1000), 1)),
    }
    if isinstance(effect, Limit):
        entries |= {
            "mute": ("b", effect.mute),
            "max_brightness": ("d", effect.max_brightness),
            "fade_ms": ("u", effect.fade_ms or None),
            "leds": ("as", effect.leds and list(effect.leds)),
        }
    else:
        entries |= {
            "pattern": ("s", effect.pattern),
            "look": (
                "s",
                describe_pattern(effect, notifier.leds_of(effect)[0].lamp, str(indicator.gauge or "")),
            ),
            "leds": ("as", list(effect.leds)),
            "priority": ("u", effect.priority),
            "mandatory": ("b", effect.is_mandatory),
            "acknowledged": ("b", indicator.progress is Progress.ACKNOWLEDGED),
            "showing": ("b", notification is not None and notifier.is_showing(notification)),
            "id": ("u", notification and notification.id),
        }
    return variants(entries)


def _describe_skipped(name: str, mistakes: tuple[str, ...]) -> dict[str, Variant]:
    """The entry of a part of the configuration that the start has left out because it is wrong."""
    entries: dict[str, tuple[str, object]] = {
        "name": ("s", name),
        "active": ("b", False),
        "state": ("s", "skipped"),
        "detail": ("s", "; ".join(mistakes)),
        "details": ("as", list(mistakes)),
        "faults": ("as", list(mistakes)),
        # Older clients expect these two keys in every entry that has no pattern.
        "mute": ("b", False),
        "max_brightness": ("d", 100.0),
    }
    return variants(entries)


def _explain_state(indicator: RunningIndicator) -> Iterator[str]:
    """Says what the indicator is waiting for, and whether its pattern is over.

    A pattern is over if it has played to its end, or if somebody has acknowledged it with Cancel.
    """
    if indicator.state is IndicatorState.WAITING:
        yield f"active in {max(ceil(indicator.deadline - clock.now()), 0)} s, if this lasts"
    elif indicator.state is IndicatorState.CONFIRMING:
        yield "active if a fresh reading agrees"
    elif indicator.state is IndicatorState.LINGERING:
        yield f"lingers for {max(ceil(indicator.deadline - clock.now()), 0)} s more"
    elif indicator.state is IndicatorState.UNDECIDED and indicator.is_in_effect:
        yield "in force until its conditions are known"
    if isinstance(indicator.effect, Notification) and indicator.progress is not Progress.DUE:
        yield "acknowledged" if indicator.progress is Progress.ACKNOWLEDGED else "its pattern has finished"


def _why_hidden(notification: Notification, notifier: Notifier) -> Iterator[str]:
    """Gives the reason for each LED on which an indicator's notification cannot be seen."""
    if notifier.stack.get(notification.id) is None:
        yield "waits for the pattern before it to end"
        return
    for led in notifier.leds_of(notification):
        shown = led.notification
        if causes := led.darkened_by(notification):
            yield f"dark on {led.name}: {' and '.join(map(_describe_cause, causes))}"
        elif shown and not shown.indicator:
            yield f"hidden on {led.name} by notification {shown.id}"
        elif shown and shown.rank > notification.rank:
            yield f"hidden on {led.name} by indicator {shown.indicator}"
        elif led.error:
            yield f"dark on {led.name}: the LED is unavailable"


def _describe_cause(cause: Cause) -> str:
    if cause.kind is CauseKind.AMBIENT:
        return f"dimmed to 0% by the light sensor {cause.source}"
    if cause.kind is CauseKind.OWN_CAP:
        return "capped at 0% by its own max_brightness"
    what = "muted" if cause.kind is CauseKind.MUTE else "capped at 0%"
    return f"{what} by indicator {cause.source}" if cause.source else what
