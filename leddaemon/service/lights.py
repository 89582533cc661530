"""All the LEDs: setting them up from a configuration, and what applies to every one of them."""

import asyncio
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

from leddaemon import clock
from leddaemon.chips.driver import ChipSettings
from leddaemon.chips.runner import ChipRunner
from leddaemon.config.model import Config
from leddaemon.errors import InvalidInputError
from leddaemon.events import Event
from leddaemon.light.cue import Cue, steady
from leddaemon.light.resting import Resting
from leddaemon.ports.base import Ports
from leddaemon.service.led import Led
from leddaemon.text import quoted, suggestion

PARK_LIMIT_S = 3.0  # a ramp takes a second at most; the rest is for a slow bus


class Remembered(NamedTuple):
    """What outlives the daemon."""

    resting: dict[str, Resting]
    muted: bool = False
    max_brightness: float = 100.0


class Lights:
    def __init__(
        self, ports_for: Callable[[ChipSettings], Ports], remembered: Remembered, unattended_at: float
    ) -> None:
        self.config = Config({}, {}, {})
        self.leds: dict[str, Led] = {}
        self.muted = remembered.muted
        self.max_brightness = remembered.max_brightness
        self.led_changed: Event[[Led]] = Event()
        self.resting_changed: Event[[Led]] = Event()
        self.settings_changed: Event[[]] = Event()  # muted or max_brightness
        self.reconfigured: Event[[]] = Event()
        self._ports_for = ports_for
        self._unattended_at = unattended_at
        self._absent = dict(remembered.resting)  # of LEDs that are not configured now, and may return
        self._chips: dict[str, ChipRunner] = {}
        self._is_asleep = False

    def remembered(self) -> Remembered:
        resting = self._absent | {name: led.resting for name, led in self.leds.items()}
        return Remembered(resting, self.muted, self.max_brightness)

    def find(self, name: str) -> Led:
        """The name "" is the default LED."""
        if not self.leds:
            raise InvalidInputError("no LED is configured")
        if name and name not in self.leds:
            raise InvalidInputError(f"unknown LED {quoted(name)}; {suggestion(name, self.leds)}")
        return self.leds[name or next(iter(self.leds))]

    def set_muted(self, muted: bool) -> None:
        self.muted = muted
        self.settings_changed.emit()

    def set_max_brightness(self, percent: float) -> None:
        self.max_brightness = percent
        for led in self.leds.values():
            led.cap(percent)
            led.refresh()
        self.settings_changed.emit()

    def shown(self) -> asyncio.Future[Any]:
        return asyncio.gather(*(chip.shown() for chip in self._chips.values()))

    async def configure(self, config: Config) -> None:
        """Chips whose settings are unchanged are not touched."""
        # Closing comes first, as a new chip may want the lines of an old one.
        if not await self._close([place for place in self._chips if not self._can_stay(place, config)]):
            self._unattended_at = clock.now()
        for place, settings in config.chips.items():
            if place not in self._chips:
                ports = self._ports_for(settings)
                driver = settings.driver(ports, self._unattended_at)
                self._chips[place] = ChipRunner(driver, ports.worker(), partial(self._chip_changed, place))
            elif settings != self.config.chips[place]:
                self._ports_for(settings)  # a simulated board rewires its model
                self._chips[place].driver.adopt(settings)
            self._chips[place].shows = [steady(Cue()) for led in config.leds.values() if led.place == place]
        self._absent = self.remembered().resting
        for led in self.leds.values():
            if led.name not in config.leds:
                led.abandon_fade(led.chip.shown())
        self.config = config
        self.leds = {name: self._set_up(name) for name in config.leds}
        self.reconfigured.emit()

    async def sleep(self) -> None:
        self._is_asleep = True
        for led in self._leds_on(self._chips):
            self._park(led, led.settings.keep_on_sleep)
        await asyncio.gather(*(chip.settle(PARK_LIMIT_S) for chip in self._chips.values()))

    def wake(self) -> None:
        """The chips may have lost power."""
        self._is_asleep = False
        for led in self._leds_on(self._chips):
            led.parked_lit = None
            led.refresh()
            led.resync()

    async def stop(self) -> bool:
        """Apply on_stop. False if a write hangs, so that a chip may yet change."""
        return await self._close(list(self._chips), honour_keep=True)

    def _can_stay(self, place: str, config: Config) -> bool:
        old, new = self.config.chips[place], config.chips.get(place)
        return new is not None and (new == old or old.can_become(new))

    def _set_up(self, name: str) -> Led:
        settings = self.config.leds[name]
        chip, resting = self._chips[settings.place], self._absent.pop(name, Resting())
        led = self.leds.get(name) or Led(
            settings,
            chip,
            resting.changed(*settings.startup),
            self.led_changed.emit,
            self.resting_changed.emit,
        )
        led.settings, led.chip = settings, chip
        led.cap(self.max_brightness)
        led.parked_lit = settings.keep_on_sleep if self._is_asleep else None
        led.refresh()
        led.note_chip_change()
        return led

    async def _close(self, places: list[str], honour_keep: bool = False) -> bool:
        if not places:
            return True
        for led in self._leds_on(places):
            self._park(led, honour_keep and led.settings.keep_on_stop)
        return all(await asyncio.gather(*(self._chips.pop(place).close(PARK_LIMIT_S) for place in places)))

    def _park(self, led: Led, lit: bool) -> None:
        led.parked_lit = lit
        led.abandon_fade(led.refresh())

    def _leds_on(self, places: Iterable[str]) -> list[Led]:
        return [led for place in places for led in self.leds.values() if led.settings.place == place]

    def _chip_changed(self, place: str) -> None:
        for led in self._leds_on([place]):
            led.note_chip_change()
