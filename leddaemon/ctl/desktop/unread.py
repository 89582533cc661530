"""The desktop notifications that nobody has dismissed yet. No I/O; time is an argument."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from leddaemon.ctl.desktop.metadata import Traits
from leddaemon.ctl.desktop.rules import Look, Ruling

MOST_UNREAD = 4096


class ServerKey(NamedTuple):
    """Names a notification by its server's id. Servers are numbered, as each gives out the same ids."""

    server_number: int
    id: int


class GtkKey(NamedTuple):
    """Names a notification of org.gtk.Notifications, where the application chooses the id."""

    app_id: str
    id: str


Key = ServerKey | GtkKey


class Wanted(NamedTuple):
    """Of all the unread notifications that share a look: the newest arrival, and the last end."""

    arrival: int
    end: float


@dataclass
class _Entry:
    traits: Traits
    verdict: Ruling
    arrival: int  # its place in the order of arrivals
    arrived_at: float
    expired_at: float | None = None  # None until the server reports that its pop-up has timed out
    is_read: bool = False  # it is kept only so that an update without news stays dark

    @property
    def end(self) -> float:
        timeout_s, linger_s = self.verdict.timeout_s, self.verdict.linger_s
        timeout_at = inf if timeout_s is None else self.arrived_at + timeout_s
        if self.expired_at is not None:
            return min(timeout_at, self.expired_at + linger_s)
        if timeout_s is None:  # the server may never report anything
            return self.arrived_at + self.traits.popup_s + linger_s
        return timeout_at


class Unread:
    def __init__(self) -> None:
        self._entries: dict[Key, _Entry] = {}  # oldest first
        self._arrivals = 0

    def add(self, key: Key, traits: Traits, verdict: Ruling | None, now: float) -> None:
        """Takes it in, in place of what it updates or repeats. With no verdict it gets no light."""
        old = self._entries.pop(key, None)
        # One that has expired cannot be dismissed, so the repeat, which can, stands for both.
        self._drop(lambda entry: entry.expired_at is not None and traits.repeats(entry.traits))
        if verdict is None:
            return
        self._arrivals += 1
        new = self._entries[key] = _Entry(traits, verdict, self._arrivals, now)
        if old and old.verdict.look == verdict.look:
            new.is_read = old.is_read and old.traits.text_hash == traits.text_hash
            if not old.is_read:
                new.arrival = old.arrival  # an update does not restart the pattern
        if len(self._entries) > MOST_UNREAD:
            self.remove(next(iter(self._entries)))

    def remove(self, key: Key) -> None:
        self._entries.pop(key, None)

    def expire(self, key: Key, now: float) -> None:
        """Starts its lingering: its pop-up has gone unread, and no dismissal can follow."""
        entry = self._entries.get(key)
        if entry and entry.expired_at is None:
            entry.expired_at = now

    def remove_if_same_app(self, key: Key, newcomer: Traits) -> None:
        entry = self._entries.get(key)
        if entry and newcomer.app and entry.traits.app == newcomer.app:
            self.remove(key)

    def remove_unlisted(self, listed: Collection[GtkKey], arrived_before: float) -> None:
        """Drops those of org.gtk.Notifications that their server does not list."""
        for key, entry in list(self._entries.items()):
            if isinstance(key, GtkKey) and key not in listed and entry.arrived_at < arrived_before:
                self.remove(key)

    def remove_open_popups(self) -> None:
        self._drop(lambda entry: entry.expired_at is None)

    def remove_ended(self, now: float) -> None:
        self._drop(lambda entry: entry.end <= now)

    def mark_read(self, look: Look, up_to_arrival: int) -> None:
        for entry in self._entries.values():
            if entry.verdict.look == look and entry.arrival <= up_to_arrival:
                entry.is_read = True

    def mark_all_read(self) -> None:
        for entry in self._entries.values():
            entry.is_read = True

    def wanted(self, now: float, only_critical: bool = False) -> dict[Look, Wanted]:
        """The looks that should show."""
        looks: dict[Look, Wanted] = {}
        for entry in self._entries.values():
            if entry.is_read or entry.end <= now or (only_critical and entry.traits.urgency != "critical"):
                continue
            so_far = looks.get(entry.verdict.look, Wanted(0, now))
            looks[entry.verdict.look] = Wanted(max(so_far.arrival, entry.arrival), max(so_far.end, entry.end))
        return looks

    def has_noncritical(self) -> bool:
        return any(not one.is_read and one.traits.urgency != "critical" for one in self._entries.values())

    def has_gtk(self) -> bool:
        return any(isinstance(key, GtkKey) and not one.is_read for key, one in self._entries.items())

    def next_end(self) -> float:
        return min((entry.end for entry in self._entries.values()), default=inf)

    def _drop(self, matches: Callable[[_Entry], bool]) -> None:
        self._entries = {key: entry for key, entry in self._entries.items() if not matches(entry)}
