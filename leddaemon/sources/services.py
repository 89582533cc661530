"""Watches other services on the bus, which may start late, restart, hang or never appear.

The daemon talks only to the unique name of a service's current owner. A call therefore never starts a
service, and no other program can pose as the service.
"""

import asyncio
import logging
from collections.abc import Callable, Coroutine
from contextlib import AbstractContextManager, suppress
from typing import Any
from weakref import WeakValueDictionary

from leddaemon.bus.connection import Connection, Message, RemoteError
from leddaemon.bus.names import DBUS, DBUS_PATH
from leddaemon.sources.reading import Reading, Report, missing, pending
from leddaemon.sources.signals import Listener, Signal, Signals

log = logging.getLogger(__name__)

# The system bus lets a connection wait for 128 replies. A service that hangs must not use them all up.
MAX_OPEN_CALLS = 120
MAX_OPEN_CALLS_PER_SERVICE = 2
RESTART_LIMIT_S = 60


def not_running(name: str) -> Reading:
    return missing(f"{name} is not running")


class Owner:
    """One source's handle on the program that currently owns a service's bus name."""

    def __init__(self, services: "Services", unique_name: str, report: Report) -> None:
        self.has_name = True
        self.is_restarting = False  # if true, the last reading is kept until the next owner answers
        self._services = services
        self._unique_name = unique_name
        self._report = report

    def report(self, reading: Reading) -> None:
        """Passes a reading on, unless this program has lost the name in the meantime."""
        if self.has_name:
            self._report(reading)

    def listening(self, signal: Signal, listener: Listener) -> AbstractContextManager[None]:
        """Within the block, calls `listener` for each such signal that this program sends."""
        return self._services.signals.listening(self._unique_name, signal, listener)

    async def call(self, path: str, interface: str, member: str, *arguments: str) -> Message:
        """Calls one of the program's methods with string arguments. Raises RemoteError."""
        return await self._services.call(self._unique_name, path, interface, member, *arguments)

    async def call_for_descriptor(self, path: str, interface: str, member: str, *arguments: str) -> int:
        """Calls a method that returns a file descriptor, which the caller must close."""
        signature = "s" * len(arguments)
        return await self._services.bus.request_descriptor(
            self._unique_name, path, interface, member, signature, *arguments
        )


WatchOwner = Callable[[Owner], Coroutine[Any, Any, None]]


class Services:
    """Tracks the owners of bus names, and limits how many calls to them are open at a time."""

    def __init__(self, bus: Connection) -> None:
        self.signals = Signals(bus)
        self.bus = bus
        self._open_calls = asyncio.Semaphore(MAX_OPEN_CALLS)
        self._open_calls_to: WeakValueDictionary[str, asyncio.Semaphore] = WeakValueDictionary()

    async def watch(self, name: str, watch_owner: WatchOwner, report: Report) -> None:
        """Runs `watch_owner` for each successive owner of a bus name, until cancelled.

        While the name has no owner, or a new owner has not answered yet, this method reports that itself.
        """
        owner: Owner | None = None
        new_owners: asyncio.Queue[str] = asyncio.Queue()  # "" means that the name has no owner

        def on_owner_changed(arguments: list[Any]) -> None:
            if owner:
                owner.has_name = False
            new_owners.put_nowait(arguments[2])

        with self.signals.listening(
            DBUS, Signal(DBUS, "NameOwnerChanged", DBUS_PATH, name), on_owner_changed
        ):
            unique_name = await self._owner_of(name)
            if not unique_name:
                report(not_running(name))
            while True:
                while not new_owners.empty():  # only the last one matters
                    unique_name = new_owners.get_nowait()
                    report(_initial_reading(name, unique_name))
                owner = Owner(self, unique_name, report) if unique_name else None
                watching = start_task(watch_owner(owner), name) if owner else None
                try:
                    unique_name = await new_owners.get()
                finally:
                    if watching:
                        watching.cancel()
                if owner and owner.is_restarting:
                    with suppress(TimeoutError):
                        async with asyncio.timeout(RESTART_LIMIT_S):
                            unique_name = unique_name or await new_owners.get()
                        continue
                report(_initial_reading(name, unique_name))

    async def call(self, unique_name: str, path: str, interface: str, member: str, *texts: str) -> Message:
        """Calls a method as soon as the limits on open calls allow, and awaits the reply with no timeout."""
        new_limit = asyncio.Semaphore(MAX_OPEN_CALLS_PER_SERVICE)
        service_calls = self._open_calls_to.setdefault(unique_name, new_limit)
        await service_calls.acquire()
        try:
            await self._open_calls.acquire()
        except asyncio.CancelledError:
            service_calls.release()
            raise

        def close_call(reply: asyncio.Future[Message]) -> None:
            reply.exception()  # retrieved, or asyncio would log the error of a call that was abandoned
            service_calls.release()
            self._open_calls.release()

        reply = self.bus.request(unique_name, path, interface, member, "s" * len(texts), *texts)
        reply.add_done_callback(close_call)
        return await asyncio.shield(reply)  # the bus counts the call as open even if we are cancelled

    async def _owner_of(self, name: str) -> str:
        try:
            return str((await self.bus.ask_bus("GetNameOwner", "s", name)).body[0])
        except RemoteError:
            return ""


def _initial_reading(name: str, unique_name: str) -> Reading:
    """The reading right after a name has changed owner. `unique_name` is "" if it now has none."""
    return pending(f"{name} has not answered yet") if unique_name else not_running(name)


def start_task(coroutine: Coroutine[Any, Any, None], what: str) -> asyncio.Task[None]:
    """Starts a background task. An exception in the task is logged, and does not stop the daemon."""

    def log_exception(task: asyncio.Task[None]) -> None:
        if not task.cancelled() and task.exception():
            log.error("unexpected error while watching %s", what, exc_info=task.exception())

    task = asyncio.create_task(coroutine)
    task.add_done_callback(log_exception)
    return task
