"""Suspend and resume, through logind's delay lock."""

import asyncio
import logging
import os
from collections.abc import Awaitable, Callable
from functools import cache

from leddaemon.bus.connection import Connection, Message, MessageType, RemoteError
from leddaemon.bus.names import DBUS, DBUS_ERROR

log = logging.getLogger(__name__)

_LOGIND = "org.freedesktop.login1"
_MANAGER = f"{_LOGIND}.Manager"
_MATCHES = (
    f"type='signal',sender='{_LOGIND}',interface='{_MANAGER}',member='PrepareForSleep'",
    f"type='signal',sender='{DBUS}',interface='{DBUS}',member='NameOwnerChanged',arg0='{_LOGIND}'",
)


async def follow_sleep(
    bus: Connection, sleep: Callable[[], Awaitable[None]], wake: Callable[[], None]
) -> None:
    """Runs until cancelled. logind may start after the daemon, restart, or never be there."""
    heard: asyncio.Queue[Message] = asyncio.Queue()

    def hear(message: Message) -> None:
        is_signal = message.message_type is MessageType.SIGNAL
        # Anyone can address a signal to us, but only the matches bring in those without a destination.
        if not is_signal or message.destination:
            return
        if message.member == "PrepareForSleep" or (message.member, message.body[:1]) == (
            "NameOwnerChanged",
            [_LOGIND],
        ):
            heard.put_nowait(message)

    bus.listen(hear)
    lock, is_asleep = None, False
    try:
        for match in _MATCHES:
            await bus.ask_bus("AddMatch", "s", match)
        while True:
            previous, lock = lock, None if is_asleep else await _take_lock(bus)
            if previous is not None:
                os.close(previous)
            message = await heard.get()
            if message.member == "PrepareForSleep" and message.body == [True]:
                is_asleep = True
                await sleep()
            elif message.member == "PrepareForSleep" or is_asleep:  # a new logind will not say "resumed"
                is_asleep = False
                wake()
    except RemoteError as error:
        log.debug("not following suspend: %s", error)
    finally:
        if lock is not None:
            os.close(lock)


async def _take_lock(bus: Connection) -> int | None:
    if not (await bus.ask_bus("NameHasOwner", "s", _LOGIND)).body[0]:  # a call would start it
        log.debug("logind is not running")
        return None
    reason = "Setting the LEDs for sleep"
    try:
        reply = await bus.request(
            _LOGIND,
            "/org/freedesktop/login1",
            _MANAGER,
            "Inhibit",
            "ssss",
            "sleep",
            "leddaemon",
            reason,
            "delay",
        )
    except RemoteError as error:
        _warn_once(error.name, str(error))
        return None
    return reply.unix_fds[0]


@cache  # the lock is asked for again after every resume
def _warn_once(error_name: str, reason: str) -> None:
    # logind asks polkit about every user but root, and refuses when there is none to ask.
    remedy = "; install polkitd" if error_name == DBUS_ERROR + "AccessDenied" else ""
    log.warning("logind gave no delay lock (%s), so a suspend may overtake on_sleep%s", reason, remedy)
