"""The names of the D-Bus services, objects, interfaces and errors that the daemon and leddctl use."""

from leddaemon.text import as_identifier

SERVICE = "org.leddaemon1"
ROOT_PATH = "/org/leddaemon1"
LED = "org.leddaemon1.Led"
MANAGER = "org.leddaemon1.Manager"
NOTIFICATIONS = "org.leddaemon1.Notifications"
HARDWARE_ERROR = "org.leddaemon1.Error.Hardware"

DBUS = "org.freedesktop.DBus"
DBUS_PATH = "/org/freedesktop/DBus"
DBUS_ERROR = "org.freedesktop.DBus.Error."
PROPERTIES = "org.freedesktop.DBus.Properties"
OBJECT_MANAGER = "org.freedesktop.DBus.ObjectManager"


def led_path(name: str) -> str:
    return f"{ROOT_PATH}/leds/{as_identifier(name)}"
