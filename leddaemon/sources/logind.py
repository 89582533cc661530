"""Watches logind for suspend and resume, and delays each suspend with an inhibitor lock."""

import asyncio
import logging
import os
from collections.abc import Awaitable, Callable
from functools import cache
from typing import Any

from leddaemon.bus.connection import RemoteError
from leddaemon.bus.names import DBUS_ERROR
from leddaemon.sources.base import Context, Source
from leddaemon.sources.reading import Reading, Report
from leddaemon.sources.services import Owner
from leddaemon.sources.signals import Signal

log = logging.getLogger(__name__)

_LOGIND = "org.freedesktop.login1"
_PATH = "/org/freedesktop/login1"
MANAGER = f"{_LOGIND}.Manager"

ASLEEP = Reading(True, "going to sleep")
RESUMED = Reading(False, "resumed")


class Suspend(Source):
    """Reports ASLEEP before a suspend and RESUMED after it. The suspend waits until `prepare` returns."""

    def __init__(self, prepare: Callable[[], Awaitable[None]]) -> None:
        self._prepare = prepare

    @property
    def label(self) -> str:
        return "suspend"

    async def watch(self, context: Context, report: Report) -> None:
        last = RESUMED

        def relay(reading: Reading) -> None:
            nonlocal last
            if reading.value is None:
                log.debug("%s", reading.text)
                if last is RESUMED:
                    return
                reading = RESUMED  # logind has gone, and its successor will not announce the resume
            last = reading
            report(reading)

        await context.services.watch(_LOGIND, self._watch_owner, relay)

    async def _watch_owner(self, owner: Owner) -> None:
        signals: asyncio.Queue[list[Any]] = asyncio.Queue()
        lock, is_asleep = None, False
        with owner.listening(Signal(MANAGER, "PrepareForSleep", _PATH), signals.put_nowait):
            try:
                while True:
                    if lock is None and not is_asleep:
                        lock = await _take_lock(owner)
                    is_asleep = await signals.get() == [True]
                    owner.report(ASLEEP if is_asleep else RESUMED)
                    if is_asleep:
                        await self._prepare()
                        _release(lock)
                        lock = None
            finally:
                _release(lock)


async def _take_lock(owner: Owner) -> int | None:
    """Takes a delay lock and returns its file descriptor, or None if logind refuses."""
    reason = "Setting the LEDs for sleep"
    try:
        return await owner.call_for_descriptor(
            _PATH, MANAGER, "Inhibit", "sleep", "leddaemon", reason, "delay"
        )
    except RemoteError as error:
        _warn_once(error.name, str(error))
        return None


def _release(lock: int | None) -> None:
    if lock is not None:
        os.close(lock)


@cache  # the lock is asked for again after every resume
def _warn_once(error_name: str, reason: str) -> None:
    # logind asks polkit about every user but root, and refuses when there is none to ask.
    remedy = "; install polkitd" if error_name == DBUS_ERROR + "AccessDenied" else ""
    log.warning("logind gave no delay lock (%s), so a suspend may overtake on_sleep%s", reason, remedy)
