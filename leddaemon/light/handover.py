"""Taking an LED over from whoever set it before, and handing it on to the next daemon."""

from math import inf
from typing import NamedTuple

from leddaemon.light.color import Color, Light
from leddaemon.light.cue import Layer
from leddaemon.light.fade import AmbientScale, Fade
from leddaemon.light.lamp import scaled
from leddaemon.light.parking import Parked, ParkedLight, ParkReason
from leddaemon.light.scene import Scene, parked_cue


class Handover(NamedTuple):
    """The light that a stop leaves on an LED. It is noted as it changes, so that it outlives a crash."""

    layer: Layer
    light: Light | None  # None: as found, and nothing covers it
    is_dimmed: bool = False  # it is the resting light, and a cap or the ambient light has a say in that


def handover_of(scene: Scene, on_stop: ParkedLight, is_covered: bool, has_sensor: bool) -> Handover:
    cue = parked_cue(scene, Parked(ParkReason.STOP, inf, on_stop))
    if cue.layer is Layer.AS_FOUND:
        return Handover(cue.layer, scene.found if is_covered else None)
    is_dimmed = has_sensor or scene.cap < scene.resting.shown_brightness
    return Handover(cue.layer, cue.light, is_dimmed and cue.layer is Layer.RESTING)


def is_own_light(scene: Scene, found: Light, handover: Handover | None) -> bool:
    """Whether the last daemon left this light, dimmed. Then the stored resting state goes on in its place."""
    rounded = scene.lamp.rounded
    if handover and handover.is_dimmed and handover.light:
        return found == rounded(handover.light)
    undimmed = scene.color.light(scene.lamp.share(scene.resting.shown_brightness))
    return found == rounded(scene.resting_light(inf)) != rounded(undimmed)


def resting_at(scene: Scene, light: Light) -> Scene:
    """The scene whose resting state describes a light that the daemon did not set."""
    share, scene = max(light), scene._replace(fade=Fade())
    if not share:
        return scene._replace(resting=scene.resting.changed(on=False))
    color = None if scene.lamp.has_one_color else Color.of_light(scaled(light, 1 / share))
    brightness = scene.lamp.brightness(share)
    scale = 1.0
    if not scene.is_as_found:
        # If even brightness 100 would be dimmer than this, the scale gives way until the room changes.
        scale = max(scene.ambient.target, brightness / 100)
        scene, brightness = scene._replace(ambient=AmbientScale(scale, scale)), brightness / scale
    for decimals in range(1, 6):  # as few as name this very level, so that nothing is written back
        described = scene._replace(
            resting=scene.resting.changed(color, max(round(brightness, decimals), 0.1))
        )
        given = described.color.light(scene.lamp.share(described.resting.brightness * scale))
        if max(scene.lamp.rounded(given)) == share:
            break
    return described
