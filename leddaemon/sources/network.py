"""Whether the board is online, as NetworkManager sees it, or else systemd-networkd."""

import asyncio
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from leddaemon.sources.base import Context, Source
from leddaemon.sources.properties import Properties, Values, unknown_value
from leddaemon.sources.reading import NO_ANSWER_YET, Reading, Report, absent
from leddaemon.sources.services import Owner, not_running

NETWORK_STATES = ("offline", "local", "online")


class _Manager(NamedTuple):
    title: str
    service: str
    path: str
    interface: str
    property: str
    states: Mapping[str, tuple[object, ...]]  # the property's values for each of ours

    async def serve(self, owner: Owner) -> None:
        await Properties(owner, self.path, self.interface, [self.property], self._interpret).follow()

    def _interpret(self, values: Values) -> Reading:
        for state, theirs in self.states.items():
            if values[self.property] in theirs:
                return Reading(state, f"{state}, says {self.title}")
        return unknown_value(f"{self.title}'s {self.property}", values[self.property])


_MANAGERS = (
    _Manager(
        "NetworkManager",
        "org.freedesktop.NetworkManager",
        "/org/freedesktop/NetworkManager",
        "org.freedesktop.NetworkManager",
        "State",
        {"offline": (10, 20, 30, 40), "local": (50, 60), "online": (70,)},
    ),
    _Manager(
        "systemd-networkd",
        "org.freedesktop.network1",
        "/org/freedesktop/network1",
        "org.freedesktop.network1.Manager",
        "OperationalState",
        {
            "offline": ("missing", "off", "no-carrier", "dormant"),
            "local": ("degraded-carrier", "carrier", "degraded", "enslaved"),
            "online": ("routable",),
        },
    ),
)


@dataclass(frozen=True)
class NetworkState(Source):
    @property
    def label(self) -> str:
        return "network"

    async def follow(self, context: Context, report: Report) -> None:
        readings = {manager.service: NO_ANSWER_YET for manager in _MANAGERS}

        def report_the_first_that_runs(service: str, reading: Reading) -> None:
            readings[service] = reading
            running = [each for name, each in readings.items() if each != not_running(name)]
            if not running:
                report(absent("neither NetworkManager nor systemd-networkd is running"))
            elif running[0] is not NO_ANSWER_YET:
                report(running[0])

        async with asyncio.TaskGroup() as tasks:
            for manager in _MANAGERS:
                note = partial(report_the_first_that_runs, manager.service)
                tasks.create_task(context.services.follow(manager.service, manager.serve, note))
