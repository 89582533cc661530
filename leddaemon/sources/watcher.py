"""Following a set of sources that changes with the configuration."""

import asyncio
import logging
from collections.abc import Callable, Collection, Iterable
from functools import partial

from leddaemon.sources.base import Context, Source
from leddaemon.sources.reading import NO_ANSWER_YET, Gap, Reading, unreadable
from leddaemon.sources.services import start

log = logging.getLogger(__name__)

TRY_AGAIN_AFTER_S = 10


class SourceWatcher:
    """The last reading of each source. `on_reading` hears every one."""

    def __init__(self, context: Context, on_reading: Callable[[Source, Reading], None]) -> None:
        self._context = context
        self._on_reading = on_reading
        self._tasks: dict[Source, asyncio.Task[None]] = {}
        self._last: dict[Source, Reading] = {}
        self._news = asyncio.Event()

    def __getitem__(self, source: Source) -> Reading:
        return self._last.get(source, NO_ANSWER_YET)

    def follow(self, sources: Iterable[Source]) -> None:
        """Starts to follow these too."""
        for source in sources:
            if source not in self._tasks:
                self._tasks[source] = start(self._keep_following(source), source.label)

    def refresh(self, source: Source) -> bool:
        """Asks for a fresh reading. False if none is to come, as the source reports each change by itself."""
        read_now = self._context.read_now.get(source) if source in self._tasks else None
        if read_now:
            read_now.set()
        return read_now is not None

    def keep_only(self, sources: Collection[Source]) -> None:
        for source in [source for source in self._tasks if source not in sources]:
            self._tasks.pop(source).cancel()
            self._last.pop(source, None)

    async def answered(self, sources: Iterable[Source]) -> None:
        """Returns when each has a value or a reason for having none, which may be never."""
        for source in sources:
            while self[source].gap is Gap.NOT_YET:
                self._news.clear()
                await self._news.wait()

    async def _keep_following(self, source: Source) -> None:
        """Follows a source. If that fails, as when descriptors run out, it says so and tries again."""
        while True:
            try:
                return await source.follow(self._context, partial(self._note, source))
            except Exception as error:
                failed = unreadable(f"cannot be followed: {getattr(error, 'strerror', None) or repr(error)}")
                if not isinstance(error, OSError) and self[source] != failed:
                    log.exception("fault in following %s", source.label)
                self._note(source, failed)
            await asyncio.sleep(TRY_AGAIN_AFTER_S)

    def _note(self, source: Source, reading: Reading) -> None:
        if source in self._tasks:  # a cancelled task may report once more
            self._last[source] = reading
            self._news.set()
            self._on_reading(source, reading)
