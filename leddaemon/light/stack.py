"""The live notifications: who may remove which, and which one wins each LED."""

from collections import defaultdict
from collections.abc import Iterator

from leddaemon.errors import LimitError
from leddaemon.light.notification import Notification
from leddaemon.values import MAX_UINT32

MAX_PER_USER = 64
MAX_IN_ALL = 1024
MUTED_BELOW = 200

_ById = dict[int, Notification]  # oldest first


def may_cancel(uid: int | None, owner_uid: int | None) -> bool:
    """A notification whose sender could not be identified is anyone's."""
    return uid == 0 or owner_uid in (uid, None)


class Stack:
    def __init__(self) -> None:
        self.last_id = 0
        self._all: _ById = {}
        self._by_led: defaultdict[str, _ById] = defaultdict(dict)
        self._by_user: defaultdict[int | None, _ById] = defaultdict(dict)
        self._of_indicators: _ById = {}  # they count toward no limit here, and no tag replaces them

    def __iter__(self) -> Iterator[Notification]:
        return iter(list(self._all.values()))

    def get(self, id: int) -> Notification | None:
        return self._all.get(id)

    def replaced_by(self, new: Notification) -> list[Notification]:
        """Those with the tag of `new` that its sender may replace."""
        if not new.tag:
            return []
        candidates = {**self._by_user[new.caller.uid], **self._by_user[None]}
        return [old for old in candidates.values() if old.tag == new.tag]

    def check_room(self, new: Notification, leaving: list[Notification]) -> None:
        own = self._by_user[new.caller.uid]
        if len(own) - sum(old.id in own for old in leaving) >= MAX_PER_USER:
            raise LimitError(f"this user already has {MAX_PER_USER} notifications, which is the limit")
        if len(self._all) - len(self._of_indicators) - len(leaving) >= MAX_IN_ALL:
            raise LimitError(f"there are already {MAX_IN_ALL} notifications, which is the limit")

    def least_important_ownerless(self) -> Notification | None:
        """The lowest priority, and the oldest among equals."""
        return min(self._by_user[None].values(), key=lambda one: one.priority, default=None)

    def new_id(self) -> int:
        while True:
            self.last_id = self.last_id % MAX_UINT32 + 1
            if self.last_id not in self._all:
                return self.last_id

    def add(self, notification: Notification) -> None:
        for index in self._indexes(notification):
            index[notification.id] = notification

    def remove(self, notification: Notification) -> None:
        for index in self._indexes(notification):
            del index[notification.id]

    def must_queue(self, new: Notification) -> bool:
        """Whether it has to play through, and another of its priority is doing so on one of its LEDs."""
        others = (one for led in new.leds for one in self._by_led[led].values())
        return new.plays_through and any(one.plays_through and one.priority == new.priority for one in others)

    def contenders(self, led: str, muted: bool) -> list[Notification]:
        """The highest priority wins, and the newest among equals. If that is an indicator's, then all the
        indicators of that priority share the LED, unless one of them plays through first."""
        here = self._by_led[led].values()
        best = max(reversed(here), key=lambda one: one.priority, default=None)
        if best is None or (muted and best.priority < MUTED_BELOW):
            return []
        if not best.indicator:
            return [best]
        equals = [one for one in here if one.indicator and one.priority == best.priority]
        return [one for one in equals if one.plays_through] or equals

    def _indexes(self, notification: Notification) -> list[_ById]:
        owners = self._of_indicators if notification.indicator else self._by_user[notification.caller.uid]
        return [self._all, owners, *(self._by_led[led] for led in notification.leds)]
