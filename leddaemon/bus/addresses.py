"""Finds the socket on which a bus listens.

leddctl imports this module at every start, so it must import nothing slow.
"""

import os
import re

from leddaemon.errors import StartError
from leddaemon.text import printable

_SYSTEM_SOCKET = "/var/run/dbus/system_bus_socket"


def socket_addresses(where: str) -> list[str]:
    """Returns one or more Unix sockets to try, in order, in the form that `socket.connect` takes.

    `where` is "system", "session", or D-Bus addresses with ";" between them.
    """
    if where == "system":
        addresses = os.environ.get("DBUS_SYSTEM_BUS_ADDRESS")
        if not addresses:
            return [_SYSTEM_SOCKET]
    elif where == "session":
        addresses = os.environ.get("DBUS_SESSION_BUS_ADDRESS")
        if not addresses:
            return _default_session_sockets()
    else:
        addresses = where
    sockets = _sockets_in(addresses)
    if not sockets:
        raise cannot_connect(where, "its address names no Unix socket, as unix:path=/run/my-bus does")
    return sockets


def cannot_connect(where: str, reason: str) -> StartError:
    """Returns the error to raise when the bus `where` cannot be reached."""
    which = f"the {where} bus" if where in ("system", "session") else f"the bus at {where}"
    return StartError(printable(f"cannot connect to {which}: {reason}"))


def _default_session_sockets() -> list[str]:
    """Returns the places where a session bus listens if no variable gives its address."""
    sockets = []
    if runtime_dir := os.environ.get("XDG_RUNTIME_DIR"):
        sockets.append(os.path.join(runtime_dir, "bus"))
    sockets += _sockets_in(_dbus_launch_address())
    if not sockets:
        raise cannot_connect("session", "neither DBUS_SESSION_BUS_ADDRESS nor XDG_RUNTIME_DIR is set")
    return sockets


def _dbus_launch_address() -> str:
    """Reads the address that dbus-launch stores for an X display without systemd. Returns "" if none."""
    display = re.search(r":([0-9]+)[.0-9]*$", os.environ.get("DISPLAY", ""))
    if not display:
        return ""
    try:
        with open("/var/lib/dbus/machine-id") as file:
            machine_id = file.read().strip()
        with open(os.path.expanduser(f"~/.dbus/session-bus/{machine_id}-{display[1]}")) as file:
            text = file.read()
    except (OSError, UnicodeError):
        return ""
    line = re.search(r"^DBUS_SESSION_BUS_ADDRESS=(.*)", text, re.MULTILINE)
    return line[1].strip("'\"") if line else ""


def _sockets_in(addresses: str) -> list[str]:
    """Returns the Unix sockets in a list of D-Bus addresses, and skips other transports such as tcp:."""
    sockets = []
    for address in addresses.split(";"):
        transport, _, settings = address.partition(":")
        if transport != "unix":
            continue
        for setting in settings.split(","):
            key, _, value = setting.partition("=")
            if key == "path":
                sockets.append(_unescaped(value))
            elif key == "abstract":
                sockets.append("\0" + _unescaped(value))
    return sockets


def _unescaped(value: str) -> str:
    """Decodes a part of an address, in which %xx stands for any byte."""
    return os.fsdecode(
        re.sub(rb"%([0-9A-Fa-f]{2})", lambda code: bytes([int(code[1], 16)]), os.fsencode(value))
    )
