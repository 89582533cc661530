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

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from math import inf
from typing import NamedTuple

from leddaemon.light.color import DARK, WHITE, Color, Light
from leddaemon.light.cue import Cue, FadeMode, Layer, Timeline, steady
from leddaemon.light.dimming import Dimming
from leddaemon.light.fade import DimmedColor, Fade
from leddaemon.light.fitting import fit_to_lamp
from leddaemon.light.lamp import Lamp, scaled
from leddaemon.light.notification import Notification
from leddaemon.light.parking import Parked, ParkMode, ParkReason, Preset
from leddaemon.light.pattern import period_of
from leddaemon.light.playing import play
from leddaemon.light.resting import Resting
from leddaemon.light.row import RowPosition, pixel_timeline
from leddaemon.light.stepping import stepped
from leddaemon.light.transition import Transition
from leddaemon.light.turns import Turn

_PRECISION_S = 0.001
_PIECES_OF_A_CURVE = 8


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
    position: RowPosition = RowPosition()  # in the row of the turn's notification
    dimming: Dimming = Dimming()
    parked: Parked | None = None
    found: FoundLight | None = None  # None once the daemon sets the light itself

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
        return scaled(color, self.lamp.share(self.dimming.apply(brightness, now)))

    def dimming_of(self, notification: Notification) -> Dimming:
        if notification.is_mandatory:
            return self.dimming.own_cap_only()
        return self.dimming.for_urgent() if notification.is_urgent else self.dimming

    def shown_brightness(self, now: float) -> float:
        """The brightness of the notification, or else of the resting light, after dimming."""
        asked = self.turn.notification.brightness if self.turn else self.resting_color(now).brightness
        return self.dimming.apply(asked, now)

    def changed(self, resting: Resting, now: float, fade_s: float, mode: FadeMode | None) -> "Scene":
        """The scene with a new resting state.

        Its fade runs between the lights that the cap lets through, so that none of its time is spent unseen.
        """
        new = self._replace(resting=resting, fade=Fade(), found=None)
        if not fade_s:
            return new
        origin, target = self._under_cap(self.resting_color(now), now), new._fade_target(now + fade_s)
        return new._replace(fade=Fade(origin, target, now, now + fade_s, mode))

    def dimmed(self, dimming: Dimming, now: float) -> "Scene":
        """The scene with another cap or scale. A fade aimed at the old cap goes on to the new one."""
        new = self._replace(dimming=dimming)
        target = new._fade_target(self.fade.end)
        if now >= self.fade.end or target.brightness <= self.fade.target.brightness:
            return new
        return new._replace(fade=self.fade._replace(origin=self.resting_color(now), target=target, start=now))

    def stepped(self, start: float, delta: float, min_brightness: float, now: float) -> float:
        """The brightness that a step from `start` leads to. Down, it first skips what the cap hides."""
        scale, cap = self.dimming.ambient.target or 1.0, self.dimming.cap.at(now)
        if delta > 0:
            return max(stepped(start, delta, self.color, self.lamp, scale), min_brightness)
        visible_start = min(start, cap / scale) if cap else start
        return max(stepped(visible_start, delta, self.color, self.lamp, scale), min(min_brightness, start))

    def _fade_target(self, end: float) -> DimmedColor:
        """Where a fade that ends at `end` should arrive. The cap and the scale may still be moving then."""
        return self._under_cap(self.resting_color(inf), end)

    def _under_cap(self, asked: DimmedColor, now: float) -> DimmedColor:
        """Lowers a brightness that is above the cap to the lowest one that reaches the cap."""
        cap = self.dimming.cap.at(now)
        if self.dimming.before_cap(asked.brightness, now) <= cap:
            return asked
        return asked._replace(
            brightness=cap if cap <= self.dimming.floor else cap / self.dimming.ambient.at(now)
        )


def timeline_of(scene: Scene, now: float) -> Timeline:
    """The cues from `now` on."""
    if scene.parked:
        return steady(parked_cue(scene, scene.parked))
    if scene.turn:
        return _notification_timeline(scene, scene.turn)
    if scene.found:
        return steady(
            _fading_to_cap(_as_found_cue(scene, scene.found.light, scene.dimming.found_cap), scene, now)
        )
    return _resting_timeline(scene, now)


def parked_cue(scene: Scene, parked: Parked) -> Cue:
    """The one light that a parked LED holds."""
    light, is_asleep = parked.light, parked.reason is ParkReason.SLEEP
    if isinstance(light, Cue):
        return light
    own_cap, is_screen = scene.dimming.own_cap, scene.lamp.is_screen
    if isinstance(light, Preset):
        # No daemon is left to lift a cap after a stop, so an idle screen would stay dark.
        dimming = scene.dimming.own_cap_only() if is_screen and not is_asleep else scene.dimming
        preset = scene._replace(resting=scene.resting.changed(*light), dimming=dimming)
        return Cue(preset.resting_light(inf), layer=Layer.FIXED)
    if light is ParkMode.LAST_LIT:
        if scene.found and scene.found.light != DARK:
            return _as_found_cue(scene, scene.found.light, own_cap if scene.found.light else 100.0)
        lit = scene.color.light(scene.lamp.share(min(scene.resting.last_lit, own_cap)))
        return Cue(lit, layer=Layer.RESTING if scene.resting.on else Layer.FIXED)
    if light is ParkMode.KEEP and is_asleep and scene.turn and scene.turn.notification.is_steady_indicator:
        dimming = scene.dimming
        settled = dimming._replace(ambient=dimming.ambient._replace(end=0), cap=dimming.cap._replace(end=0))
        # The turn is moved into the past, so that neither a pause nor a first fade is still to come.
        turn = Turn(scene.turn.notification, 0.0, inf)
        return _notification_timeline(scene._replace(dimming=settled), turn)(parked.since)._replace(
            fade_end=0
        )
    if scene.found:
        # A cap ends with the daemon. The next one would take a capped light for the one that the board wants.
        lasting_cap = own_cap if is_screen and scene.found.light else 100.0
        return _as_found_cue(scene, scene.found.light, scene.dimming.found_cap if is_asleep else lasting_cap)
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


def _fading_to_cap(cue: Cue, scene: Scene, now: float) -> Cue:
    """Lets a found light fade down to its capped cue, if the cap that dims it is still fading in."""
    cap, found = scene.dimming.cap, scene.found and scene.found.light
    if cue.layer is not Layer.FIXED or not found or now >= cap.end or cap.target != scene.dimming.found_cap:
        return cue
    origin = scaled(found, min(scene.lamp.share(cap.at(now)) / max(found), 1))
    return cue._replace(origin=origin, fade_start=now, fade_end=cap.end)


def _resting_timeline(scene: Scene, now: float) -> Timeline:
    """The resting light over time. A cue is a straight line, so a new one begins at each bend."""
    fade, dimming = scene.fade, scene.dimming
    ends = sorted(end for end in (fade.end, dimming.ambient.end, dimming.cap.end) if end > now)
    if not ends:
        return steady(Cue(scene.resting_light(now)))
    # While two things move, the brightness follows a curve, which is cut into straight pieces.
    curve_s = ends[-2] - now if len(ends) > 1 else 0
    bends = sorted({*ends, *(now + curve_s * n / _PIECES_OF_A_CURVE for n in range(_PIECES_OF_A_CURVE))})

    def above_cap(then: float) -> float:
        return dimming.before_cap(scene.resting_color(then).brightness, then) - dimming.cap.at(then)

    def scaled_above_floor(then: float) -> float:
        return scene.resting_color(then).brightness * dimming.ambient.at(then) - dimming.floor

    def asked_above_floor(then: float) -> float:
        return scene.resting_color(then).brightness - dimming.floor

    has_floor = dimming.floor and dimming.ambient[:2] != (1, 1)
    for excess in (scaled_above_floor, asked_above_floor, above_cap) if has_floor else (above_cap,):
        bends = sorted({*bends, *(_crossing(excess, start, end) for start, end in pairwise(bends))})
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


def _crossing(excess: Callable[[float], float], start: float, end: float) -> float:
    """The time at which `excess` passes through 0, up or down. It is `end` if that does not happen."""
    first_excess = round(excess(start), 6)
    if first_excess * round(excess(end), 6) >= 0:
        return end
    while end - start > _PRECISION_S:
        middle = (start + end) / 2
        start, end = (middle, end) if round(excess(middle), 6) * first_excess > 0 else (start, middle)
    return end


def _notification_timeline(scene: Scene, turn: Turn) -> Timeline:
    """The cues of the notification whose turn it is, at this LED's place in its row."""
    notification, position = turn.notification, scene.position
    dimming, coverage = scene.dimming_of(notification), position.coverages(notification)[0]

    def share_at(coverage: float, now: float) -> float:
        return scene.lamp.share(dimming.apply(notification.brightness, now) * coverage)

    usual_share = share_at(coverage, inf) or share_at(coverage, 0.0)  # the second is for a fade to dark
    dark = Cue(layer=Layer.NOTIFICATION)
    if not usual_share:
        return steady(dark)
    steps = fit_to_lamp(notification.steps, scene.lamp, usual_share)
    if position.pixels > 1:
        timeline = pixel_timeline(steps, turn, position, share_at, dimming.end)
    else:
        # A position that runs behind is already in the cycle before the first one.
        (lag_s,) = position.lags_s(notification)
        start = turn.start + lag_s - period_of(steps) / 1000 if lag_s else turn.start
        timeline = _dimmed(play(steps, start, turn.end), partial(share_at, coverage), dimming)
    pause = Cue(next_at=turn.dark_until, layer=Layer.NOTIFICATION)
    dark_from = inf if share_at(coverage, inf) else dimming.end  # an unseen pattern must cost no wake-ups
    return lambda now: dark if now >= dark_from else pause if now < turn.dark_until else timeline(now)


def _dimmed(at_full: Timeline, share_at: Callable[[float], float], dimming: Dimming) -> Timeline:
    """Scales a pattern's cues by a share of full light, which changes for as long as `dimming` moves."""
    last_share = share_at(inf)
    bends = (dimming.ambient.start, dimming.ambient.end, dimming.cap.start, dimming.cap.end)

    def cue_at(now: float) -> Cue:
        cue = at_full(now)
        if now >= dimming.end:
            origin = cue.origin and scaled(cue.origin, last_share)
            return cue._replace(light=scaled(cue.light, last_share), origin=origin)
        if cue.origin is None and now < cue.fade_end:  # a first fade starts from the light as it is
            return cue._replace(light=scaled(cue.light, share_at(cue.fade_end)), next_at=cue.fade_end)
        # While the dimming moves, the step's fade and its hold each get a cue of their own.
        times = (*bends, cue.fade_end, cue.next_at)
        start = max(cue.fade_start, *(time for time in times if time <= now))
        end = min(time for time in times if time > now)
        transition = Transition(cue.origin or cue.light, cue.light, cue.fade_start, cue.fade_end)
        origin, light = (scaled(transition.at(then), share_at(then)) for then in (start, end))
        return Cue(light, end, end, origin=origin, fade_start=start, layer=Layer.NOTIFICATION)

    return cue_at
