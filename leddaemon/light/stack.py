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

    def __iter__(self) -> Iterator[Notification]:
        return iter(list(self._all.values()))

    def get(self, id: int) -> Notification | None:
        return self._all.get(id)

    def replaced_by(self, new: Notification) -> list[Notification]:
        """Those that must go before `new` is added. Raises if it would not fit even then."""
        own = self._by_user[new.caller.uid]
        replaced = []
        if new.tag:
            replaced = [old for old in {**own, **self._by_user[None]}.values() if old.tag == new.tag]
        if len(own) - sum(old.id in own for old in replaced) >= MAX_PER_USER:
            raise LimitError(f"this user already has {MAX_PER_USER} notifications, which is the limit")
        if len(self._all) - len(replaced) >= MAX_IN_ALL:
            raise LimitError(f"there are already {MAX_IN_ALL} notifications, which is the limit")
        return replaced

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

    def winner(self, led: str, muted: bool) -> Notification | None:
        """The highest priority, and the newest among equals."""
        best = max(reversed(self._by_led[led].values()), key=lambda one: one.priority, default=None)
        return None if best and muted and best.priority < MUTED_BELOW else best

    def _indexes(self, notification: Notification) -> tuple[_ById, ...]:
        return self._all, self._by_led[notification.led], self._by_user[notification.caller.uid]
