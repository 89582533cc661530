"""Polls files on threads, so that a slow or hanging read never blocks the event loop."""

import asyncio
import errno
import os
import stat
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from leddaemon import clock
from leddaemon.sources.reading import Reading, Report, unreadable

T = TypeVar("T")

HANGS_AFTER_S = 5
START_BYTES = 4096
MAX_WHOLE_BYTES = 64 * 1024


async def poll(
    read: Callable[[], Reading],
    every_s: float,
    report: Report,
    read_now: asyncio.Event | None = None,
    progress: Callable[[], object] = lambda: None,
) -> None:
    """Calls `read` every `every_s` seconds and reports each result, changed or not, until cancelled.

    `read` may block, or raise OSError. Setting `read_now` starts the next read at once. A slow read is
    reported as hanging, unless the value that `progress` returns keeps changing.
    """
    read_now = read_now or asyncio.Event()
    while True:
        read_now.clear()
        pending = in_a_thread(read)
        try:
            while not pending.done():
                before = progress()
                await asyncio.wait([pending], timeout=HANGS_AFTER_S)
                if not pending.done() and progress() == before:
                    report(unreadable("reading it hangs"))
            reading = pending.result()
        except OSError as error:
            reading = cannot_be_read(error)
        finally:
            pending.cancel()
        if not read_now.is_set():  # a read that began before the request does not count as fresh
            report(reading)
        with suppress(TimeoutError):
            # Waking on multiples of the interval lets all sources with that interval share one wake-up.
            async with asyncio.timeout(every_s - clock.now() % every_s):
                await read_now.wait()


def cannot_be_read(error: OSError) -> Reading:
    return unreadable(f"cannot be read: {error.strerror}")


def read_text(path: Path, needs_all: bool = False) -> str:
    """Reads the start of a file, or all of it, and strips the whitespace around it. Raises OSError."""
    # Merely opening and closing a pipe can kill its writer, and opening a device can start it.
    if stat.S_IFMT(path.stat().st_mode) not in (stat.S_IFREG, stat.S_IFDIR):
        raise OSError(errno.EINVAL, "it is a pipe, a socket or a device, not a plain file")
    descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK | os.O_NOCTTY)
    try:
        content = os.read(descriptor, START_BYTES)
        while needs_all and (more := os.read(descriptor, START_BYTES)):  # /proc gives a page at a time
            content += more
            if len(content) > MAX_WHOLE_BYTES:
                raise OSError(errno.EFBIG, f"it is over the limit of {MAX_WHOLE_BYTES // 1024} KiB")
    finally:
        os.close(descriptor)
    # The device tree ends each of its strings with NUL.
    return content.replace(b"\0", b" ").decode("utf-8-sig", "replace").strip()


def in_a_thread(read: Callable[[], T]) -> asyncio.Future[T]:
    """Runs `read` on a new thread.

    In a thread pool, a read that hangs would hold up other reads and the daemon's exit.
    """
    result: Future[T] = Future()

    def work() -> None:
        if result.set_running_or_notify_cancel():
            try:
                result.set_result(read())
            except Exception as error:
                result.set_exception(error)

    try:
        threading.Thread(target=work, daemon=True).start()
    except RuntimeError:
        result.set_exception(OSError(errno.EAGAIN, "no thread could be started"))
    return asyncio.wrap_future(result)
