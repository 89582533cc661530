"""Following which process owns the daemon's name, and what it says.

This does no I/O, so the blocking verbs and the desktop's asyncio relay share it. A client adds the match
rules, passes every signal to `Owner.hear`, and then passes the reply of GetNameOwner to `Owner.found`.
"""

from typing import Any, NamedTuple

from leddaemon.bus import names
from leddaemon.ctl.plumbing.client import Ticket

# A daemon that stops cancels bound notifications, as a person might. Unlike then, it refuses this call.
PING = (names.ROOT_PATH, f"{names.DBUS}.Peer", "Ping")


class OwnerChanged(NamedTuple):
    old: str  # a unique name, or "" for nobody
    new: str


class Ended(NamedTuple):
    ticket: Ticket
    reason: str


def match_rules(member: str = "") -> tuple[str, str]:
    """The rules for the changes of owner and for the daemon's signals, which `member` narrows to one."""
    return (
        f"type='signal',sender='{names.DBUS}',member='NameOwnerChanged',arg0='{names.SERVICE}'",
        f"type='signal',sender='{names.SERVICE}'" + (f",member='{member}'" if member else ""),
    )


class Owner:
    def __init__(self) -> None:
        self.name = ""  # the running daemon's unique name, or "" while none runs
        self._has_heard = False

    @property
    def destination(self) -> str:
        """Where to send calls: to the process itself, so that none restarts one that has just stopped."""
        return self.name or names.SERVICE

    def found(self, name: str) -> None:
        """Takes the reply of GetNameOwner, or "" for its error, unless a signal has told us since."""
        if not self._has_heard:
            self.name = name

    def hear(self, sender: str, member: str, signature: str, body: Any) -> OwnerChanged | Ended | None:
        """What a signal means. Anyone may address one to us, whatever our rules, so the sender is checked."""
        if (sender, member) == (names.DBUS, "NameOwnerChanged"):
            self._has_heard, self.name = True, body[2]
            return OwnerChanged(body[1], body[2])
        if (sender, member, signature) == (self.name, "Ended", "us"):
            return Ended(Ticket(sender, body[0]), body[1])
        return None
