"""Wiring and life cycle."""

import asyncio
import logging
import signal
from collections.abc import Callable
from contextlib import suppress
from math import inf
from pathlib import Path
from typing import NamedTuple

from leddaemon import __version__, clock
from leddaemon.api.manager import publish
from leddaemon.bus.connection import connect
from leddaemon.bus.server import Server
from leddaemon.chips.driver import ChipSettings
from leddaemon.config.load import load_config
from leddaemon.config.model import Config, Startup
from leddaemon.errors import ConfigError, StartError
from leddaemon.light.scene import ParkReason
from leddaemon.ports.base import Ports
from leddaemon.ports.linux import LinuxPorts
from leddaemon.service.lights import Lights, Remembered
from leddaemon.service.notifier import Notifier
from leddaemon.service.surroundings import Surroundings
from leddaemon.sources.base import Context
from leddaemon.sources.logind import RESUMED, Suspend
from leddaemon.sources.reading import Reading
from leddaemon.sources.services import Services, start
from leddaemon.system import runtime
from leddaemon.system.marker import RunMarker
from leddaemon.system.state import STATE_FILE, STATE_FORMAT, STATE_PACE
from leddaemon.system.status import keep_status
from leddaemon.system.store import Store
from leddaemon.system.supervisor import Supervisor
from leddaemon.system.uleds import Exports

log = logging.getLogger(__name__)

_FIRST_WRITES_S = 0.5


class Options(NamedTuple):
    config: Path | None
    bus: str
    state_dir: Path | None
    runtime_dir: Path | None
    simulate: bool


async def serve(options: Options) -> bool:
    """Runs until a signal (True) or the loss of the bus (False)."""
    config = load_config(options.config)
    server = Server(await connect(options.bus))
    await server.take_name()  # before any file or device is touched, as another daemon may own them
    return await _Daemon(options, server).run(config)


async def clean_up(options: Options) -> bool:
    """Do what a crashed daemon would have done at its stop. After a clean stop there is nothing to do."""
    marker = RunMarker(options.runtime_dir)
    if marker.was_left_behind:
        log.info("the daemon did not stop cleanly; applying on_stop")
        config = marker.noted_config() or load_config(options.config)
        lights = _lights(options, marker, _state_store(options).load())
        as_found = marker.noted_as_found()
        restoring = {
            name: led._replace(startup=Startup(), keep_at_start=name in as_found)
            for name, led in config.leds.items()
        }
        lights.park(ParkReason.STOP)  # before the LEDs are set up, so that the old light never returns
        await _configure_for_clean_up(options, lights, config._replace(leds=restoring))
        if not await lights.stop():
            return False
    marker.remove()
    return True


async def _configure_for_clean_up(options: Options, lights: Lights, config: Config) -> None:
    """An LED that stays lit must stay as dim as its indicators and its light sensor had it."""
    bus = None
    if any(led.keep_on_stop and (led.ambient or config.indicators) for led in config.leds.values()):
        with suppress(StartError):
            bus = await connect(options.bus)
    if bus is None:
        await lights.configure(config)
        return
    surroundings = Surroundings(lights, Notifier(lights), Context(Services(bus)))
    await surroundings.prepare(config)
    with lights.held():
        await lights.configure(config)
        surroundings.apply(config)
        surroundings.close()


def _state_store(options: Options) -> Store[Remembered]:
    return Store(options.state_dir and options.state_dir / STATE_FILE, STATE_FORMAT, STATE_PACE)


def _lights(options: Options, marker: RunMarker, remembered: Remembered | None) -> Lights:
    ports_for: Callable[[ChipSettings], Ports]
    if options.simulate:
        from leddaemon.simulator.board import Board

        ports_for, unattended_at = Board(asyncio.get_running_loop().time).wire_up, -inf
    else:
        linux = LinuxPorts(options.runtime_dir)
        ports_for, unattended_at = lambda _chip: linux, clock.now() if marker.was_left_behind else -inf
    return Lights(ports_for, remembered or Remembered({}), unattended_at)


class _Daemon:
    def __init__(self, options: Options, server: Server) -> None:
        self._options = options
        self._server = server
        self._supervisor = Supervisor()
        self._marker = RunMarker(options.runtime_dir)
        self._state = _state_store(options)
        self._pending = Store(
            options.runtime_dir and options.runtime_dir / runtime.NOTIFICATIONS_FILE,
            runtime.NOTIFICATIONS_FORMAT,
            runtime.NOTIFICATIONS_PACE,
        )
        self._lights = _lights(options, self._marker, self._state.load())
        self._notifier = Notifier(self._lights)
        self._sources = Context(Services(server.bus))
        self._surroundings = Surroundings(self._lights, self._notifier, self._sources)
        self._exports = Exports(self._lights, self._supervisor)
        self._reloads: set[asyncio.Task[None]] = set()
        self._reconfiguring = asyncio.Lock()
        publish(server, self._lights, self._notifier, self._surroundings, self._start_reload)
        keep_status(self._lights, self._supervisor)
        self._lights.reconfigured.listen(self._note_as_found)
        self._lights.led_changed.listen(
            lambda led: self._note_as_found() if led.settings.keep_at_start else None
        )

    async def run(self, config: Config) -> bool:
        loop, bus = asyncio.get_running_loop(), self._server.bus
        stop: asyncio.Future[None] = loop.create_future()
        for number in (signal.SIGTERM, signal.SIGINT):
            loop.add_signal_handler(number, lambda: None if stop.done() else stop.set_result(None))
        loop.add_signal_handler(signal.SIGHUP, self._start_reload)
        async with self._reconfiguring:  # a SIGHUP waits for the start
            await self._start(config)
        suspend = Suspend(prepare=self._lights.sleep)
        sleep = start(suspend.follow(self._sources, self._hear_suspend), suspend.label)
        await asyncio.wait([stop, bus.lost], return_when=asyncio.FIRST_COMPLETED)
        if not stop.done():
            log.error("the bus has gone away; stopping")
        sleep.cancel()
        await self._stop()
        return stop.done()

    async def _start(self, config: Config) -> None:
        self._marker.note(config)
        await self._surroundings.prepare(config)
        with self._lights.held():
            await self._lights.configure(config)
            pending = self._pending.load()
            if pending and pending.boot_id == runtime.boot_id():
                self._notifier.restore(pending.last_id, pending.notifications)
            self._surroundings.apply(config)  # after the restored notifications have taken their ids
        self._state.follow(self._lights.remembered)
        self._lights.resting_changed.listen(self._state.changed)
        self._lights.settings_changed.listen(self._state.changed)
        self._pending.follow(self._pending_now)
        self._notifier.added.listen(self._pending.changed)
        self._notifier.ended.listen(self._pending.changed)
        if pending and pending.notifications:  # some may have ended just now, and must not end again
            self._pending.changed()
        self._supervisor.feed_watchdog()
        # So that the first caller reads an Available that has been tried.
        await asyncio.wait([self._lights.shown()], timeout=_FIRST_WRITES_S)
        self._server.start()
        self._supervisor.ready()
        log.info("leddaemon %s is ready; %s", __version__, _summary(config))

    async def _stop(self) -> None:
        self._server.stop()
        await self._reconfiguring.acquire()  # waits for a running reload; never released, so none can follow
        self._supervisor.stopping()
        self._exports.close()
        self._surroundings.close()
        self._lights.park(ParkReason.STOP)  # first, or the resting light would flash when a notification ends
        self._notifier.stop()
        is_clean, *_ = await asyncio.gather(self._lights.stop(), self._state.close(), self._pending.close())
        if is_clean:
            self._marker.remove()
        self._server.objects.announce()
        await self._server.bus.close()

    def _hear_suspend(self, reading: Reading) -> None:
        if reading is RESUMED:
            self._lights.wake()

    def _note_as_found(self) -> None:
        self._marker.note_as_found({name for name, led in self._lights.leds.items() if led.shows_as_found})

    def _pending_now(self) -> runtime.Pending:
        stack = self._notifier.stack
        return runtime.Pending(runtime.boot_id(), stack.last_id, list(stack))

    def _start_reload(self) -> asyncio.Task[None]:
        task = asyncio.create_task(self._reload())
        self._reloads.add(task)
        task.add_done_callback(self._end_reload)
        return task

    async def _reload(self) -> None:
        async with self._reconfiguring:
            config = load_config(self._options.config)
            self._supervisor.reloading()
            try:
                await self._surroundings.prepare(config)
                with self._lights.held():
                    await self._lights.configure(config)
                    self._surroundings.apply(config)
                self._marker.note(config)
            finally:
                self._supervisor.ready()
            log.info("reloaded; %s", _summary(config))
        await self._lights.shown()

    def _end_reload(self, task: asyncio.Task[None]) -> None:
        self._reloads.discard(task)
        error = None if task.cancelled() else task.exception()
        if isinstance(error, ConfigError):
            for problem in error.problems:
                log.error("%s", problem)
            log.error("the running configuration stays in force")
        elif error:
            log.error("fault in the reload", exc_info=error)


def _summary(config: Config) -> str:
    return f"LEDs: {', '.join(config.leds)}" if config.leds else "no LED is configured"
