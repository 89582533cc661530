"""Subscribes to other programs' D-Bus signals, with match rules as narrow as the bus's limit allows."""

import asyncio
import logging
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import product
from typing import Any, NamedTuple

from leddaemon.bus.connection import Connection, Message, MessageType
from leddaemon.bus.names import OBJECT_MANAGER

log = logging.getLogger(__name__)

# The system bus allows a connection 512 rules. The rest are kept for wide rules and for tracking callers.
MAX_NARROW_RULES = 480

Listener = Callable[[list[Any]], object]  # receives the signal's arguments, which may be of any type


class Signal(NamedTuple):
    """A filter for D-Bus signals. A field that is None matches anything."""

    interface: str
    member: str | None = None
    path: str | None = None
    first_argument: str | None = None


class Signals:
    """Adds and removes the match rules on the bus, and delivers each signal to its listeners."""

    def __init__(self, bus: Connection) -> None:
        self._bus = bus
        self._listeners: dict[tuple[str, str], dict[Signal, list[Listener]]] = {}  # by sender and interface
        self._rule_users: Counter[str] = Counter()  # how many listeners need each match rule
        bus.listen(self._on_message)

    @contextmanager
    def listening(self, sender: str, signal: Signal, listener: Listener) -> Iterator[None]:
        """Within the block, calls `listener` for each signal from `sender` that matches `signal`.

        `sender` is a unique name or the bus's own name, because no other program can send under those. The
        bus handles our messages in order, so the match rule already applies to any call that follows.
        """
        rule = _narrow_rule(sender, signal)
        if rule not in self._rule_users and len(self._rule_users) >= MAX_NARROW_RULES:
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
        self._rule_users[rule] += 1
        if self._rule_users[rule] == 1:
            self._bus.ask_bus("AddMatch", "s", rule).add_done_callback(self._warn_if_refused)

    def _remove_rule(self, rule: str) -> None:
        self._rule_users[rule] -= 1
        if not self._rule_users[rule]:
            del self._rule_users[rule]
            # An error is ignored, because the bus drops a rule by itself when its sender leaves.
            self._bus.ask_bus("RemoveMatch", "s", rule).add_done_callback(asyncio.Future.exception)

    def _warn_if_refused(self, asked: asyncio.Future[Message]) -> None:
        if (error := asked.exception()) and not self._bus.lost.done():
            log.warning("the bus refused a match rule, so a change may go unnoticed: %s", error)

    def _on_message(self, message: Message) -> None:
        by_signal = self._listeners.get((message.sender, message.interface))
        if not by_signal or message.message_type is not MessageType.SIGNAL:
            return
        first_arguments: list[str | None] = [None]
        if message.body and isinstance(message.body[0], str):
            first_arguments.append(message.body[0])
        for member, path, first in product((None, message.member), (None, message.path), first_arguments):
            for listener in by_signal.get(Signal(message.interface, member, path, first), ()):
                listener(message.body)


def _narrow_rule(sender: str, signal: Signal) -> str:
    # An object manager's signals begin with an object path, and arg0 matches only strings.
    first = "arg0path" if signal.interface == OBJECT_MANAGER else "arg0"
    interface, member, path, argument = signal
    return _rule(sender=sender, interface=interface, member=member, path=path, **{first: argument})


def _rule(**fields: str | None) -> str:
    return ",".join(["type='signal'", *(f"{key}='{value}'" for key, value in fields.items() if value)])
