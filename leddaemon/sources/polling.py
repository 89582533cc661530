"""Reading files again and again, off the event loop."""

import asyncio
import os
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path

from leddaemon import clock
from leddaemon.sources.reading import Reading, Report, unreadable

HANGS_AFTER_S = 5
MAX_READ_BYTES = 4096


async def poll(
    read: Callable[[], Reading], every_s: float, report: Report, read_now: asyncio.Event | None = None
) -> None:
    """Reports every reading, changed or not, and never returns. `read` may block, or raise OSError."""
    read_now = read_now or asyncio.Event()
    while True:
        read_now.clear()
        reading = _in_a_thread(read)
        try:
            while not await _is_done_in_time(reading):
                report(unreadable("reading it hangs"))
            if not read_now.is_set():  # otherwise it began too early to be the fresh one
                report(reading.result())
        except OSError as error:
            report(unreadable(f"cannot be read: {error.strerror}"))
        finally:
            reading.cancel()
        # On multiples of the interval, so that all sources with the same one share a wake-up.
        with suppress(TimeoutError):
            async with asyncio.timeout(every_s - clock.now() % every_s):
                await read_now.wait()


def read_text(path: Path) -> str:
    """The start of a file, without the space around it. A pipe with no writer reads as empty."""
    descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK | os.O_NOCTTY)
    try:
        return os.read(descriptor, MAX_READ_BYTES).decode("utf-8-sig", "replace").strip()
    finally:
        os.close(descriptor)


async def _is_done_in_time(reading: asyncio.Future[Reading]) -> bool:
    await asyncio.wait([reading], timeout=HANGS_AFTER_S)
    return reading.done()


def _in_a_thread(read: Callable[[], Reading]) -> asyncio.Future[Reading]:
    """Not in a pool: there, a read that hangs would hold up the others, and the daemon's exit."""
    result: Future[Reading] = Future()

    def work() -> None:
        if result.set_running_or_notify_cancel():
            try:
                result.set_result(read())
            except Exception as error:
                result.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    return asyncio.wrap_future(result)
