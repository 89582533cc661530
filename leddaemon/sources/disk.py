"""`when.disk`: how full a file system is."""

import asyncio
import os
from dataclasses import dataclass
from pathlib import Path

from leddaemon.errors import InvalidInputError
from leddaemon.sources import files, parsing
from leddaemon.sources.base import Context, Source
from leddaemon.sources.evaluation import Alternatives, Condition
from leddaemon.sources.polling import poll
from leddaemon.sources.reading import Reading, Report, missing, unreadable
from leddaemon.tables import fields

DEFAULT_EVERY_S = 60.0

_KEYS = {**files.POLLING_KEYS, **dict.fromkeys(parsing.THRESHOLD_KEYS, fields.quantity(0, 100, "%"))}
_EXAMPLE = '{ path = "/data", above = 90 }'


@dataclass(frozen=True)
class Disk(Source):
    """Polls the percentage in use of the file system that holds `path`."""

    path: Path
    every_s: float

    has_one_value = True

    @property
    def label(self) -> str:
        return f"disk {self.path}"

    async def watch(self, context: Context, report: Report) -> None:
        read_now = context.read_now[self] = asyncio.Event()
        await poll(self._read, self.every_s, report, read_now)

    def _read(self) -> Reading:
        """Runs on a thread, because statvfs hangs on a dead network mount."""
        try:
            stats = os.statvfs(self.path)
        except files.NO_SUCH_FILE:
            return missing(files.describe_absence(self.path))
        # Like df, this leaves out the blocks that are reserved for root, and rounds up. The flags are
        # ignored, because every mount looks read-only in the service's sandbox.
        used = stats.f_blocks - stats.f_bfree
        usable = used + stats.f_bavail
        if usable <= 0:
            return unreadable("its file system has no size")
        percent = -(-100 * used // usable)
        return Reading(percent, f"{percent}% full")


def read_conditions(value: object) -> Alternatives:
    """Parses the value of `when.disk`."""
    return parsing.one_or_list(_condition, value)


def _condition(value: object) -> Condition:
    given = parsing.read_table(value, _KEYS, ["path"], _EXAMPLE)
    threshold = parsing.read_threshold(given, "%")
    if threshold is None:
        raise InvalidInputError(f"above or below is missing; write it as {_EXAMPLE}")
    test, wanted = threshold
    reason = "" if test.above < 100 and test.below > 0 else "a disk is from 0% to 100% full"
    return Condition(
        Disk(given["path"], given.get("every_s", DEFAULT_EVERY_S)), test, wanted, why_impossible=reason
    )
