"""What makes the LEDs follow the board around them. Each part is imported when it is first configured."""

import asyncio
from contextlib import suppress
from typing import TYPE_CHECKING

from leddaemon.config.model import Config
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
        self._ambient_light: AmbientLight | None = None
        self._lights = lights
        self._notifier = notifier
        self._context = context

    async def prepare(self, config: Config) -> None:
        """Before the LEDs take a configuration: gives whatever may dim them a moment to answer."""
        if config.indicators and not self.indicators:
            from leddaemon.service.indicators.runner import Indicators

            self.indicators = Indicators(self._lights, self._notifier, self._context)
        if any(led.ambient for led in config.leds.values()) and not self._ambient_light:
            from leddaemon.service.ambient.runner import AmbientLight

            self._ambient_light = AmbientLight(self._lights, self._context)
        with suppress(TimeoutError):
            async with asyncio.timeout(FIRST_READINGS_LIMIT_S):
                await asyncio.gather(*(part.prepare(config) for part in self._parts()))

    def apply(self, config: Config) -> None:
        """After the LEDs have taken it, and before their chips write."""
        for part in self._parts():
            part.apply(config)

    def close(self) -> None:
        for part in self._parts():
            part.close()

    def _parts(self) -> "list[Indicators | AmbientLight]":
        return [part for part in (self.indicators, self._ambient_light) if part]
