"""Listening to other programs' signals, with match rules as narrow as the bus allows."""

import asyncio
import logging
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from leddaemon.bus.connection import Connection, Message, MessageType
from leddaemon.bus.names import OBJECT_MANAGER

log = logging.getLogger(__name__)

# The system bus allows a connection 512 rules. The rest is for the wide rules, and for following callers.
MAX_NARROW_RULES = 480

Listener = Callable[[list[Any]], object]  # it is given the signal's arguments, which may be of any type


class Signal(NamedTuple):
    """Which signals to hear. A field that is None matches anything."""

    interface: str
    member: str | None = None
    path: str | None = None
    first_argument: str | None = None


class Signals:
    def __init__(self, bus: Connection) -> None:
        self._bus = bus
        self._listeners: dict[tuple[str, str], dict[Signal, list[Listener]]] = {}  # by sender and interface
        self._users: Counter[str] = Counter()  # of each rule
        bus.listen(self._hear)

    @contextmanager
    def listening(self, sender: str, signal: Signal, listener: Listener) -> Iterator[None]:
        """Has the listener hear a sender's signal, within the block.

        `sender` is a unique name, or the bus's own: nobody else can send under those. The bus handles our
        messages in order, so the rule is in force for any call that follows.
        """
        rule = _narrow_rule(sender, signal)
        if rule not in self._users and len(self._users) >= MAX_NARROW_RULES:
            rule = _rule(interface=signal.interface, member=signal.member)
        self._add_rule(rule)
        by_signal = self._listeners.setdefault((sender, signal.interface), {})
        by_signal.setdefault(signal, []).append(listener)
        try:
            yield
        finally:
            by_signal[signal].remove(listener)
            if not by_signal[signal]:
                del by_signal[signal]
            if not by_signal:
                del self._listeners[sender, signal.interface]
            self._remove_rule(rule)

    def _add_rule(self, rule: str) -> None:
        self._users[rule] += 1
        if self._users[rule] == 1:
            self._bus.ask_bus("AddMatch", "s", rule).add_done_callback(self._warn_if_refused)

    def _remove_rule(self, rule: str) -> None:
        self._users[rule] -= 1
        if not self._users[rule]:
            del self._users[rule]
            # An error is no news: the bus drops a rule by itself when its sender leaves.
            self._bus.ask_bus("RemoveMatch", "s", rule).add_done_callback(asyncio.Future.exception)

    def _warn_if_refused(self, asked: asyncio.Future[Message]) -> None:
        if (error := asked.exception()) and not self._bus.lost.done():
            log.warning("the bus refused a match rule, so a change may go unnoticed: %s", error)

    def _hear(self, message: Message) -> None:
        by_signal = self._listeners.get((message.sender, message.interface))
        if not by_signal or message.message_type is not MessageType.SIGNAL:
            return
        first_arguments: list[str | None] = [None]
        if message.body and isinstance(message.body[0], str):
            first_arguments.append(message.body[0])
        for member in (None, message.member):
            for path in (None, message.path):
                for first_argument in first_arguments:
                    for listener in by_signal.get(
                        Signal(message.interface, member, path, first_argument), ()
                    ):
                        listener(message.body)


def _narrow_rule(sender: str, signal: Signal) -> str:
    # An object manager's signals begin with an object path, and arg0 matches only strings.
    first = "arg0path" if signal.interface == OBJECT_MANAGER else "arg0"
    return _rule(
        sender=sender,
        interface=signal.interface,
        member=signal.member,
        path=signal.path,
        **{first: signal.first_argument},
    )


def _rule(**fields: str | None) -> str:
    return ",".join(["type='signal'", *(f"{key}='{value}'" for key, value in fields.items() if value)])
