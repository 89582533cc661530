"""Indicators at run time: readings and timers move their lives on, and the active ones get their effects."""

import asyncio
import logging
import time
from collections.abc import Callable, Collection, Mapping
from math import inf
from typing import NamedTuple

from leddaemon import clock
from leddaemon.config.indicators import Play
from leddaemon.config.load import Config
from leddaemon.light.limits import Limit
from leddaemon.light.notification import Notification
from leddaemon.service.indicators.state_machine import (
    LONGEST_UNDECIDED_S,
    Life,
    Memory,
    News,
    Progress,
    State,
)
from leddaemon.service.indicators.tracked import Tracked
from leddaemon.service.lights import Lights
from leddaemon.service.notifier import Notifier
from leddaemon.sources.base import Context, Source
from leddaemon.sources.conditions import Condition, Truth
from leddaemon.sources.reading import Reading
from leddaemon.sources.watcher import SourceWatcher

log = logging.getLogger(__name__)

_SHORTEST_SUSPEND_S = 0.1  # less is only the time between reading two clocks


class Trial(NamedTuple):
    ids: dict[str, int]  # the indicators that are tried, each with its notification's id, or 0 for a limit
    end: float
    timer: asyncio.TimerHandle


def suspended_s() -> float:
    """How long the board has been suspended since it booted."""
    return time.clock_gettime(time.CLOCK_BOOTTIME) - time.monotonic()


class Indicators:
    def __init__(
        self, lights: Lights, notifier: Notifier, context: Context, on_change: Callable[[], None]
    ) -> None:
        self.tracked: dict[str, Tracked] = {}
        self.readings = SourceWatcher(context, self._hear_reading)
        self.trial: Trial | None = None
        self._lights = lights
        self._notifier = notifier
        self._on_change = on_change
        self._tracked_on: dict[Source, list[Tracked]] = {}  # so that a reading touches no other indicator
        self._timers: dict[Tracked, asyncio.TimerHandle] = {}
        self._limits: dict[str, Limit] = {}  # those in force, but for a trial
        self._is_mended: dict[Condition, bool] = {}  # those that the journal has been warned of
        # One turn of the loop is settled as a whole, so two conditions can trade places with no gap.
        self._unsettled: dict[Tracked, None] = {}
        self._heard: set[Source] = set()
        self._asleep_since: float | None = None
        self._suspended_s = suspended_s()
        notifier.ended.listen(self._hear_end)

    async def prepare(self, config: Config) -> None:
        """Starts to follow the sources of a coming configuration, and awaits their answers."""
        sources = [source for one in config.indicators.values() for source in one.when.sources()]
        self.readings.follow(sources)
        await self.readings.answered(sources)

    def apply(self, config: Config, stored: Mapping[str, Memory] | None) -> None:
        """Takes a configuration, right after the LEDs have. At the start, `stored` is the last daemon's."""
        self._settle()
        now, memories = clock.now(), self._memories() if stored is None else stored
        first_life = Life() if stored is None else Life(State.UNDECIDED, now + LONGEST_UNDECIDED_S)
        self._forget()
        self.tracked = {
            name: Tracked(one, memories.get(name), first_life) for name, one in config.indicators.items()
        }
        for tracked in self.tracked.values():
            for source in tracked.evidence.sources:
                self._tracked_on.setdefault(source, []).append(tracked)
                tracked.evidence.note(source, self.readings[source])
            if tracked.life.state is State.CONFIRMING:
                self._ask_for_fresh_readings(tracked)
        self.readings.keep_only(self._tracked_on)
        self._is_mended = {one: it for one, it in self._is_mended.items() if one.source in self._tracked_on}
        self._adopt_notifications(memories)
        self._limits.clear()
        self._unsettled = dict.fromkeys(self.tracked.values())
        self._settle()
        if self.trial:
            self.try_out([name for name in self.trial.ids if name in self.tracked], self.trial.end)
        self._impose_limits()
        self._on_change()

    def close(self) -> None:
        """Stops following the board. The effects stay, so that an LED that stays lit keeps its cap."""
        self._settle()
        self.end_trial()
        self.readings.keep_only(())
        self._forget()

    def stored(self) -> dict[str, Memory]:
        """What the next daemon is to take up. A queued notification is not stored, and will be made anew."""
        return {
            name: one if self._notifier.stack.get(one.notification_id) else one._replace(notification_id=0)
            for name, one in self._memories().items()
        }

    def sleep(self) -> None:
        self._settle()
        self.end_trial()
        self._asleep_since = clock.now()

    def wake(self) -> None:
        self._leave_out_sleep(clock.now())
        self._asleep_since = None
        self._settle()

    def try_out(self, names: Collection[str], end: float) -> None:
        """Until `end`, gives exactly these indicators their effects. The real lives go on underneath."""
        self._drop_trial()
        self._notifier.set_trial(True)
        effects = {name: self.tracked[name].indicator.effect for name in names}
        previews = {name: one.preview for name, one in effects.items() if isinstance(one, Play)}
        ids = self._notifier.indicate(one._replace(is_trial=True) for one in previews.values())
        timer = asyncio.get_running_loop().call_at(end, self.end_trial)
        self.trial = Trial(dict.fromkeys(names, 0) | dict(zip(previews, ids, strict=True)), end, timer)
        self._impose_limits()

    def end_trial(self) -> None:
        if self.trial:
            self._drop_trial()
            self._notifier.set_trial(False)
            self._impose_limits()

    def _drop_trial(self) -> None:
        trial, self.trial = self.trial, None
        if trial:
            trial.timer.cancel()
            self._notifier.withdraw(trial.ids.values())

    def _memories(self) -> dict[str, Memory]:
        return {name: tracked.memory() for name, tracked in self.tracked.items()}

    def _forget(self) -> None:
        for timer in self._timers.values():
            timer.cancel()
        self._timers, self._tracked_on = {}, {}

    def _adopt_notifications(self, memories: Mapping[str, Memory]) -> None:
        """Keeps the notifications that indicators still answer for, on the LEDs that they mean by now."""
        kept = {tracked.notification_id for tracked in self.tracked.values()}
        before = [memory.notification_id for memory in memories.values()]
        before += [one.id for one in self._notifier.stored() if one.indicator]
        kept |= {one.id for name in self.tracked if (one := self._notifier.finishing(name))}
        self._notifier.withdraw(set(before) - kept)
        for tracked in self.tracked.values():
            effect = tracked.indicator.effect
            if isinstance(effect, Play) and self._notifier.find(tracked.notification_id):
                self._notifier.move(tracked.notification_id, effect.preview.leds)
            elif tracked.notification_id:  # it ran out while no daemon ran
                tracked.progress, tracked.notification_id = Progress.FINISHED, 0

    def _hear_reading(self, source: Source, reading: Reading) -> None:
        if source in self._heard:  # or a failure that lasts only a moment would never start a linger
            self._settle()
        for tracked in self._tracked_on.get(source, ()):
            if tracked.evidence.note(source, reading):
                self._heard.add(source)
                self._settle_soon(tracked)

    def _hear_end(self, notification: Notification, reason: str) -> None:
        tracked = self.tracked.get(notification.indicator)
        if tracked and tracked.notification_id == notification.id:
            tracked.notification_id = 0
            tracked.progress = Progress.ACKNOWLEDGED if reason == "cancelled" else Progress.FINISHED

    def _settle_soon(self, tracked: Tracked) -> None:
        if not self._unsettled:
            asyncio.get_running_loop().call_soon(self._settle)
        self._unsettled[tracked] = None

    def _settle(self) -> None:
        now = clock.now()
        self._leave_out_sleep(now)
        unsettled, self._unsettled = self._unsettled, {}
        self._heard.clear()
        if not unsettled:
            return
        # Time comes first, with its effects: a linger that ran out has ended, even if the fault is back.
        if timed_out := [tracked for tracked in unsettled if now >= tracked.life.until]:
            for tracked in timed_out:
                self._move_on(tracked, News.TIME_UP, now)
            self._give_effects(timed_out)
        for tracked in unsettled:
            self._move_on(tracked, tracked.evidence.news(), now)
            self._log_faults(tracked)
            self._set_timer(tracked)
        self._give_effects(unsettled)
        self._on_change()

    def _leave_out_sleep(self, now: float) -> None:
        """Puts off after_s by the time asleep: from logind's word to the resume, or else the kernel's."""
        slept_s = suspended_s() - self._suspended_s
        if slept_s < _SHORTEST_SUSPEND_S:
            slept_s = 0
        self._suspended_s += slept_s
        if self._asleep_since is not None:
            slept_s, self._asleep_since = now - self._asleep_since, now
        elif not slept_s:
            return
        for tracked in self.tracked.values():
            if tracked.life.state is State.WAITING:
                tracked.life = tracked.life._replace(until=tracked.life.until + slept_s)
                self._unsettled[tracked] = None

    def _move_on(self, tracked: Tracked, news: News, now: float) -> None:
        name, when, _effect = tracked.indicator
        was_active = tracked.life.is_active
        tracked.life = tracked.life.after(news, now, when.after_s, when.linger_s)
        if tracked.life.state is not State.CONFIRMING:
            tracked.evidence.stale.clear()
        elif news is News.TIME_UP:
            self._ask_for_fresh_readings(tracked)
        if tracked.life.is_active != was_active:
            log.info("indicator %s is %s", name, "inactive" if was_active else "active")

    def _log_faults(self, tracked: Tracked) -> None:
        """Warns once of each faulty condition, and says once if it mends, as a service that is late does."""
        name = tracked.indicator.name
        for condition, verdict in tracked.evidence.verdicts.items():
            if verdict.fault and condition not in self._is_mended:
                self._is_mended[condition] = False
                log.warning("indicator %s: %s: %s", name, condition.source.label, verdict.fault)
            elif verdict.truth is not Truth.NOT_YET and not (
                verdict.fault or self._is_mended.get(condition, True)
            ):
                self._is_mended[condition] = True
                log.info("indicator %s: %s is in order again", name, condition.source.label)

    def _ask_for_fresh_readings(self, tracked: Tracked) -> None:
        tracked.evidence.stale = set(filter(self.readings.refresh, tracked.evidence.sources))

    def _set_timer(self, tracked: Tracked) -> None:
        if timer := self._timers.pop(tracked, None):
            timer.cancel()
        state, until = tracked.life
        if until < inf and not (state is State.WAITING and self._asleep_since is not None):
            self._timers[tracked] = asyncio.get_running_loop().call_at(until, self._settle_soon, tracked)

    def _give_effects(self, settled: Collection[Tracked]) -> None:
        beginning: dict[Tracked, Notification] = {}
        ending, has_limit = [], False
        for tracked in settled:
            name, _when, effect = tracked.indicator
            if isinstance(effect, Limit):
                has_limit = True
                self._limits.pop(name, None)
                if tracked.has_effect:
                    self._limits[name] = effect
            elif not tracked.has_effect:
                ending.append(tracked.notification_id)
                tracked.progress, tracked.notification_id = Progress.DUE, 0
            elif tracked.progress is Progress.DUE and not tracked.notification_id:
                beginning[tracked] = effect.preview
        if has_limit:
            self._impose_limits()
        self._notifier.withdraw(ending, finish_cycle=True)
        for tracked, id in zip(beginning, self._notifier.indicate(beginning.values()), strict=True):
            tracked.notification_id = id

    def _impose_limits(self) -> None:
        limits = self._limits
        if self.trial:
            tried = (self.tracked[name].indicator for name in self.trial.ids if name in self.tracked)
            limits = {one.name: one.effect for one in tried if isinstance(one.effect, Limit)}
        self._lights.impose_limits(dict(limits))
