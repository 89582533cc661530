"""Do-not-disturb, which each notification server publishes in its own way, if at all."""

import asyncio
from typing import Any, NamedTuple

from leddaemon.bus.connection import Connection, RemoteError, plain
from leddaemon.bus.names import PROPERTIES
from leddaemon.ctl.desktop.metadata import Traits
from leddaemon.ctl.desktop.session import SERVER, SERVER_PATH, XFCONF, XFCONF_CHANNEL, XFCONF_PATH, owner_of

_ANSWER_LIMIT_S = 2  # how long a server that hangs may hold up the light
_DUNST = "org.dunstproject.cmd0"
_XFCE_SERVER_NAME = "Xfce Notify Daemon"


class Quiet(NamedTuple):
    is_on: bool = False
    keeps_them: bool = True  # dunst and Plasma keep what they hold back; Xfce throws it away
    muted_apps: tuple[object, ...] = ()
    needs_polling: bool = False  # it may change without a signal

    def discards(self, traits: Traits) -> bool:
        """Whether the server throws it away. It then gets no pop-up, so nobody could dismiss it."""
        is_muted = (traits.desktop_entry or traits.app_name) in self.muted_apps
        return traits.urgency != "critical" and (is_muted or (self.is_on and not self.keeps_them))


async def ask_quiet(bus: Connection, last: Quiet) -> Quiet:
    """Asks the server about do-not-disturb. If it does not answer, the last answer stands."""
    try:
        async with asyncio.timeout(_ANSWER_LIMIT_S):
            return await _ask_server(bus)
    except TimeoutError:
        return last._replace(needs_polling=True)


async def _ask_server(bus: Connection) -> Quiet:
    if await _ask(bus, SERVER, SERVER_PATH, SERVER, "GetServerInformation") == _XFCE_SERVER_NAME:
        return await _ask_xfce(bus)
    paused = await _ask(bus, SERVER, SERVER_PATH, PROPERTIES, "Get", "ss", _DUNST, "paused")
    if isinstance(paused, bool):
        return Quiet(paused, needs_polling=True)  # dunst announces no pause by SIGUSR1, nor its end
    inhibited = await _ask(bus, SERVER, SERVER_PATH, PROPERTIES, "Get", "ss", SERVER, "Inhibited")  # Plasma
    return Quiet(inhibited is True)


async def _ask_xfce(bus: Connection) -> Quiet:
    settings = await _ask(bus, XFCONF, XFCONF_PATH, XFCONF, "GetAllProperties", "ss", XFCONF_CHANNEL, "/")
    if not isinstance(settings, dict):
        return Quiet()
    muted_apps = settings.get("/applications/muted_applications")
    return Quiet(
        is_on=settings.get("/do-not-disturb") is True,
        keeps_them=False,
        muted_apps=tuple(muted_apps) if isinstance(muted_apps, list) else (),
    )


async def _ask(bus: Connection, service: str, *call: Any) -> object:
    """The reply's first value, or None. It calls the name's owner, so that asking starts no service."""
    if not (owner := await owner_of(bus, service)):
        return None
    try:
        reply = await bus.request(owner, *call)
    except RemoteError:
        return None
    return plain(reply.body[0]) if reply.body else None
