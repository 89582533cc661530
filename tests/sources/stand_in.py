"""A service on a private bus that has properties and nothing else. It speaks through jeepney."""

import threading

from jeepney import DBusAddress, HeaderFields, MessageType, new_error, new_method_return, new_signal
from jeepney.bus_messages import message_bus
from jeepney.io.threading import ReceiveStopped, open_dbus_connection

PROPERTIES = "org.freedesktop.DBus.Properties"
_ALLOW_REPLACEMENT, _REPLACE_EXISTING = 1, 2
_SIGNATURES = {str: "s", bool: "b", int: "x", float: "d", list: "as"}


def variant(value):
    """A tuple is a variant already."""
    return value if isinstance(value, tuple) else (_SIGNATURES[type(value)], value)


class StandIn:
    """Serves `values`, by (path, property), and `methods`, by member or by (path, member).

    A method returns (signature, body), or an error's name.
    """

    def __init__(self, bus, names, values=None, methods=None, hangs=False):
        self.values, self.methods, self.hangs = dict(values or {}), methods or {}, hangs
        self.calls = []
        self._connection = open_dbus_connection(bus.address, enable_fds=True)
        self._thread = threading.Thread(target=self._serve)
        self._thread.start()
        for name in names:
            self._connection.send(message_bus.RequestName(name, _ALLOW_REPLACEMENT | _REPLACE_EXISTING))

    def close(self):
        if self._thread.is_alive():
            self._connection.interrupt()
            self._thread.join()
            self._connection.close()

    def release(self, name):
        self._connection.send(message_bus.ReleaseName(name))

    def set(self, path, interface, name, value):
        self.values[path, name] = value
        self.emit(path, PROPERTIES, "PropertiesChanged", "sa{sv}as", interface, {name: variant(value)}, [])

    def emit(self, path, interface, member, signature="", *body, to=None):
        signal = new_signal(DBusAddress(path, interface=interface), member, signature or None, body)
        if to:
            signal.header.fields[HeaderFields.destination] = to
        self._connection.send(signal)

    def _serve(self):
        while True:
            try:
                call = self._connection.receive()
            except (ReceiveStopped, OSError):
                return
            if call.header.message_type is MessageType.method_call:
                fields = call.header.fields
                path, member = fields[HeaderFields.path], fields[HeaderFields.member]
                if not self.hangs:
                    self._connection.send(self._answer(call, path, member))
                self.calls.append(member)

    def _answer(self, call, path, member):
        member = (path, member) if (path, member) in self.methods else member
        if member in self.methods:
            answer = self.methods[member](*call.body)
            return new_error(call, answer) if isinstance(answer, str) else new_method_return(call, *answer)
        if member == "Get" and (path, call.body[1]) in self.values:
            return new_method_return(call, "v", (variant(self.values[path, call.body[1]]),))
        return new_error(call, "org.freedesktop.DBus.Error.UnknownObject", "s", ("no such thing",))
