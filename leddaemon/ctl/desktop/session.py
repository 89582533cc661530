"""Connects to the desktop's session bus, and names the services and folders that the relay uses there."""

import os
from pathlib import Path

from leddaemon.bus.connection import Connection, RemoteError, connect
from leddaemon.ctl.failures import UnreachableError
from leddaemon.errors import StartError

SERVER = "org.freedesktop.Notifications"  # both the server's name and its interface
SERVER_PATH = "/org/freedesktop/Notifications"
GTK_SERVER = "org.gtk.Notifications"  # also a name and an interface; GLib and the portal use it on GNOME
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
    """Returns the unique name of the owner of a bus name, or "" if it has no owner."""
    try:
        return str((await bus.ask_bus("GetNameOwner", "s", name)).body[0])
    except RemoteError:
        return ""


def user_folder(variable: str, default: str) -> Path:
    """Returns the XDG folder in this environment variable. As specified, a relative path counts as unset."""
    folder = os.environ.get(variable, "")
    return Path(folder if os.path.isabs(folder) else os.path.expanduser(default))
