"""Keeps track of the desktop notifications that nobody has dismissed. It does no I/O and reads no clock."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from leddaemon.ctl.desktop.metadata import Metadata
from leddaemon.ctl.desktop.rules import Decision, LightRequest

MAX_UNREAD = 4096


class ServerKey(NamedTuple):
    """Identifies a notification by its id. Servers are numbered, because a new server reuses the same ids."""

    server_number: int
    id: int


class GtkKey(NamedTuple):
    """Identifies a notification of org.gtk.Notifications, where the application chooses the id."""

    app_id: str
    id: str


Key = ServerKey | GtkKey


class UnreadGroup(NamedTuple):
    """The unread notifications that share one light: the newest arrival and the latest end among them."""

    arrival: int
    end: float


@dataclass
class _Entry:
    """One desktop notification that gets a light."""

    metadata: Metadata
    decision: Decision
    arrival: int  # its place in the order of arrivals
    arrived_at: float
    expired_at: float | None = None  # None until the server reports that its pop-up has timed out
    is_read: bool = False  # a read entry is kept so that an update with the same text gets no light

    @property
    def end(self) -> float:
        """The time at which its light goes out if nobody dismisses it."""
        timeout_s, linger_s = self.decision.timeout_s, self.decision.linger_s
        timeout_at = inf if timeout_s is None else self.arrived_at + timeout_s
        if self.expired_at is not None:
            return min(timeout_at, self.expired_at + linger_s)
        if timeout_s is None:  # the server may never report anything
            return self.arrived_at + self.metadata.popup_s + linger_s
        return timeout_at


class UnreadNotifications:
    """The desktop notifications that are still open or that expired unread."""

    def __init__(self) -> None:
        self._entries: dict[Key, _Entry] = {}  # oldest first
        self._arrivals = 0

    def add(self, key: Key, metadata: Metadata, decision: Decision | None, now: float) -> None:
        """Adds a notification in place of those it updates or repeats. With no decision it is not kept."""
        old = self._entries.pop(key, None)
        # An expired notification cannot be dismissed any more, so its repeat takes its place.
        self._drop(lambda entry: entry.expired_at is not None and metadata.repeats(entry.metadata))
        if decision is None:
            return
        self._arrivals += 1
        new = self._entries[key] = _Entry(metadata, decision, self._arrivals, now)
        if old and old.decision.request == decision.request:
            new.is_read = old.is_read and old.metadata.text_hash == metadata.text_hash
            if not old.is_read:
                new.arrival = old.arrival  # an update does not restart the pattern
        if len(self._entries) > MAX_UNREAD:
            self.remove(next(iter(self._entries)))

    def remove(self, key: Key) -> None:
        self._entries.pop(key, None)

    def expire(self, key: Key, now: float) -> None:
        """Records that a pop-up has timed out unread. Its light then stays for the rule's linger time."""
        entry = self._entries.get(key)
        if entry and entry.expired_at is None:
            entry.expired_at = now

    def remove_if_same_app(self, key: Key, newcomer: Metadata) -> None:
        entry = self._entries.get(key)
        if entry and newcomer.app and entry.metadata.app == newcomer.app:
            self.remove(key)

    def remove_unlisted(self, listed: Collection[GtkKey], arrived_before: float) -> None:
        """Removes the notifications of org.gtk.Notifications that their server no longer lists."""
        for key, entry in list(self._entries.items()):
            if isinstance(key, GtkKey) and key not in listed and entry.arrived_at < arrived_before:
                self.remove(key)

    def remove_open_popups(self) -> None:
        self._drop(lambda entry: entry.expired_at is None)

    def remove_ended(self, now: float) -> None:
        self._drop(lambda entry: entry.end <= now)

    def mark_read(self, request: LightRequest, up_to_arrival: int) -> None:
        for entry in self._entries.values():
            if entry.decision.request == request and entry.arrival <= up_to_arrival:
                entry.is_read = True

    def mark_all_read(self) -> None:
        for entry in self._entries.values():
            entry.is_read = True

    def groups(self, now: float, only_critical: bool = False) -> dict[LightRequest, UnreadGroup]:
        """Returns the lights that should show now, each with the notifications that it stands for."""
        requests: dict[LightRequest, UnreadGroup] = {}
        for entry in self._entries.values():
            if entry.is_read or entry.end <= now or (only_critical and entry.metadata.urgency != "critical"):
                continue
            request = entry.decision.request
            arrival, end = requests.get(request, (0, now))
            requests[request] = UnreadGroup(max(arrival, entry.arrival), max(end, entry.end))
        return requests

    def has_noncritical(self) -> bool:
        unread = (entry for entry in self._entries.values() if not entry.is_read)
        return any(entry.metadata.urgency != "critical" for entry in unread)

    def has_gtk(self) -> bool:
        return any(isinstance(key, GtkKey) and not entry.is_read for key, entry in self._entries.items())

    def next_end(self) -> float:
        return min((entry.end for entry in self._entries.values()), default=inf)

    def _drop(self, matches: Callable[[_Entry], bool]) -> None:
        self._entries = {key: entry for key, entry in self._entries.items() if not matches(entry)}
