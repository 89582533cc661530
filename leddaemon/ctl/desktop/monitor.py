"""Listening in on the notification server, and reading its habits as plain events."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple, Protocol

from leddaemon.bus.connection import Connection, Message, MessageType, RemoteError, plain
from leddaemon.bus.names import DBUS, DBUS_PATH, PROPERTIES
from leddaemon.ctl.desktop import session
from leddaemon.ctl.desktop.metadata import Text, Traits, read_gtk, traits_of
from leddaemon.ctl.desktop.rules import Ruling
from leddaemon.ctl.desktop.session import GNOME_SHELL, GTK_SERVER, SERVER, SERVER_PATH, XFCONF, XFCONF_CHANNEL
from leddaemon.ctl.desktop.unread import GtkKey, Key, ServerKey
from leddaemon.errors import AccessDeniedError

_MATCHES = [
    f"type='method_call',interface='{SERVER}',member='Notify'",
    f"type='method_call',interface='{SERVER}',member='CloseNotification'",
    # Only the owner of the name is believed. GNOME's owner passes each call on, so calls are seen twice.
    f"type='method_return',sender='{SERVER}'",
    f"type='signal',sender='{SERVER}',interface='{SERVER}'",
    f"type='signal',sender='{DBUS}',member='NameOwnerChanged',arg0='{SERVER}'",
    # GNOME's owner drops the signals for a sender that has left. The shell behind it uses the same ids.
    f"type='signal',sender='{GNOME_SHELL}',interface='{SERVER}'",
    f"type='signal',sender='{DBUS}',member='NameOwnerChanged',arg0='{GNOME_SHELL}'",
    f"type='method_call',interface='{GTK_SERVER}'",
    # Do-not-disturb may have changed.
    f"type='signal',sender='{SERVER}',path='{SERVER_PATH}',interface='{PROPERTIES}'",
    f"type='signal',sender='{XFCONF}',interface='{XFCONF}',arg0='{XFCONF_CHANNEL}'",
    f"type='signal',interface='{session.CLEAR_INTERFACE}',member='{session.CLEAR_SIGNAL}'",
]
_EXPIRED = 1  # the other reasons: dismissed, closed by its application, undefined
_MOST_UNANSWERED = 1024
_MOST_RECENT_CLOSES = 64

Judge = Callable[[Traits, Text], Ruling | None]


class DesktopListener(Protocol):
    def arrived(self, key: Key, traits: Traits, verdict: Ruling | None) -> None: ...

    def dismissed(self, key: Key) -> None: ...

    def expired(self, key: Key) -> None: ...

    def expired_during(self, key: Key, newcomer: Traits) -> None:
        """Hears that one was reported as expired while the server was taking in the newcomer."""

    def server_left(self) -> None: ...

    def settings_changed(self) -> None: ...

    def cleared(self) -> None: ...


class _Call(NamedTuple):
    """A Notify that waits for its reply, which holds the id."""

    traits: Traits
    verdict: Ruling | None
    replaces_id: int
    closes_before: int  # how many closes had been heard by then


class _Close(NamedTuple):
    number: int  # in the order of hearing, from 1
    key: Key
    has_expired: bool


async def start_monitor(listener: DesktopListener, judge: Judge) -> Connection:
    """Opens a connection that only listens. The bus drops it if anything is sent on it."""
    bus = await session.connect_to_session()
    bus.listen(Monitor(listener, judge).hear)
    try:
        await bus.request(DBUS, DBUS_PATH, f"{DBUS}.Monitoring", "BecomeMonitor", "asu", _MATCHES, 0)
    except RemoteError as error:
        raise AccessDeniedError(f"cannot watch the session bus: {error}; run this as its user") from None
    return bus


class Monitor:
    """Turns messages into events. It has a notification judged at once, so that no text is kept."""

    def __init__(self, listener: DesktopListener, judge: Judge) -> None:
        self._judge = judge
        self._listener = listener
        self._server_number = 0
        self._unanswered: dict[tuple[str, int], _Call] = {}  # by sender and serial, oldest first
        self._close_count = 0
        self._recent_closes: deque[_Close] = deque(maxlen=_MOST_RECENT_CLOSES)

    def hear(self, message: Message) -> None:
        match message.message_type, message.member, message.signature:
            case MessageType.METHOD_CALL, "Notify", "susssasa{sv}i":
                self._hear_notify(message)
            case MessageType.METHOD_RETURN, _, "u":
                if call := self._unanswered.pop((message.destination, message.reply_serial), None):
                    self._hear_reply(call, self._key(message.body[0]))
            case MessageType.METHOD_CALL, "CloseNotification", "u":  # once expired, no signal follows
                self._listener.dismissed(self._key(message.body[0]))
            case MessageType.METHOD_CALL, "AddNotification", "ssa{sv}":  # GLib asks for no reply
                app_id, id, entries = message.body
                traits, text = read_gtk(app_id, plain(entries))
                self._listener.arrived(GtkKey(app_id, id), traits, self._judge(traits, text))
            case MessageType.METHOD_CALL, "RemoveNotification", "ss":
                self._listener.dismissed(GtkKey(*message.body))
            case MessageType.SIGNAL, "NotificationClosed", "uu":
                self._hear_close(self._key(message.body[0]), has_expired=message.body[1] == _EXPIRED)
            case MessageType.SIGNAL, "ActionInvoked", "us":
                self._hear_close(self._key(message.body[0]), has_expired=False)
            case MessageType.SIGNAL, "NameOwnerChanged", "sss":
                _name, old_owner, _new_owner = message.body
                if old_owner:
                    self._server_number += 1
                    self._listener.server_left()
            case MessageType.SIGNAL, "PropertiesChanged" | "PropertyChanged" | "PropertyRemoved", _:
                self._listener.settings_changed()
            case MessageType.SIGNAL, session.CLEAR_SIGNAL, _:
                self._listener.cleared()

    def _key(self, id: int) -> ServerKey:
        return ServerKey(self._server_number, id)

    def _hear_notify(self, message: Message) -> None:
        app_name, replaces_id, _icon, summary, body, _actions, hints, timeout_ms = message.body
        text = Text(summary, body)
        traits = traits_of(app_name, text, plain(hints), timeout_ms)
        call = _Call(traits, self._judge(traits, text), replaces_id, self._close_count)
        self._unanswered[message.sender, message.serial] = call
        if len(self._unanswered) > _MOST_UNANSWERED:
            del self._unanswered[next(iter(self._unanswered))]

    def _hear_reply(self, call: _Call, key: ServerKey) -> None:
        if key.id == 0:  # dunst's answer to one that its own rules throw away
            return
        self._listener.arrived(key, call.traits, call.verdict)
        for close in self._recent_closes:
            if close.number <= call.closes_before:
                continue
            if close.key != key:
                if close.has_expired:
                    self._listener.expired_during(close.key, call.traits)
            elif key.id != call.replaces_id:  # else that was the end of the pop-up which it replaces
                self._report(close)  # it came before the reply, when the id meant nothing yet

    def _hear_close(self, key: Key, has_expired: bool) -> None:
        self._close_count += 1
        close = _Close(self._close_count, key, has_expired)
        self._recent_closes.append(close)
        self._report(close)

    def _report(self, close: _Close) -> None:
        if close.has_expired:
            self._listener.expired(close.key)
        else:
            self._listener.dismissed(close.key)
