"""The service's life cycle: start, reload, sleep, wake and stop.

`Service` owns all the parts that run the LEDs, and calls them in the right order. It has no bus and no signal
handlers. daemon.py connects it to those, and the tests drive the same object on virtual time.
"""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from math import inf
from pathlib import Path
from typing import Any, NamedTuple

from leddaemon import clock
from leddaemon.bus.callers import Callers
from leddaemon.chips.driver import ChipSettings
from leddaemon.config.load import Config
from leddaemon.events import Event
from leddaemon.light.parking import ParkReason
from leddaemon.ports.base import Ports, Worker
from leddaemon.ports.worker import ThreadWorker
from leddaemon.service.ambient_light import AmbientLight
from leddaemon.service.indicators.controller import Indicators
from leddaemon.service.lights import Lights, SavedState
from leddaemon.service.notifier import Notifier
from leddaemon.service.states import States
from leddaemon.sources.base import Context
from leddaemon.system.application_states_file import APPLICATION_STATES_FORMAT, SavedStates
from leddaemon.system.notifications_file import NOTIFICATIONS_FORMAT, SavedNotifications, boot_id
from leddaemon.system.run_marker import RunMarker
from leddaemon.system.state_file import STATE_FORMAT
from leddaemon.system.store import Store

FIRST_READINGS_LIMIT_S = 0.5
FIRST_WRITES_LIMIT_S = 0.5


class Environment(NamedTuple):
    """The devices and folders that the service works with. Without a folder, nothing is stored there."""

    ports_for: Callable[[ChipSettings], Ports]
    state_dir: Path | None = None
    runtime_dir: Path | None = None
    chips_outlive_us: bool = True  # false for the simulator, whose chips start afresh with each process
    file_worker: Callable[[], Worker] = ThreadWorker  # makes the thread on which a file is saved

    def make_lights(self, marker: RunMarker, saved: SavedState | None) -> Lights:
        """Creates `Lights` from what the previous daemon left. It has no LEDs until it is configured."""
        crashed_at = clock.now() if marker.was_left_behind and self.chips_outlive_us else -inf
        return Lights(self.ports_for, saved or SavedState({}), crashed_at, marker.handovers)


class Service:
    """The running LEDs, notifications, states, indicators and ambient dimming, with their stored files."""

    def __init__(self, environment: Environment, sources: Context, callers: Callers) -> None:
        """Locks the runtime folder and loads the resting states. No chip is touched before `start`."""
        self.marker = RunMarker(environment.runtime_dir)
        self._state_store = Store(environment.state_dir, STATE_FORMAT, environment.file_worker)
        self._notifications_store = Store(
            environment.runtime_dir, NOTIFICATIONS_FORMAT, environment.file_worker
        )
        self._applications_store = Store(
            environment.runtime_dir, APPLICATION_STATES_FORMAT, environment.file_worker
        )
        self.stores: list[Store[Any]] = [
            self._state_store,
            self._notifications_store,
            self._applications_store,
        ]
        self._callers = callers
        self.lights = environment.make_lights(self.marker, self._state_store.load())
        self.notifier = Notifier(self.lights)
        self.states = States(self.lights, sources, callers, self._applications_store.flush)
        self.indicators = Indicators(self.lights, self.notifier, sources, self._notifications_store.changed)
        self.reloading: Event[[]] = Event()
        self.reloaded: Event[[]] = Event()
        self.stopping: Event[[]] = Event()
        self._ambient_light = AmbientLight(self.lights, sources)
        self._one_at_a_time = asyncio.Lock()  # for the start, reloads and the stop
        self.marker.record_handovers_of(self.lights)

    async def start(self, config: Config) -> None:
        """Sets up the LEDs, and resumes the notifications, states and indicators of the previous daemon."""
        async with self._one_at_a_time:
            self.marker.record_config(config)
            await self._restore_states()
            await self._await_first_readings(config)
            with self.lights.writes_delayed():
                await self.lights.configure(config)
                saved = self._notifications_store.load()
                if saved is None or saved.boot_id != boot_id():
                    saved = SavedNotifications(boot_id(), 0, [], {})
                # The restored notifications come first, so that no indicator takes one of their ids.
                self.notifier.restore(saved.last_id, saved.notifications)
                self.indicators.apply(config, saved.indicators)
                self._ambient_light.apply(config)
            self._save_changes_from_now_on()
            # The first caller should read an `Available` that has been tried on the hardware.
            await asyncio.wait([self.lights.shown()], timeout=FIRST_WRITES_LIMIT_S)

    async def reload(self, config: Config) -> None:
        """Switches to another configuration. Chips whose settings are unchanged are not touched."""
        async with self._one_at_a_time:
            self.reloading.emit()
            try:
                await self._await_first_readings(config)
                with self.lights.writes_delayed():
                    await self.lights.configure(config)
                    self.indicators.apply(config, None)
                    self._ambient_light.apply(config)
                self.marker.record_config(config)
            finally:
                self.reloaded.emit()

    async def sleep(self) -> None:
        """Gives each LED its `on_sleep` light, and returns when the chips show it."""
        self.indicators.sleep()
        self.notifier.sleep()
        await self.lights.sleep()

    def wake(self) -> None:
        """Restores the lights after a suspend."""
        self.states.wake()
        self.indicators.wake()
        self.notifier.wake()
        self.lights.wake()

    async def stop(self) -> bool:
        """Gives each LED its `on_stop` light and saves the files. Returns False if a chip's write hangs."""
        await self._one_at_a_time.acquire()  # never released, so that no reload can follow the stop
        self.stopping.emit()
        self.indicators.close()
        self._ambient_light.close()
        # The LEDs are parked first, or the resting light would flash when a notification ends.
        self.lights.park(ParkReason.STOP)
        self.notifier.stop()
        is_clean, *_ = await asyncio.gather(self.lights.stop(), *(store.close() for store in self.stores))
        if is_clean:
            self.marker.remove()
        return bool(is_clean)

    async def _restore_states(self) -> None:
        """Restores the applications' states before any indicator reads them, so that no wrong light shows."""
        bus_id, saved = await self._callers.bus_id(), self._applications_store.load()
        if saved and saved.boot_id == boot_id():
            await self.states.restore(saved.states, is_same_bus=saved.bus_id == bus_id)
        self._applications_store.keep_saved(lambda: SavedStates(boot_id(), bus_id, list(self.states)))

    async def _await_first_readings(self, config: Config) -> None:
        """Gives the conditions and light sensors a moment to answer, so that the first light is right."""
        with suppress(TimeoutError):
            async with asyncio.timeout(FIRST_READINGS_LIMIT_S):
                await asyncio.gather(self.indicators.prepare(config), self._ambient_light.prepare(config))

    def _save_changes_from_now_on(self) -> None:
        self._state_store.keep_saved(
            self.lights.saved_state, self.lights.resting_changed, self.lights.settings_changed
        )
        self._notifications_store.keep_saved(
            self._saved_notifications, self.notifier.added, self.notifier.ended
        )

    def _saved_notifications(self) -> SavedNotifications:
        notifier = self.notifier
        return SavedNotifications(
            boot_id(), notifier.stack.last_id, notifier.stored(), self.indicators.stored()
        )
