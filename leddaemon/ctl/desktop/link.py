"""The calls to leddaemon. They run on asyncio, since the relay waits on two buses and a timer at once."""

import asyncio
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from leddaemon.bus import names
from leddaemon.bus.connection import Connection, Message, MessageType, RemoteError, connect, plain, variant_of
from leddaemon.ctl.plumbing.client import CALL_LIMIT_S, Ticket
from leddaemon.ctl.plumbing.failures import NO_ANSWER, NoBusError, UnreachableError, explained
from leddaemon.errors import StartError

_MATCHES = (
    f"type='signal',sender='{names.DBUS}',member='NameOwnerChanged',arg0='{names.SERVICE}'",
    f"type='signal',sender='{names.SERVICE}',member='Ended'",
)


class DaemonLink:
    def __init__(self, bus: Connection, where: str) -> None:
        self.bus = bus
        self.owner = ""  # the running daemon's unique name; without one, a call may start a daemon
        self._where = where

    @classmethod
    async def open(cls, where: str) -> "DaemonLink":
        try:
            return cls(await connect(where), where)
        except StartError as error:
            raise NoBusError(error) from None

    async def aclose(self) -> None:
        await self.bus.close()

    async def find_owner(self) -> str:
        try:
            return str((await self.bus.ask_bus("GetNameOwner", "s", names.SERVICE)).body[0])
        except RemoteError:
            return ""

    async def follow(self, on_owner: Callable[[], None], on_end: Callable[[Ticket, str], None]) -> None:
        """Keeps `owner` up to date, and reports each notification's end with its reason."""
        has_heard_of_owner = False

        def hear(message: Message) -> None:
            nonlocal has_heard_of_owner
            if message.message_type is not MessageType.SIGNAL:
                return
            # Anyone may address a signal to us, whatever we subscribed to, so the sender is checked.
            if (message.sender, message.member) == (names.DBUS, "NameOwnerChanged"):
                has_heard_of_owner, self.owner = True, message.body[2]
                on_owner()
            elif (message.sender, message.member, message.signature) == (self.owner, "Ended", "us"):
                on_end(Ticket(message.sender, message.body[0]), message.body[1])

        self.bus.listen(hear)
        for match in _MATCHES:
            await self._request(names.DBUS, names.DBUS_PATH, names.DBUS, "AddMatch", "s", match)
        owner = await self.find_owner()
        if not has_heard_of_owner:  # a signal is newer than this reply
            self.owner = owner

    async def led_names(self) -> list[str]:
        objects = await self._call(names.OBJECT_MANAGER, "GetManagedObjects")
        return [one[names.LED]["Name"] for one in objects[0].values() if names.LED in one]

    async def pattern_names(self) -> list[str]:
        return list((await self._call(names.PROPERTIES, "Get", "ss", names.NOTIFICATIONS, "Patterns"))[0])

    async def pattern_defaults(self, pattern: str) -> dict[str, Any]:
        return dict((await self._call(names.NOTIFICATIONS, "GetPattern", "s", pattern))[1])

    async def notifications(self) -> list[dict[str, Any]]:
        return list((await self._call(names.NOTIFICATIONS, "List"))[0])

    async def notify(self, pattern: str, options: Mapping[str, Any]) -> Ticket:
        variants = {key: variant_of(value) for key, value in options.items()}
        call = (names.ROOT_PATH, names.NOTIFICATIONS, "Notify", "sa{sv}", pattern, variants)
        reply = await self._request(self.owner or names.SERVICE, *call)
        return Ticket(reply.sender, reply.body[0])

    async def cancel(self, ticket: Ticket) -> None:
        await self._request(ticket.daemon, names.ROOT_PATH, names.NOTIFICATIONS, "Cancel", "u", ticket.id)

    async def is_answering(self, daemon: str) -> bool:
        with suppress(UnreachableError):
            await self._request(daemon, names.ROOT_PATH, f"{names.DBUS}.Peer", "Ping")
            return True
        return False

    async def _call(self, *call: Any) -> Any:
        return plain((await self._request(self.owner or names.SERVICE, names.ROOT_PATH, *call)).body)

    async def _request(self, *call: Any) -> Message:
        try:
            async with asyncio.timeout(CALL_LIMIT_S):
                return await self.bus.request(*call)
        except RemoteError as error:
            raise explained(error.name, str(error), self._where) from None
        except TimeoutError:
            raise UnreachableError(NO_ANSWER) from None
