#!/usr/bin/env python3
"""An application that reports its state, and leaves the lights to the board. It needs only dbus-next.

application.toml, as a file in /etc/leddaemon/config.d/, gives these states their lights.

Usage: application.py [SECONDS]
"""

import asyncio
import sys
import typing

# dbus-next 0.2.3 imports this name, which Python 3.15 removed.
vars(typing).setdefault("no_type_check_decorator", lambda decorator: decorator)

from dbus_next import BusType, DBusError, Message, MessageType, Variant  # noqa: E402
from dbus_next.aio import MessageBus  # noqa: E402

DAEMON = ("org.leddaemon1", "/org/leddaemon1", "org.leddaemon1.Manager")
BUS = ("org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus")
NEW_DAEMON = f"type='signal',sender='{BUS[0]}',member='NameOwnerChanged',arg0='{DAEMON[0]}'"


class States:
    """Reports states to leddaemon. If that fails, the application says so and carries on."""

    def __init__(self) -> None:
        self._bus: MessageBus | None = None
        self._held: dict[str, str | None] = {}  # None for a state that we have cleared

    async def connect(self) -> None:
        try:
            self._bus = await MessageBus(bus_type=BusType.SYSTEM).connect()
        except (OSError, DBusError) as error:
            print(f"no LED: {error}", file=sys.stderr)
        else:
            self._bus.add_message_handler(self._on_message)
            await self._call(BUS, "AddMatch", "s", NEW_DAEMON)

    async def hold(self, name: str, value: str = "") -> None:
        """Sets a state that lasts until it is cleared, or until this process exits or is killed."""
        self._held[name] = value
        await self._call(DAEMON, "SetState", "ssa{sv}", name, value, {"bind": Variant("b", True)})

    async def clear(self, name: str) -> None:
        self._held[name] = None
        await self._call(DAEMON, "ClearState", "s", name)

    async def set_for(self, seconds: float, name: str, value: str = "") -> None:
        """Sets a state that clears itself after a time, whether or not this process still runs."""
        options = {"timeout_ms": Variant("u", round(seconds * 1000))}
        await self._call(DAEMON, "SetState", "ssa{sv}", name, value, options)

    def _on_message(self, message: Message) -> None:
        # The daemon keeps states over a restart, but it has missed any change made while it was not running.
        # Setting a state again does no harm, so each daemon that starts is told all of them.
        if (message.sender, message.member) == (BUS[0], "NameOwnerChanged") and message.body[2]:
            self._catching_up = asyncio.create_task(self._report_again())

    async def _report_again(self) -> None:
        for name in list(self._held):
            value = self._held[name]
            await (self.clear(name) if value is None else self.hold(name, value))

    async def _call(self, target: tuple[str, str, str], member: str, signature: str, *body: object) -> None:
        if self._bus is None:
            return
        call = Message(*target, member, signature=signature, body=list(body))
        try:
            # With no limit, a call on a bus that has gone away would wait for ever.
            reply = await asyncio.wait_for(self._bus.call(call), timeout=5)
        except (OSError, EOFError):  # TimeoutError is an OSError
            reply = None
        if reply is None or reply.message_type is MessageType.ERROR:
            print(f"no LED: {reply.body[0] if reply else 'no answer'}", file=sys.stderr)


async def main(seconds: float) -> None:
    states = States()
    await states.connect()
    await states.hold("job", "working")
    await asyncio.sleep(seconds)  # the work goes here
    await states.set_for(3, "job-done")
    await states.clear("job")
    print("done")


if __name__ == "__main__":
    asyncio.run(main(float(sys.argv[1]) if len(sys.argv) > 1 else 8))
