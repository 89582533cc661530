"""What a client that stays hears: the daemon comes and goes, and its own notifications end."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from leddaemon.bus import names
from leddaemon.bus.connection import Message, MessageType
from leddaemon.ctl.plumbing.client import Client, Options, Ticket
from leddaemon.ctl.plumbing.failures import UnreachableError

DAEMON_LEFT = "daemon-left"  # a reason of our own, beside those of the signal Ended

_OWNERS = f"type='signal',sender='{names.DBUS}',member='NameOwnerChanged',arg0='{names.SERVICE}'"
_SIGNALS = f"type='signal',sender='{names.SERVICE}'"


class Ended(NamedTuple):
    ticket: Ticket
    reason: str


class Presence:
    """Who owns the daemon's name. Calls go to that process, so that none restarts a daemon just stopped."""

    def __init__(
        self, client: Client, on_owner: Callable[[str, str], None], on_signal: Callable[[Message], None]
    ) -> None:
        self.owner = ""
        self._client = client
        self._on_owner = on_owner
        self._on_signal = on_signal
        self._has_heard = False

    async def follow(self, member: str = "") -> None:
        """`member` narrows the daemon's signals to one."""
        (await self._client.bus()).listen(self._hear)
        await self._client.ask_bus("AddMatch", _OWNERS)
        await self._client.ask_bus("AddMatch", f"{_SIGNALS},member='{member}'" if member else _SIGNALS)
        with suppress(UnreachableError):
            reply = await self._client.ask_bus("GetNameOwner", names.SERVICE)
            if not self._has_heard:  # a signal is newer
                self._adopt(reply.body[0])

    def _adopt(self, owner: str) -> None:
        self.owner, self._client.destination = owner, owner or names.SERVICE

    def _hear(self, message: Message) -> None:
        # Anyone may address a signal to us, whatever we subscribed to, so the sender is checked.
        if message.message_type is not MessageType.SIGNAL:
            return
        if (message.sender, message.member) == (names.DBUS, "NameOwnerChanged"):
            _, old, new = message.body
            self._has_heard = True
            self._adopt(new)
            self._on_owner(old, new)
        elif message.sender == self.owner:
            self._on_signal(message)


class Follower:
    """Sends bound notifications, and tells when each has ended and why."""

    def __init__(self, client: Client) -> None:
        self.presence = Presence(client, self._owner_changed, self._heard)
        self._client = client
        self._own: set[Ticket] = set()
        self._is_woken = False
        self._news: asyncio.Queue[Ended | str | None] = asyncio.Queue()  # a string: that daemon has left

    async def start(self) -> None:
        await self.presence.follow("Ended")
        (await self._client.bus()).lost.add_done_callback(lambda _lost: self.wake())

    async def notify(self, pattern: str, options: Options) -> Ticket:
        ticket = await self._client.notify(pattern, {**options, "bind": True})
        self._own.add(ticket)
        return ticket

    def wake(self) -> None:
        if not self._is_woken:  # a flood of these is one piece of news
            self._is_woken = True
            self._news.put_nowait(None)

    async def next(self) -> list[Ended]:
        """Those that have ended. It is empty after `wake`, and when a daemon has come."""
        bus = await self._client.bus()
        while not bus.lost.done():
            news = await self._news.get()
            if news is None:
                self._is_woken = False
                if not bus.lost.done():
                    return []
            elif ended := await self._ended_by(news):
                self._own -= {one.ticket for one in ended}
                return ended
        raise UnreachableError("the bus has gone away")

    async def _ended_by(self, news: Ended | str) -> list[Ended]:
        if isinstance(news, str):
            return [Ended(ticket, DAEMON_LEFT) for ticket in self._own if ticket.daemon == news]
        if news.ticket not in self._own:
            return []
        if news.reason == "cancelled":
            # A stopping daemon cancels bound notifications too. It is told apart by refusing every call.
            try:
                await self._client.request(news.ticket.daemon, names.ROOT_PATH, f"{names.DBUS}.Peer", "Ping")
            except UnreachableError:
                return await self._ended_by(news.ticket.daemon)
        return [news]

    def _owner_changed(self, old: str, new: str) -> None:
        if old:
            self._news.put_nowait(old)
        if new:
            self._news.put_nowait(None)  # even if one is queued, as this must come after the departure

    def _heard(self, signal: Message) -> None:
        if (signal.member, signal.signature) == ("Ended", "us"):
            self._news.put_nowait(Ended(Ticket(signal.sender, signal.body[0]), signal.body[1]))
