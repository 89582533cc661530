"""One LED at run time. Each request makes a new scene, whose show is handed to the LED's chip."""

import logging
from collections.abc import Callable
from functools import partial

from leddaemon import clock
from leddaemon.chips.driver import COLOR, Driver
from leddaemon.chips.runner import ChipRunner, FutureOutcome
from leddaemon.config.led import LedSettings
from leddaemon.errors import InvalidInputError, NotSupportedError
from leddaemon.light.color import Color, Light
from leddaemon.light.cue import Cue, FadeMode, Layer, steady
from leddaemon.light.fade import AmbientScale
from leddaemon.light.handover import Handover, handover_of
from leddaemon.light.lamp import Lamp
from leddaemon.light.limits import Cause, CauseKind, LimitsInForce
from leddaemon.light.notification import Notification
from leddaemon.light.parking import Parked, ParkReason, Policy, Preset
from leddaemon.light.resting import Resting
from leddaemon.light.scene import Scene, timeline_of
from leddaemon.light.stack import MUTED_BELOW
from leddaemon.light.turns import Turn
from leddaemon.service.fade_watch import FadeWatch
from leddaemon.service.foreign_light import ForeignLight
from leddaemon.text import quoted

log = logging.getLogger(__name__)

NEARLY_OVER_S = 1.0  # a step adds to the target of a fade that has no more than this left


def lamp_of(settings: LedSettings, driver: Driver) -> Lamp:
    capabilities = driver.capabilities()
    return Lamp(
        is_linear=settings.curve == "linear",
        has_one_color=capabilities is not None and COLOR not in capabilities,
        rounded=partial(driver.rounded, settings.lamp),
    )


class Led:
    def __init__(
        self,
        settings: LedSettings,
        chip: ChipRunner,
        stored: Resting,
        inherited: Handover | None,
        on_change: Callable[["Led"], None],
        on_resting_change: Callable[["Led"], None],
    ) -> None:
        self.name = settings.name
        self.settings = settings
        self.chip = chip
        self._on_change = on_change
        self._on_resting_change = on_resting_change
        self._stored = stored
        self._foreign = ForeignLight(inherited)
        resting = stored.changed(*settings.startup) if isinstance(settings.startup, Preset) else stored
        self._scene = Scene(
            lamp_of(self.settings, self.chip.driver), resting, is_as_found=settings.starts_as_found
        )
        if settings.starts_as_found and inherited and inherited.layer is Layer.AS_FOUND and inherited.light:
            chip.driver.recall_found(settings.lamp, inherited.light)
            self._scene = self._scene._replace(found=inherited.light)
        self._timeline = steady(Cue())
        self._limits = LimitsInForce()
        self._fade_watch: FadeWatch | None = None
        self._is_stepping = False  # the last request was a step
        self._is_removed = False
        self._logged_error = ""

    # What it is and shows.

    @property
    def resting(self) -> Resting:
        return self._scene.resting

    @property
    def color(self) -> Color:
        return self._scene.color

    @property
    def turn(self) -> Turn | None:
        return self._scene.turn

    @property
    def notification(self) -> Notification | None:
        return self.turn.notification if self.turn else None

    @property
    def is_fading(self) -> bool:
        return self._fade_watch is not None and not self._fade_watch.is_over

    @property
    def saved_state(self) -> Resting:
        """The resting state to store. A light that the daemon only found must not replace the stored one."""
        return self._stored if self._scene.is_as_found else self.resting

    @property
    def cap(self) -> float:
        return self._scene.cap

    @property
    def ambient_percent(self) -> float:
        return self._scene.ambient.percent

    @property
    def is_muted(self) -> bool:
        return self._limits.is_muted

    def causes(self) -> list[Cause]:
        """Everything that dims or darkens it."""
        scene = self._scene
        if scene.turn:
            return self._causes(scene.scale_for(scene.turn.notification))
        as_found = [Cause(CauseKind.AS_FOUND, "", scene.found_cap)] if scene.is_as_found else []
        return self._causes(scene.ambient) + as_found

    def darkened_by(self, notification: Notification) -> list[Cause]:
        """The causes that keep this notification from being seen here."""
        is_urgent = notification.priority >= MUTED_BELOW
        causes = self._causes(self._scene.scale_for(notification))
        return [one for one in causes if not one.percent and not (is_urgent and one.kind is CauseKind.MUTE)]

    @property
    def needs_handover(self) -> bool:
        """Whether a stop may leave it anything but dark."""
        return self.settings.starts_as_found or self.settings.on_stop is not Policy.OFF

    def handover(self) -> Handover:
        is_covered = self._scene.is_as_found and self._timeline(clock.now()).layer is not Layer.AS_FOUND
        return handover_of(self._scene, self.settings.on_stop, is_covered, bool(self.settings.ambient))

    @property
    def lamp(self) -> Lamp:
        return self._scene.lamp

    @property
    def has_one_color(self) -> bool:
        return self.lamp.has_one_color

    @property
    def error(self) -> str:
        return self.chip.error

    @property
    def order(self) -> str:
        return self.chip.driver.order

    def capabilities(self) -> tuple[str, ...]:
        return self.chip.driver.capabilities() or ()

    def light(self) -> Light:
        return self.chip.driver.light(self.settings.lamp, clock.now())

    def currents_ma(self) -> list[float]:
        return self.chip.driver.currents_ma(self.settings.lamp, clock.now())

    def registers(self) -> dict[str, int]:
        return self.chip.driver.registers()

    def free_at(self) -> float:
        return self.chip.driver.free_at()

    def shown(self) -> FutureOutcome:
        return self.chip.shown()

    # What callers ask of it.

    def change(
        self,
        color: Color | None = None,
        brightness: float | None = None,
        on: bool | None = None,
        fade_ms: int = 0,
        mode: FadeMode | None = None,
        wait: bool = False,
    ) -> FutureOutcome:
        self._refuse_if_removed()
        if color and self.has_one_color:
            raise NotSupportedError(f"the LED {quoted(self.name)} has one colour; set its brightness instead")
        self._follow_others()
        resting = self.resting.changed(color, brightness, on)
        self.chip.driver.force_next_write()
        self._stage(self._scene.changed(resting, clock.now(), fade_ms / 1000, mode))
        self._is_stepping = False
        shown = self.shown()
        self._abandon_fade(shown)
        self._on_resting_change(self)
        if not fade_ms:
            return self.chip.exact() if wait else shown
        # The lambda looks the chip up when the fade ends: by then a reload may have replaced it.
        self._fade_watch = FadeWatch(
            self._scene.fade.end, shown, lambda: self.chip.exact(), partial(self._on_change, self)
        )
        return self._fade_watch.outcome if wait else shown

    def toggle(self, fade_ms: int) -> FutureOutcome:
        self._follow_others()
        return self.change(on=not self.resting.on, fade_ms=fade_ms)

    def step(self, delta: float, fade_ms: int) -> FutureOutcome:
        self._refuse_if_removed()
        self._follow_others()
        if not delta:
            return self.shown()
        brightness = self._scene.stepped(self._start_of_step(fade_ms), delta, self.settings.min_brightness)
        shown = self.change(brightness=brightness, fade_ms=fade_ms)
        self._is_stepping = True
        return shown

    def resync(self) -> FutureOutcome:
        self._refuse_if_removed()
        return self.chip.resync()

    # What the rest of the service tells it.

    def set_turn(self, turn: Turn | None) -> None:
        if turn != self.turn:
            self._follow_others()
            self.chip.driver.force_next_write()
            self._stage(self._scene._replace(turn=turn))

    def set_limits(self, limits: LimitsInForce) -> None:
        self._limits, before = limits, self._limits
        if (limits.cap, limits.found_cap) != (before.cap, before.found_cap):
            self._follow_others()
            scene = self._scene._replace(found_cap=limits.found_cap)
            self._stage(scene.dimmed(limits.cap, scene.ambient, clock.now()))
        elif limits != before:
            self._on_change(self)

    def set_ambient(self, percent: float, fade_s: float) -> None:
        """Scale the brightness of all that the LED shows."""
        self._foreign.room_scale = percent / 100
        if percent / 100 != self._scene.ambient.target and not self._is_removed:
            self._follow_others()
            now = clock.now()
            ambient = AmbientScale(self._scene.ambient.at(now), percent / 100, now, now + fade_s)
            self._stage(self._scene.dimmed(self._scene.cap, ambient, now))

    def park(self, reason: ParkReason) -> None:
        light = {
            ParkReason.SLEEP: self.settings.on_sleep,
            ParkReason.STOP: self.settings.on_stop,
            ParkReason.REMOVAL: self.settings.on_removal,
        }[reason]
        self._follow_others()
        self._stage(self._scene._replace(parked=Parked(reason, clock.now(), light)))
        if reason is ParkReason.STOP:
            self._abandon_fade(self.shown())

    def unpark(self) -> None:
        if self._scene.parked:
            self._follow_others()
            self._stage(self._scene._replace(parked=None))

    def attach(self, settings: LedSettings, chip: ChipRunner) -> None:
        """Take the settings and the chip that the configuration gives it."""
        self.settings, self.chip = settings, chip
        self._log_health()
        self._follow_device()

    def remove(self) -> None:
        """Leave the chip alone from now on, as its place there may go to another LED."""
        self._abandon_fade(self.shown())
        self._is_removed = True

    def note_chip_change(self) -> None:
        self._log_health()
        if self.error:  # a new show would wake the chip, and cut short its wait before the next try
            self._on_change(self)
        else:
            self._follow_others()
            self._follow_device()

    def _follow_device(self) -> None:
        driver, resting = self.chip.driver, self.resting
        is_as_found = self._scene.is_as_found and self.settings.starts_as_found and driver.can_show_as_found()
        # A kernel LED may have turned out to have one colour.
        scene = self._scene._replace(lamp=lamp_of(self.settings, self.chip.driver), is_as_found=is_as_found)
        found = driver.found(self.settings.lamp) if is_as_found else None
        has_looked = found is not None or self.chip.has_shown
        self._stage(self._foreign.as_found(scene, found) if is_as_found and has_looked else scene)
        if self.resting != resting:
            self._on_resting_change(self)

    def _follow_others(self) -> None:
        """Make another program's light the resting state, so that what follows starts from it."""
        if self._is_removed:
            return
        if (light := self.chip.driver.changed_by_others(self.settings.lamp)) is not None:
            self._stage(self._foreign.set_by_others(self._scene, light, clock.now()))
            self._abandon_fade(self.shown())
            self._on_resting_change(self)

    def _stage(self, scene: Scene) -> None:
        self._scene, self._timeline = scene, timeline_of(scene, clock.now())
        self.chip.set_timeline(self.settings.lamp, self._timeline)
        self._on_change(self)

    def _causes(self, scale: AmbientScale) -> list[Cause]:
        if self.settings.ambient and scale.target < 1:
            return [
                Cause(CauseKind.AMBIENT, self.settings.ambient.sensor, scale.percent),
                *self._limits.causes(),
            ]
        return self._limits.causes()

    def _start_of_step(self, fade_ms: int) -> float:
        """The brightness to step from. Quick steps add up, but in a long fade it is the light as it is."""
        now = clock.now()
        left_s = self._scene.fade.end - now
        if left_s <= NEARLY_OVER_S or (self._is_stepping and left_s <= fade_ms / 1000):
            return self.resting.shown_brightness
        return round(self._scene.resting_color(now).brightness, 1)

    def _abandon_fade(self, answer: FutureOutcome) -> None:
        if self._fade_watch:
            self._fade_watch.abandon(answer)
            self._fade_watch = None

    def _refuse_if_removed(self) -> None:
        if self._is_removed:
            raise InvalidInputError(f"a reload has removed the LED {quoted(self.name)}")

    def _log_health(self) -> None:
        fields = {"LED": self.name, "CHIP": self.settings.chip}
        if self.error and self.error != self._logged_error:
            log.warning("%s is unavailable: %s", self.name, self.error, extra=fields)
        elif self._logged_error and not self.error:
            log.info("%s is available again", self.name, extra=fields)
        self._logged_error = self.error
