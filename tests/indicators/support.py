"""Indicators on virtual time with sources that the test plays, and looking at those of a real daemon."""

import asyncio
from contextlib import ExitStack
from unittest.mock import patch

from leddaemon.api.indicators import list_indicators
from leddaemon.bus.connection import plain
from leddaemon.service.surroundings import Surroundings
from leddaemon.sources.battery import BatteryState
from leddaemon.sources.files import File
from leddaemon.sources.light_sensor import LightSensor
from leddaemon.sources.network import NetworkState
from leddaemon.sources.reading import Reading
from leddaemon.sources.systemd import SystemState, UnitState
from tests.support.bus import until
from tests.support.daemon import RGB
from tests.support.virtual import Rig, config_of


def indicator(name, *lines):
    return "\n".join([f"[indicators.{name}]", *lines, ""])


def listed(daemon):
    return {entry["name"]: entry for entry in daemon.manager.call("ListIndicators")[0]}


def active(daemon):
    return {name for name, entry in listed(daemon).items() if entry["active"]}


def await_active(daemon, *names):
    until(lambda: active(daemon) == set(names))


def await_detail(daemon, name, words):
    until(lambda: words in listed(daemon)[name]["detail"])


class World(Rig):
    """`values` holds what each source says, by its label. One that is not in it never answers."""

    def __init__(self, config, values=None):
        self.values, self.reports = dict(values or {}), {}
        super().__init__(RGB)

        async def follow(source, _context, report):
            self.reports[source.label] = report
            try:
                if source.label in self.values:
                    self._report(source.label)
                await asyncio.Future()
            finally:
                del self.reports[source.label]

        self._patches = ExitStack()
        for kind in (SystemState, UnitState, NetworkState, BatteryState, File, LightSensor):
            self._patches.enter_context(patch.object(kind, "follow", follow))
        self.surroundings = Surroundings(self.lights, self.notifier, context=None)
        self.reload(config)

    def __exit__(self, *details):
        with self._patches:
            super().__exit__(*details)

    def reload(self, config):
        async def reload():
            await self.surroundings.prepare(self.config)
            with self.lights.held():
                await self.lights.configure(self.config)
                self.surroundings.apply(self.config)

        self.config = config_of(config)
        self.run(reload())
        self.wait(0)

    def tell(self, label, value):
        self.values[label] = value
        self.do(self._report, label)

    def _report(self, label):
        self.reports[label](Reading(self.values[label], str(self.values[label])))

    def listed(self):
        return {entry["name"]: entry for entry in plain(self.do(list_indicators, self.surroundings))}

    def active(self):
        return {name for name, entry in self.listed().items() if entry["active"]}

    def playing(self):
        """The notifications' ids, by indicator."""
        return {one.indicator: one.id for one in self.notifier.stack}
