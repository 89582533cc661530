"""Holds the live notifications, enforces the limits on their number, and picks the winner for each LED."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

from leddaemon.errors import LimitError
from leddaemon.light.notification import MUTED_BELOW, Notification
from leddaemon.light.turns import Contenders
from leddaemon.values import MAX_UINT32

MAX_PER_USER = 64
MAX_IN_ALL = 1024

_ById = dict[int, Notification]  # oldest first


class _Rank(NamedTuple):
    """The notifications of one priority on one LED. They are indexed, so that a winner needs no search."""

    all: _ById
    indicators: _ById
    brief: _ById  # the indicators that play through


def may_cancel(uid: int | None, owner_uid: int | None) -> bool:
    """Whether a user may end a notification. One whose sender could not be identified is anyone's."""
    return uid == 0 or owner_uid in (uid, None)


def check_counts(what: str, of_user: int, in_all: int) -> None:
    """Raises LimitError if there is no room for one more notification or application state."""
    if of_user >= MAX_PER_USER:
        raise LimitError(f"this user already has {MAX_PER_USER} {what}, which is the limit")
    if in_all >= MAX_IN_ALL:
        raise LimitError(f"there are already {MAX_IN_ALL} {what}, which is the limit")


class NotificationStack:
    """All live notifications, indexed by id, by user, and by LED and priority."""

    def __init__(self) -> None:
        self.last_id = 0
        self._all: _ById = {}
        self._ranks: defaultdict[str, dict[int, _Rank]] = defaultdict(dict)  # by LED and priority
        self._by_user: defaultdict[int | None, _ById] = defaultdict(dict)
        self._of_indicators: _ById = {}  # they count toward no limit here, and no tag replaces them
        self._is_trial_on = False

    def __iter__(self) -> Iterator[Notification]:
        return iter(list(self._all.values()))

    def get(self, id: int) -> Notification | None:
        return self._all.get(id)

    def replaced_by(self, new: Notification) -> list[Notification]:
        """The notifications that `new` replaces: those with its tag that its user may cancel."""
        if not new.tag:
            return []
        candidates = {**self._by_user[new.caller.uid], **self._by_user[None]}
        return [old for old in candidates.values() if old.tag == new.tag]

    def check_room(self, new: Notification, leaving: list[Notification]) -> None:
        """Raises LimitError if `new` would be one too many even after `leaving` have ended."""
        own = self._by_user[new.caller.uid]
        of_user = len(own) - sum(old.id in own for old in leaving)
        check_counts("notifications", of_user, len(self._all) - len(self._of_indicators) - len(leaving))

    def least_important_ownerless(self) -> Notification | None:
        """Among the notifications of unidentified callers, the oldest one of the lowest priority."""
        return min(self._by_user[None].values(), key=lambda each: each.priority, default=None)

    def new_id(self) -> int:
        while True:
            self.last_id = self.last_id % MAX_UINT32 + 1
            if self.last_id not in self._all:
                return self.last_id

    def add(self, notification: Notification) -> None:
        """Adds a notification as the newest, or updates the live one that has its id."""
        self._all[notification.id] = self._owners_of(notification)[notification.id] = notification
        self._enter(notification)

    def keep_place_of(self, old: Notification) -> None:
        """Moves the notification that was just added to right after `old`, which it is about to replace."""
        for index in (self._all, *(self._ranks[led][old.rank].all for led in old.leds)):
            _just_added, *in_between = takewhile(lambda id: id != old.id, reversed(index))
            for id in reversed(in_between):
                index[id] = index.pop(id)

    def remove(self, notification: Notification) -> None:
        del self._all[notification.id], self._owners_of(notification)[notification.id]
        for led in notification.leds:
            self.leave(led, notification)

    def leave(self, led: str, notification: Notification) -> None:
        """Stops a notification from showing on one LED. It stays live on the others."""
        if rank := self._ranks[led].get(notification.rank):
            for index in rank:
                index.pop(notification.id, None)
            if not rank.all:
                del self._ranks[led][notification.rank]

    def set_trial(self, is_on: bool) -> None:
        """Starts or ends a trial, during which the indicators that are really active are hidden."""
        self._is_trial_on = is_on
        self._ranks.clear()
        for notification in self._all.values():
            self._enter(notification)

    def stands_aside(self, notification: Notification) -> bool:
        """Whether a trial hides this notification. It hides the real indicators, except mandatory ones."""
        is_exempt = notification.is_trial or notification.is_mandatory
        return self._is_trial_on and bool(notification.indicator) and not is_exempt

    def must_queue(self, new: Notification) -> bool:
        """Whether an indicator's pattern must wait, for a trial or for a brief pattern of its priority."""
        ranks = (self._ranks[led].get(new.rank) for led in new.leds)
        return self.stands_aside(new) or (new.plays_through and any(rank and rank.brief for rank in ranks))

    def contenders(self, led: str, is_muted: bool) -> Contenders:
        """The notifications that may show on an LED now. If there are several, they take turns.

        The highest priority wins, and the newest among equals. If that belongs to an indicator, all the
        indicators of that priority share the LED, unless one of them plays through first.
        """
        ranks = self._ranks[led]
        if not ranks or ((highest := max(ranks)) < MUTED_BELOW and is_muted):
            return {}
        rank = ranks[highest]
        newest = next(reversed(rank.all.values()))
        return rank.brief or rank.indicators if newest.indicator else {newest.id: newest}

    def _owners_of(self, notification: Notification) -> _ById:
        return self._of_indicators if notification.indicator else self._by_user[notification.caller.uid]

    def _enter(self, notification: Notification) -> None:
        if self.stands_aside(notification):
            return
        for led in notification.leds:
            rank = self._ranks[led].setdefault(notification.rank, _Rank({}, {}, {}))
            rank.all[notification.id] = notification
            if notification.indicator:
                rank.indicators[notification.id] = notification
                if notification.plays_through:
                    rank.brief[notification.id] = notification
