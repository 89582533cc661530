"""Decides what an LED shows when the daemon starts, and what a stopping daemon tells the next one.

Four things have a say in the first light: the key `startup`, the stored resting state, the handover file that
the previous daemon wrote, and the light that the hardware shows. `first_light` combines them. The first row
that fits applies:

    startup   The previous daemon           The hardware shows   First light
    --------  ----------------------------  -------------------  ----------------------------------------
    not keep                                                     the stored state, changed by `startup`
    keep      crashed while it drove a                           the stored state, switched on
              screen, with no clean-up
    keep      crashed while it covered                           the light that it had found
              the light that it had found
    keep                                    (not read yet)       unchanged, until it has been read
    keep      left a dimmed light, or had   (cannot be read)     the stored state
              other settings for the chip
    keep                                    (cannot be read)     unchanged, and reported as unknown
    keep      left a dimmed light           that light           the stored state
    keep                                    any other light      unchanged, and reported as the resting state

A dimmed light is not kept, because the cap or the dark room would then become its brightness for good.
"""

from enum import Enum, auto
from math import inf
from typing import NamedTuple

from leddaemon.light.color import DARK, Color, Light
from leddaemon.light.cue import Cue, Layer
from leddaemon.light.dimming import Dimming, LinearChange
from leddaemon.light.fade import Fade
from leddaemon.light.lamp import scaled
from leddaemon.light.parking import Parked, ParkedLight, ParkMode, ParkReason, Preset
from leddaemon.light.scene import FoundLight, Scene, parked_cue

Startup = Preset | None  # the value of the key `startup`, where None stands for "keep"


class Handover(NamedTuple):
    """The light that a stop would leave on an LED. It is recorded at each change, in case of a crash."""

    layer: Layer
    light: Light | None  # None if the LED still shows the light that the daemon found
    is_dimmed: bool = False  # it is the resting light, and a cap or a light sensor has a say in it
    chip: str = ""  # the chip as --check describes it, and its current limits; 1.2.0 did not record this


class PreviousRun(NamedTuple):
    """What the previous daemon left behind for one LED."""

    handover: Handover | None
    has_crashed: bool  # and no clean-up has run since
    has_stored_state: bool
    chip_now: str = ""  # the chip's description in the present configuration

    @property
    def may_exceed_limits(self) -> bool:
        """Whether the LED may be lit under other settings, such as a higher current limit than today's."""
        # A crash can leave a notification's light on, although a stop would have left the LED dark.
        if self.handover is None or (self.handover.light == DARK and not self.has_crashed):
            return False
        return (
            self.handover.chip != self.chip_now
            if self.handover.chip
            else self.handover.layer is Layer.RESTING
        )

    @property
    def covered_light(self) -> Light | None:
        """The light that a crashed daemon had found and then covered, so that only the handover has it."""
        handover = self.handover
        return handover.light if self.has_crashed and handover and handover.layer is Layer.AS_FOUND else None


class NoReading(Enum):
    """Why the light on the hardware is not known."""

    NOT_YET = auto()
    IMPOSSIBLE = auto()


def first_light(
    scene: Scene, startup: Startup, on_stop: ParkedLight, previous: PreviousRun, hardware: Light | NoReading
) -> Scene:
    """Applies the table above to a scene whose resting state is the stored one."""
    handover, stored = previous.handover, scene._replace(found=None)
    was_driven = handover is not None and handover.layer is not Layer.AS_FOUND
    dimmed = handover.light if handover and handover.is_dimmed and previous.has_stored_state else None
    if startup is not None:
        return stored._replace(resting=scene.resting.changed(*startup))
    if previous.has_crashed and was_driven and on_stop is ParkMode.LAST_LIT:
        return stored._replace(resting=scene.resting.changed(on=True))
    if previous.covered_light and isinstance(hardware, NoReading):
        return scene._replace(found=FoundLight(previous.covered_light))
    if isinstance(hardware, NoReading):
        must_rewrite = hardware is NoReading.IMPOSSIBLE and (dimmed or previous.may_exceed_limits)
        return stored if must_rewrite else scene._replace(found=FoundLight())
    if not previous.covered_light and hardware == _as_left_dimmed(scene, dimmed):
        return stored
    return with_external_light(scene._replace(found=FoundLight(hardware)), hardware)


def _as_left_dimmed(scene: Scene, recorded: Light | None) -> Light | None:
    """What the hardware shows if the previous daemon left its resting light dimmed, or else None.

    Without a record of that light, the limits now in force are taken to be the ones that dimmed it.
    """
    rounded = scene.lamp.rounded
    if recorded:
        return rounded(recorded)
    dimmed = rounded(scene.resting_light(inf))
    undimmed = rounded(scene.color.light(scene.lamp.share(scene.resting.shown_brightness)))
    return dimmed if dimmed != undimmed else None


def handover_of(scene: Scene, on_stop: ParkedLight, is_covered: bool, has_sensor: bool) -> Handover:
    """The handover for a scene. `is_covered` says that a notification or a cap hides the found light."""
    cue = parked_cue(scene, Parked(ParkReason.STOP, inf, on_stop))
    if scene.found and cue.layer is Layer.AS_FOUND:
        return Handover(cue.layer, scene.found.light if is_covered else None)
    is_dimmed = has_sensor or scene.dimming.cap.target < scene.resting.shown_brightness
    return Handover(cue.layer, cue.light, is_dimmed and cue.layer is Layer.RESTING)


def clean_up_settings(
    startup: Startup, on_stop: ParkedLight, handover: Handover | None
) -> tuple[Startup, ParkedLight]:
    """The `startup` and `on_stop` that make a start and a stop finish the work of a crashed daemon."""
    if handover is None:  # only the stored state is known
        return None if startup is None else Preset(), on_stop
    if handover.layer is Layer.AS_FOUND or handover.light is None:
        return None, on_stop
    return Preset(), Cue(handover.light, layer=handover.layer)


def with_external_light(scene: Scene, light: Light, room_scale: float = 1.0) -> Scene:
    """Returns the scene with a resting state that describes a light which the daemon did not set."""
    share, scene = max(light), scene._replace(fade=Fade())
    if not share:
        return scene._replace(resting=scene.resting.changed(on=False))
    color = None if scene.lamp.has_one_color else Color.of_light(scaled(light, 1 / share))
    brightness = scene.lamp.brightness(share)
    dimming = Dimming()  # a found light is not dimmed by the sensor
    if not scene.found:
        scale, brightness = scene.dimming.giving(brightness, room_scale)
        dimming = scene.dimming._replace(ambient=LinearChange.constant(scale))
        scene = scene._replace(dimming=dimming)
    # The brightness gets the fewest decimals that still give this very level, so nothing is written back.
    for decimals in range(1, 6):
        resting = scene.resting.changed(color, max(round(brightness, decimals), 0.1))
        described = scene._replace(resting=resting)
        given = described.color.light(scene.lamp.share(dimming.before_cap(resting.brightness, inf)))
        if max(scene.lamp.rounded(given)) == share:
            break
    return described
