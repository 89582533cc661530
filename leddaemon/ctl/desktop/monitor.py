"""Listening in on org.freedesktop.Notifications. A monitor may send nothing, or the bus drops it."""

from collections.abc import Callable
from typing import Any, Protocol

from leddaemon.bus.connection import Connection, Message, MessageType, RemoteError, connect
from leddaemon.bus.names import DBUS, DBUS_PATH
from leddaemon.ctl.desktop.rules import URGENCIES, Traits
from leddaemon.ctl.desktop.unread import Key
from leddaemon.ctl.plumbing.failures import UnreachableError
from leddaemon.errors import AccessDeniedError, StartError

_NAME = "org.freedesktop.Notifications"
_MATCHES = [
    f"type='method_call',interface='{_NAME}',member='Notify'",
    f"type='method_call',interface='{_NAME}',member='CloseNotification'",
    # Only the owner of the name is believed. GNOME's owner passes each call on, so calls are seen twice.
    f"type='method_return',sender='{_NAME}'",
    f"type='signal',sender='{_NAME}',interface='{_NAME}'",
    f"type='signal',sender='{DBUS}',member='NameOwnerChanged',arg0='{_NAME}'",
]
_EXPIRED = 1  # the other reasons: dismissed, closed by its application, undefined
_MOST_UNANSWERED = 1024
_LONGEST_TRAIT = 256


class Listener(Protocol):
    def arrived(self, key: Key, traits: Traits) -> None: ...

    def dismissed(self, key: Key) -> None: ...

    def expired(self, matches: Callable[[Key], bool]) -> None: ...


async def start_monitor(listener: Listener) -> Connection:
    try:
        bus = await connect("session")
    except StartError as error:
        raise UnreachableError(f"{error}; run this inside your desktop session") from None
    bus.listen(_Monitor(listener).hear)
    try:
        await bus.request(DBUS, DBUS_PATH, f"{DBUS}.Monitoring", "BecomeMonitor", "asu", _MATCHES, 0)
    except RemoteError as error:
        raise AccessDeniedError(f"cannot watch the session bus: {error}; run this as its user") from None
    return bus


class _Monitor:
    def __init__(self, listener: Listener) -> None:
        self._listener = listener
        self._unanswered: dict[tuple[str, int], Traits] = {}  # the id is only in the reply
        self._server = ""

    def hear(self, message: Message) -> None:
        body = message.body
        match message.message_type, message.member, message.signature:
            case MessageType.METHOD_CALL, "Notify", "susssasa{sv}i":
                self._unanswered[message.sender, message.serial] = _traits(body[0], body[6])
                if len(self._unanswered) > _MOST_UNANSWERED:
                    del self._unanswered[next(iter(self._unanswered))]
            case MessageType.METHOD_RETURN, _, "u":
                if traits := self._unanswered.pop((message.destination, message.reply_serial), None):
                    self._server = message.sender
                    self._listener.arrived(Key(message.sender, body[0]), traits)
            case MessageType.METHOD_CALL, "CloseNotification", "u":  # once expired, no signal follows
                self._listener.dismissed(Key(self._server, body[0]))
            case MessageType.SIGNAL, "NotificationClosed", "uu" if body[1] == _EXPIRED:
                self._listener.expired(lambda key: key == (message.sender, body[0]))
            case (MessageType.SIGNAL, "NotificationClosed", "uu") | (
                MessageType.SIGNAL,
                "ActionInvoked",
                "us",
            ):
                self._listener.dismissed(Key(message.sender, body[0]))
            case MessageType.SIGNAL, "NameOwnerChanged", "sss":
                self._listener.expired(lambda key: key.server == body[1])


def _traits(app_name: str, hints: dict[str, Any]) -> Traits:
    """Applications send hints of any type; one that makes no sense counts as absent."""

    def hint(name: str) -> object:
        return hints[name].value if name in hints else None

    def text(value: object) -> str:
        return value[:_LONGEST_TRAIT] if isinstance(value, str) else ""

    urgency = hint("urgency")
    return Traits(
        apps=(text(app_name), text(hint("desktop-entry"))),
        category=text(hint("category")),
        urgency=URGENCIES[urgency] if isinstance(urgency, int) and 0 <= urgency <= 2 else "normal",
        is_transient=hint("transient") == 1,
    )
