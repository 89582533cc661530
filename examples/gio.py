#!/usr/bin/python3
"""Blink the default LED three times, with Gio. Debian's package for it is python3-gi."""

from gi.repository import Gio, GLib

notifications = Gio.DBusProxy.new_for_bus_sync(
    Gio.BusType.SYSTEM,
    Gio.DBusProxyFlags.NONE,
    None,
    "org.leddaemon1",
    "/org/leddaemon1",
    "org.leddaemon1.Notifications",
)
options = {"color": GLib.Variant("s", "orange"), "count": GLib.Variant("u", 3)}
print("notification", notifications.Notify("(sa{sv})", "blink", options))
