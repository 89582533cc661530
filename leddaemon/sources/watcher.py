"""Watches a set of sources that changes with the configuration."""

import asyncio
import logging
from collections.abc import Callable, Collection, Iterable
from functools import partial

from leddaemon.sources.base import Context, Source
from leddaemon.sources.reading import NO_ANSWER_YET, Reading, Truth, unreadable
from leddaemon.sources.services import start_task

log = logging.getLogger(__name__)

TRY_AGAIN_AFTER_S = 10


class SourceWatcher:
    """Runs one task for each source, and keeps its last reading. `on_reading` receives every reading."""

    def __init__(self, context: Context, on_reading: Callable[[Source, Reading], None]) -> None:
        self._context = context
        self._on_reading = on_reading
        self._tasks: dict[Source, asyncio.Task[None]] = {}
        self._last: dict[Source, Reading] = {}
        self._has_reported = asyncio.Event()

    def __getitem__(self, source: Source) -> Reading:
        return self._last.get(source, NO_ANSWER_YET)

    def watch(self, sources: Iterable[Source]) -> None:
        """Starts watching those of the sources that are not being watched yet."""
        for source in sources:
            if source not in self._tasks:
                self._tasks[source] = start_task(self._keep_watching(source), source.label)

    def refresh(self, source: Source) -> bool:
        """Asks a polled source to read again now. Returns False for a source that does not poll."""
        read_now = self._context.read_now.get(source) if source in self._tasks else None
        if read_now:
            read_now.set()
        return read_now is not None

    def keep_only(self, sources: Collection[Source]) -> None:
        """Stops watching all other sources, and forgets their readings."""
        for source in [source for source in self._tasks if source not in sources]:
            self._tasks.pop(source).cancel()
            self._last.pop(source, None)

    async def watch_and_wait(self, sources: Collection[Source]) -> None:
        """Starts watching the sources, and waits until none is pending. The caller must set a timeout."""
        self.watch(sources)
        for source in sources:
            while self[source].fallback is Truth.PENDING:
                self._has_reported.clear()
                await self._has_reported.wait()

    async def _keep_watching(self, source: Source) -> None:
        """Watches a source. If that fails, as when descriptors run out, reports the error and retries."""
        while True:
            try:
                return await source.watch(self._context, partial(self._record, source))
            except Exception as error:
                failed = unreadable(f"cannot be watched: {getattr(error, 'strerror', None) or repr(error)}")
                if not isinstance(error, OSError) and self[source] != failed:
                    log.exception("unexpected error while watching %s", source.label)
                self._record(source, failed)
            await asyncio.sleep(TRY_AGAIN_AFTER_S)

    def _record(self, source: Source, reading: Reading) -> None:
        if source in self._tasks:  # a cancelled task may report once more
            self._last[source] = reading
            self._has_reported.set()
            self._on_reading(source, reading)
