"""The desktop notifications that nobody has dismissed yet. No I/O; time is an argument."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

from leddaemon.ctl.desktop.rules import Look, Verdict

MOST_UNREAD = 4096


class Key(NamedTuple):
    """A new notification server gives out the same ids again."""

    server: str
    id: int


class _Entry(NamedTuple):
    verdict: Verdict
    arrival: int  # its place in the order of arrivals
    deadline: float


class Unread:
    def __init__(self) -> None:
        self._entries: dict[Key, _Entry] = {}  # oldest first
        self._arrivals = 0

    def add(self, key: Key, verdict: Verdict, now: float) -> None:
        """An update, such as of a progress bar, is no new arrival, and so does not restart the pattern."""
        old = self._entries.get(key)
        if old and old.verdict.look == verdict.look:
            self._entries[key] = _Entry(verdict, old.arrival, now + verdict.timeout_s)
            return
        self.remove(key)
        self._arrivals += 1
        self._entries[key] = _Entry(verdict, self._arrivals, now + verdict.timeout_s)
        if len(self._entries) > MOST_UNREAD:
            self.remove(next(iter(self._entries)))

    def remove(self, key: Key) -> None:
        self._entries.pop(key, None)

    def expire(self, matches: Callable[[Key], bool], now: float) -> None:
        """Their pop-ups are gone, unread. No dismissal can follow, so they stay only for a while."""
        for key, entry in self._entries.items():
            if matches(key):
                self._entries[key] = entry._replace(
                    deadline=min(entry.deadline, now + entry.verdict.linger_s)
                )

    def forget(self, look: Look, up_to_arrival: int) -> None:
        self._drop(lambda entry: entry.verdict.look == look and entry.arrival <= up_to_arrival)

    def looks(self, now: float) -> dict[Look, int]:
        """What should show, each with its newest arrival."""
        self._drop(lambda entry: entry.deadline <= now)
        return {entry.verdict.look: entry.arrival for entry in self._entries.values()}

    def next_deadline(self) -> float:
        return min((entry.deadline for entry in self._entries.values()), default=inf)

    def _drop(self, matches: Callable[[_Entry], bool]) -> None:
        self._entries = {key: entry for key, entry in self._entries.items() if not matches(entry)}
