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

_MATCH_OWNER_CHANGES = f"type='signal',sender='{names.DBUS}',member='NameOwnerChanged',arg0='{names.SERVICE}'"
_MATCH_DAEMON_SIGNALS = f"type='signal',sender='{names.SERVICE}'"


class OwnerChanged(NamedTuple):
    """The daemon's bus name has a new owner: a daemon has started, stopped or been replaced."""

    old: str  # a unique name, or "" for nobody
    new: str


class Ended(NamedTuple):
    """A notification has ended. `reason` comes from the daemon's signal Ended."""

    ref: NotificationRef
    reason: str


DaemonEvent = OwnerChanged | Ended | None  # None for any other signal of the daemon


class DaemonTracker:
    """Tracks which process owns the daemon's bus name, and reports its signals as events.

    It directs the client's calls to that process's unique name. A call to the well-known name could make the
    bus start a daemon that has just been stopped on purpose.
    """

    def __init__(self, client: Client, on_event: Callable[[DaemonEvent], None], member: str = "") -> None:
        """Subscribes to all signals of the daemon, or only to the one named `member`."""
        self.name = ""  # the running daemon's unique name, or "" while none runs
        self._client = client
        self._on_event = on_event
        client.bus.on_signal = self._handle_signal
        client.ask_bus("AddMatch", _MATCH_OWNER_CHANGES)
        client.ask_bus("AddMatch", _MATCH_DAEMON_SIGNALS + (f",member='{member}'" if member else ""))
        with suppress(UnreachableError):
            self._set_owner(client.ask_bus("GetNameOwner", names.SERVICE).body[0])

    def _set_owner(self, name: str) -> None:
        self.name = name
        self._client.destination = name or names.SERVICE

    def _handle_signal(self, signal: ReceivedSignal) -> None:
        # Any client can send a signal straight to this connection, so the sender must be checked.
        sender, member, signature, body = signal
        if (sender, member) == (names.DBUS, "NameOwnerChanged"):
            self._set_owner(body[2])
            self._on_event(OwnerChanged(body[1], body[2]))
        elif sender == self.name:
            is_end = (member, signature) == ("Ended", "us")
            self._on_event(Ended(NotificationRef(sender, body[0]), body[1]) if is_end else None)


DAEMON_LEFT = "daemon-left"  # a reason for Ended that leddctl adds: the daemon has stopped


class Wakeup(Enum):
    """The reasons, other than the end of the notification, for which `BoundNotification.wait` returns."""

    DAEMON_STARTED = auto()
    FILE_HAS_INPUT = auto()


def is_answering(client: Client, daemon: str) -> bool:
    """Returns whether the daemon still answers calls.

    A daemon that is stopping reports its notifications as "cancelled" and refuses every call, so this tells
    its stop from a cancel by a user.
    """
    try:
        client.request(daemon, names.ROOT_PATH, f"{names.DBUS}.Peer", "Ping")
    except UnreachableError:
        return False
    return True


class BoundNotification:
    """Sends a notification that ends when this process exits, and reports when and why it has ended."""

    def __init__(self, client: Client) -> None:
        self.ref: NotificationRef | None = None  # None before the notification is sent and after its end
        self._client = client
        self._events: deque[DaemonEvent] = deque()
        DaemonTracker(client, self._events.append, "Ended")

    def notify(self, pattern: str, options: Dictionary) -> NotificationRef:
        self.ref = self._client.notify(pattern, {**options, "bind": True})
        return self.ref

    def wait(self, files: Sequence[int] = ()) -> Ended | Wakeup:
        """Waits until the notification ends, a daemon starts, or one of `files` has input."""
        while True:
            while self._events:
                event = self._events.popleft()
                if isinstance(event, Ended) and event.ref == self.ref:
                    if event.reason == "cancelled" and not is_answering(self._client, event.ref.daemon):
                        return self._end(event.ref, DAEMON_LEFT)
                    return self._end(event.ref, event.reason)
                if isinstance(event, OwnerChanged) and self.ref and event.old == self.ref.daemon:
                    self._events.appendleft(event)  # the same event may also announce a new daemon
                    return self._end(self.ref, DAEMON_LEFT)
                if isinstance(event, OwnerChanged) and event.new:
                    return Wakeup.DAEMON_STARTED
            if self._client.bus.wait(files=files):
                return Wakeup.FILE_HAS_INPUT

    def _end(self, ref: NotificationRef, reason: str) -> Ended:
        self.ref = None
        return Ended(ref, reason)
