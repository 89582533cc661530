"""`desktop --clear`: ending the desktop's lights, and no others."""

import asyncio
from contextlib import suppress

from leddaemon.bus.names import SERVICE
from leddaemon.ctl.desktop import session
from leddaemon.ctl.desktop.rules import is_desktop_tag
from leddaemon.ctl.plumbing.client import Client, Ticket
from leddaemon.ctl.plumbing.failures import UnreachableError
from leddaemon.ctl.plumbing.listed import may_cancel


def clear(client: Client) -> list[int]:
    """Marks everything as read, and gives the ids that it has cancelled."""
    (is_running,) = client.ask_bus("NameHasOwner", SERVICE).body
    listed = client.notifications() if is_running else []  # no daemon is started for this
    ids = [one["id"] for one in listed if one["bind"] and is_desktop_tag(one["tag"]) and may_cancel(one)]
    asyncio.run(_tell_the_relay())
    for id in ids:
        client.cancel(Ticket(SERVICE, id))
    return ids


async def _tell_the_relay() -> None:
    """Reaches those too that the daemon does not have: in do-not-disturb, or while no daemon runs."""
    with suppress(UnreachableError):  # as over ssh; the relay still sees that its lights were cancelled
        bus = await session.connect_to_session()
        bus.emit(session.CLEAR_PATH, session.CLEAR_INTERFACE, session.CLEAR_SIGNAL, "")
        await bus.close()
