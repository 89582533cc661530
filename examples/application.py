#!/usr/bin/env python3
"""An application that shows its work on the LED. It needs only dbus-next.

Usage: application.py [SECONDS]
"""

import asyncio
import sys
import typing
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

# dbus-next 0.2.3 imports this name, which Python 3.15 removed.
vars(typing).setdefault("no_type_check_decorator", lambda decorator: decorator)

from dbus_next import BusType, DBusError, Message, MessageType, Variant  # noqa: E402
from dbus_next.aio import MessageBus  # noqa: E402


class Led:
    """The light is an extra: when it fails, the application says so and carries on."""

    def __init__(self, bus: MessageBus | None) -> None:
        self._bus = bus

    @classmethod
    async def connect(cls) -> "Led":
        try:
            return cls(await MessageBus(bus_type=BusType.SYSTEM).connect())
        except (OSError, DBusError) as error:
            print(f"no LED: {error}", file=sys.stderr)
            return cls(None)

    async def notify(self, pattern: str, **options: Variant) -> int | None:
        reply = await self._call("Notify", "sa{sv}", pattern, options)
        return int(reply.body[0]) if reply else None

    @asynccontextmanager
    async def showing(self, pattern: str, color: str) -> AsyncIterator[None]:
        # Bound to our connection, so that the daemon ends it even if this process is killed.
        shown = await self.notify(pattern, color=Variant("s", color), bind=Variant("b", True))
        try:
            yield
        finally:
            if shown:
                await self._call("Cancel", "u", shown)

    async def _call(self, member: str, signature: str, *body: object) -> Message | None:
        if self._bus is None:
            return None
        call = Message(
            destination="org.leddaemon1",
            path="/org/leddaemon1",
            interface="org.leddaemon1.Notifications",
            member=member,
            signature=signature,
            body=list(body),
        )
        try:
            # With no limit, a call on a bus that has gone away would wait for ever.
            reply = await asyncio.wait_for(self._bus.call(call), timeout=5)
        except (OSError, EOFError):  # TimeoutError is an OSError
            reply = None
        if reply and reply.message_type is MessageType.METHOD_RETURN:
            return reply
        print(f"no LED: {reply.body[0] if reply else 'no answer'}", file=sys.stderr)
        return None


async def main(seconds: float) -> None:
    led = await Led.connect()
    async with led.showing("breathe", "deepskyblue"):
        await asyncio.sleep(seconds)  # the work goes here
    await led.notify("success", count=Variant("u", 3))  # not bound, so it plays on after we exit
    print("done")


if __name__ == "__main__":
    asyncio.run(main(float(sys.argv[1]) if len(sys.argv) > 1 else 8))
