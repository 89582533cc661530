"""What makes the LEDs follow the board around them. Each part is imported when it is first configured."""

import asyncio
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

from leddaemon.config.model import Config
from leddaemon.events import Event
from leddaemon.service.indicators.life import Memory
from leddaemon.service.lights import Lights
from leddaemon.service.notifier import Notifier
from leddaemon.sources.base import Context

if TYPE_CHECKING:
    from leddaemon.service.ambient.runner import AmbientLight
    from leddaemon.service.indicators.runner import Indicators

FIRST_READINGS_LIMIT_S = 0.5


class Surroundings:
    def __init__(self, lights: Lights, notifier: Notifier, context: Context) -> None:
        self.indicators: Indicators | None = None
        self.changed: Event[[]] = Event()  # what stored() gives
        self._stored: Mapping[str, Memory] | None = {}  # None after the start
        self._ambient_light: AmbientLight | None = None
        self._lights = lights
        self._notifier = notifier
        self._context = context

    async def prepare(self, config: Config) -> None:
        """Gives a configuration's sources a moment to answer, so that the LEDs' first light is right."""
        if config.indicators and not self.indicators:
            from leddaemon.service.indicators.runner import Indicators

            self.indicators = Indicators(self._lights, self._notifier, self._context, self.changed.emit)
        if any(led.ambient for led in config.leds.values()) and not self._ambient_light:
            from leddaemon.service.ambient.runner import AmbientLight

            self._ambient_light = AmbientLight(self._lights, self._context)
        with suppress(TimeoutError):
            async with asyncio.timeout(FIRST_READINGS_LIMIT_S):
                await asyncio.gather(*(part.prepare(config) for part in self._parts()))

    def apply(self, config: Config) -> None:
        """Takes a configuration, after the LEDs have and before their chips write."""
        if self.indicators:
            self.indicators.apply(config, self._stored)
        if self._ambient_light:
            self._ambient_light.apply(config)
        self._stored = None

    def restore(self, stored: Mapping[str, Memory]) -> None:
        """Takes what the last daemon's indicators left, for the first apply()."""
        self._stored = stored

    def stored(self) -> dict[str, Memory]:
        return self.indicators.stored() if self.indicators else {}

    def sleep(self) -> None:
        if self.indicators:
            self.indicators.sleep()
        self._notifier.sleep()

    def wake(self) -> None:
        if self.indicators:
            self.indicators.wake()
        self._notifier.wake()

    def close(self) -> None:
        for part in self._parts():
            part.close()

    def _parts(self) -> "list[Indicators | AmbientLight]":
        return [part for part in (self.indicators, self._ambient_light) if part]
