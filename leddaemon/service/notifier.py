"""Notifications at run time: their timers, and which one each LED shows."""

import asyncio
import logging
from collections.abc import Callable, Iterable
from math import inf
from typing import Any

from leddaemon import clock, values
from leddaemon.errors import AccessDeniedError, LimitError
from leddaemon.events import Event
from leddaemon.light.notification import Caller, Notification, build_notification
from leddaemon.light.stack import Stack, may_cancel
from leddaemon.light.turns import next_turn
from leddaemon.service.led import Led
from leddaemon.service.lights import Lights
from leddaemon.text import quoted

log = logging.getLogger(__name__)

LONGEST_DELAY_S = 0.3  # that a notification waits for a chip to come free

Shown = asyncio.Future[Any]  # done when the LEDs concerned have been written, or have failed


class Notifier:
    def __init__(self, lights: Lights) -> None:
        self.stack = Stack()
        self.added: Event[[Notification]] = Event()
        self.ended: Event[[Notification, str]] = Event()
        self._lights = lights
        self._end_timers: dict[int, asyncio.TimerHandle] = {}  # by id
        self._turn_timers: dict[str, asyncio.TimerHandle] = {}  # by LED
        # Indicators' notifications that wait to play through. Their clocks start when they leave this.
        self._queued: dict[int, Notification] = {}
        lights.muting_changed.listen(self._show_winners)
        lights.reconfigured.listen(self._follow_configuration)

    def notify(self, pattern: str, options: object, caller: Caller) -> tuple[int, Shown]:
        new = self._build(pattern, options, caller)
        leaving = self._leaving_for(new)
        new = self._admit(new._replace(id=self.stack.new_id()))
        for old in leaving:  # afterwards, so that the LED goes straight from the old one to the new
            self._end(old, "replaced")
        where = ", ".join(new.leds)
        log.debug("notification %d on %s: %s, from uid %s", new.id, where, pattern or "steps", caller.uid)
        return new.id, self.shown([new])

    def indicate(self, name: str, pattern: str, options: object) -> int:
        """Show an indicator's pattern until it is withdrawn, acknowledged or played out."""
        id = self.stack.new_id()
        self._queued[id] = self._build(pattern, options, Caller(), name)._replace(id=id)
        self._admit_queued()
        return id

    def withdraw(self, id: int) -> None:
        """The indicator is no longer active. One that has already ended is no error."""
        self._queued.pop(id, None)
        if notification := self.stack.get(id):
            self._end(notification, "finished")

    def restore(self, last_id: int, notifications: Iterable[Notification]) -> None:
        """Take up what the last daemon left. Those that cannot go on end now, or callers would wait on."""
        self.stack.last_id = last_id
        for one in notifications:
            if one.end <= clock.now():
                self.ended.emit(one._replace(bound=False), one.end_reason)
            elif one.outlives_the_daemon and self.leds_of(one):
                self._add(one)
            else:
                self.ended.emit(one._replace(bound=False), "cancelled")

    def stop(self) -> None:
        """What is left after this is stored. The next daemon ends it, so this one must not."""
        self._queued.clear()
        self.end_where(lambda one: not one.outlives_the_daemon, "cancelled")
        for timer in self._end_timers.values():
            timer.cancel()

    def cancel(self, id: int, caller: Caller) -> Shown:
        notification = self.stack.get(id)
        cancelled = self._cancel([notification] if notification else [], caller)
        if notification and not may_cancel(caller.uid, notification.caller.uid):
            raise AccessDeniedError(f"notification {id} belongs to the user {notification.caller.uid}")
        return cancelled

    def cancel_tag(self, tag: str, caller: Caller) -> Shown:
        values.named("tag", values.string, tag)
        return self._cancel([one for one in self.stack if tag and one.tag == tag], caller)

    def cancel_all(self, caller: Caller) -> Shown:
        return self._cancel([one for one in self.stack if not one.indicator], caller)

    def end_where(self, matches: Callable[[Notification], bool], reason: str) -> None:
        for notification in filter(matches, self.stack):
            self._end(notification, reason)

    def leds_of(self, notification: Notification) -> list[Led]:
        """A reload may have removed some of them."""
        return [self._lights.leds[name] for name in notification.leds if name in self._lights.leds]

    def shown(self, notifications: Iterable[Notification]) -> Shown:
        outcomes = {led.shown() for one in notifications for led in self.leds_of(one)}
        return outcomes.pop() if len(outcomes) == 1 else asyncio.gather(*outcomes)

    def _build(self, pattern: str, options: object, caller: Caller, indicator: str = "") -> Notification:
        patterns, leds = self._lights.config.patterns, self._lights.config.led_names
        return build_notification(patterns, leds, pattern, options, caller, clock.now(), indicator)

    def _leaving_for(self, new: Notification) -> list[Notification]:
        """Those that must go before `new` is added. Raises if it would not fit even then."""
        leaving = self.stack.replaced_by(new)
        try:
            self.stack.check_room(new, leaving)
        except LimitError:
            if new.caller.uid is not None:
                raise
            # Callers that have left hear no error, and share their places whoever they were.
            least = self.stack.least_important_ownerless()
            dropped = least if least and least.priority <= new.priority else new
            log.warning(
                "callers that left at once have too many notifications; dropping %s of priority %d",
                quoted(dropped.tag or dropped.pattern or "steps"),
                dropped.priority,
            )
            if dropped is new:
                raise
            leaving.append(dropped)
        return leaving

    def _admit(self, new: Notification) -> Notification:
        """A ramp can hold a chip's current down. The pattern's clock waits, or a flash would be lost."""
        free_at = max(led.free_at() for led in self.leds_of(new))
        if free_at > new.start:
            new = new.starting_at(min(free_at, new.start + LONGEST_DELAY_S))
        self._add(new)
        return new

    def _admit_queued(self) -> None:
        for one in list(self._queued.values()):
            if self.leds_of(one) and not self.stack.must_queue(one):
                self._admit(self._queued.pop(one.id).starting_at(clock.now()))

    def _cancel(self, asked_for: list[Notification], caller: Caller) -> Shown:
        allowed = [one for one in asked_for if may_cancel(caller.uid, one.caller.uid)]
        if caller.uid is None and len(allowed) < len(asked_for):  # it is no longer there to hear an error
            log.warning("a caller left before it could be identified; to cancel, wait for the reply")
        for notification in allowed:
            self._end(notification, "cancelled")
        return self.shown(allowed)

    def _add(self, new: Notification) -> None:
        self.stack.add(new)
        if new.end < inf:
            loop = asyncio.get_running_loop()
            self._end_timers[new.id] = loop.call_at(new.end, self._end, new, new.end_reason)
        for led in self.leds_of(new):
            self._show_winner(led)
        self.added.emit(new)

    def _end(self, notification: Notification, reason: str) -> None:
        if self.stack.get(notification.id) is None:  # a listener to `ended` has been quicker
            return
        self.stack.remove(notification)
        if timer := self._end_timers.pop(notification.id, None):
            timer.cancel()
        if notification.indicator:
            self._admit_queued()
        for led in self.leds_of(notification):
            if led.notification is notification or notification.indicator:  # it may have been waiting
                self._show_winner(led)
        self.ended.emit(notification, reason)

    def _show_winner(self, led: Led) -> None:
        turn = next_turn(led.turn, self.stack.contenders(led.name, self._lights.is_silenced), clock.now())
        led.set_turn(turn)
        if timer := self._turn_timers.pop(led.name, None):
            timer.cancel()
        if turn and turn.end < turn.notification.end:
            self._turn_timers[led.name] = asyncio.get_running_loop().call_at(turn.end, self._show_winner, led)

    def _show_winners(self) -> None:
        for led in self._lights.leds.values():
            self._show_winner(led)

    def _follow_configuration(self) -> None:
        for name in self._turn_timers.keys() - self._lights.leds.keys():
            self._turn_timers.pop(name).cancel()
        self.end_where(lambda one: not self.leds_of(one), "cancelled")
        self._show_winners()
