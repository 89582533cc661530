"""Sets the LEDs when no daemon runs: `on_stop` after a crash, and `on_halt` at a power-off."""

import logging
from collections.abc import Callable

from leddaemon.config.led import LedSettings
from leddaemon.config.load import Config
from leddaemon.lifecycle import Environment
from leddaemon.light.first_light import Handover, clean_up_settings
from leddaemon.light.parking import ParkReason
from leddaemon.service.lights import Lights
from leddaemon.system.run_marker import RunMarker
from leddaemon.system.state_file import STATE_FORMAT
from leddaemon.system.store import Store

log = logging.getLogger(__name__)


async def clean_up(environment: Environment, load_config: Callable[[], Config]) -> bool:
    """Applies `on_stop` if the last daemon crashed before it could. Returns False if a write hangs."""
    marker = RunMarker(environment.runtime_dir)
    if marker.was_left_behind:
        log.info("the daemon did not stop cleanly; applying on_stop")
        config = marker.recorded_config() or load_config()
        lights = environment.make_lights(marker, Store(environment.state_dir, STATE_FORMAT).load())
        leds = {name: _as_handed_over(led, marker.handovers.get(name)) for name, led in config.leds.items()}
        if not await _apply_on_stop(lights, config._replace(leds=leds)):
            return False
    marker.remove()
    return True


async def halt(environment: Environment, config: Config) -> bool:
    """Applies `on_halt`. Returns False if a write hangs.

    Only the chips with such an LED are written. Their other LEDs get `on_stop` again.
    """
    chips = {led.chip_id: config.chips[led.chip_id] for led in config.leds.values() if led.on_halt}
    leds = {
        name: _as_handed_over(led._replace(on_stop=led.on_halt or led.on_stop), None)
        for name, led in config.leds.items()
        if led.chip_id in chips
    }
    lights = environment.make_lights(RunMarker(None), None)
    return await _apply_on_stop(lights, config._replace(leds=leds, chips=chips))


async def _apply_on_stop(lights: Lights, config: Config) -> bool:
    lights.park(ParkReason.STOP)  # before the LEDs are set up, so that no other light shows first
    await lights.configure(config)
    return await lights.stop()


def _as_handed_over(led: LedSettings, handover: Handover | None) -> LedSettings:
    startup, on_stop = clean_up_settings(led.startup, led.on_stop, handover)
    return led._replace(startup=startup, on_stop=on_stop)
