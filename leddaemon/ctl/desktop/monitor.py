"""Monitors the desktop's notification server on the session bus, and turns its messages into events.

The differences between servers, such as dunst, Xfce, Plasma and GNOME, are handled here.
"""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple, Protocol

from leddaemon.bus.connection import Connection, Message, MessageType, RemoteError, plain
from leddaemon.bus.names import DBUS, DBUS_PATH, PROPERTIES
from leddaemon.ctl.desktop import session
from leddaemon.ctl.desktop.metadata import Metadata, Text, read_gtk_metadata, read_metadata
from leddaemon.ctl.desktop.rules import Decision
from leddaemon.ctl.desktop.session import GNOME_SHELL, GTK_SERVER, SERVER, SERVER_PATH, XFCONF, XFCONF_CHANNEL
from leddaemon.ctl.desktop.unread import GtkKey, Key, ServerKey
from leddaemon.errors import AccessDeniedError

_MATCHES = [
    f"type='method_call',interface='{SERVER}',member='Notify'",
    f"type='method_call',interface='{SERVER}',member='CloseNotification'",
    # Only replies from the name's owner count. On GNOME the owner forwards each call, so calls appear twice.
    f"type='method_return',sender='{SERVER}'",
    f"type='signal',sender='{SERVER}',interface='{SERVER}'",
    f"type='signal',sender='{DBUS}',member='NameOwnerChanged',arg0='{SERVER}'",
    # That forwarder drops the signals for a sender that has exited, but GNOME Shell's own have the same ids.
    f"type='signal',sender='{GNOME_SHELL}',interface='{SERVER}'",
    f"type='signal',sender='{DBUS}',member='NameOwnerChanged',arg0='{GNOME_SHELL}'",
    f"type='method_call',interface='{GTK_SERVER}'",
    # Do-not-disturb may have changed.
    f"type='signal',sender='{SERVER}',path='{SERVER_PATH}',interface='{PROPERTIES}'",
    f"type='signal',sender='{XFCONF}',interface='{XFCONF}',arg0='{XFCONF_CHANNEL}'",
    f"type='signal',interface='{session.CLEAR_INTERFACE}',member='{session.CLEAR_SIGNAL}'",
]
_EXPIRED = 1  # the other reasons: dismissed, closed by its application, undefined
_MAX_UNANSWERED = 1024
_MAX_RECENT_CLOSES = 64

Decide = Callable[[Metadata, Text], Decision | None]


class DesktopListener(Protocol):
    """Receives the events that `Monitor` finds."""

    def arrived(self, key: Key, metadata: Metadata, decision: Decision | None) -> None:
        """A notification was shown or updated. `decision` is None if it gets no light."""

    def dismissed(self, key: Key) -> None:
        """The user or the application closed a notification."""

    def expired(self, key: Key) -> None:
        """The pop-up of a notification timed out."""

    def expired_during(self, key: Key, newcomer: Metadata) -> None:
        """A notification was reported as expired while the server was handling the call for `newcomer`."""

    def server_left(self) -> None:
        """The notification server has exited or was replaced."""

    def do_not_disturb_changed(self) -> None:
        """Do-not-disturb may have been turned on or off."""

    def cleared(self) -> None:
        """The user ran `leddctl desktop --clear`."""


class _PendingNotify(NamedTuple):
    """A Notify call whose reply, which holds the notification's id, has not been seen yet."""

    metadata: Metadata
    decision: Decision | None
    replaces_id: int
    closes_before: int  # how many closes had been seen when the call was made


class _Close(NamedTuple):
    """The server's report that a notification has closed."""

    number: int  # counts the closes, from 1
    key: Key
    has_expired: bool


async def start_monitor(listener: DesktopListener, decide: Decide) -> Connection:
    """Opens a monitoring connection. Nothing may be sent on it, or the bus disconnects it."""
    bus = await session.connect_to_session()
    bus.listen(Monitor(listener, decide).handle_message)
    try:
        await bus.request(DBUS, DBUS_PATH, f"{DBUS}.Monitoring", "BecomeMonitor", "asu", _MATCHES, 0)
    except RemoteError as error:
        raise AccessDeniedError(f"cannot watch the session bus: {error}; run this as its user") from None
    return bus


class Monitor:
    """Turns bus messages into events. It applies the rules at once, so that no private text is kept."""

    def __init__(self, listener: DesktopListener, decide: Decide) -> None:
        self._decide = decide
        self._listener = listener
        self._server_number = 0
        self._unanswered: dict[tuple[str, int], _PendingNotify] = {}  # by sender and serial, oldest first
        self._close_count = 0
        self._recent_closes: deque[_Close] = deque(maxlen=_MAX_RECENT_CLOSES)

    def handle_message(self, message: Message) -> None:
        match message.message_type, message.member, message.signature:
            case MessageType.METHOD_CALL, "Notify", "susssasa{sv}i":
                self._handle_notify(message)
            case MessageType.METHOD_RETURN, _, "u":
                if call := self._unanswered.pop((message.destination, message.reply_serial), None):
                    self._handle_reply(call, self._key(message.body[0]))
            case MessageType.METHOD_CALL, "CloseNotification", "u":  # once expired, no signal follows
                self._listener.dismissed(self._key(message.body[0]))
            case MessageType.METHOD_CALL, "AddNotification", "ssa{sv}":  # GLib asks for no reply
                app_id, id, entries = message.body
                metadata, text = read_gtk_metadata(app_id, plain(entries))
                self._listener.arrived(GtkKey(app_id, id), metadata, self._decide(metadata, text))
            case MessageType.METHOD_CALL, "RemoveNotification", "ss":
                self._listener.dismissed(GtkKey(*message.body))
            case MessageType.SIGNAL, "NotificationClosed", "uu":
                self._handle_close(self._key(message.body[0]), has_expired=message.body[1] == _EXPIRED)
            case MessageType.SIGNAL, "ActionInvoked", "us":
                self._handle_close(self._key(message.body[0]), has_expired=False)
            case MessageType.SIGNAL, "NameOwnerChanged", "sss":
                _name, old_owner, _new_owner = message.body
                if old_owner:
                    self._server_number += 1
                    self._listener.server_left()
            case MessageType.SIGNAL, "PropertiesChanged" | "PropertyChanged" | "PropertyRemoved", _:
                self._listener.do_not_disturb_changed()
            case MessageType.SIGNAL, session.CLEAR_SIGNAL, _:
                self._listener.cleared()

    def _key(self, id: int) -> ServerKey:
        return ServerKey(self._server_number, id)

    def _handle_notify(self, message: Message) -> None:
        app_name, replaces_id, _icon, summary, body, _actions, hints, timeout_ms = message.body
        text = Text(summary, body)
        metadata = read_metadata(app_name, text, plain(hints), timeout_ms)
        call = _PendingNotify(metadata, self._decide(metadata, text), replaces_id, self._close_count)
        self._unanswered[message.sender, message.serial] = call
        if len(self._unanswered) > _MAX_UNANSWERED:
            del self._unanswered[next(iter(self._unanswered))]

    def _handle_reply(self, call: _PendingNotify, key: ServerKey) -> None:
        """Reports the new notification, and then the closes seen between its call and this reply."""
        if key.id == 0:  # dunst returns 0 for a notification that its own rules discard
            return
        self._listener.arrived(key, call.metadata, call.decision)
        for close in self._recent_closes:
            if close.number <= call.closes_before:
                continue
            if close.key != key:
                if close.has_expired:
                    self._listener.expired_during(close.key, call.metadata)
            elif key.id != call.replaces_id:  # otherwise the close was for the pop-up that it replaces
                self._report(close)  # the close arrived before the reply, when its id was still unknown

    def _handle_close(self, key: Key, has_expired: bool) -> None:
        self._close_count += 1
        close = _Close(self._close_count, key, has_expired)
        self._recent_closes.append(close)
        self._report(close)

    def _report(self, close: _Close) -> None:
        if close.has_expired:
            self._listener.expired(close.key)
        else:
            self._listener.dismissed(close.key)
