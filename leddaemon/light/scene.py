"""Works out what an LED shows. A `Scene` holds all the inputs, and `timeline_of` turns it into cues.

The first of these that applies decides:

1. The LED is parked: it is dark, or holds one light still.
2. A notification has its turn: its pattern plays.
3. The LED still has the light that the daemon found at its start: that light stays.
4. The resting state shows, with its fade.

The brightness is multiplied by the ambient scale, and the cap applies last.

A worked case. An LED with a linear curve rests at 80 under a cap of 60. The room is dark, so the scale is 0.5
and the LED shows 40. At second 10 the room gets bright, and the scale has two seconds to reach 1. That is a
new scene. The brightness would rise from 40 to 80, but it meets the cap halfway. A cue is one straight line,
so `timeline_of` makes two:

    asked for before 11 s    Cue(origin 0.4 at 10 s, light 0.6 at 11 s, next_at 11 s)
    asked for from 11 s      Cue(origin 0.6 at 11 s, light 0.6 at 12 s, next_at never)

The chip's task asks for the first cue, has the driver fade along it, and asks again at `next_at`. If a blink
arrives at 10.5 s, the next scene has a turn, and its timeline gives a cue for each step of the blink.
Nothing is undone afterwards: the scene without the turn gives the same line as before, at the new time.
"""

from itertools import pairwise
from math import inf
from typing import NamedTuple

from leddaemon.light.color import DARK, WHITE, Color, Light
from leddaemon.light.cue import Cue, FadeMode, Layer, Timeline, steady
from leddaemon.light.fade import AmbientScale, DimmedColor, Fade
from leddaemon.light.fitting import fit_to_lamp
from leddaemon.light.lamp import Lamp, scaled
from leddaemon.light.notification import Notification
from leddaemon.light.parking import Parked, ParkMode, ParkReason, Preset
from leddaemon.light.playing import play
from leddaemon.light.resting import Resting
from leddaemon.light.stack import MUTED_BELOW
from leddaemon.light.stepping import stepped
from leddaemon.light.transition import Transition
from leddaemon.light.turns import Turn

_PRECISION_S = 0.001
_PIECES_OF_A_CURVE = 8
_LOWEST_URGENT_SCALE = 0.06  # what the default levels give in the dark


class FoundLight(NamedTuple):
    """The light that an LED had at the daemon's start.

    `startup = "keep"` keeps it until the first request.
    """

    light: Light | None = None  # None if it has not been read, or cannot be


class Scene(NamedTuple):
    """Everything that decides one LED's light. It is immutable: each change makes a new scene."""

    lamp: Lamp
    resting: Resting
    fade: Fade = Fade()
    turn: Turn | None = None
    ambient: AmbientScale = AmbientScale()
    cap: float = 100.0
    parked: Parked | None = None
    found: FoundLight | None = None  # None once the daemon sets the light itself
    found_cap: float = 100.0  # the lowest of the caps that apply to a found light too

    @property
    def color(self) -> Color:
        return WHITE if self.lamp.has_one_color else self.resting.color

    def resting_color(self, now: float) -> DimmedColor:
        """Where the resting state is in its fade, before scale and cap."""
        if now < self.fade.end:
            return self.fade.at(now, self.lamp)
        return DimmedColor(self.color.light(), self.resting.shown_brightness)

    def resting_light(self, now: float) -> Light:
        color, brightness = self.resting_color(now)
        return scaled(color, self.share(brightness, now))

    def scale_for(self, notification: Notification) -> AmbientScale:
        """The ambient scale of a notification. No room makes an urgent one dark."""
        lowest, scale = _LOWEST_URGENT_SCALE if notification.priority >= MUTED_BELOW else 0.0, self.ambient
        return scale._replace(origin=max(scale.origin, lowest), target=max(scale.target, lowest))

    def changed(self, resting: Resting, now: float, fade_s: float, mode: FadeMode | None) -> "Scene":
        """The scene with a new resting state.

        Its fade runs between the lights that the cap lets through, so that none of its time is spent unseen.
        """
        new = self._replace(resting=resting, fade=Fade(), found=None)
        if not fade_s:
            return new
        origin, target = self._under_cap(self.resting_color(now), now), new._fade_target()
        return new._replace(fade=Fade(origin, target, now, now + fade_s, mode))

    def dimmed(self, cap: float, ambient: AmbientScale, now: float) -> "Scene":
        """The scene with another cap or scale. A fade aimed at the old cap goes on to the new one."""
        new = self._replace(cap=cap, ambient=ambient)
        target = new._fade_target()
        if now >= self.fade.end or target.brightness <= self.fade.target.brightness:
            return new
        return new._replace(fade=self.fade._replace(origin=self.resting_color(now), target=target, start=now))

    def share(self, brightness: float, now: float) -> float:
        """The share of full light that is left of a brightness after the scale and the cap."""
        return self.lamp.share(min(brightness * self.ambient.at(now), self.cap))

    def stepped(self, start: float, delta: float, min_brightness: float) -> float:
        """The brightness that a step from `start` leads to. Down, it first skips what the cap hides."""
        scale = self.ambient.target or 1.0
        if delta > 0:
            return max(stepped(start, delta, self.color, self.lamp, scale), min_brightness)
        visible_start = min(start, self.cap / scale) if self.cap else start
        return max(stepped(visible_start, delta, self.color, self.lamp, scale), min(min_brightness, start))

    def _fade_target(self) -> DimmedColor:
        return self._under_cap(self.resting_color(inf), inf)

    def _under_cap(self, shade: DimmedColor, now: float) -> DimmedColor:
        scale = self.ambient.at(now)
        return DimmedColor(shade.color, self.cap / scale) if shade.brightness * scale > self.cap else shade


def timeline_of(scene: Scene, now: float) -> Timeline:
    """The cues from `now` on."""
    if scene.parked:
        return steady(parked_cue(scene, scene.parked))
    if scene.turn:
        return _notification_timeline(scene, scene.turn)
    if scene.found:
        return steady(_as_found_cue(scene, scene.found.light, scene.found_cap))
    return _resting_timeline(scene, now)


def parked_cue(scene: Scene, parked: Parked) -> Cue:
    """The one light that a parked LED holds."""
    light, is_asleep = parked.light, parked.reason is ParkReason.SLEEP
    if isinstance(light, Cue):
        return light
    if isinstance(light, Preset):
        return Cue(
            scene._replace(resting=scene.resting.changed(*light)).resting_light(inf), layer=Layer.FIXED
        )
    if light is ParkMode.LAST_LIT and (not scene.found or scene.found.light == DARK):
        lit = scene.color.light(scene.lamp.share(scene.resting.last_lit))
        return Cue(lit, layer=Layer.RESTING if scene.resting.on else Layer.FIXED)
    if light is ParkMode.KEEP and is_asleep and scene.turn and scene.turn.notification.is_steady_indicator:
        notification = scene.turn.notification
        share = scene._replace(ambient=scene.scale_for(notification)).share(notification.brightness, inf)
        return Cue(
            fit_to_lamp(notification.steps, scene.lamp, share)[0].color.light(share), layer=Layer.NOTIFICATION
        )
    if scene.found:
        # A cap ends with the daemon. The next one would take a capped light for the one that the board wants.
        return _as_found_cue(scene, scene.found.light, scene.found_cap if is_asleep else 100.0)
    if light is ParkMode.OFF:
        return Cue()
    # After a sleep the fade goes on. After a stop it does not, and the next daemon starts from its end.
    return Cue(scene.resting_light(parked.since if is_asleep else inf))


def _as_found_cue(scene: Scene, found: Light | None, cap: float) -> Cue:
    """The cue that leaves the found light alone, or that dims it if it is above the cap."""
    if cap < 100:
        if found is None:  # an unknown light may be above the cap
            return Cue(scene.resting_light(inf), layer=Layer.FIXED)
        most = scene.lamp.share(cap)
        if max(found) > most and scene.lamp.rounded(capped := scaled(found, most / max(found))) != found:
            return Cue(capped, layer=Layer.FIXED)
    return Cue(scene.resting_light(inf), layer=Layer.AS_FOUND)


def _resting_timeline(scene: Scene, now: float) -> Timeline:
    """The resting light over time. A cue is a straight line, so a new one begins at each bend."""
    fade, ambient = scene.fade, scene.ambient
    if now >= max(fade.end, ambient.end):
        return steady(Cue(scene.resting_light(now)))
    first_end, last_end = sorted([fade.end, ambient.end])
    # While both move, their product is a curve.
    curve = (now + (first_end - now) * n / _PIECES_OF_A_CURVE for n in range(_PIECES_OF_A_CURVE))
    bends = sorted({now, last_end, *([*curve, first_end] if now < first_end else [])})
    bends = sorted({*bends, *(_meets_cap_at(scene, start, end) for start, end in pairwise(bends))})
    cues = [
        Cue(
            scene.resting_light(end),
            fade_end=end,
            next_at=end if end < bends[-1] else inf,
            mode=fade.mode if end <= fade.end else None,
            origin=scene.resting_light(start),
            fade_start=start,
        )
        for start, end in pairwise(bends)
    ]
    return lambda then: next(cue for cue in cues if then < cue.next_at)


def _meets_cap_at(scene: Scene, start: float, end: float) -> float:
    """When the resting brightness passes the cap, up or down; `end` if it does not."""

    def excess(then: float) -> float:
        return round(scene.resting_color(then).brightness * scene.ambient.at(then) - scene.cap, 6)

    first_excess = excess(start)
    if first_excess * excess(end) >= 0:
        return end
    while end - start > _PRECISION_S:
        middle = (start + end) / 2
        start, end = (middle, end) if excess(middle) * first_excess > 0 else (start, middle)
    return end


def _notification_timeline(scene: Scene, turn: Turn) -> Timeline:
    brightness, ambient = turn.notification.brightness, scene.scale_for(turn.notification)
    scene = scene._replace(ambient=ambient)
    last_share = scene.share(brightness, inf)
    greatest_share = max(last_share, scene.share(brightness, ambient.start))
    if not greatest_share:
        return steady(Cue(layer=Layer.NOTIFICATION))
    steps = fit_to_lamp(turn.notification.steps, scene.lamp, last_share or greatest_share)
    at_full = play(steps, turn.start, turn.end)

    def cue_at(now: float) -> Cue:
        if now < turn.dark_until:
            return Cue(next_at=turn.dark_until, layer=Layer.NOTIFICATION)
        cue = at_full(now)
        starts_from_anywhere = cue.origin is None and now < cue.fade_end
        if now >= ambient.end or starts_from_anywhere:
            origin = cue.origin and scaled(cue.origin, last_share)
            return cue._replace(light=scaled(cue.light, last_share), origin=origin)
        # While the scale moves, the step's fade and its hold are each a stretch of their own.
        is_fading = now < cue.fade_end
        start = max(ambient.start, cue.fade_start, 0.0 if is_fading else cue.fade_end)
        end = min(ambient.end, cue.fade_end if is_fading else cue.next_at)
        transition = Transition(cue.origin or cue.light, cue.light, cue.fade_start, cue.fade_end)
        origin, light = (scaled(transition.at(then), scene.share(brightness, then)) for then in (start, end))
        return Cue(light, end, end, origin=origin, fade_start=start, layer=Layer.NOTIFICATION)

    return cue_at
