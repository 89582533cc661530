"""`desktop --clear`: ending the desktop's lights, and no others."""

from contextlib import suppress

from leddaemon.ctl.desktop import session
from leddaemon.ctl.desktop.link import DaemonLink
from leddaemon.ctl.desktop.rules import is_desktop_tag
from leddaemon.ctl.plumbing.client import Ticket
from leddaemon.ctl.plumbing.failures import UnreachableError
from leddaemon.ctl.plumbing.listed import may_cancel


async def clear(link: DaemonLink) -> list[int]:
    """Gives the ids that it has cancelled."""
    link.owner = await link.find_owner()
    listed = await link.notifications() if link.owner else []  # no daemon is started for this
    ids = [one["id"] for one in listed if one["bind"] and is_desktop_tag(one["tag"]) and may_cancel(one)]
    await _tell_the_relay()
    for id in ids:
        await link.cancel(Ticket(link.owner, id))
    return ids


async def _tell_the_relay() -> None:
    """It may hold some that the daemon does not have: in do-not-disturb, or while no daemon runs."""
    with suppress(UnreachableError):  # as over ssh; the relay still sees that its lights were cancelled
        bus = await session.connect_to_session()
        bus.emit(session.CLEAR_PATH, session.CLEAR_INTERFACE, session.CLEAR_SIGNAL, "")
        await bus.close()
