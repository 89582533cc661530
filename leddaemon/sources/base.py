"""What a source is: one thing on the board, which reports a reading whenever it may have changed."""

import asyncio
from abc import ABC, abstractmethod
from functools import cached_property
from typing import ClassVar
from weakref import WeakValueDictionary

from leddaemon.sources.reading import Reading, Report
from leddaemon.sources.services import Services
from leddaemon.sources.wall_clock import WallClock


class Context:
    """What all sources share."""

    def __init__(self, services: Services) -> None:
        self.services = services
        self.system_is_stopping = False  # noted by the source of when.system
        # A source that polls keeps an event here. Setting it has the source read again at once.
        self.read_now: WeakValueDictionary[Source, asyncio.Event] = WeakValueDictionary()

    @cached_property
    def wall_clock(self) -> WallClock:
        return WallClock()


class Source(ABC):
    """One thing to follow. Making one does no I/O, and sources that compare equal are followed once."""

    has_one_value: ClassVar[bool] = False  # true if it is never in two states at once

    @property
    @abstractmethod
    def label(self) -> str:
        """What it is, for people: "unit kiosk.service"."""

    @property
    def has_wildcard(self) -> bool:
        return False

    @abstractmethod
    async def follow(self, context: Context, report: Report) -> None:
        """Reports readings until it is cancelled, and never blocks the loop."""

    def describe(self, reading: Reading) -> str:
        """What it sees now, given its last reading."""
        return reading.text
