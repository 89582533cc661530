"""Puts the daemon's parts together, and takes them through a start, reloads and a stop."""

import asyncio
import logging
import signal

from leddaemon import __version__
from leddaemon.api.manager import publish
from leddaemon.bus.connection import connect
from leddaemon.bus.server import Server
from leddaemon.config.load import load_config
from leddaemon.config.model import Config
from leddaemon.errors import ConfigError
from leddaemon.light.parking import ParkReason
from leddaemon.service.notifier import Notifier
from leddaemon.service.surroundings import Surroundings
from leddaemon.sources.base import Context
from leddaemon.sources.logind import RESUMED, Suspend
from leddaemon.sources.reading import Reading
from leddaemon.sources.services import Services, start
from leddaemon.system import runtime
from leddaemon.system.marker import RunMarker
from leddaemon.system.setup import Options, make_lights, state_store
from leddaemon.system.status import keep_status
from leddaemon.system.store import Store
from leddaemon.system.supervisor import Supervisor
from leddaemon.system.uleds import Exports

log = logging.getLogger(__name__)

_FIRST_WRITES_S = 0.5


async def serve(options: Options) -> bool:
    """Runs the daemon until a signal stops it (True) or the bus goes away (False)."""
    config = load_config(options.config)
    server = Server(await connect(options.bus))
    await server.take_name()  # before any file or device is touched, as another daemon may own them
    return await _Daemon(options, server).run(config)


class _Daemon:
    def __init__(self, options: Options, server: Server) -> None:
        self._options = options
        self._server = server
        self._supervisor = Supervisor()
        self._marker = RunMarker(options.runtime_dir)
        self._state = state_store(options)
        self._pending = Store(
            options.runtime_dir and options.runtime_dir / runtime.NOTIFICATIONS_FILE,
            runtime.NOTIFICATIONS_FORMAT,
            runtime.NOTIFICATIONS_PACE,
        )
        self._lights = make_lights(options, self._marker, self._state.load())
        self._notifier = Notifier(self._lights)
        self._sources = Context(Services(server.bus))
        self._surroundings = Surroundings(self._lights, self._notifier, self._sources)
        self._exports = Exports(self._lights, self._supervisor)
        self._reloads: set[asyncio.Task[None]] = set()
        self._reconfiguring = asyncio.Lock()
        publish(server, self._lights, self._notifier, self._surroundings, self._start_reload)
        keep_status(self._lights, self._supervisor)
        self._marker.follow(self._lights)

    async def run(self, config: Config) -> bool:
        loop, bus = asyncio.get_running_loop(), self._server.bus
        stop: asyncio.Future[None] = loop.create_future()
        for number in (signal.SIGTERM, signal.SIGINT):
            loop.add_signal_handler(number, lambda: None if stop.done() else stop.set_result(None))
        loop.add_signal_handler(signal.SIGHUP, self._start_reload)
        async with self._reconfiguring:  # a SIGHUP waits for the start
            await self._start(config)
        suspend = Suspend(prepare=self._sleep)
        sleep = start(suspend.follow(self._sources, self._hear_suspend), suspend.label)
        await asyncio.wait([stop, bus.lost], return_when=asyncio.FIRST_COMPLETED)
        if not stop.done() and self._sources.system_is_stopping:
            log.info("the bus has gone away in a shutdown; the lights stay until systemd stops the daemon")
            await stop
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
                self._surroundings.restore(pending.indicators)
            self._surroundings.apply(config)  # after the restored notifications have taken their ids
        self._state.follow(self._lights.remembered)
        self._lights.resting_changed.listen(self._state.changed)
        self._lights.settings_changed.listen(self._state.changed)
        self._pending.follow(self._pending_now)
        self._notifier.added.listen(self._pending.changed)
        self._notifier.ended.listen(self._pending.changed)
        self._surroundings.changed.listen(self._pending.changed)
        if config.indicators or (pending and pending.notifications):  # some have just begun or ended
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

    async def _sleep(self) -> None:
        self._surroundings.sleep()
        await self._lights.sleep()

    def _hear_suspend(self, reading: Reading) -> None:
        if reading is RESUMED:
            self._surroundings.wake()
            self._lights.wake()

    def _pending_now(self) -> runtime.Pending:
        notifier, indicators = self._notifier, self._surroundings.stored()
        return runtime.Pending(runtime.boot_id(), notifier.stack.last_id, notifier.stored(), indicators)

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
