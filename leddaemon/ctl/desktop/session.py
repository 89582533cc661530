"""The session bus, and the names that matter on it."""

from leddaemon.bus.connection import Connection, connect
from leddaemon.ctl.plumbing.failures import UnreachableError
from leddaemon.errors import StartError

SERVER = "org.freedesktop.Notifications"  # both the server's name and its interface
SERVER_PATH = "/org/freedesktop/Notifications"
GNOME_SHELL = "org.gnome.Shell"
XFCONF = "org.xfce.Xfconf"  # Xfce's settings service: both its name and its interface
XFCONF_PATH = "/org/xfce/Xfconf"
XFCONF_CHANNEL = "xfce4-notifyd"

# The signal with which `desktop --clear` tells the running relay.
CLEAR_PATH = "/org/leddaemon1/desktop"
CLEAR_INTERFACE = "org.leddaemon1.Desktop"
CLEAR_SIGNAL = "Cleared"


async def connect_to_session() -> Connection:
    try:
        return await connect("session")
    except StartError as error:
        raise UnreachableError(f"{error}; run this inside your desktop session") from None
