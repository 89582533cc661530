"""Indicators at run time: readings go to the decisions, and active indicators get their effects."""

import asyncio
import logging
from collections.abc import Iterable, Iterator
from math import inf
from typing import NamedTuple

from leddaemon import clock
from leddaemon.config.indicators import Indicator, Limit, Play
from leddaemon.config.model import Config
from leddaemon.light.notification import Notification
from leddaemon.light.stack import MUTED_BELOW
from leddaemon.service.indicators.decision import Decision
from leddaemon.service.lights import Lights
from leddaemon.service.notifier import Notifier
from leddaemon.sources.base import Context, Source
from leddaemon.sources.following import Readings
from leddaemon.sources.reading import Reading

log = logging.getLogger(__name__)


class Status(NamedTuple):
    indicator: Indicator
    is_active: bool
    is_acknowledged: bool
    detail: str


class _Running:
    """One indicator and its state."""

    def __init__(self, indicator: Indicator) -> None:
        self.indicator = indicator
        self.decision = Decision(indicator.when)
        self.timer: asyncio.TimerHandle | None = None  # while after_s runs
        self.is_active = False
        self.notification_id: int | None = None  # while its pattern plays
        self.is_acknowledged = False


class Indicators:
    def __init__(self, lights: Lights, notifier: Notifier, context: Context) -> None:
        self._lights = lights
        self._notifier = notifier
        self._readings = Readings(context, self._hear)
        self._running: dict[str, _Running] = {}
        # So that a reading touches only the conditions on its source, however many indicators there are.
        self._conditions_on: dict[Source, list[tuple[_Running, int, int]]] = {}
        self._active_limits: dict[str, Limit] = {}
        notifier.ended.listen(self._hear_end)

    async def prepare(self, config: Config) -> None:
        """Starts to follow the sources of a configuration that is about to apply.

        Returns when those that may mute or cap have answered, so that no light shows too bright at first.
        """
        indicators = config.indicators.values()
        self._readings.follow(_sources_of(indicators))
        await self._readings.answered(_sources_of(one for one in indicators if isinstance(one.effect, Limit)))

    def apply(self, config: Config) -> None:
        """Call it right after the LEDs have taken this configuration."""
        before, self._running = self._running, {}
        for name, running in before.items():
            new = config.indicators.get(name)
            if new is None or not _has_same_effect(new, running.indicator):
                self._deactivate(running)
            if new is None:
                _cancel_timer(running)
        self._conditions_on = {}
        for name, indicator in config.indicators.items():
            running = self._running[name] = before.get(name) or _Running(indicator)
            running.indicator = indicator
            if running.decision.when != indicator.when:
                running.decision = Decision(indicator.when)
            for source, key, alternative in running.decision.places():
                self._conditions_on.setdefault(source, []).append((running, key, alternative))
                running.decision.note(key, alternative, self._readings[source])
            self._settle(running)
        self._readings.keep_only(self._conditions_on)

    def close(self) -> None:
        """The effects stay as they are, so that an LED that stays lit keeps its cap."""
        self._readings.keep_only(())
        for running in self._running.values():
            _cancel_timer(running)

    def statuses(self) -> list[Status]:
        return [
            Status(running.indicator, running.is_active, running.is_acknowledged, self._detail(running))
            for running in self._running.values()
        ]

    def _hear(self, source: Source, reading: Reading) -> None:
        # All conditions first: two alternatives on one source may trade places without a gap.
        changed = [
            running
            for running, key, alternative in self._conditions_on.get(source, ())
            if running.decision.note(key, alternative, reading)
        ]
        for running in changed:
            self._settle(running)

    def _settle(self, running: _Running) -> None:
        now, decision = clock.now(), running.decision
        decision.decide(now)
        _cancel_timer(running)
        if decision.is_active(now):
            self._activate(running)
            return
        self._deactivate(running)
        if decision.active_from < inf:
            running.timer = asyncio.get_running_loop().call_at(decision.active_from, self._settle, running)

    def _activate(self, running: _Running) -> None:
        if running.is_active:
            return
        name, _when, effect = running.indicator
        log.info("indicator %s is active", name)
        running.is_active = True
        if isinstance(effect, Play):
            running.notification_id = self._notifier.indicate(name, effect.pattern, effect.options)
        else:
            self._active_limits[name] = effect
            self._impose_limits()

    def _deactivate(self, running: _Running) -> None:
        if not running.is_active:
            return
        log.info("indicator %s is inactive", running.indicator.name)
        running.is_active = running.is_acknowledged = False
        notification_id, running.notification_id = running.notification_id, None
        if notification_id is not None:
            self._notifier.withdraw(notification_id)
        if self._active_limits.pop(running.indicator.name, None):
            self._impose_limits()

    def _impose_limits(self) -> None:
        limits = self._active_limits.values()
        self._lights.impose(
            mute=any(limit.mute for limit in limits),
            max_brightness=min((limit.max_brightness for limit in limits), default=100.0),
        )

    def _hear_end(self, notification: Notification, reason: str) -> None:
        running = self._running.get(notification.indicator)
        if running and running.notification_id == notification.id:
            running.notification_id = None
            running.is_acknowledged = reason == "cancelled"

    def _detail(self, running: _Running) -> str:
        parts = running.decision.explain(lambda source: source.describe(self._readings[source]), clock.now())
        effect = running.indicator.effect
        if running.is_active and isinstance(effect, Play):
            if running.is_acknowledged:
                parts.append("acknowledged")
            elif running.notification_id is None:
                parts.append("its pattern has finished")
            elif self._lights.is_silenced and effect.preview.priority < MUTED_BELOW:
                parts.append("hidden, as notifications are muted")
            else:
                parts += self._what_hides(effect.preview)
        return "; ".join(parts)

    def _what_hides(self, own: Notification) -> Iterator[str]:
        for led in own.leds:
            shown = self._lights.leds[led].notification if led in self._lights.leds else None
            if shown and not shown.indicator:
                yield f"hidden on {led} by notification {shown.id}"
            elif shown and shown.priority > own.priority:
                yield f"hidden on {led} by indicator {shown.indicator}"


def _sources_of(indicators: Iterable[Indicator]) -> list[Source]:
    return [source for indicator in indicators for source in indicator.when.sources()]


def _has_same_effect(one: Indicator, other: Indicator) -> bool:
    if isinstance(one.effect, Play) and isinstance(other.effect, Play):
        return one.effect.preview == other.effect.preview
    return one.effect == other.effect


def _cancel_timer(running: _Running) -> None:
    if running.timer:
        running.timer.cancel()
        running.timer = None
