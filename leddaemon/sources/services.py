"""Following other services on the bus, which may start late, restart, hang or never be there.

We talk only to the unique name of a service's present owner. So a call never starts a service, and nobody
else can speak for it.
"""

import asyncio
import logging
from collections.abc import Callable, Coroutine
from contextlib import AbstractContextManager, suppress
from typing import Any
from weakref import WeakValueDictionary

from leddaemon.bus.connection import Connection, Message, RemoteError
from leddaemon.bus.names import DBUS, DBUS_PATH
from leddaemon.sources.reading import Reading, Report, missing, not_yet
from leddaemon.sources.signals import Listener, Signal, Signals

log = logging.getLogger(__name__)

# The system bus lets a connection wait for 128 replies. A service that hangs must not use them all up.
MAX_OPEN_CALLS = 120
MAX_OPEN_CALLS_TO_ONE = 2
RESTART_LIMIT_S = 60


def not_running(name: str) -> Reading:
    return missing(f"{name} is not running")


class Owner:
    """The program that owns a service's name, as one source sees it."""

    def __init__(self, services: "Services", unique_name: str, report: Report) -> None:
        self.has_name = True
        self.is_restarting = False  # if so, its last reading stands until its successor answers
        self._services = services
        self._unique_name = unique_name
        self._report = report

    def report(self, reading: Reading) -> None:
        if self.has_name:
            self._report(reading)

    def listening(self, signal: Signal, listener: Listener) -> AbstractContextManager[None]:
        return self._services.signals.listening(self._unique_name, signal, listener)

    async def call(self, path: str, interface: str, member: str, *arguments: str) -> Message:
        """Calls one of its methods. Raises RemoteError."""
        return await self._services.call(self._unique_name, path, interface, member, *arguments)

    async def call_for_descriptor(self, path: str, interface: str, member: str, *arguments: str) -> int:
        """Calls a method that returns a file descriptor, which the caller must close."""
        signature = "s" * len(arguments)
        return await self._services.bus.request_descriptor(
            self._unique_name, path, interface, member, signature, *arguments
        )


Serve = Callable[[Owner], Coroutine[Any, Any, None]]


class Services:
    def __init__(self, bus: Connection) -> None:
        self.signals = Signals(bus)
        self.bus = bus
        self._open_calls = asyncio.Semaphore(MAX_OPEN_CALLS)
        self._open_calls_to: WeakValueDictionary[str, asyncio.Semaphore] = WeakValueDictionary()

    async def follow(self, name: str, serve: Serve, report: Report) -> None:
        """Runs `serve` for each owner of the name in turn, and reports the times between. Never returns."""
        owner: Owner | None = None
        new_owners: asyncio.Queue[str] = asyncio.Queue()  # "" when there is none

        def hear_new_owner(arguments: list[Any]) -> None:
            if owner:
                owner.has_name = False
            new_owners.put_nowait(arguments[2])

        with self.signals.listening(DBUS, Signal(DBUS, "NameOwnerChanged", DBUS_PATH, name), hear_new_owner):
            unique_name = await self._owner_of(name)
            if not unique_name:
                report(not_running(name))
            while True:
                while not new_owners.empty():  # only the last one matters
                    unique_name = new_owners.get_nowait()
                    report(_before_any_answer(name, unique_name))
                owner = Owner(self, unique_name, report) if unique_name else None
                serving = start(serve(owner), name) if owner else None
                try:
                    unique_name = await new_owners.get()
                finally:
                    if serving:
                        serving.cancel()
                if owner and owner.is_restarting:
                    with suppress(TimeoutError):
                        async with asyncio.timeout(RESTART_LIMIT_S):
                            unique_name = unique_name or await new_owners.get()
                        continue
                report(_before_any_answer(name, unique_name))

    async def call(self, unique_name: str, path: str, interface: str, member: str, *texts: str) -> Message:
        """Calls a method once it is this call's turn, and waits for as long as the reply takes."""
        open_calls_to_it = self._open_calls_to.setdefault(
            unique_name, asyncio.Semaphore(MAX_OPEN_CALLS_TO_ONE)
        )
        await open_calls_to_it.acquire()
        try:
            await self._open_calls.acquire()
        except asyncio.CancelledError:
            open_calls_to_it.release()
            raise

        def close_call(reply: asyncio.Future[Message]) -> None:
            reply.exception()  # so that asyncio does not log one that nobody waits for
            open_calls_to_it.release()
            self._open_calls.release()

        reply = self.bus.request(unique_name, path, interface, member, "s" * len(texts), *texts)
        reply.add_done_callback(close_call)
        return await asyncio.shield(reply)  # the bus counts the call as open even if we lose interest

    async def _owner_of(self, name: str) -> str:
        try:
            return str((await self.bus.ask_bus("GetNameOwner", "s", name)).body[0])
        except RemoteError:
            return ""


def _before_any_answer(name: str, unique_name: str) -> Reading:
    return not_yet(f"{name} has not answered yet") if unique_name else not_running(name)


def start(following: Coroutine[Any, Any, None], what: str) -> asyncio.Task[None]:
    """Starts a task that runs until it is cancelled. A fault in it is logged, and ends nothing else."""

    def log_fault(task: asyncio.Task[None]) -> None:
        if not task.cancelled() and task.exception():
            log.error("fault in following %s", what, exc_info=task.exception())

    task = asyncio.create_task(following)
    task.add_done_callback(log_fault)
    return task
