"""Calls to the daemon, with its errors turned into ones that say what to do."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from typing import Any, NamedTuple, TypeVar

from leddaemon.bus import names
from leddaemon.bus.connection import Connection, Message, RemoteError, Variant, connect, plain
from leddaemon.ctl.plumbing.failures import NO_ANSWER, UnreachableError, explained
from leddaemon.errors import InvalidInputError, LedError, StartError
from leddaemon.light.color import Color, parse_color
from leddaemon.text import quoted, suggestion

T = TypeVar("T")
Options = Mapping[str, Any]

CALL_LIMIT_S = 25.0

_SIGNATURES = {str: "s", bool: "b", int: "u", float: "d", list: "a(suu)"}


class Led(NamedTuple):
    """The properties of one LED, at one moment."""

    name: str
    chip: str
    order: str
    capabilities: list[str]
    on: bool
    color: str
    brightness: float
    fading: bool
    notification: int
    available: bool
    error: str
    currents_ma: list[float]

    @classmethod
    def of(cls, properties: Options) -> "Led":
        return cls(*(properties[field.removesuffix("_ma").title()] for field in cls._fields))


class Snapshot(NamedTuple):
    version: str
    muted: bool
    max_brightness: float
    leds: list[Led]  # the default one first

    def find(self, name: str | None) -> Led:
        """With no name, the default LED."""
        if not self.leds:
            raise LedError("no LED is configured; add one to /etc/leddaemon/config.toml")
        by_name = {led.name: led for led in self.leds}
        if name and name not in by_name:
            raise InvalidInputError(f"unknown LED {quoted(name)}; {suggestion(name, by_name)}")
        return by_name[name] if name else self.leds[0]

    def select(self, name: str | None) -> list[Led]:
        """With no name, all of them."""
        return [self.find(name)] if name else self.leds


class Ticket(NamedTuple):
    """An id means something only to the daemon process that gave it."""

    daemon: str
    id: int


class Client:
    def __init__(self, where: str) -> None:
        self.destination = names.SERVICE
        self._where = where
        self._bus: Connection | None = None

    async def bus(self) -> Connection:
        if self._bus is None:
            try:
                self._bus = await connect(self._where)
            except StartError as error:
                raise UnreachableError(f"{error}; check that D-Bus runs, or pick a bus with --bus") from None
        return self._bus

    async def close(self) -> None:
        if self._bus:
            await self._bus.close()

    async def request(
        self, destination: str, path: str, interface: str, member: str, *call: Any, extra_s: float = 0
    ) -> Message:
        """`call` is the signature and the arguments."""
        bus = await self.bus()
        try:
            async with asyncio.timeout(CALL_LIMIT_S + extra_s):
                return await bus.request(destination, path, interface, member, *call)
        except RemoteError as error:
            raise explained(error.name, str(error), self._where) from None
        except TimeoutError:
            raise UnreachableError(NO_ANSWER) from None

    async def ask_bus(self, member: str, argument: str) -> Message:
        return await self.request(names.DBUS, names.DBUS_PATH, names.DBUS, member, "s", argument)

    async def call(self, path: str, interface: str, member: str, *call: Any, extra_s: float = 0) -> Any:
        reply = await self.request(self.destination, path, interface, member, *call, extra_s=extra_s)
        return plain(reply.body)

    async def call_led(self, led: Led, member: str, *call: Any, extra_s: float = 0) -> Any:
        return await self.call(names.led_path(led.name), names.LED, member, *call, extra_s=extra_s)

    async def call_notifications(self, member: str, *call: Any) -> Any:
        return await self.call(names.ROOT_PATH, names.NOTIFICATIONS, member, *call)

    async def snapshot(self) -> Snapshot:
        (manager,) = await self.call(names.ROOT_PATH, names.PROPERTIES, "GetAll", "s", names.MANAGER)
        (objects,) = await self.call(names.ROOT_PATH, names.OBJECT_MANAGER, "GetManagedObjects")
        leds = [Led.of(objects[path][names.LED]) for path in manager["Leds"] if path in objects]
        return Snapshot(manager["Version"], manager["Muted"], manager["MaxBrightness"], leds)

    async def light(self, led: Led) -> Color:
        return parse_color((await self.call_led(led, "GetLight"))[0])

    async def set_setting(self, name: str, value: bool | float) -> None:
        variant = Variant(_SIGNATURES[type(value)], value)
        await self.call(names.ROOT_PATH, names.PROPERTIES, "Set", "ssv", names.MANAGER, name, variant)

    async def notify(self, pattern: str, options: Options) -> Ticket:
        call = ("Notify", "sa{sv}", pattern, variants(options))
        reply = await self.request(self.destination, names.ROOT_PATH, names.NOTIFICATIONS, *call)
        return Ticket(reply.sender, reply.body[0])

    async def cancel(self, ticket: Ticket) -> None:
        await self.request(ticket.daemon, names.ROOT_PATH, names.NOTIFICATIONS, "Cancel", "u", ticket.id)

    async def notifications(self) -> list[dict[str, Any]]:
        return list((await self.call_notifications("List"))[0])

    async def pattern_names(self) -> list[str]:
        which = (names.NOTIFICATIONS, "Patterns")
        return list((await self.call(names.ROOT_PATH, names.PROPERTIES, "Get", "ss", *which))[0])

    async def pattern_defaults(self, pattern: str) -> dict[str, Any]:
        return dict((await self.call_notifications("GetPattern", "s", pattern))[1]) if pattern else {}


def with_client(where: str, job: Callable[[Client], Awaitable[T]]) -> T:
    """The client connects at its first call, so a job decides itself what a missing bus means."""

    async def run() -> T:
        client = Client(where)
        try:
            return await job(client)
        finally:
            await client.close()

    return asyncio.run(run())


def given(**options: object) -> dict[str, Any]:
    return {key: value for key, value in options.items() if value is not None}


def variants(options: Options) -> dict[str, Variant]:
    return {key: Variant(_SIGNATURES[type(value)], value) for key, value in options.items()}
