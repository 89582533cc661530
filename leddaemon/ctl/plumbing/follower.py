"""What a client that stays hears: the daemon comes and goes, and its own notification ends."""

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from enum import Enum, auto
from typing import NamedTuple

from leddaemon.bus import names
from leddaemon.ctl.plumbing.client import Client, Ticket
from leddaemon.ctl.plumbing.connection import Signal
from leddaemon.ctl.plumbing.failures import UnreachableError
from leddaemon.ctl.plumbing.snapshot import Options

DAEMON_LEFT = "daemon-left"  # a reason of our own, beside those of the signal Ended

_OWNERS = f"type='signal',sender='{names.DBUS}',member='NameOwnerChanged',arg0='{names.SERVICE}'"
_SIGNALS = f"type='signal',sender='{names.SERVICE}'"


class Ended(NamedTuple):
    ticket: Ticket
    reason: str


class Wakeup(Enum):
    DAEMON_CAME = auto()
    FILE_HAS_INPUT = auto()


class Presence:
    """Follows who owns the daemon's name. Calls go to that process, so none restarts a stopped daemon."""

    def __init__(
        self, client: Client, on_owner: Callable[[str, str], None], on_signal: Callable[[Signal], None]
    ) -> None:
        self.owner = ""
        self._client = client
        self._on_owner = on_owner
        self._on_signal = on_signal

    def follow(self, member: str = "") -> None:
        """`member` narrows the daemon's signals to one."""
        self._client.bus.on_signal = self._hear
        self._client.ask_bus("AddMatch", _OWNERS)
        self._client.ask_bus("AddMatch", f"{_SIGNALS},member='{member}'" if member else _SIGNALS)
        with suppress(UnreachableError):
            self._adopt(self._client.ask_bus("GetNameOwner", names.SERVICE).body[0])

    def is_stopping(self, daemon: str) -> bool:
        """Tells a stop, which cancels bound notifications and refuses calls, from a person's cancel."""
        try:
            self._client.request(daemon, names.ROOT_PATH, f"{names.DBUS}.Peer", "Ping")
        except UnreachableError:
            return True
        return False

    def _adopt(self, owner: str) -> None:
        self.owner = owner
        self._client.destination = owner or names.SERVICE

    def _hear(self, signal: Signal) -> None:
        # Anyone may address a signal to us, whatever we subscribed to, so the sender is checked.
        if (signal.sender, signal.member) == (names.DBUS, "NameOwnerChanged"):
            _name, old, new = signal.body
            self._adopt(new)
            self._on_owner(old, new)
        elif signal.sender == self.owner:
            self._on_signal(signal)


class Follower:
    """Sends a bound notification, and tells when it has ended and why."""

    def __init__(self, client: Client) -> None:
        self.ticket: Ticket | None = None  # of our notification, while it lasts
        self._client = client
        self._news: deque[Ended | Wakeup] = deque()
        self._presence = Presence(client, self._owner_changed, self._heard)
        self._presence.follow("Ended")

    def notify(self, pattern: str, options: Options) -> Ticket:
        self.ticket = self._client.notify(pattern, {**options, "bind": True})
        return self.ticket

    def next(self, files: Sequence[int] = ()) -> Ended | Wakeup:
        """Waits until our notification ends, a daemon comes, or one of `files` has input."""
        while True:
            while self._news:
                news = self._news.popleft()
                if isinstance(news, Wakeup):
                    return news
                if ended := self._own_end(news):
                    self.ticket = None
                    return ended
            if self._client.bus.wait(files=files):
                return Wakeup.FILE_HAS_INPUT

    def _own_end(self, news: Ended) -> Ended | None:
        if self.ticket is None or news.ticket.daemon != self.ticket.daemon:
            return None
        if news.reason == DAEMON_LEFT:
            return Ended(self.ticket, DAEMON_LEFT)
        if news.ticket != self.ticket:
            return None
        if news.reason == "cancelled" and self._presence.is_stopping(news.ticket.daemon):
            return Ended(self.ticket, DAEMON_LEFT)
        return news

    def _owner_changed(self, old: str, new: str) -> None:
        if old:
            self._news.append(Ended(Ticket(old, id=0), DAEMON_LEFT))  # it ends all that this daemon had
        if new:
            self._news.append(Wakeup.DAEMON_CAME)

    def _heard(self, signal: Signal) -> None:
        if (signal.member, signal.signature) == ("Ended", "us"):
            id, reason = signal.body
            self._news.append(Ended(Ticket(signal.sender, id), reason))
