"""Runs the indicators: feeds them readings and timeouts, and applies the effects of the active ones."""

import asyncio
import logging
import time
from collections.abc import Callable, Collection, Mapping
from math import inf
from typing import NamedTuple

from leddaemon import clock
from leddaemon.config.load import Config
from leddaemon.light.limits import Limit
from leddaemon.light.notification import Notification
from leddaemon.service.indicators.problem_log import ProblemLog
from leddaemon.service.indicators.state_machine import (
    IndicatorState,
    Progress,
    RunningIndicator,
    SavedIndicator,
    Trigger,
)
from leddaemon.service.lights import Lights
from leddaemon.service.notifier import Notifier
from leddaemon.sources.base import Context, Source
from leddaemon.sources.reading import Reading
from leddaemon.sources.watcher import SourceWatcher

log = logging.getLogger(__name__)

_FILLING_PART_OF_A_TRIAL = 0.8  # a gauge is full for the rest of the time
_SHORTEST_SUSPEND_S = 0.1  # a smaller difference is just the delay between reading the two clocks


class Trial(NamedTuple):
    """A running call of TryIndicators, during which chosen indicators show regardless of their conditions."""

    ids: dict[str, int]  # for each chosen indicator the id of its notification, or 0 if it is a limit
    end: float
    timer: asyncio.TimerHandle


def suspended_s() -> float:
    """How long the board has been suspended since it booted."""
    return time.clock_gettime(time.CLOCK_BOOTTIME) - time.monotonic()


class Indicators:
    """All running indicators. `on_change` is called whenever the result of `stored` may have changed."""

    def __init__(
        self, lights: Lights, notifier: Notifier, context: Context, on_change: Callable[[], None]
    ) -> None:
        self.running: dict[str, RunningIndicator] = {}
        self.readings = SourceWatcher(context, self._on_reading)
        self.trial: Trial | None = None
        self._lights = lights
        self._notifier = notifier
        self._on_change = on_change
        self._by_source: dict[Source, list[RunningIndicator]] = {}  # the indicators that a reading concerns
        self._timers: dict[RunningIndicator, asyncio.TimerHandle] = {}
        self._limits: dict[str, Limit] = {}  # the limits that apply while no trial runs
        self._problems = ProblemLog()
        self._fill_timer: asyncio.TimerHandle | None = None  # moves the gauges in a trial
        # The readings of one iteration of the event loop are processed together. An indicator thus stays
        # active if one alternative becomes false at the moment when another becomes true.
        self._to_update: dict[RunningIndicator, None] = {}  # used as an ordered set
        self._changed_sources: set[Source] = set()
        self._asleep_since: float | None = None
        self._suspended_s = suspended_s()
        notifier.ended.listen(self._on_notification_ended)

    async def prepare(self, config: Config) -> None:
        """Starts watching the sources of a configuration that is about to apply, and awaits their answers."""
        sources = [source for indicator in config.indicators.values() for source in indicator.when.sources()]
        await self.readings.watch_and_wait(sources)

    def apply(self, config: Config, stored: Mapping[str, SavedIndicator] | None) -> None:
        """Switches to a configuration. Call it right after the LEDs have been configured.

        At the start, `stored` is what the previous daemon saved. At a reload it is None.
        """
        self._update()
        saved, started_at = (self._saved(), None) if stored is None else (stored, clock.now())
        self._detach_all()
        self.running = {
            name: RunningIndicator(indicator, saved.get(name), started_at)
            for name, indicator in config.indicators.items()
        }
        for indicator in self.running.values():
            for source in indicator.conditions.by_source:
                self._by_source.setdefault(source, []).append(indicator)
                indicator.conditions.update(source, self.readings[source])
            if indicator.state is IndicatorState.CONFIRMING:
                self._ask_for_fresh_readings(indicator)
        self.readings.keep_only(self._by_source)
        self._problems.keep_only(self._by_source)
        self._adopt_notifications(saved)
        self._limits.clear()
        self._to_update = dict.fromkeys(self.running.values())
        self._update()
        if self.trial:
            self.start_trial([name for name in self.trial.ids if name in self.running], self.trial.end)
        self._impose_limits()
        self._on_change()

    def close(self) -> None:
        """Stops watching the sources. The effects remain, so that an LED that stays lit keeps its cap."""
        self._update()
        self.end_trial()
        self.readings.keep_only(())
        self._detach_all()

    def stored(self) -> dict[str, SavedIndicator]:
        """The state to save for the next daemon, which creates any notification that is still queued anew."""
        stack = self._notifier.stack
        return {
            name: saved if stack.get(saved.notification_id) else saved._replace(notification_id=0)
            for name, saved in self._saved().items()
        }

    def sleep(self) -> None:
        """Ends any trial before a suspend, and pauses the after_s delays."""
        self._update()
        self.end_trial()
        self._asleep_since = clock.now()

    def wake(self) -> None:
        """Resumes the after_s delays after a suspend."""
        self._leave_out_sleep(clock.now())
        self._asleep_since = None
        self._update()

    def start_trial(self, names: Collection[str], end: float) -> None:
        """Applies the effects of exactly these indicators until `end`. All states keep being updated."""
        self._drop_trial()
        self._notifier.set_trial(True)
        effects = {name: self.running[name].effect for name in names}
        patterns = {name: effect for name, effect in effects.items() if isinstance(effect, Notification)}
        gauges = [name for name in patterns if self.running[name].gauge]
        ids = self._notifier.indicate(
            pattern._replace(is_trial=True, fill=0.0 if name in gauges else pattern.fill)
            for name, pattern in patterns.items()
        )
        timer = asyncio.get_running_loop().call_at(end, self.end_trial)
        self.trial = Trial(dict.fromkeys(names, 0) | dict(zip(patterns, ids, strict=True)), end, timer)
        if gauges:
            step_s = (end - clock.now()) * _FILLING_PART_OF_A_TRIAL / 100
            self._fill_gradually([self.trial.ids[name] for name in gauges], 0, step_s)
        self._impose_limits()

    def end_trial(self) -> None:
        """Ends the trial, if one is running, and brings back the effects of the active indicators."""
        if self.trial:
            self._drop_trial()
            self._notifier.set_trial(False)
            self._impose_limits()

    def _fill_gradually(self, ids: list[int], percent: int, step_s: float) -> None:
        """Sets the fill of a trial's notifications, and raises it by 1 every `step_s` until they are full."""
        for id in ids:
            self._notifier.update(id, fill=float(percent))
        if percent < 100:
            loop = asyncio.get_running_loop()
            self._fill_timer = loop.call_later(step_s, self._fill_gradually, ids, percent + 1, step_s)

    def _drop_trial(self) -> None:
        if self._fill_timer:
            self._fill_timer.cancel()
        trial, self.trial = self.trial, None
        if trial:
            trial.timer.cancel()
            self._notifier.withdraw(trial.ids.values())

    def _saved(self) -> dict[str, SavedIndicator]:
        return {name: indicator.saved() for name, indicator in self.running.items()}

    def _detach_all(self) -> None:
        """Ensures that no timer and no reading reaches the present indicators any more."""
        for timer in self._timers.values():
            timer.cancel()
        self._timers, self._by_source = {}, {}

    def _adopt_notifications(self, saved: Mapping[str, SavedIndicator]) -> None:
        """Withdraws the notifications of removed or changed indicators, and moves the rest to their LEDs."""
        kept = {indicator.notification_id for indicator in self.running.values()}
        before = [indicator.notification_id for indicator in saved.values()]
        before += [notification.id for notification in self._notifier.stored() if notification.indicator]
        kept |= {finishing.id for name in self.running if (finishing := self._notifier.finishing(name))}
        self._notifier.withdraw(set(before) - kept)
        for indicator in self.running.values():
            if isinstance(indicator.effect, Notification) and self._notifier.find(indicator.notification_id):
                self._notifier.update(indicator.notification_id, leds=indicator.effect.leds)
            elif indicator.notification_id:  # the notification ended while no daemon was running
                indicator.progress, indicator.notification_id = Progress.FINISHED, 0

    def _on_reading(self, source: Source, reading: Reading) -> None:
        # A source's earlier change is processed first, or a very brief failure would never start linger_s.
        if source in self._changed_sources:
            self._update()
        for indicator in self._by_source.get(source, ()):
            if indicator.update(source, reading):
                self._changed_sources.add(source)
                self._update_soon(indicator)

    def _on_notification_ended(self, notification: Notification, reason: str) -> None:
        indicator = self.running.get(notification.indicator)
        if indicator and indicator.notification_id == notification.id:
            indicator.notification_id = 0
            indicator.progress = Progress.ACKNOWLEDGED if reason == "cancelled" else Progress.FINISHED

    def _update_soon(self, indicator: RunningIndicator) -> None:
        if not self._to_update:
            asyncio.get_running_loop().call_soon(self._update)
        self._to_update[indicator] = None

    def _update(self) -> None:
        """Advances each indicator whose conditions or deadline call for it, and applies the effects."""
        now = clock.now()
        self._leave_out_sleep(now)
        indicators, self._to_update = self._to_update, {}
        self._changed_sources.clear()
        if not indicators:
            return
        # Timeouts take effect first. If linger_s has passed, the indicator ends and its acknowledgement is
        # forgotten, even if its conditions are true again by now.
        if timed_out := [indicator for indicator in indicators if now >= indicator.deadline]:
            for indicator in timed_out:
                self._advance(indicator, "timeout", now)
            self._apply_effects(timed_out)
        for indicator in indicators:
            self._advance(indicator, indicator.conditions.truth(), now)
            for condition, evaluation in indicator.evaluations():
                self._problems.update(indicator.name, condition, evaluation)
            self._set_timer(indicator)
        self._apply_effects(indicators)
        self._on_change()

    def _leave_out_sleep(self, now: float) -> None:
        """Extends each running after_s delay by the time that the board has spent in suspend.

        That time counts from logind's announcement if there was one. Otherwise the kernel's clocks give it.
        """
        slept_s = suspended_s() - self._suspended_s
        if slept_s < _SHORTEST_SUSPEND_S:
            slept_s = 0
        self._suspended_s += slept_s
        if self._asleep_since is not None:
            slept_s, self._asleep_since = now - self._asleep_since, now
        elif not slept_s:
            return
        for indicator in self.running.values():
            if indicator.state is IndicatorState.WAITING:
                indicator.deadline += slept_s
                self._to_update[indicator] = None

    def _advance(self, indicator: RunningIndicator, trigger: Trigger, now: float) -> None:
        was_active = indicator.is_active
        indicator.advance(trigger, now)
        if indicator.state is not IndicatorState.CONFIRMING:
            indicator.conditions.stale.clear()
        elif trigger == "timeout":
            self._ask_for_fresh_readings(indicator)
        if indicator.is_active != was_active:
            log.info("indicator %s is %s", indicator.name, "inactive" if was_active else "active")

    def _ask_for_fresh_readings(self, indicator: RunningIndicator) -> None:
        """Has the indicator's polled sources read again, and distrusts their old readings until then."""
        indicator.conditions.stale = set(filter(self.readings.refresh, indicator.conditions.by_source))

    def _set_timer(self, indicator: RunningIndicator) -> None:
        if timer := self._timers.pop(indicator, None):
            timer.cancel()
        is_paused = indicator.state is IndicatorState.WAITING and self._asleep_since is not None
        if indicator.deadline < inf and not is_paused:
            loop = asyncio.get_running_loop()
            self._timers[indicator] = loop.call_at(indicator.deadline, self._update_soon, indicator)

    def _apply_effects(self, indicators: Collection[RunningIndicator]) -> None:
        """Starts, updates or ends the notifications and limits of these indicators, to match their states."""
        starting: dict[RunningIndicator, Notification] = {}
        ending, has_limit = [], False
        for indicator in indicators:
            if isinstance(indicator.effect, Limit):
                has_limit = True
                self._limits.pop(indicator.name, None)
                if indicator.is_in_effect:
                    self._limits[indicator.name] = indicator.effect
            elif not indicator.is_in_effect:
                ending.append(indicator.notification_id)
                indicator.progress, indicator.notification_id = Progress.DUE, 0
            elif indicator.notification_id and indicator.fill is not None:
                self._notifier.update(indicator.notification_id, fill=indicator.fill)
            elif indicator.progress is Progress.DUE and not indicator.notification_id:
                starting[indicator] = indicator.effect._replace(fill=indicator.fill or 0.0)
        if has_limit:
            self._impose_limits()
        self._notifier.withdraw(ending, finish_cycle=True)
        for indicator, id in zip(starting, self._notifier.indicate(starting.values()), strict=True):
            indicator.notification_id = id

    def _impose_limits(self) -> None:
        """Gives the LEDs the limits of the active indicators, or during a trial those of the chosen ones."""
        limits = self._limits
        if self.trial:
            effects = {name: self.running[name].effect for name in self.trial.ids if name in self.running}
            limits = {name: effect for name, effect in effects.items() if isinstance(effect, Limit)}
        self._lights.impose_limits(dict(limits))
