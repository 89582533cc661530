"""What to tell a person of each indicator: whether it is active and shows, and if not, why."""

from collections.abc import Iterator
from math import ceil
from typing import NamedTuple

from leddaemon import clock
from leddaemon.config.indicators import Indicator, Play
from leddaemon.light.appearance import describe_pattern
from leddaemon.light.limits import Cause, CauseKind
from leddaemon.light.notification import Notification
from leddaemon.service.indicators.controller import Indicators
from leddaemon.service.indicators.state_machine import Progress, State
from leddaemon.service.indicators.tracked import Tracked
from leddaemon.service.notifier import Notifier


class Status(NamedTuple):
    indicator: Indicator
    state: State
    is_active: bool  # during a trial: whether it is tried
    is_acknowledged: bool
    notification: Notification | None
    is_showing: bool
    look: str  # on its first LED; "" for a limit
    details: list[str]
    faults: list[str]


def statuses(indicators: Indicators, notifier: Notifier) -> Iterator[Status]:
    trial = indicators.trial
    for name, tracked in indicators.tracked.items():
        details = [*tracked.evidence.explain(indicators.readings.__getitem__), *_of_life(tracked)]
        if trial:
            is_active, notification = name in trial.ids, notifier.find(trial.ids.get(name, 0))
            details.append("being tried" if is_active else "left out of the trial")
        else:
            is_active, notification = tracked.life.is_active, notifier.find(tracked.notification_id)
            if not is_active and (notification := notifier.finishing(name)):
                details.append("finishing its round")
        if notification:
            details += _what_hides(notification, notifier)
        effect, verdicts = tracked.indicator.effect, tracked.evidence.verdicts.items()
        preview = effect.preview if isinstance(effect, Play) else None
        yield Status(
            tracked.indicator,
            tracked.life.state,
            is_active,
            tracked.progress is Progress.ACKNOWLEDGED,
            notification,
            notification is not None and notifier.is_showing(notification),
            describe_pattern(preview, notifier.leds_of(preview)[0].lamp) if preview else "",
            list(dict.fromkeys(details)),
            list(dict.fromkeys(f"{one.source.label}: {each.fault}" for one, each in verdicts if each.fault)),
        )


def _of_life(tracked: Tracked) -> Iterator[str]:
    state, until = tracked.life
    if state is State.WAITING:
        yield f"active in {max(ceil(until - clock.now()), 0)} s, if this lasts"
    elif state is State.CONFIRMING:
        yield "active if a fresh reading agrees"
    elif state is State.LINGERING:
        yield f"lingers for {max(ceil(until - clock.now()), 0)} s more"
    elif state is State.UNDECIDED and tracked.has_effect:
        yield "in force until its conditions are known"
    if isinstance(tracked.indicator.effect, Play) and tracked.progress is not Progress.DUE:
        yield "acknowledged" if tracked.progress is Progress.ACKNOWLEDGED else "its pattern has finished"


def _what_hides(own: Notification, notifier: Notifier) -> Iterator[str]:
    if notifier.stack.get(own.id) is None:
        yield "waits for a pattern to play to its end"
        return
    for led in notifier.leds_of(own):
        shown = led.notification
        if causes := led.darkened_by(own):
            yield f"dark on {led.name}: {' and '.join(map(_in_words, causes))}"
        elif shown and not shown.indicator:
            yield f"hidden on {led.name} by notification {shown.id}"
        elif shown and shown.priority > own.priority:
            yield f"hidden on {led.name} by indicator {shown.indicator}"
        elif led.error:
            yield f"dark on {led.name}: the LED is unavailable"


def _in_words(cause: Cause) -> str:
    if cause.kind is CauseKind.AMBIENT:
        return f"dimmed to 0% by the light sensor {cause.source}"
    if cause.kind is CauseKind.OWN_CAP:
        return "capped at 0% by its own max_brightness"
    what = "muted" if cause.kind is CauseKind.MUTE else "capped at 0%"
    return f"{what} by indicator {cause.source}" if cause.source else what
