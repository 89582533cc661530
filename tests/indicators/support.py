"""Indicators on virtual time with sources that the test plays, and looking at those of a real daemon."""

import asyncio
from contextlib import ExitStack
from importlib import import_module
from math import inf
from pkgutil import iter_modules
from unittest.mock import patch

from leddaemon import sources
from leddaemon.api.indicators import indicator_methods
from leddaemon.bus.connection import plain
from leddaemon.light.parking import ParkReason
from leddaemon.service.indicators import runner
from leddaemon.service.lights import Lights
from leddaemon.service.notifier import Notifier
from leddaemon.service.surroundings import Surroundings
from leddaemon.sources.base import Context, Source
from leddaemon.sources.files import File
from leddaemon.sources.reading import Reading
from leddaemon.system.runtime import NOTIFICATIONS_FORMAT, Pending
from tests.support.bus import until
from tests.support.virtual import ROOT_USER, Rig, config_of

LAN_1 = '[leds.lan1]\nchip = "ncp9003"\nenable = "LAN1"\n'
LAN_2 = '[leds.lan2]\nchip = "ncp9003"\nenable = "LAN2"\n'

for module in iter_modules(sources.__path__):
    import_module(f"leddaemon.sources.{module.name}")
SOURCES = Source.__subclasses__()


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
    """The service with its indicators, wired as the daemon does it.

    `values` holds what each source says, by its label: a value, None for a missing source, or a Reading.
    One that is not in it never answers, and one in `delays` takes that many seconds for its first answer.
    """

    def __init__(self, config, values=None, delays=None):
        self.values, self.delays, self.reports = dict(values or {}), dict(delays or {}), {}
        self.suspended_s, self.file, self.is_saving = 0, None, True

        async def follow(source, context, report):
            await self._follow(source, context, report)

        self._patches = ExitStack()
        for kind in SOURCES:
            self._patches.enter_context(patch.object(kind, "follow", follow))
        self._patches.enter_context(patch.object(runner, "suspended_s", lambda: self.suspended_s))
        super().__init__(config)

    def __exit__(self, *details):
        with self._patches:
            super().__exit__(*details)

    async def _follow(self, source, context, report):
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

    def _start(self, remembered, unattended_at):
        self.lights = Lights(self.board.wire_up, remembered, unattended_at)
        self.notifier = Notifier(self.lights)
        self.notifier.ended.listen(lambda notification, reason: self.ended.append((notification.id, reason)))
        self.surroundings = Surroundings(self.lights, self.notifier, Context(None))
        self.methods = indicator_methods(self.lights, self.notifier, self.surroundings)
        self.run(self._configure(self.file and NOTIFICATIONS_FORMAT.loads(self.file)))
        self._is_saved = True
        for event in (self.notifier.added, self.notifier.ended, self.surroundings.changed):
            event.listen(self._save_soon)
        self._save()

    async def _configure(self, pending=None):
        await self.surroundings.prepare(self.config)
        with self.lights.held():
            await self.lights.configure(self.config)
            if pending:
                self.notifier.restore(pending.last_id, pending.notifications)
                self.surroundings.restore(pending.indicators)
            self.surroundings.apply(self.config)

    def _save_soon(self, *_details):
        if self._is_saved and self.is_saving:
            self._is_saved = False
            self.loop.call_soon(self._save)

    def _save(self):
        notifier, self._is_saved = self.notifier, True
        pending = Pending("boot", notifier.stack.last_id, notifier.stored(), self.surroundings.stored())
        self.file = NOTIFICATIONS_FORMAT.dumps(pending)

    def reload(self, config):
        self.config = config_of(config)
        self.run(self._configure())
        self.wait(0)

    def restart(self, config=None, crash=False, away_s=0):
        if not crash:
            self.do(self.surroundings.close)
            self.do(self.lights.park, ParkReason.STOP)
            self.do(self.notifier.stop)
            self.run(self.lights.stop())
            self._save()
        self._kill()
        for timer in self.loop._scheduled:
            timer.cancel()
        self.wait(away_s)
        self.config = config_of(config) if config else self.config
        self._start(self.lights.remembered(), self.now if crash else -inf)
        self.wait(0)

    def sleep(self):
        self.do(self.surroundings.sleep)
        self.run(self.lights.sleep())

    def pass_in_suspend(self, seconds):
        """The kernel's part of a suspend, in which no timer fires."""
        self.loop.now += seconds
        self.suspended_s += seconds

    def wake(self):
        self.do(self.surroundings.wake)
        self.do(self.lights.wake)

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
