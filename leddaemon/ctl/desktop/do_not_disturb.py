"""Reads the do-not-disturb setting, which each notification server publishes in its own way, if at all."""

import asyncio
from typing import Any, NamedTuple

from leddaemon.bus.connection import Connection, RemoteError, plain
from leddaemon.bus.names import PROPERTIES
from leddaemon.ctl.desktop.metadata import Metadata
from leddaemon.ctl.desktop.session import SERVER, SERVER_PATH, XFCONF, XFCONF_CHANNEL, XFCONF_PATH, owner_of

_TIMEOUT_S = 2  # how long a server that hangs may delay the light
_DUNST = "org.dunstproject.cmd0"
_XFCE_SERVER_NAME = "Xfce Notify Daemon"


class DoNotDisturb(NamedTuple):
    """The server's do-not-disturb setting, and how the server treats notifications while it is on."""

    is_on: bool = False
    keeps_notifications: bool = True  # dunst and Plasma keep them for later, but Xfce discards them
    muted_apps: tuple[object, ...] = ()
    needs_polling: bool = False  # it may change without a signal

    def discards(self, metadata: Metadata) -> bool:
        """Returns whether the server discards this notification.

        Such a notification gets no light, since there would be no pop-up with which to end that light.
        """
        is_muted = (metadata.desktop_entry or metadata.app_name) in self.muted_apps
        return metadata.urgency != "critical" and (is_muted or (self.is_on and not self.keeps_notifications))


async def read_do_not_disturb(bus: Connection, last: DoNotDisturb) -> DoNotDisturb:
    """Asks the server for its setting. If the server does not answer in time, the last answer is kept."""
    try:
        async with asyncio.timeout(_TIMEOUT_S):
            return await _read_from_server(bus)
    except TimeoutError:
        return last._replace(needs_polling=True)


async def _read_from_server(bus: Connection) -> DoNotDisturb:
    if await _call(bus, SERVER, SERVER_PATH, SERVER, "GetServerInformation") == _XFCE_SERVER_NAME:
        return await _read_from_xfce(bus)
    paused = await _call(bus, SERVER, SERVER_PATH, PROPERTIES, "Get", "ss", _DUNST, "paused")
    if isinstance(paused, bool):
        return DoNotDisturb(paused, needs_polling=True)  # dunst sends no signal when SIGUSR1 pauses it
    inhibited = await _call(bus, SERVER, SERVER_PATH, PROPERTIES, "Get", "ss", SERVER, "Inhibited")  # Plasma
    return DoNotDisturb(inhibited is True)


async def _read_from_xfce(bus: Connection) -> DoNotDisturb:
    settings = await _call(bus, XFCONF, XFCONF_PATH, XFCONF, "GetAllProperties", "ss", XFCONF_CHANNEL, "/")
    if not isinstance(settings, dict):
        return DoNotDisturb()
    muted_apps = settings.get("/applications/muted_applications")
    return DoNotDisturb(
        is_on=settings.get("/do-not-disturb") is True,
        keeps_notifications=False,
        muted_apps=tuple(muted_apps) if isinstance(muted_apps, list) else (),
    )


async def _call(bus: Connection, service: str, *call: Any) -> object:
    """Calls a method and returns the first value of its reply, or None if the call fails.

    The call goes to the unique name of the service's owner, so that it never starts the service.
    """
    if not (owner := await owner_of(bus, service)):
        return None
    try:
        reply = await bus.request(owner, *call)
    except RemoteError:
        return None
    return plain(reply.body[0]) if reply.body else None
