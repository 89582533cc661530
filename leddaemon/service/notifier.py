"""Notifications at run time: their timers, and which one each LED shows."""

import asyncio
import logging
from collections.abc import Callable, Iterable
from math import inf
from typing import Any

from leddaemon import clock, values
from leddaemon.chips.runner import Outcome
from leddaemon.errors import AccessDeniedError
from leddaemon.events import Event
from leddaemon.light.notification import Caller, Notification, build_notification
from leddaemon.light.stack import Stack, may_cancel
from leddaemon.service.led import Led
from leddaemon.service.lights import Lights

log = logging.getLogger(__name__)


class Notifier:
    def __init__(self, lights: Lights) -> None:
        self.stack = Stack()
        self.added: Event[[Notification]] = Event()
        self.ended: Event[[Notification, str]] = Event()
        self._lights = lights
        self._timers: dict[int, asyncio.TimerHandle] = {}
        lights.settings_changed.listen(self._show_winners)
        lights.reconfigured.listen(self._follow_configuration)

    def notify(self, pattern: str, options: object, caller: Caller) -> tuple[int, Outcome]:
        new = build_notification(self._lights.config.patterns, pattern, options, caller, clock.now())
        led = self._lights.find(new.led)
        for old in self.stack.replaced_by(new):
            self._end(old, "replaced")
        new = new._replace(id=self.stack.new_id(), led=led.name)
        log.debug("notification %d on %s: %s, from uid %s", new.id, led.name, pattern or "steps", caller.uid)
        self._add(new)
        return new.id, led.chip.shown()

    def restore(self, last_id: int, notifications: Iterable[Notification]) -> None:
        self.stack.last_id = last_id
        for notification in notifications:
            if notification.led in self._lights.leds and notification.end > clock.now():
                self._add(notification)

    def cancel(self, id: int, caller: Caller) -> asyncio.Future[Any]:
        notification = self.stack.get(id)
        cancelled = self._cancel([notification] if notification else [], caller)
        if notification and not may_cancel(caller.uid, notification.caller.uid):
            raise AccessDeniedError(f"notification {id} belongs to the user {notification.caller.uid}")
        return cancelled

    def cancel_tag(self, tag: str, caller: Caller) -> asyncio.Future[Any]:
        values.named("tag", values.string, tag)
        return self._cancel([one for one in self.stack if tag and one.tag == tag], caller)

    def cancel_all(self, caller: Caller) -> asyncio.Future[Any]:
        return self._cancel(list(self.stack), caller)

    def end_where(self, matches: Callable[[Notification], bool], reason: str) -> None:
        for notification in filter(matches, self.stack):
            self._end(notification, reason)

    def _cancel(self, asked_for: list[Notification], caller: Caller) -> asyncio.Future[Any]:
        allowed = [one for one in asked_for if may_cancel(caller.uid, one.caller.uid)]
        if caller.uid is None and len(allowed) < len(asked_for):  # it is no longer there to hear an error
            log.warning("a caller left before it could be identified; to cancel, wait for the reply")
        for notification in allowed:
            self._end(notification, "cancelled")
        return asyncio.gather(*{self._lights.leds[one.led].chip.shown() for one in allowed})

    def _add(self, new: Notification) -> None:
        self.stack.add(new)
        if new.end < inf:
            self._timers[new.id] = asyncio.get_running_loop().call_at(new.end, self._end, new, new.end_reason)
        self._show_winner(self._lights.leds[new.led])
        self.added.emit(new)

    def _end(self, notification: Notification, reason: str) -> None:
        self.stack.remove(notification)
        if timer := self._timers.pop(notification.id, None):
            timer.cancel()
        led = self._lights.leds.get(notification.led)
        if led and led.notification is notification:
            self._show_winner(led)
        self.ended.emit(notification, reason)

    def _show_winner(self, led: Led) -> None:
        winner = self.stack.winner(led.name, self._lights.muted)
        if winner is not led.notification:
            led.notification = winner
            led.refresh()

    def _show_winners(self) -> None:
        for led in self._lights.leds.values():
            self._show_winner(led)

    def _follow_configuration(self) -> None:
        self.end_where(lambda one: one.led not in self._lights.leds, "cancelled")
