"""Dims the LEDs according to the ambient light sensors."""

import logging

from leddaemon import clock
from leddaemon.config.ambient import Ambient
from leddaemon.config.load import Config
from leddaemon.service.ambient_filter import FADE_S, FULL_SCALE, AmbientFilter
from leddaemon.service.lights import Lights
from leddaemon.sources.base import Context, Source
from leddaemon.sources.light_sensor import LightSensor
from leddaemon.sources.reading import NO_ANSWER_YET, Reading
from leddaemon.sources.watcher import SourceWatcher

log = logging.getLogger(__name__)


class AmbientLight:
    """Watches the light sensors, and sets each LED's brightness scale through its own `AmbientFilter`."""

    def __init__(self, lights: Lights, context: Context) -> None:
        self._lights = lights
        self._readings = SourceWatcher(context, self._on_reading)
        self._filters: dict[str, AmbientFilter] = {}  # by LED
        self._known_leds = set(lights.leds)
        self._warned_of: set[Source] = set()

    async def prepare(self, config: Config) -> None:
        """Starts to read the sensors of a configuration that is about to apply, and waits for them."""
        sensors = [_sensor(led.ambient) for led in config.leds.values() if led.ambient]
        await self._readings.watch_and_wait(sensors)

    def apply(self, config: Config) -> None:
        """Switches to a configuration. Call it right after the LEDs have been configured."""
        before, self._filters = self._filters, {}
        for name, led in config.leds.items():
            if led.ambient and name in before and before[name].settings == led.ambient:
                self._filters[name] = before[name]
            elif led.ambient:
                self._filters[name] = AmbientFilter(led.ambient)
                self._feed_filter(name, self._readings[_sensor(led.ambient)])
                # An LED that has shown nothing yet starts at its scale, rather than fading down to it.
                fade_s = FADE_S if name in self._known_leds else 0
                self._lights.leds[name].set_ambient(self._filters[name].percent, fade_s)
            elif name in before:
                self._lights.leds[name].set_ambient(FULL_SCALE, FADE_S)
        self._known_leds = set(config.leds)
        sensors = {_sensor(smoothed.settings) for smoothed in self._filters.values()}
        self._readings.keep_only(sensors)
        self._warned_of &= sensors

    def close(self) -> None:
        """Stops reading the sensors. The scales remain, so that an LED that stays lit stays dimmed."""
        self._readings.keep_only(())

    def _on_reading(self, sensor: Source, reading: Reading) -> None:
        for name, smoothed in self._filters.items():
            if _sensor(smoothed.settings) == sensor:
                before = smoothed.percent
                self._feed_filter(name, reading)
                if smoothed.percent != before:
                    log.debug("%s: %s, so it shows at %.0f%%", name, reading.text, smoothed.percent)
                    self._lights.leds[name].set_ambient(smoothed.percent, FADE_S)

    def _feed_filter(self, name: str, reading: Reading) -> None:
        """Gives a reading to an LED's filter, and logs when the sensor fails or works again."""
        if reading is NO_ANSWER_YET:
            return
        smoothed = self._filters[name]
        smoothed.add_reading(reading.value if isinstance(reading.value, float) else None, clock.now())
        sensor = _sensor(smoothed.settings)
        if reading.value is not None and sensor in self._warned_of:
            self._warned_of.remove(sensor)
            log.info("%s works", sensor.label)
        elif not smoothed.has_sensor and sensor not in self._warned_of:
            self._warned_of.add(sensor)
            log.warning("%s: %s; until it works, its LEDs are not dimmed", sensor.label, reading.text)


def _sensor(ambient: Ambient) -> LightSensor:
    return LightSensor(ambient.sensor, ambient.every_s)
