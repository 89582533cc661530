"""Makes sense of a light that this daemon did not set: one found at the start, or another program's."""

from leddaemon.light.color import Light
from leddaemon.light.fade import AmbientScale
from leddaemon.light.handover import Handover, is_own_light, resting_at
from leddaemon.light.scene import Scene


class ForeignLight:
    def __init__(self, inherited: Handover | None) -> None:
        self.room_scale = 1.0  # by ambient light; the scene's own may have given way to another program
        self._inherited = inherited  # until it is known whether the light is still the last daemon's
        self._blanked: Light | None = None  # what the LED showed until another program darkened it

    def as_found(self, scene: Scene, found: Light | None) -> Scene:
        """The scene for what the chip shows, unless the last daemon left that: then its state goes on."""
        inherited, self._inherited = self._inherited, None
        if found is None:  # it cannot be read, so the last daemon's word has to do
            return scene._replace(is_as_found=not (inherited and inherited.is_dimmed))
        if scene.found is None and is_own_light(scene, found, inherited):
            return scene._replace(is_as_found=False)
        return resting_at(scene._replace(found=found), found)

    def set_by_others(self, scene: Scene, light: Light, now: float) -> Scene:
        """The scene whose resting state is this light."""
        scene, blanked = scene._replace(found=light), self._blanked
        self._blanked = None if max(light) else scene.lamp.rounded(scene.resting_light(now))
        if not max(light):
            return resting_at(scene, light)
        if light == blanked and not scene.is_as_found:  # our own light is back, which may be a dimmed one
            return scene._replace(resting=scene.resting.changed(on=True))
        return resting_at(scene._replace(ambient=AmbientScale(self.room_scale, self.room_scale)), light)
