"""Following a set of sources that changes with the configuration."""

import asyncio
from collections.abc import Callable, Collection, Iterable
from functools import partial

from leddaemon.sources.base import Context, Source
from leddaemon.sources.reading import NO_ANSWER_YET, Reading
from leddaemon.sources.services import start


class Readings:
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
        """In addition to those that are followed already."""
        for source in sources:
            if source not in self._tasks:
                following = source.follow(self._context, partial(self._note, source))
                self._tasks[source] = start(following, source.label)

    def keep_only(self, sources: Collection[Source]) -> None:
        for source in [source for source in self._tasks if source not in sources]:
            self._tasks.pop(source).cancel()
            self._last.pop(source, None)

    async def answered(self, sources: Iterable[Source]) -> None:
        """Returns when each has reported, if only that it is absent."""
        for source in sources:
            while source not in self._last:
                self._news.clear()
                await self._news.wait()

    def _note(self, source: Source, reading: Reading) -> None:
        if source in self._tasks:  # a cancelled task may report once more
            self._last[source] = reading
            self._news.set()
            self._on_reading(source, reading)
