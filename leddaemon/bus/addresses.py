"""Where a bus listens. leddctl imports this at every start, so it imports nothing heavy."""

import os
import re

from leddaemon.errors import StartError
from leddaemon.text import printable

_SYSTEM_SOCKET = "/var/run/dbus/system_bus_socket"


def socket_addresses(where: str) -> list[str]:
    """The Unix sockets to try, in order, as `socket.connect` takes them. There is at least one.

    `where` is "system", "session", or D-Bus addresses with ";" between them.
    """
    if where == "system":
        addresses = os.environ.get("DBUS_SYSTEM_BUS_ADDRESS")
        if not addresses:
            return [_SYSTEM_SOCKET]
    elif where == "session":
        addresses = os.environ.get("DBUS_SESSION_BUS_ADDRESS")
        if not addresses:
            return _usual_session_sockets()
    else:
        addresses = where
    sockets = _sockets_in(addresses)
    if not sockets:
        raise cannot_connect(where, "its address names no Unix socket, as unix:path=/run/my-bus does")
    return sockets


def cannot_connect(where: str, reason: str) -> StartError:
    which = f"the {where} bus" if where in ("system", "session") else f"the bus at {where}"
    return StartError(printable(f"cannot connect to {which}: {reason}"))


def _usual_session_sockets() -> list[str]:
    sockets = []
    if runtime_dir := os.environ.get("XDG_RUNTIME_DIR"):
        sockets.append(os.path.join(runtime_dir, "bus"))
    sockets += _sockets_in(_address_noted_by_dbus_launch())
    if not sockets:
        raise cannot_connect("session", "neither DBUS_SESSION_BUS_ADDRESS nor XDG_RUNTIME_DIR is set")
    return sockets


def _address_noted_by_dbus_launch() -> str:
    """An X session without systemd keeps its bus's address in a file for each display."""
    display = re.search(r":([0-9]+)[.0-9]*$", os.environ.get("DISPLAY", ""))
    if not display:
        return ""
    try:
        with open("/var/lib/dbus/machine-id") as file:
            machine_id = file.read().strip()
        with open(os.path.expanduser(f"~/.dbus/session-bus/{machine_id}-{display[1]}")) as file:
            note = file.read()
    except (OSError, UnicodeError):
        return ""
    line = re.search(r"^DBUS_SESSION_BUS_ADDRESS=(.*)", note, re.MULTILINE)
    return line[1].strip("'\"") if line else ""


def _sockets_in(addresses: str) -> list[str]:
    """Entries for other transports, such as autolaunch: or tcp:, are passed over."""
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
