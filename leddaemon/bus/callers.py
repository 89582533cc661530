"""Finds out which user and program made a call, and notices when a caller disconnects from the bus."""

import asyncio
from collections import Counter
from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path

from leddaemon.bus.connection import Connection, Message, MessageType, RemoteError, plain
from leddaemon.bus.names import DBUS
from leddaemon.events import Event
from leddaemon.light.notification import Caller

_MAX_CACHED_CALLERS = 256
_DISCONNECT_MATCH = f"type='signal',sender='{DBUS}',interface='{DBUS}',member='NameOwnerChanged',arg2=''"


class Callers:
    """Caches the credentials of callers, by their unique names on the bus, such as :1.42."""

    def __init__(self, bus: Connection) -> None:
        self.left: Event[[str]] = Event()
        self._bus = bus
        self._cache: dict[str, Caller] = {}  # It cannot go stale, as a bus never reuses a unique name.
        self._waiting: dict[str, list[Callable[[], None]]] = {}
        self._watched: Counter[str] = Counter()
        bus.listen(self._on_message)

    def known(self, sender: str) -> Caller | None:
        """Returns the sender's credentials if they are cached."""
        return self._cache.get(sender)

    def is_being_identified(self, sender: str) -> bool:
        return sender in self._waiting

    def identify(self, sender: str, callback: Callable[[], None]) -> None:
        """Asks the bus for the sender's credentials. Once they are cached, the callbacks run in order."""
        if sender not in self._waiting:
            self._waiting[sender] = []
            reply = self._bus.ask_bus("GetConnectionCredentials", "s", sender)
            reply.add_done_callback(partial(self._on_credentials, sender))
        self._waiting[sender].append(callback)

    async def bus_id(self) -> str:
        """Returns the random id of this run of the bus, or "" if the bus has gone away.

        A unique name means nothing in another run.
        """
        try:
            return str((await self._bus.ask_bus("GetId")).body[0])
        except RemoteError:
            return ""

    async def connected(self, senders: Collection[str]) -> set[str]:
        """Returns those of the senders that are still on the bus."""
        calls = (self._bus.ask_bus("GetNameOwner", "s", sender) for sender in senders)
        replies = await asyncio.gather(*calls, return_exceptions=True)
        return {reply.body[0] for reply in replies if not isinstance(reply, BaseException)}

    def watch(self, sender: str) -> None:
        """Makes the event `left` fire when this sender disconnects. Each call needs one call of `unwatch`.

        The match rule wakes the daemon whenever any client disconnects, so it exists only while some sender
        is watched.
        """
        if not self._watched:
            self._bus.ask_bus("AddMatch", "s", _DISCONNECT_MATCH).add_done_callback(asyncio.Future.exception)
        self._watched[sender] += 1
        if self._watched[sender] == 1:
            # The sender may have disconnected before the match rule took effect.
            self._bus.ask_bus("GetNameOwner", "s", sender).add_done_callback(
                partial(self._on_name_owner, sender)
            )

    def unwatch(self, sender: str) -> None:
        self._watched[sender] -= 1
        if not self._watched[sender]:
            del self._watched[sender]
        if not self._watched:
            self._bus.ask_bus("RemoveMatch", "s", _DISCONNECT_MATCH).add_done_callback(
                asyncio.Future.exception
            )

    def _on_credentials(self, sender: str, reply: asyncio.Future[Message]) -> None:
        credentials = {} if reply.exception() else plain(reply.result().body[0])
        uid, pid = credentials.get("UnixUserID", self._bus.sole_user), credentials.get("ProcessID")
        self._cache[sender] = Caller(sender, uid, pid, _program_name(pid))
        if len(self._cache) > _MAX_CACHED_CALLERS:
            del self._cache[next(iter(self._cache))]
        for callback in self._waiting.pop(sender):
            callback()

    def _on_name_owner(self, sender: str, owner: asyncio.Future[Message]) -> None:
        if owner.exception():
            self.left.emit(sender)

    def _on_message(self, message: Message) -> None:
        is_signal = message.message_type is MessageType.SIGNAL
        if is_signal and (message.sender, message.member) == (DBUS, "NameOwnerChanged"):
            name, _old_owner, new_owner = message.body
            if name in self._watched and not new_owner:
                self.left.emit(name)


def _program_name(pid: int | None) -> str:
    """Returns the name of a process, or "" if /proc does not show it."""
    try:
        return Path(f"/proc/{pid}/comm").read_bytes().decode(errors="replace").removesuffix("\n")
    except OSError:
        return ""
