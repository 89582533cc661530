"""Starts and ends notifications, and gives each LED the one whose turn it is."""

import asyncio
import logging
from collections.abc import Callable, Collection, Iterable, Iterator
from math import inf
from typing import Any

from leddaemon import clock, values
from leddaemon.errors import AccessDeniedError, LimitError
from leddaemon.events import Event
from leddaemon.light.notification import Caller, Notification, build_notification
from leddaemon.light.row import RowPosition
from leddaemon.light.stack import NotificationStack, may_cancel
from leddaemon.light.turns import Contenders, Turn, last_cycle, next_turn
from leddaemon.service.led import Led
from leddaemon.service.lights import Lights
from leddaemon.text import quoted

log = logging.getLogger(__name__)

LONGEST_DELAY_S = 0.3  # the longest that a notification's start waits for a chip's own fade

Shown = asyncio.Future[Any]  # done when the LEDs concerned have been written, or have failed


def _is_protected(notification: Notification) -> bool:
    """Whether no caller may end it. A trial of a mandatory indicator is not protected."""
    return notification.is_mandatory and not notification.is_trial


class Notifier:
    """Runs the notifications of callers and indicators, with the timers that end them and their turns."""

    def __init__(self, lights: Lights) -> None:
        self.stack = NotificationStack()
        self.added: Event[[Notification]] = Event()
        self.ended: Event[[Notification, str]] = Event()
        self._lights = lights
        self._is_asleep = False
        self._end_timers: dict[int, asyncio.TimerHandle] = {}  # by id
        self._turn_timers: dict[str, asyncio.TimerHandle] = {}  # by LED
        # Indicators' notifications that wait to be added. Their clocks start when they leave this.
        self._queued: dict[int, Notification] = {}
        self._finishing: dict[str, Notification] = {}  # codes in their last cycle, by indicator
        lights.muting_changed.listen(lambda: self._assign_turns(lights.leds, clock.now()))
        lights.reconfigured.listen(self._on_reconfigured)
        lights.uncapped.listen(self._on_uncapped)

    # Requests from callers.

    def notify(self, pattern: str, options: object, caller: Caller) -> tuple[int, Shown]:
        """Starts a caller's notification. Returns its id, and a future for its first write."""
        config, now = self._lights.config, clock.now()
        new = build_notification(config.patterns, config.led_names, pattern, options, caller, now)
        leaving = self._leaving_for(new)
        new = new._replace(id=self.stack.new_id())
        old = next((each for each in leaving if new.tag and new.is_update_of(each)), None)
        new = self._continue(old, new) if old else self._admit(new)
        self._assign_turns(new.leds, now)
        self._end(leaving, "replaced")  # afterwards, so that the LED goes straight from the old to the new
        where = ", ".join(new.leds)
        log.debug("notification %d on %s: %s, from uid %s", new.id, where, pattern or "steps", caller.uid)
        return new.id, self.shown([new])

    def cancel(self, id: int, caller: Caller) -> Shown:
        notification = self.find(id)
        if notification and _is_protected(notification):
            raise AccessDeniedError(
                f"the indicator {quoted(notification.indicator)} is mandatory, so nobody can end it"
            )
        cancelled = self._cancel([notification] if notification else [], caller)
        if notification and not may_cancel(caller.uid, notification.caller.uid):
            raise AccessDeniedError(f"notification {id} belongs to the user {notification.caller.uid}")
        return cancelled

    def cancel_tag(self, tag: str, caller: Caller) -> Shown:
        values.named("tag", values.string, tag)
        return self._cancel(
            [notification for notification in self.listed() if tag and notification.tag == tag], caller
        )

    def cancel_all(self, caller: Caller) -> Shown:
        return self._cancel(
            [notification for notification in self.stack if not notification.indicator], caller
        )

    def end_where(self, matches: Callable[[Notification], bool], reason: str) -> None:
        self._end(list(filter(matches, self.stack)), reason)

    def listed(self) -> list[Notification]:
        return [notification for notification in self.stack if not self.stack.stands_aside(notification)]

    def find(self, id: int) -> Notification | None:
        """The live or queued notification with this id."""
        return self.stack.get(id) or self._queued.get(id)

    def leds_of(self, notification: Notification) -> list[Led]:
        """The notification's LEDs, without those that a reload has removed."""
        return [self._lights.leds[name] for name in notification.leds if name in self._lights.leds]

    def is_showing(self, notification: Notification) -> bool:
        """Whether the notification can be seen on at least one LED."""
        leds = (led for led in self.leds_of(notification) if led.notification is notification)
        return any(not led.error and not led.darkened_by(notification) for led in leds)

    def shown(self, notifications: Iterable[Notification]) -> Shown:
        """A future that is done when the LEDs of these notifications have been written."""
        outcomes = {led.shown() for notification in notifications for led in self.leds_of(notification)}
        return outcomes.pop() if len(outcomes) == 1 else asyncio.gather(*outcomes)

    # Requests from indicators. They come in batches, so that each LED is decided once for the whole batch.

    def indicate(self, previews: Iterable[Notification]) -> list[int]:
        """Starts indicators' notifications, or queues those that must wait. Returns their ids."""
        new = [notification._replace(id=self.stack.new_id()) for notification in previews]
        self._queued.update((notification.id, notification) for notification in new)
        now = clock.now()
        self._assign_turns(self._admit_queued(new, now), now)
        return [notification.id for notification in new]

    def withdraw(self, ids: Iterable[int], finish_cycle: bool = False) -> None:
        """Ends indicators' notifications. With `finish_cycle`, a blink code completes its cycle first."""
        now, at_once = clock.now(), []
        for notification in filter(None, map(self.find, ids)):
            showing = [
                led for led in self.leds_of(notification) if finish_cycle and led.notification is notification
            ]
            last_turns = {led: turn for led in showing if led.turn and (turn := last_cycle(led.turn, now))}
            if not last_turns:
                at_once.append(notification)
                continue
            self._finishing[notification.indicator] = notification
            for led in self.leds_of(notification):
                if led in last_turns:
                    self._set_turn(led, last_turns[led])
                else:
                    self.stack.leave(led.name, notification)
        self._end(at_once, "finished")
        self._assign_turns(
            {led for notification in self._finishing.values() for led in notification.leds}, now
        )

    def update(self, id: int, **changes: Any) -> None:
        """Changes the `leds` or the `fill` of an indicator's notification, and lets its pattern run on."""
        now = clock.now()
        if id in self._queued:
            self._queued[id] = self._queued[id]._replace(**changes)
            self._assign_turns(self._admit_queued([self._queued[id]], now), now)
        elif (old := self.stack.get(id)) and (new := old._replace(**changes)) != old:
            for led in set(old.leds) - set(new.leds):
                self.stack.leave(led, old)
            self.stack.add(new)
            self._assign_turns({*old.leds, *new.leds}, now)

    def finishing(self, indicator: str) -> Notification | None:
        """The indicator's code, if that is in its last cycle."""
        return self._finishing.get(indicator)

    def set_trial(self, is_on: bool) -> None:
        self._end(list(self._finishing.values()), "finished")
        self.stack.set_trial(is_on)
        now = clock.now()
        self._admit_queued(list(self._queued.values()), now)
        self._assign_turns(self._lights.leds, now)

    # The daemon's life cycle.

    def restore(self, last_id: int, notifications: Iterable[Notification]) -> None:
        """Resumes the previous daemon's notifications. Those that cannot go on get their Ended signal now."""
        self.stack.last_id = last_id
        now, indicators = clock.now(), self._lights.config.indicators
        for notification in notifications:
            if notification.end <= now:
                self.ended.emit(notification._replace(bound=False), notification.end_reason)
            elif (
                notification.indicator in indicators
                if notification.indicator
                else not notification.bound and self.leds_of(notification)
            ):
                self._add(notification)
            else:
                self.ended.emit(notification._replace(bound=False), "cancelled")
        self._assign_turns(self._lights.leds, now)

    def stored(self) -> list[Notification]:
        """The notifications that the next daemon should resume."""
        return [notification for notification in self.stack if not notification.is_trial]

    def sleep(self) -> None:
        self._is_asleep = True
        self._assign_turns(self._lights.leds, clock.now())

    def wake(self) -> None:
        """Restarts each blink code, since the suspend has hidden a part of it."""
        self._is_asleep = False
        self._end(list(self._finishing.values()), "finished")
        self._restart_codes(list(self._lights.leds.values()))

    def stop(self) -> None:
        """Ends the bound notifications. The others stay stored, for the next daemon to resume."""
        self._queued.clear()
        self.end_where(lambda notification: notification.bound, "cancelled")
        for timer in self._end_timers.values():
            timer.cancel()

    def _leaving_for(self, new: Notification) -> list[Notification]:
        """The notifications that `new` replaces or pushes out.

        Raises LimitError if there is still no room.
        """
        leaving = self.stack.replaced_by(new)
        try:
            self.stack.check_room(new, leaving)
        except LimitError:
            if new.caller.uid is not None:
                raise
            # A caller that has left cannot be told of an error. All such callers share one quota.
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

    def _continue(self, old: Notification, new: Notification) -> Notification:
        """Adds a notification that takes over the rhythm, the place and the turns of the one it updates."""
        new = new._replace(start=old.start)
        self._add(new)
        self.stack.keep_place_of(old)
        for led in self.leds_of(old):
            if led.turn and led.turn.notification is old:
                self._set_turn(led, led.turn._replace(notification=new, end=new.end))
        return new

    def _admit(self, new: Notification) -> Notification:
        """Adds a notification. Its start is delayed while a chip runs a ramp, which could hide a flash."""
        free_at = max(led.free_at() for led in self.leds_of(new))
        if free_at > new.start:
            new = new.starting_at(min(free_at, new.start + LONGEST_DELAY_S))
        self._add(new)
        return new

    def _admit_queued(self, queued: Iterable[Notification], now: float) -> set[str]:
        """Starts the queued notifications that need not wait any longer, and returns their LEDs."""
        leds: set[str] = set()
        for notification in queued:
            if (
                notification.indicator not in self._finishing
                and not self.stack.must_queue(notification)
                and self.leds_of(notification)
            ):
                leds.update(self._admit(self._queued.pop(notification.id).starting_at(now)).leds)
        return leds

    def _add(self, new: Notification) -> None:
        self.stack.add(new)
        if new.end < inf:
            loop = asyncio.get_running_loop()
            self._end_timers[new.id] = loop.call_at(new.end, self._end, [new], new.end_reason)
        self.added.emit(new)

    def _cancel(self, asked_for: list[Notification], caller: Caller) -> Shown:
        asked_for = [notification for notification in asked_for if not _is_protected(notification)]
        allowed = [
            notification for notification in asked_for if may_cancel(caller.uid, notification.caller.uid)
        ]
        if caller.uid is None and len(allowed) < len(
            asked_for
        ):  # it has left, so it cannot be told of an error
            log.warning("a caller left before it could be identified; to cancel, wait for the reply")
        self._end(allowed, "cancelled")
        return self.shown(allowed)

    def _end(self, notifications: list[Notification], reason: str) -> None:
        # Each is looked up by its id, since it may have been updated or ended in the meantime.
        ending = [live for notification in notifications if (live := self.find(notification.id))]
        if not ending:
            return
        for notification in ending:
            if not self._queued.pop(notification.id, None):
                self.stack.remove(notification)
            if timer := self._end_timers.pop(notification.id, None):
                timer.cancel()
            if self._finishing.get(notification.indicator) is notification:
                del self._finishing[notification.indicator]
        now = clock.now()
        # Ending a caller's notification that was not showing changes no turn.
        leds = {
            led.name
            for notification in ending
            for led in self.leds_of(notification)
            if notification.indicator or led.notification is notification
        }
        if self._queued:
            leds |= self._admit_queued(list(self._queued.values()), now)
        if leds:
            self._assign_turns(leds, now)
        for notification in ending:
            self.ended.emit(notification, reason)

    def _on_reconfigured(self) -> None:
        for name in self._turn_timers.keys() - self._lights.leds.keys():
            self._turn_timers.pop(name).cancel()
        # An indicator moves or withdraws its own notification. Cancelling that would acknowledge it.
        self.end_where(
            lambda notification: not notification.indicator and not self.leds_of(notification), "cancelled"
        )
        self._assign_turns(self._lights.leds, clock.now())

    # Turns.

    def _on_uncapped(self, leds: list[Led]) -> None:
        # No cap has hidden a mandatory code, and restarting it again and again would keep it in its pause.
        self._restart_codes([led for led in leds if not (led.notification and led.notification.is_mandatory)])

    def _restart_codes(self, leds: list[Led]) -> None:
        """Starts the codes again on LEDs that were kept dark, which has hidden a part of the cycle."""
        for led in leds:
            if led.turn and led.turn.notification.is_code:
                if led.turn.is_last:
                    self.stack.leave(led.name, led.turn.notification)
                self._set_turn(led, None)
        self._assign_turns([led.name for led in leds], clock.now())

    def _assign_turns(self, names: Collection[str], now: float) -> None:
        """Gives each of these LEDs its turn. They stay in step because all are decided for one moment."""
        leds = self._lights.leds
        for led in [leds[name] for name in sorted(names) if name in leds]:
            present = led.turn
            if present and present.is_last and now >= present.end:
                self.stack.leave(led.name, present.notification)
            contenders = self._contenders(led)
            peers = self._peers(led, contenders)
            self._set_turn(led, next_turn(present, contenders, peers, now, led.resting.on))
            if present and present.is_last and led.notification is not present.notification:
                self.stack.leave(led.name, present.notification)
        if self._finishing:
            showing = {led.notification.id for led in leds.values() if led.notification}
            self._end(
                [notification for notification in self._finishing.values() if notification.id not in showing],
                "finished",
            )

    def _contenders(self, led: Led) -> Contenders:
        """The notifications that may show on this LED now."""
        contenders = self.stack.contenders(led.name, led.is_muted)
        if not (self._is_asleep and contenders):
            return contenders
        # No pattern plays in a suspend, so none may take the LED from a steady light, which can stay.
        shown = led.notification and self.stack.get(led.notification.id)
        for candidates in (contenders.values(), [shown] if shown and led.name in shown.leds else []):
            if steady := {
                notification.id: notification
                for notification in candidates
                if notification.is_steady_indicator
            }:
                return steady
        return contenders

    def _peers(self, led: Led, contenders: Contenders) -> Iterator[Turn]:
        """The turns of the other LEDs with the same contenders, with which this LED keeps in step."""
        for other in self._lights.leds.values():
            if other is not led and other.turn and self._contenders(other).keys() == contenders.keys():
                yield other.turn

    def _set_turn(self, led: Led, turn: Turn | None) -> None:
        led.set_turn(turn, self._lights.position_in_row(led, turn.notification) if turn else RowPosition())
        if timer := self._turn_timers.pop(led.name, None):
            timer.cancel()
        if turn and turn.end < turn.notification.end:
            self._turn_timers[led.name] = asyncio.get_running_loop().call_at(turn.end, self._end_turns)

    def _end_turns(self) -> None:
        now, leds = clock.now(), self._lights.leds.values()
        self._assign_turns([led.name for led in leds if led.turn and led.turn.end <= now], now)
