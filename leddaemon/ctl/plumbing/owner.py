"""Following which process owns the daemon's name, for the verbs that stay and for the desktop's relay."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from leddaemon.bus import names
from leddaemon.ctl.plumbing.client import Client, Ticket
from leddaemon.ctl.plumbing.connection import ReceivedSignal
from leddaemon.ctl.plumbing.failures import UnreachableError

_OWNERS = f"type='signal',sender='{names.DBUS}',member='NameOwnerChanged',arg0='{names.SERVICE}'"
_SIGNALS = f"type='signal',sender='{names.SERVICE}'"


class OwnerChanged(NamedTuple):
    old: str  # a unique name, or "" for nobody
    new: str


class Ended(NamedTuple):
    ticket: Ticket
    reason: str


DaemonNews = OwnerChanged | Ended | None  # None for any other signal of the daemon


class DaemonOwner:
    """Keeps a client's calls going to the running daemon, so that none restarts one that has just stopped."""

    def __init__(self, client: Client, on_news: Callable[[DaemonNews], None], member: str = "") -> None:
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
            self._on_news(Ended(Ticket(sender, body[0]), body[1]) if is_end else None)
