"""Notifications at run time: adding and ending them, and giving each LED the one whose turn it is."""

import asyncio
import logging
from collections.abc import Callable, Collection, Iterable, Iterator
from math import inf
from typing import Any

from leddaemon import clock, values
from leddaemon.errors import AccessDeniedError, LimitError
from leddaemon.events import Event
from leddaemon.light.notification import Caller, Notification, build_notification
from leddaemon.light.stack import NotificationStack, may_cancel
from leddaemon.light.turns import Contenders, Turn, last_cycle, next_turn
from leddaemon.service.led import Led
from leddaemon.service.lights import Lights
from leddaemon.text import quoted

log = logging.getLogger(__name__)

LONGEST_DELAY_S = 0.3  # that a notification waits for a chip to come free

Shown = asyncio.Future[Any]  # done when the LEDs concerned have been written, or have failed


class Notifier:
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
        self._finishing: dict[str, Notification] = {}  # codes in their last round, by indicator
        lights.muting_changed.listen(lambda: self._show(lights.leds, clock.now()))
        lights.reconfigured.listen(self._follow_configuration)
        lights.uncapped.listen(self._begin_codes_anew)

    # What callers ask of it.

    def notify(self, pattern: str, options: object, caller: Caller) -> tuple[int, Shown]:
        config, now = self._lights.config, clock.now()
        new = build_notification(config.patterns, config.led_names, pattern, options, caller, now)
        leaving = self._leaving_for(new)
        new = self._admit(new._replace(id=self.stack.new_id()))
        self._show(new.leds, now)
        self._end(leaving, "replaced")  # afterwards, so that the LED goes straight from the old to the new
        where = ", ".join(new.leds)
        log.debug("notification %d on %s: %s, from uid %s", new.id, where, pattern or "steps", caller.uid)
        return new.id, self.shown([new])

    def cancel(self, id: int, caller: Caller) -> Shown:
        notification = self.find(id)
        cancelled = self._cancel([notification] if notification else [], caller)
        if notification and not may_cancel(caller.uid, notification.caller.uid):
            raise AccessDeniedError(f"notification {id} belongs to the user {notification.caller.uid}")
        return cancelled

    def cancel_tag(self, tag: str, caller: Caller) -> Shown:
        values.named("tag", values.string, tag)
        return self._cancel([one for one in self.listed() if tag and one.tag == tag], caller)

    def cancel_all(self, caller: Caller) -> Shown:
        return self._cancel([one for one in self.stack if not one.indicator], caller)

    def end_where(self, matches: Callable[[Notification], bool], reason: str) -> None:
        self._end(list(filter(matches, self.stack)), reason)

    def listed(self) -> list[Notification]:
        return [one for one in self.stack if not self.stack.stands_aside(one)]

    def find(self, id: int) -> Notification | None:
        """The live or queued notification with this id."""
        return self.stack.get(id) or self._queued.get(id)

    def leds_of(self, notification: Notification) -> list[Led]:
        """Those of its LEDs that no reload has removed."""
        return [self._lights.leds[name] for name in notification.leds if name in self._lights.leds]

    def is_showing(self, one: Notification) -> bool:
        """Whether some LED gives its light."""
        leds = (led for led in self.leds_of(one) if led.notification is one)
        return any(not led.error and not led.darkened_by(one) for led in leds)

    def shown(self, notifications: Iterable[Notification]) -> Shown:
        outcomes = {led.shown() for one in notifications for led in self.leds_of(one)}
        return outcomes.pop() if len(outcomes) == 1 else asyncio.gather(*outcomes)

    # What indicators ask of it. They come many at a time, so that each LED is decided once for all of them.

    def indicate(self, previews: Iterable[Notification]) -> list[int]:
        """Shows these until they are withdrawn, acknowledged or played out. Returns their ids."""
        new = [one._replace(id=self.stack.new_id()) for one in previews]
        self._queued.update((one.id, one) for one in new)
        now = clock.now()
        self._show(self._admit_queued(new, now), now)
        return [one.id for one in new]

    def withdraw(self, ids: Iterable[int], finish_cycle: bool = False) -> None:
        """Ends indicators' notifications. With `finish_round`, a code that shows does that first."""
        now, at_once = clock.now(), []
        for one in filter(None, map(self.find, ids)):
            showing = [led for led in self.leds_of(one) if finish_cycle and led.notification is one]
            rounds = {led: turn for led in showing if led.turn and (turn := last_cycle(led.turn, now))}
            if not rounds:
                at_once.append(one)
                continue
            self._finishing[one.indicator] = one
            for led in self.leds_of(one):
                if led in rounds:
                    self._set_turn(led, rounds[led])
                else:
                    self.stack.leave(led.name, one)
        self._end(at_once, "finished")
        self._show({led for one in self._finishing.values() for led in one.leds}, now)

    def move(self, id: int, leds: tuple[str, ...]) -> None:
        """Gives an indicator's notification other LEDs, and lets its pattern run on."""
        now = clock.now()
        if id in self._queued:
            self._queued[id] = self._queued[id]._replace(leds=leds)
            self._show(self._admit_queued([self._queued[id]], now), now)
        elif (old := self.stack.get(id)) and old.leds != leds:
            for led in set(old.leds) - set(leds):
                self.stack.leave(led, old)
            self.stack.add(old._replace(leds=leds))
            self._show({*old.leds, *leds}, now)

    def finishing(self, indicator: str) -> Notification | None:
        """The indicator's code, if that is in its last round."""
        return self._finishing.get(indicator)

    def set_trial(self, is_on: bool) -> None:
        self._end(list(self._finishing.values()), "finished")
        self.stack.set_trial(is_on)
        now = clock.now()
        self._admit_queued(list(self._queued.values()), now)
        self._show(self._lights.leds, now)

    # The daemon's life cycle.

    def restore(self, last_id: int, notifications: Iterable[Notification]) -> None:
        """Takes up what the last daemon left. Those that cannot go on end now, or callers would wait on."""
        self.stack.last_id = last_id
        now, indicators = clock.now(), self._lights.config.indicators
        for one in notifications:
            if one.end <= now:
                self.ended.emit(one._replace(bound=False), one.end_reason)
            elif one.indicator in indicators if one.indicator else not one.bound and self.leds_of(one):
                self._add(one)
            else:
                self.ended.emit(one._replace(bound=False), "cancelled")
        self._show(self._lights.leds, now)

    def stored(self) -> list[Notification]:
        """What the next daemon is to take up."""
        return [one for one in self.stack if not one.is_trial]

    def sleep(self) -> None:
        self._is_asleep = True
        self._show(self._lights.leds, clock.now())

    def wake(self) -> None:
        """Lets each code begin anew after a suspend, which has hidden a part of it."""
        self._is_asleep = False
        self._end(list(self._finishing.values()), "finished")
        self._begin_codes_anew(list(self._lights.leds.values()))

    def stop(self) -> None:
        """Ends what cannot outlive the daemon. The rest is stored, and is for the next daemon to end."""
        self._queued.clear()
        self.end_where(lambda one: one.bound, "cancelled")
        for timer in self._end_timers.values():
            timer.cancel()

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
        """Adds it, and puts its clock off while a ramp holds a chip back, or a flash would be lost."""
        free_at = max(led.free_at() for led in self.leds_of(new))
        if free_at > new.start:
            new = new.starting_at(min(free_at, new.start + LONGEST_DELAY_S))
        self._add(new)
        return new

    def _admit_queued(self, queued: Iterable[Notification], now: float) -> set[str]:
        """Adds those that need not wait any longer, and returns their LEDs."""
        leds: set[str] = set()
        for one in queued:
            if one.indicator not in self._finishing and not self.stack.must_queue(one) and self.leds_of(one):
                leds.update(self._admit(self._queued.pop(one.id).starting_at(now)).leds)
        return leds

    def _add(self, new: Notification) -> None:
        self.stack.add(new)
        if new.end < inf:
            loop = asyncio.get_running_loop()
            self._end_timers[new.id] = loop.call_at(new.end, self._end, [new], new.end_reason)
        self.added.emit(new)

    def _cancel(self, asked_for: list[Notification], caller: Caller) -> Shown:
        allowed = [one for one in asked_for if may_cancel(caller.uid, one.caller.uid)]
        if caller.uid is None and len(allowed) < len(asked_for):  # it is no longer there to hear an error
            log.warning("a caller left before it could be identified; to cancel, wait for the reply")
        self._end(allowed, "cancelled")
        return self.shown(allowed)

    def _end(self, notifications: list[Notification], reason: str) -> None:
        # By id: one may have been moved to other LEDs, or a listener to `ended` may have been quicker.
        ending = [live for one in notifications if (live := self.find(one.id))]
        if not ending:
            return
        for one in ending:
            if not self._queued.pop(one.id, None):
                self.stack.remove(one)
            if timer := self._end_timers.pop(one.id, None):
                timer.cancel()
            if self._finishing.get(one.indicator) is one:
                del self._finishing[one.indicator]
        now = clock.now()
        # A caller's that was covered, as one that is replaced is, leaves every turn as it is.
        leds = {
            led.name
            for one in ending
            for led in self.leds_of(one)
            if one.indicator or led.notification is one
        }
        if self._queued:
            leds |= self._admit_queued(list(self._queued.values()), now)
        if leds:
            self._show(leds, now)
        for one in ending:
            self.ended.emit(one, reason)

    def _follow_configuration(self) -> None:
        for name in self._turn_timers.keys() - self._lights.leds.keys():
            self._turn_timers.pop(name).cancel()
        # An indicator's is about to be moved or withdrawn, and to cancel it would acknowledge it.
        self.end_where(lambda one: not one.indicator and not self.leds_of(one), "cancelled")
        self._show(self._lights.leds, clock.now())

    # Turns.

    def _begin_codes_anew(self, leds: list[Led]) -> None:
        """Starts the codes again on LEDs that were kept dark, which has hidden a part of the round."""
        for led in leds:
            if led.turn and led.turn.notification.is_code:
                if led.turn.is_last:
                    self.stack.leave(led.name, led.turn.notification)
                self._set_turn(led, None)
        self._show([led.name for led in leds], clock.now())

    def _show(self, names: Collection[str], now: float) -> None:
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
            self._end([one for one in self._finishing.values() if one.id not in showing], "finished")

    def _contenders(self, led: Led) -> Contenders:
        contenders = self.stack.contenders(led.name, led.is_muted)
        if not (self._is_asleep and contenders):
            return contenders
        # No pattern plays in a suspend, so none may take the LED from a steady light, which can stay.
        shown = led.notification and self.stack.get(led.notification.id)
        for candidates in (contenders.values(), [shown] if shown and led.name in shown.leds else []):
            if steady := {one.id: one for one in candidates if one.is_steady_indicator}:
                return steady
        return contenders

    def _peers(self, led: Led, contenders: Contenders) -> Iterator[Turn]:
        for other in self._lights.leds.values():
            if other is not led and other.turn and self._contenders(other).keys() == contenders.keys():
                yield other.turn

    def _set_turn(self, led: Led, turn: Turn | None) -> None:
        led.set_turn(turn)
        if timer := self._turn_timers.pop(led.name, None):
            timer.cancel()
        if turn and turn.end < turn.notification.end:
            self._turn_timers[led.name] = asyncio.get_running_loop().call_at(turn.end, self._end_turns)

    def _end_turns(self) -> None:
        now, leds = clock.now(), self._lights.leds.values()
        self._show([led.name for led in leds if led.turn and led.turn.end <= now], now)
