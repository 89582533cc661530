"""Small desktop notification servers, each on a thread of its own."""

import asyncio
import itertools
import threading

from leddaemon.bus.connection import Message, Variant, connect

NAME = "org.freedesktop.Notifications"
GTK_NAME = "org.gtk.Notifications"
PATH = "/org/freedesktop/Notifications"
PROPERTIES = "org.freedesktop.DBus.Properties"
EXPIRED, DISMISSED, UNDEFINED = 1, 2, 4


class NotificationServer:
    """It gives out ids, and signals nothing until a test tells it to."""

    def __init__(self, address):
        self.unanswered_members = set()
        self._address = address
        self._ids = itertools.count(1)
        self._connections = []
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self._client = self._connect()
        self._bus = self._connect(NAME, self._answer)

    def emit(self, member, signature, *body, as_impostor=False):
        self._emit(self._client if as_impostor else self._bus, NAME, member, signature, *body)

    def call(self, member, signature, *body):
        """As an application would, for what notify-send cannot send."""
        return self._run(self._client.request, NAME, PATH, NAME, member, signature, *body).body

    def close(self):
        if not self._loop.is_closed():
            for connection in self._connections:
                self._run(connection.close)
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join()
            self._loop.close()

    def _connect(self, name=None, on_call=None):
        bus = self._run(connect, self._address)
        self._connections.append(bus)
        if name:
            bus.on_call = on_call
            self._run(bus.ask_bus, "RequestName", "su", name, 0)
        return bus

    def _emit(self, bus, *signal):
        self._loop.call_soon_threadsafe(bus.emit, PATH, *signal)
        self._run(bus.ask_bus, "GetId")

    def _run(self, function, *arguments):
        async def call():
            return await function(*arguments)

        return asyncio.run_coroutine_threadsafe(call(), self._loop).result(30)

    def _answer(self, call, _was_cut):
        if call.member not in self.unanswered_members:
            self._bus.send(self._reply_to(call))

    def _reply_to(self, call):
        match call.member:
            case "Notify":
                return Message.new_method_return(call, "u", [call.body[1] or next(self._ids)])
            case "GetServerInformation":
                return Message.new_method_return(call, "ssss", ["test", "leddaemon", "1", "1.2"])
            case "GetCapabilities":
                return Message.new_method_return(call, "as", [["body"]])
            case "CloseNotification":
                return Message.new_method_return(call)
        return Message.new_error(call, "org.freedesktop.DBus.Error.UnknownMethod", "unknown")


class PlasmaServer(NotificationServer):
    """It publishes do-not-disturb as the property Inhibited."""

    _is_inhibited = False

    def inhibit(self, is_inhibited):
        self._is_inhibited = is_inhibited
        changed = {"Inhibited": Variant("b", is_inhibited)}
        self._emit(self._bus, PROPERTIES, "PropertiesChanged", "sa{sv}as", NAME, changed, [])

    def _reply_to(self, call):
        if (call.member, call.body) == ("Get", [NAME, "Inhibited"]):
            return Message.new_method_return(call, "v", [Variant("b", self._is_inhibited)])
        return super()._reply_to(call)


class GtkServer(NotificationServer):
    """It also owns org.gtk.Notifications, so that GLib sends there. It is not GNOME Shell."""

    def __init__(self, address):
        super().__init__(address)
        self._connect(GTK_NAME, lambda _call, _was_cut: None)


class GnomeServer(NotificationServer):
    """The name's owner passes calls on to the shell. It passes no signal back to a sender that has left."""

    def __init__(self, address):
        super().__init__(address)
        self._start_shell()

    def close_in_shell(self, id, reason=DISMISSED):
        self._emit(self._shell, NAME, "NotificationClosed", "uu", id, reason)

    def call_gtk(self, member, signature, *body):
        """As GLib does, it waits for no reply."""
        where = (GTK_NAME, "/org/gtk/Notifications", GTK_NAME)
        call = Message(*where, member, signature=signature, body=list(body))
        self._loop.call_soon_threadsafe(self._client.send, call)
        self._run(self._client.ask_bus, "GetId")

    def restart_shell(self):
        self._run(self._shell.close)
        self._connections.remove(self._shell)
        self._ids = itertools.count(1)
        self._start_shell()

    def _start_shell(self):
        self._shell = self._connect("org.gnome.Shell", lambda call, _: self._shell.send(self._reply_to(call)))
        self._run(self._shell.ask_bus, "RequestName", "su", GTK_NAME, 0)

    def _answer(self, call, was_cut):
        if call.interface != NAME:
            super()._answer(call, was_cut)
            return

        def pass_back(answered):
            reply = answered.result()
            self._bus.send(Message.new_method_return(call, reply.signature, reply.body))

        passed_on = ("org.gnome.Shell", PATH, NAME, call.member, call.signature, *call.body)
        self._bus.request(*passed_on).add_done_callback(pass_back)
