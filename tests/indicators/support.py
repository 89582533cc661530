"""Runs indicators on virtual time with sources that the test controls, and queries those of a real daemon."""

import asyncio
from contextlib import ExitStack
from unittest.mock import patch

from leddaemon.api.indicators import indicator_methods
from leddaemon.bus.connection import plain
from leddaemon.service.indicators import controller
from leddaemon.sources.base import Source
from leddaemon.sources.comparisons import Charge
from leddaemon.sources.files import File
from leddaemon.sources.reading import Reading
from leddaemon.sources.states import StateSource
from leddaemon.system.notifications_file import NOTIFICATIONS_FORMAT
from tests.support.bus import until
from tests.support.virtual import ROOT_USER, Rig, config_of

LAN_1 = '[leds.lan1]\nchip = "ncp9003"\nenable = "LAN1"\n'
LAN_2 = '[leds.lan2]\nchip = "ncp9003"\nenable = "LAN2"\n'

SOURCES = [kind for kind in Source.__subclasses__() if kind is not StateSource]  # see Rig.set_state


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
    """The service with its indicators.

    `values` holds what each source says, by its label: a value, None for a missing source, or a Reading.
    One that is not in it never answers, and one in `delays` takes that many seconds for its first answer.
    """

    def __init__(self, config, values=None, delays=None):
        self.values, self.delays, self.reports = dict(values or {}), dict(delays or {}), {}
        self.suspended_s = 0

        async def watch(source, context, report):
            await self._watch(source, context, report)

        self._patches = ExitStack()
        for kind in SOURCES:
            self._patches.enter_context(patch.object(kind, "watch", watch))
        self._patches.enter_context(patch.object(controller, "suspended_s", lambda: self.suspended_s))
        super().__init__(config)

    def __exit__(self, *details):
        with self._patches:
            super().__exit__(*details)

    async def _watch(self, source, context, report):
        label, read_now = source.label, asyncio.Event()
        if isinstance(source, File):
            context.read_now[source] = read_now
        if label in self.delays:
            await asyncio.sleep(self.delays[label])
        self.reports[label] = report
        try:
            while True:
                if label in self.values:
                    self._report(label)
                await read_now.wait()
                read_now.clear()
        finally:
            del self.reports[label]

    @property
    def methods(self):
        return indicator_methods(self.service)

    @property
    def notifications_file(self):
        return self.folder / "run" / NOTIFICATIONS_FORMAT.file_name

    @property
    def file(self):
        """The content of notifications.json, with the latest changes saved."""
        self.save_changes()
        return self.notifications_file.read_bytes()

    def reload(self, config):
        self.config = config_of(config)
        self.run(self.service.reload(self.config))
        self.wait(0)

    def restart(self, config=None, crash=False, away_s=0):
        self.kill() if crash else self.stop()
        self.wait(away_s)
        self.config = config_of(config) if config else self.config
        self.start()
        self.wait(0)

    def pass_in_suspend(self, seconds):
        """The kernel's part of a suspend, in which no timer fires."""
        self.loop.now += seconds
        self.suspended_s += seconds

    def tell(self, label, value):
        self.tell_all([(label, value)])

    def tell_all(self, readings):
        """Reports these pairs of a label and a value in one turn of the loop."""

        def report():
            for label, value in readings:
                self.values[label] = value
                self._report(label)

        self.do(report)
        self.wait(0)

    def _report(self, label):
        value = self.values[label]
        if label == "battery" and isinstance(value, str):  # only the state is given
            value = Reading(Charge(frozenset([value]), 50.0), value)
        self.reports[label](value if isinstance(value, Reading) else Reading(value, str(value)))

    def try_out(self, names, seconds):
        self.run(self.do(self.methods["TryIndicators"].handler, names, round(seconds * 1000)).outcome)

    def acknowledge(self, name):
        self.do(self.notifier.cancel, self.listed()[name]["id"], ROOT_USER)

    def listed(self):
        return {entry["name"]: entry for entry in plain(self.do(self.methods["ListIndicators"].handler)[0])}

    def active(self):
        return {name for name, entry in self.listed().items() if entry["active"]}

    def playing(self):
        """The notifications' ids, by indicator."""
        return {one.indicator: one.id for one in self.notifier.listed()}
