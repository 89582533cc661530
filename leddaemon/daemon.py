"""Connects the service to the outside: the bus, Unix signals, systemd and logind."""

import asyncio
import logging
import signal
from collections.abc import Callable

from leddaemon import __version__
from leddaemon.api.manager import publish
from leddaemon.bus.connection import connect
from leddaemon.bus.server import Server
from leddaemon.config.load import Config
from leddaemon.errors import ConfigError
from leddaemon.lifecycle import Environment, Service
from leddaemon.sources.base import Context
from leddaemon.sources.logind import RESUMED, Suspend
from leddaemon.sources.services import Services, start_task
from leddaemon.system.supervisor import Supervisor
from leddaemon.system.uleds import Exports

log = logging.getLogger(__name__)


async def serve(
    bus_address: str, environment: Environment, config: Config, load_config: Callable[[], Config]
) -> bool:
    """Runs the daemon until a signal stops it (True) or the bus goes away (False).

    It starts with `config`, and calls `load_config` at each reload.
    """
    server = Server(await connect(bus_address))
    await server.take_name()  # before any file or device is touched, as another daemon may own them
    return await _Daemon(server, environment, load_config).run(config)


class _Daemon:
    """One run of the daemon. It turns signals and bus events into calls of the service."""

    def __init__(self, server: Server, environment: Environment, load_config: Callable[[], Config]) -> None:
        self._server = server
        self._load_config = load_config
        self._supervisor = supervisor = Supervisor()
        self._sources = Context(Services(server.bus))
        self._service = service = Service(environment, self._sources, server.callers)
        self._reloads: set[asyncio.Task[None]] = set()  # asyncio keeps no strong reference to a task
        service.reloading.listen(supervisor.reloading)
        service.reloaded.listen(supervisor.ready)
        service.stopping.listen(supervisor.stopping)
        service.stopping.listen(Exports(service.lights, supervisor).close)
        supervisor.report_status_of(service.lights)
        publish(server, service, self._start_reload)

    async def run(self, config: Config) -> bool:
        loop, bus, service = asyncio.get_running_loop(), self._server.bus, self._service
        stop: asyncio.Future[None] = loop.create_future()
        for number in (signal.SIGTERM, signal.SIGINT):
            loop.add_signal_handler(number, lambda: None if stop.done() else stop.set_result(None))
        loop.add_signal_handler(signal.SIGHUP, self._start_reload)

        self._supervisor.feed_watchdog()
        _log_warnings(config)
        await service.start(config)
        self._server.start()
        self._supervisor.ready()
        log.info("leddaemon %s is ready; %s", __version__, _summary(config))

        suspend = Suspend(prepare=service.sleep)
        watching_suspend = start_task(
            suspend.watch(self._sources, lambda reading: service.wake() if reading is RESUMED else None),
            suspend.label,
        )
        await asyncio.wait([stop, bus.lost], return_when=asyncio.FIRST_COMPLETED)
        if not stop.done() and self._sources.system_is_stopping:
            log.info("the bus has gone away in a shutdown; the lights stay until systemd stops the daemon")
            await stop
        if not stop.done():
            log.error("the bus has gone away; stopping")

        watching_suspend.cancel()
        self._server.stop()
        await service.stop()
        self._server.objects.announce()
        await bus.close()
        return stop.done()

    def _start_reload(self) -> asyncio.Task[None]:
        """Starts a reload in the background. The task fails with a ConfigError if the files are wrong."""
        task = asyncio.create_task(self._reload())
        self._reloads.add(task)
        task.add_done_callback(self._on_reload_done)
        return task

    async def _reload(self) -> None:
        config = self._load_config()
        _log_warnings(config)
        await self._service.reload(config)
        log.info("reloaded; %s", _summary(config))
        await self._service.lights.shown()

    def _on_reload_done(self, task: asyncio.Task[None]) -> None:
        self._reloads.discard(task)
        error = None if task.cancelled() else task.exception()
        if isinstance(error, ConfigError):
            for problem in error.problems:
                log.error("%s", problem)
            log.error("the running configuration stays in force")
        elif error:
            log.error("fault in the reload", exc_info=error)


def _log_warnings(config: Config) -> None:
    for warning in config.warnings:
        log.warning("%s", warning)
    for problems in config.skipped.values():
        for problem in problems:
            log.error("%s", problem)
    if config.skipped:
        log.error("%s; correct that, and reload", config.describe_skipped())


def _summary(config: Config) -> str:
    return f"LEDs: {', '.join(config.leds)}" if config.leds else "no LED is configured"
