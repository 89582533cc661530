"""Sleeps until a time of day, using a timerfd.

asyncio's timers count elapsed time. A timerfd on the real-time clock goes by the date, so it is right after a
suspend, and it also fires when the clock is set. A change of time zone is noticed through inotify.
"""

import asyncio
import ctypes
import errno
import logging
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self

log = logging.getLogger(__name__)

ZONE_FILE = Path("/etc/localtime")
_MAX_SYMLINKS = 8

_OPEN_FLAGS = os.O_NONBLOCK | os.O_CLOEXEC
_TFD_TIMER_ABSTIME, _TFD_TIMER_CANCEL_ON_SET = 1, 2
_IN_CLOSE_WRITE, _IN_MOVED_TO, _IN_CREATE, _IN_DELETE = 0x8, 0x80, 0x100, 0x200

_libc = ctypes.CDLL(None, use_errno=True)  # Python has no inotify, and no timerfd before 3.13


class WallClock:
    """Lets any number of tasks sleep until a Unix time, on one shared timerfd."""

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._sleepers: dict[asyncio.Future[None], int] = {}  # with the Unix time at which each is due
        self._watchers = 0
        self._timer: int | None = None
        self._zone_watch: int | None = None

    @contextmanager
    def watching(self) -> Iterator[Self]:
        """Keeps the timer open within the block. With no block open, nothing here wakes the daemon."""
        if not self._watchers:
            self._open()
        self._watchers += 1
        try:
            yield self
        finally:
            self._watchers -= 1
            if not self._watchers:
                self._close()

    async def sleep_until(self, unix_time: int) -> None:
        """Sleeps until a Unix time. It may return early, and always does when the local time jumps."""
        sleeper = self._loop.create_future()
        self._sleepers[sleeper] = unix_time
        try:
            self._set_timer(min(self._sleepers.values()))
            await sleeper
        finally:
            self._sleepers.pop(sleeper, None)

    def _open(self) -> None:
        self._timer = _checked(_libc.timerfd_create(time.CLOCK_REALTIME, _OPEN_FLAGS))
        self._loop.add_reader(self._timer, self._on_readable, self._timer)
        try:
            self._zone_watch = _checked(_libc.inotify_init1(_OPEN_FLAGS))
        except OSError as error:
            log.warning("a change of time zone will be noticed late, as inotify fails: %s", error.strerror)
        else:
            self._loop.add_reader(self._zone_watch, self._on_readable, self._zone_watch)
        self._load_zone()

    def _close(self) -> None:
        for descriptor in (self._timer, self._zone_watch):
            if descriptor is not None:
                self._loop.remove_reader(descriptor)
                os.close(descriptor)
        self._timer = self._zone_watch = None

    def _set_timer(self, unix_time: int) -> None:
        flags = _TFD_TIMER_ABSTIME | _TFD_TIMER_CANCEL_ON_SET
        try:
            if hasattr(os, "timerfd_settime"):  # Python's own call also works on a 32-bit board after 2038
                os.timerfd_settime(self._timer, flags=flags, initial=unix_time)
            else:
                interval_and_first_time = (ctypes.c_long * 4)(0, 0, unix_time, 0)
                _checked(_libc.timerfd_settime(self._timer, flags, interval_and_first_time, None))
        except OSError as error:
            if error.errno != errno.ECANCELED:  # the clock was set just now
                raise
            self._wake_all()

    def _on_readable(self, descriptor: int) -> None:
        with suppress(OSError):  # ECANCELED says that the clock was set
            os.read(descriptor, 65536)
        self._load_zone()
        self._wake_all()

    def _wake_all(self) -> None:
        sleepers, self._sleepers = self._sleepers, {}
        for sleeper in sleepers:
            if not sleeper.done():
                sleeper.set_result(None)

    def _load_zone(self) -> None:
        """Loads the time zone, and watches for its next change.

        The zone file is replaced rather than rewritten, so inotify watches its folder and the folder of each
        symlink's target.
        """
        if self._zone_watch is not None:
            events = _IN_CLOSE_WRITE | _IN_MOVED_TO | _IN_CREATE | _IN_DELETE
            file = ZONE_FILE
            with suppress(OSError):  # readlink fails at the first path that is not a symlink
                for _ in range(_MAX_SYMLINKS):
                    _libc.inotify_add_watch(self._zone_watch, bytes(file.parent), events)
                    file = file.parent / file.readlink()
        time.tzset()


def _checked(result: int) -> int:
    """Raises OSError if a call of the C library has failed, and otherwise returns its result."""
    if result < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    return result
