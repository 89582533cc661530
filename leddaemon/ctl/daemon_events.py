"""For subcommands that keep running: learns when the daemon starts or stops, and when notifications end."""

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from enum import Enum, auto
from typing import NamedTuple

from leddaemon.bus import names
from leddaemon.ctl.blocking_connection import ReceivedSignal
from leddaemon.ctl.client import Client, NotificationRef
from leddaemon.ctl.failures import UnreachableError
from leddaemon.ctl.snapshot import Dictionary

_OWNERS = f"type='signal',sender='{names.DBUS}',member='NameOwnerChanged',arg0='{names.SERVICE}'"
_SIGNALS = f"type='signal',sender='{names.SERVICE}'"


class OwnerChanged(NamedTuple):
    old: str  # a unique name, or "" for nobody
    new: str


class Ended(NamedTuple):
    ref: NotificationRef
    reason: str


DaemonEvent = OwnerChanged | Ended | None  # None for any other signal of the daemon


class DaemonTracker:
    """Keeps a client's calls going to the running daemon, so that none restarts one that has just stopped."""

    def __init__(self, client: Client, on_news: Callable[[DaemonEvent], None], member: str = "") -> None:
        """Starts to follow. `member` narrows the daemon's signals to one."""
        self.name = ""  # the running daemon's unique name, or "" while none runs
        self._client = client
        self._on_news = on_news
        client.bus.on_signal = self._hear
        client.ask_bus("AddMatch", _OWNERS)
        client.ask_bus("AddMatch", f"{_SIGNALS},member='{member}'" if member else _SIGNALS)
        with suppress(UnreachableError):
            self._adopt(client.ask_bus("GetNameOwner", names.SERVICE).body[0])

    def _adopt(self, name: str) -> None:
        self.name = name
        self._client.destination = name or names.SERVICE

    def _hear(self, signal: ReceivedSignal) -> None:
        # Anyone may address a signal to us, whatever we subscribed to, so the sender is checked.
        sender, member, signature, body = signal
        if (sender, member) == (names.DBUS, "NameOwnerChanged"):
            self._adopt(body[2])
            self._on_news(OwnerChanged(body[1], body[2]))
        elif sender == self.name:
            is_end = (member, signature) == ("Ended", "us")
            self._on_news(Ended(NotificationRef(sender, body[0]), body[1]) if is_end else None)


DAEMON_LEFT = "daemon-left"  # a reason of our own, beside those of the signal Ended


class Wakeup(Enum):
    DAEMON_CAME = auto()
    FILE_HAS_INPUT = auto()


def is_answering(client: Client, daemon: str) -> bool:
    """Tells a person's cancel from that of a daemon which stops: the latter refuses every call."""
    try:
        client.request(daemon, names.ROOT_PATH, f"{names.DBUS}.Peer", "Ping")
    except UnreachableError:
        return False
    return True


class BoundNotification:
    """Sends a bound notification, and tells when it has ended and why."""

    def __init__(self, client: Client) -> None:
        self.ref: NotificationRef | None = None  # of our notification, while it lasts
        self._client = client
        self._news: deque[DaemonEvent] = deque()
        DaemonTracker(client, self._news.append, "Ended")

    def notify(self, pattern: str, options: Dictionary) -> NotificationRef:
        self.ref = self._client.notify(pattern, {**options, "bind": True})
        return self.ref

    def next(self, files: Sequence[int] = ()) -> Ended | Wakeup:
        """Waits until our notification ends, a daemon comes, or one of `files` has input."""
        while True:
            while self._news:
                news = self._news.popleft()
                if isinstance(news, Ended) and news.ref == self.ref:
                    if news.reason == "cancelled" and not is_answering(self._client, news.ref.daemon):
                        return self._end(news.ref, DAEMON_LEFT)
                    return self._end(news.ref, news.reason)
                if isinstance(news, OwnerChanged) and self.ref and news.old == self.ref.daemon:
                    self._news.appendleft(news)  # it may also say that another has come
                    return self._end(self.ref, DAEMON_LEFT)
                if isinstance(news, OwnerChanged) and news.new:
                    return Wakeup.DAEMON_CAME
            if self._client.bus.wait(files=files):
                return Wakeup.FILE_HAS_INPUT

    def _end(self, ref: NotificationRef, reason: str) -> Ended:
        self.ref = None
        return Ended(ref, reason)
