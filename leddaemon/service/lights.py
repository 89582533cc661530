"""All the LEDs: setting them up from a configuration, and what applies to every one of them."""

import asyncio
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from math import inf
from typing import Any, NamedTuple

from leddaemon import clock
from leddaemon.chips.driver import ChipSettings
from leddaemon.chips.runner import ChipRunner
from leddaemon.config.led import LedSettings
from leddaemon.config.load import Config
from leddaemon.events import Event
from leddaemon.light.first_light import Handover, PreviousRun
from leddaemon.light.limits import Limit, LimitsInForce
from leddaemon.light.notification import Notification
from leddaemon.light.parking import ParkReason
from leddaemon.light.resting import Resting
from leddaemon.light.row import RowPosition
from leddaemon.light.screen_rules import limit_on_screen
from leddaemon.ports.base import Ports
from leddaemon.service.led import Led

PARK_LIMIT_S = 3.0  # a ramp takes a second at most; the rest is for a slow bus


class SavedState(NamedTuple):
    """The content of state.json: what lasts through a reboot."""

    resting: dict[str, Resting]
    muted: bool = False
    max_brightness: float = 100.0


class Lights:
    """Owns all LEDs and their chips, and applies mutes, caps, sleep and stop to them."""

    def __init__(
        self,
        ports_for: Callable[[ChipSettings], Ports],
        saved_state: SavedState,
        crashed_at: float,
        handovers: Mapping[str, Handover] = {},
    ) -> None:
        self.config = Config({}, {}, {})
        self.leds: dict[str, Led] = {}
        self.muted = saved_state.muted
        self.max_brightness = saved_state.max_brightness
        self.led_changed: Event[[Led]] = Event()
        self.resting_changed: Event[[Led]] = Event()
        self.settings_changed: Event[[]] = Event()  # muted or max_brightness
        self.muting_changed: Event[[]] = Event()  # some LED's is_muted
        self.uncapped: Event[[list[Led]]] = Event()  # a cap of 0 has lifted from these
        self.reconfigured: Event[[]] = Event()
        self._ports_for = ports_for
        self._crashed_at = crashed_at
        self._absent = dict(saved_state.resting)  # the stored states of LEDs that are not configured
        self._chips: dict[str, ChipRunner] = {}
        self._handovers = dict(handovers)  # of the previous daemon
        self._descriptions: dict[str, str] = {}  # of each LED's chip, for its handover
        self._imposed: Mapping[str, Limit] = {}
        self._parked_for: ParkReason | None = None
        self._are_writes_delayed = False

    def saved_state(self) -> SavedState:
        resting = self._absent | {name: led.saved_state for name, led in self.leds.items()}
        return SavedState(resting, self.muted, self.max_brightness)

    def handovers(self) -> dict[str, Handover]:
        return {
            name: led.handover()._replace(chip=self._descriptions[name])
            for name, led in self.leds.items()
            if led.needs_handover
        }

    def find(self, name: str) -> Led:
        """The LED of this name, or the default one for ""."""
        return self.leds[self.config.led_names.one(name)]

    def position_in_row(self, led: Led, notification: Notification) -> RowPosition:
        """Where an LED is in the row of a notification that shows on it."""
        if not notification.is_bar_or_spinner:
            return RowPosition()
        row = [self.config.leds[name] for name in notification.leds if name in self.config.leds]
        counts = [self.config.chips[each.chip_id].pixel_count(each.lamp) for each in row]
        index = row.index(led.settings)
        return RowPosition(sum(counts[:index]), counts[index], sum(counts))

    def set_muted(self, muted: bool) -> None:
        self.muted = muted
        self._apply_limits()
        self.settings_changed.emit()

    def set_max_brightness(self, percent: float) -> None:
        self.max_brightness = percent
        self._apply_limits()
        self.settings_changed.emit()

    def impose_limits(self, limits: Mapping[str, Limit]) -> None:
        """Applies the mutes and caps of the active indicators, by their names. They are not stored."""
        if limits != self._imposed:
            self._imposed = dict(limits)
            self._apply_limits()

    def shown(self) -> asyncio.Future[Any]:
        """Done when every chip has written its present light, or has failed."""
        return asyncio.gather(*(chip.shown() for chip in self._chips.values()))

    @contextmanager
    def writes_delayed(self) -> Iterator[None]:
        """Keeps new chips from writing until the block ends, so that their first light is the right one."""
        self._are_writes_delayed = True
        try:
            yield
        finally:
            self._are_writes_delayed = False
            self._start_chips()

    async def configure(self, config: Config) -> None:
        """Sets up the chips and LEDs of a configuration. An unchanged chip is not touched."""
        await self._close_outdated_chips(config)
        self._absent = self.saved_state().resting
        for led in self.leds.values():
            if led.name not in config.leds:
                led.remove()
        for chip_id, settings in config.chips.items():
            self._set_up_chip(chip_id, settings, sum(led.chip_id == chip_id for led in config.leds.values()))
        self.config = config
        self.leds = {name: self._set_up_led(settings) for name, settings in config.leds.items()}
        self._apply_limits()
        self.reconfigured.emit()
        if not self._are_writes_delayed:
            self._start_chips()

    def park(self, reason: ParkReason) -> None:
        """Gives each LED its light for a sleep or a stop.

        Only an LED set to "keep" still follows requests.
        """
        self._parked_for = reason
        for led in self._leds_on(self._chips):
            led.park(reason)

    async def sleep(self) -> None:
        self.park(ParkReason.SLEEP)
        await asyncio.gather(*(chip.settle(PARK_LIMIT_S) for chip in self._chips.values()))

    def wake(self) -> None:
        """Ends a sleep. Every chip is written again, as it may have lost power."""
        self._parked_for = None
        for led in self._leds_on(self._chips):
            led.unpark()
        for chip in self._chips.values():
            chip.resync()

    async def stop(self) -> bool:
        """Applies `on_stop` and releases the chips.

        Returns False if a write hangs, so that a chip may yet change.
        """
        return await self._close(list(self._chips), ParkReason.STOP)

    def _apply_limits(self) -> None:
        limits = {"": Limit(self.muted, self.max_brightness), **self._imposed}
        were_muted = [led.is_muted for led in self.leds.values()]
        were_dark = [led for led in self.leds.values() if not led.cap]
        for led in self._leds_on(self._chips):
            own = {by: limit for by, limit in limits.items() if limit.leds is None or led.name in limit.leds}
            if led.settings.is_screen:
                own = {
                    by: limit_on_screen(each, led.name, led.settings.min_brightness)
                    for by, each in own.items()
                }
            led.set_limits(LimitsInForce(led.settings.max_brightness, own))
        if were_muted != [led.is_muted for led in self.leds.values()]:
            self.muting_changed.emit()
        if uncapped := [led for led in were_dark if led.cap]:
            self.uncapped.emit(uncapped)

    def _start_chips(self) -> None:
        for chip in self._chips.values():
            chip.start()

    async def _close_outdated_chips(self, config: Config) -> None:
        """Closes the chips that cannot stay. A new chip may need their lines, so this comes first.

        A chip that is removed or failing can take seconds. Those go first, so that an LED whose chip is only
        set up anew keeps its light in the meantime.
        """
        outdated = [chip_id for chip_id in self._chips if not self._can_stay(chip_id, config)]
        replaced = [
            chip_id for chip_id in outdated if chip_id in config.chips and not self._chips[chip_id].error
        ]
        for chip_ids in ([chip_id for chip_id in outdated if chip_id not in replaced], replaced):
            if not await self._close(chip_ids, ParkReason.REMOVAL):
                self._crashed_at = clock.now()

    def _can_stay(self, chip_id: str, config: Config) -> bool:
        old, new = self.config.chips[chip_id], config.chips.get(chip_id)
        return new is not None and (new == old or old.can_become(new))

    async def _close(self, chip_ids: list[str], reason: ParkReason) -> bool:
        if not chip_ids:
            return True
        for led in self._leds_on(chip_ids):
            led.park(reason)
        # They leave `_chips` at once, so that neither a sleep nor a wake-up lights them again.
        chips = [self._chips.pop(chip_id) for chip_id in chip_ids]
        return all(await asyncio.gather(*(chip.close(PARK_LIMIT_S) for chip in chips)))

    def _set_up_chip(self, chip_id: str, settings: ChipSettings, lamps: int) -> None:
        if chip_id not in self._chips:
            ports = self._ports_for(settings)
            driver = settings.driver(ports, self._crashed_at)
            self._chips[chip_id] = ChipRunner(
                driver, lamps, ports.worker(), partial(self._on_chip_change, chip_id)
            )
        elif settings != self.config.chips[chip_id]:
            self._ports_for(settings)  # a simulated board rewires its model
            self._chips[chip_id].adopt(settings, lamps)

    def _set_up_led(self, settings: LedSettings) -> Led:
        chip = self._chips[settings.chip_id]
        name, stored = settings.name, self._absent.pop(settings.name, None)
        chip_settings = self.config.chips[settings.chip_id]
        # --check describes white, which a lower limit can leave alone while it dims other colours.
        description = f"{chip_settings.describe(settings.lamp)} {chip_settings.current_limits}"
        self._descriptions[name] = description
        has_crashed = self._crashed_at > -inf
        previous = PreviousRun(self._handovers.pop(name, None), has_crashed, stored is not None, description)
        resting = stored or Resting(on=chip_settings.starts_on)
        led = self.leds.get(name) or Led(
            settings, chip, resting, previous, self.led_changed.emit, self.resting_changed.emit
        )
        led.attach(settings, chip)
        if self._parked_for:
            led.park(self._parked_for)
        else:
            led.unpark()
            if name not in self.leds and settings.unblanks_at_start:
                led.unblank_if_on()
        return led

    def _leds_on(self, chip_ids: Collection[str]) -> list[Led]:
        return [led for led in self.leds.values() if led.settings.chip_id in chip_ids]

    def _on_chip_change(self, chip_id: str) -> None:
        for led in self._leds_on([chip_id]):
            led.on_chip_change()
