"""The desktop session: its bus, the names that matter on it, and the user's folders."""

import os
from pathlib import Path

from leddaemon.bus.connection import Connection, RemoteError, connect
from leddaemon.ctl.failures import UnreachableError
from leddaemon.errors import StartError

SERVER = "org.freedesktop.Notifications"  # both the server's name and its interface
SERVER_PATH = "/org/freedesktop/Notifications"
GTK_SERVER = "org.gtk.Notifications"  # likewise. On GNOME, GLib and the portal call this one instead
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


async def owner_of(bus: Connection, name: str) -> str:
    """The unique name of its owner, or "" if it has none."""
    try:
        return str((await bus.ask_bus("GetNameOwner", "s", name)).body[0])
    except RemoteError:
        return ""


def user_folder(variable: str, default: str) -> Path:
    """One of the XDG folders. The specification has a relative path ignored."""
    folder = os.environ.get(variable, "")
    return Path(folder if os.path.isabs(folder) else os.path.expanduser(default))
