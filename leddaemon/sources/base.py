"""The base class of all sources. A source watches one thing on the board, and reports its readings."""

import asyncio
from abc import ABC, abstractmethod
from functools import cached_property
from typing import ClassVar
from weakref import WeakValueDictionary

from leddaemon.sources.network_monitor import NetworkMonitor
from leddaemon.sources.reading import Reading, Report
from leddaemon.sources.services import Services
from leddaemon.sources.wall_clock import WallClock


class Context:
    """What all sources share: the other services on the bus, the network and the time-of-day timer."""

    def __init__(self, services: Services) -> None:
        self.services = services
        self.network = NetworkMonitor()
        self.system_is_stopping = False  # set by the source of when.system
        # Each source that polls registers an event here. Setting the event makes it read again at once.
        self.read_now: WeakValueDictionary[Source, asyncio.Event] = WeakValueDictionary()
        # service/states.py keeps the reading of each application state here, and reports each change of it.
        self.state_readings: dict[str, Reading] = {}
        self.state_reports: dict[str, Report] = {}

    @cached_property
    def wall_clock(self) -> WallClock:
        return WallClock()


class Source(ABC):
    """One thing to watch, such as a unit or a file.

    Creating a source does no I/O. Sources that compare equal are watched only once, so subclasses are usually
    frozen dataclasses.
    """

    has_one_value: ClassVar[bool] = False  # true if the source is never in two states at once

    @property
    @abstractmethod
    def label(self) -> str:
        """The source's name as shown to people, such as "unit kiosk.service"."""

    @property
    def has_wildcard(self) -> bool:
        return False

    @abstractmethod
    async def watch(self, context: Context, report: Report) -> None:
        """Calls `report` whenever the value may have changed, until cancelled. Must not block the loop."""

    def describe(self, reading: Reading) -> str:
        """Describes the source's current value to people, given its last reading."""
        return reading.text
