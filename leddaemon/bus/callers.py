"""Finds out who is calling, and notices when they leave the bus."""

import asyncio
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path

from leddaemon.bus.connection import Connection, Message, MessageType, plain
from leddaemon.bus.names import DBUS
from leddaemon.events import Event
from leddaemon.light.notification import Caller

_REMEMBERED = 256
_DEPARTURES = f"type='signal',sender='{DBUS}',interface='{DBUS}',member='NameOwnerChanged',arg2=''"


class Callers:
    def __init__(self, bus: Connection) -> None:
        self.left: Event[[str]] = Event()
        self._bus = bus
        self._known: dict[str, Caller] = {}  # never stale: a bus does not reuse a unique name
        self._waiting: dict[str, list[Callable[[], None]]] = {}
        self._watched: Counter[str] = Counter()
        bus.listen(self._hear)

    def known(self, sender: str) -> Caller | None:
        return self._known.get(sender)

    def is_being_identified(self, sender: str) -> bool:
        return sender in self._waiting

    def identify(self, sender: str, then: Callable[[], None]) -> None:
        """Ask the bus who the sender is. Once it is known, each `then` is called in the order given."""
        if sender not in self._waiting:
            self._waiting[sender] = []
            asked = self._bus.ask_bus("GetConnectionCredentials", "s", sender)
            asked.add_done_callback(partial(self._identified, sender))
        self._waiting[sender].append(then)

    def watch(self, sender: str) -> None:
        """Emits `left` when the sender goes. Every departure wakes the daemon, so we listen only then."""
        if not self._watched:
            self._bus.ask_bus("AddMatch", "s", _DEPARTURES).add_done_callback(asyncio.Future.exception)
        self._watched[sender] += 1
        if self._watched[sender] == 1:  # it may have left before the subscription
            self._bus.ask_bus("GetNameOwner", "s", sender).add_done_callback(partial(self._checked, sender))

    def unwatch(self, sender: str) -> None:
        self._watched[sender] -= 1
        if not self._watched[sender]:
            del self._watched[sender]
        if not self._watched:
            self._bus.ask_bus("RemoveMatch", "s", _DEPARTURES).add_done_callback(asyncio.Future.exception)

    def _identified(self, sender: str, asked: asyncio.Future[Message]) -> None:
        credentials = {} if asked.exception() else plain(asked.result().body[0])
        uid, pid = credentials.get("UnixUserID", self._bus.sole_user), credentials.get("ProcessID")
        self._known[sender] = Caller(sender, uid, pid, _program(pid))
        if len(self._known) > _REMEMBERED:
            del self._known[next(iter(self._known))]
        for then in self._waiting.pop(sender):
            then()

    def _checked(self, sender: str, owner: asyncio.Future[Message]) -> None:
        if owner.exception():
            self.left.emit(sender)

    def _hear(self, message: Message) -> None:
        is_signal = message.message_type is MessageType.SIGNAL
        if is_signal and (message.sender, message.member) == (DBUS, "NameOwnerChanged"):
            name, _old_owner, new_owner = message.body
            if name in self._watched and not new_owner:
                self.left.emit(name)


def _program(pid: int | None) -> str:
    try:
        return Path(f"/proc/{pid}/comm").read_bytes().decode(errors="replace").removesuffix("\n")
    except OSError:
        return ""
