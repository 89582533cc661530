"""The lights for moments when no daemon runs: on_stop after a crash, and on_halt."""

import logging
from collections.abc import Mapping

from leddaemon.config.led import LedSettings
from leddaemon.config.load import load_config
from leddaemon.config.model import Config
from leddaemon.light.cue import Cue, Layer
from leddaemon.light.handover import Handover
from leddaemon.light.parking import ParkReason, Policy, Preset
from leddaemon.service.lights import Lights
from leddaemon.system.marker import RunMarker
from leddaemon.system.setup import Options, make_lights, state_store

log = logging.getLogger(__name__)


async def clean_up(options: Options) -> bool:
    """Do what a crashed daemon would have done at its stop. False if a write hangs."""
    marker = RunMarker(options.runtime_dir)
    if marker.was_left_behind:
        log.info("the daemon did not stop cleanly; applying on_stop")
        config = marker.noted_config() or load_config(options.config)
        lights = make_lights(options, marker, state_store(options).load())
        if not await apply_on_stop(lights, config, marker.handovers):
            return False
    marker.remove()
    return True


async def halt(options: Options) -> bool:
    """Show the lights of on_halt. False if a write hangs."""
    config = load_config(options.config)
    # This runs as root, so it reads nothing that the daemon's user could have written.
    lights = make_lights(options._replace(runtime_dir=None), RunMarker(None), None)
    return await apply_on_halt(lights, config)


async def apply_on_stop(lights: Lights, config: Config, handovers: Mapping[str, Handover]) -> bool:
    leds = {name: _as_handed_over(led, handovers.get(name)) for name, led in config.leds.items()}
    lights.park(ParkReason.STOP)  # before the LEDs are set up, so that no other light shows first
    await lights.configure(config._replace(leds=leds))
    return await lights.stop()


async def apply_on_halt(lights: Lights, config: Config) -> bool:
    """Write only the chips that have an on_halt. Their other LEDs get on_stop again."""
    chips = {led.place: config.chips[led.place] for led in config.leds.values() if led.on_halt}
    leds = {
        name: led._replace(on_stop=led.on_halt) if led.on_halt else led
        for name, led in config.leds.items()
        if led.place in chips
    }
    return await apply_on_stop(lights, config._replace(leds=leds, chips=chips), {})


def _as_handed_over(led: LedSettings, handover: Handover | None) -> LedSettings:
    if handover is None:  # the stored state is all that is known
        return led if led.starts_as_found else led._replace(startup=Preset())
    if handover.layer is Layer.AS_FOUND or handover.light is None:
        return led._replace(startup=Policy.KEEP)
    return led._replace(startup=Preset(), on_stop=Cue(handover.light, layer=handover.layer))
