"""Tracks a light that this daemon did not set: one that it found at its start, or another program's."""

from leddaemon.chips.runner import ChipRunner
from leddaemon.config.led import LedSettings
from leddaemon.light.color import Light
from leddaemon.light.first_light import NoReading, PreviousRun, first_light, with_external_light
from leddaemon.light.scene import FoundLight, Scene


class ExternalLight:
    """Brings one LED's scene up to date with what its driver has read from the hardware."""

    def __init__(self, previous: PreviousRun) -> None:
        self.room_scale = (
            1.0  # what the light sensor asks for; the scene's scale differs while dimming pauses
        )
        self._previous: PreviousRun | None = previous  # None once the first light is decided
        self._has_started = False
        self._before_dark: Light | None = None  # what the LED showed until another program darkened it

    def with_found_light(self, scene: Scene, settings: LedSettings, chip: ChipRunner) -> Scene:
        """Decides the first light, and afterwards keeps the found light current for as long as it lasts."""
        readback, previous = chip.driver.readback, self._previous
        is_first_call, self._has_started = not self._has_started, True
        is_overwritten = readback is None and chip.has_taken_over
        if not is_first_call and (not scene.found or not settings.starts_as_found or is_overwritten):
            return scene._replace(found=None)
        if is_first_call and readback and previous and previous.covered_light and settings.starts_as_found:
            readback.assume_found(previous.covered_light)
        hardware = (readback.found() or NoReading.NOT_YET) if readback else NoReading.IMPOSSIBLE
        if previous:
            self._previous = previous if hardware is NoReading.NOT_YET else None
            return first_light(scene, settings.startup, settings.on_stop, previous, hardware)
        if isinstance(hardware, NoReading):
            return scene
        return with_external_light(scene._replace(found=FoundLight(hardware)), hardware)

    def with_light_of_others(self, scene: Scene, light: Light, now: float) -> Scene:
        """Makes the light that another program has just set the resting state."""
        scene, before_dark = scene._replace(found=scene.found and FoundLight(light)), self._before_dark
        self._before_dark = None if max(light) else scene.lamp.rounded(scene.resting_light(now))
        if not max(light):
            return with_external_light(scene, light)
        if light == before_dark and not scene.found:  # our own light is back, and it may be a dimmed one
            return scene._replace(resting=scene.resting.changed(on=True))
        return with_external_light(scene, light, self.room_scale)
