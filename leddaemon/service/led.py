"""One LED at run time. Each request makes a new scene, whose timeline is handed to the LED's chip."""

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
from leddaemon.light.dimming import Dimming, LinearChange
from leddaemon.light.first_light import Handover, PreviousRun, handover_of
from leddaemon.light.lamp import Lamp
from leddaemon.light.limits import Cause, CauseKind, LimitsInForce
from leddaemon.light.notification import Notification
from leddaemon.light.parking import Parked, ParkMode, ParkReason
from leddaemon.light.resting import Resting
from leddaemon.light.row import RowPosition
from leddaemon.light.scene import FoundLight, Scene, timeline_of
from leddaemon.light.screen_rules import step_on_screen
from leddaemon.light.turns import Turn
from leddaemon.service.external_light import ExternalLight
from leddaemon.service.fade_waiter import FadeWaiter
from leddaemon.text import quoted

log = logging.getLogger(__name__)

NEARLY_OVER_S = 1.0  # a step adds to the target of a fade that has no more than this left


def lamp_of(settings: LedSettings, driver: Driver) -> Lamp:
    """Describes an LED's hardware to the code in light/, which knows nothing of drivers."""
    capabilities = driver.capabilities()
    return Lamp(
        is_linear=settings.curve == "linear",
        has_one_color=capabilities is not None and COLOR not in capabilities,
        rounded=partial(driver.rounded, settings.lamp),
        is_screen=settings.is_screen,
    )


class Led:
    """One configured LED. It holds the current scene, and replaces it at each request or event."""

    def __init__(
        self,
        settings: LedSettings,
        chip: ChipRunner,
        stored: Resting,
        previous: PreviousRun,
        on_change: Callable[["Led"], None],
        on_resting_change: Callable[["Led"], None],
    ) -> None:
        self.name = settings.name
        self.settings = settings
        self.chip = chip
        self._on_change = on_change
        self._on_resting_change = on_resting_change
        self._stored = stored
        self._external = ExternalLight(previous)
        self._scene = Scene(lamp_of(settings, chip.driver), stored)
        self._timeline = steady(Cue())
        self._limits = LimitsInForce()
        self._fade_waiter: FadeWaiter | None = None
        self._is_stepping = False  # the last request was a step
        self._is_removed = False
        self._logged_error = ""

    # State.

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
        return self._fade_waiter is not None and not self._fade_waiter.is_over

    @property
    def saved_state(self) -> Resting:
        """The resting state to store. A light that the daemon only found must not replace the stored one."""
        return self._stored if self._scene.found else self.resting

    @property
    def cap(self) -> float:
        return self._scene.dimming.cap.target

    @property
    def ambient_percent(self) -> float:
        return round(self._scene.dimming.ambient.target * 100, 6)

    @property
    def is_muted(self) -> bool:
        return self._limits.is_muted

    def causes(self) -> list[Cause]:
        """Everything that dims or darkens the LED now."""
        scene = self._scene
        if scene.turn:
            return self._causes(scene.turn.notification)
        is_spared = scene.found and not self.settings.is_screen  # a screen's found light obeys every cap
        return self._causes(None) + (
            [Cause(CauseKind.AS_FOUND, "", scene.dimming.found_cap)] if is_spared else []
        )

    def darkened_by(self, notification: Notification) -> list[Cause]:
        """The causes that keep this notification from being seen here."""
        harmless = {CauseKind.MUTE: notification.is_urgent, CauseKind.AMBIENT: self._scene.dimming.floor > 0}
        return [
            each for each in self._causes(notification) if not each.percent and not harmless.get(each.kind)
        ]

    @property
    def needs_handover(self) -> bool:
        """Whether a stop may leave the LED lit, so that the next daemon has to know of its light."""
        return self.settings.starts_as_found or self.settings.on_stop is not ParkMode.OFF

    def handover(self) -> Handover:
        is_covered = bool(self._scene.found) and self._timeline(clock.now()).layer is not Layer.AS_FOUND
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

    def light(self) -> Light | None:
        """The light that the hardware gives now, or None if that is not known."""
        return None if self._is_unknown else self.chip.driver.light(self.settings.lamp, clock.now())

    def pixels(self) -> list[Light]:
        """The light of each pixel, or an empty list if that is not known."""
        return [] if self._is_unknown else self.chip.driver.pixel_lights(self.settings.lamp, clock.now())

    def currents_ma(self) -> list[float]:
        """The current of each output, or an empty list if that is not known."""
        return [] if self._is_unknown else self.chip.driver.currents_ma(self.settings.lamp, clock.now())

    @property
    def _is_unknown(self) -> bool:
        """Whether the LED still has the light from before the start, on a chip that cannot be read."""
        return self._scene.found == FoundLight(None) and not self.chip.has_taken_over

    def registers(self) -> dict[str, int]:
        return self.chip.driver.registers()

    def free_at(self) -> float:
        return self.chip.driver.free_at()

    def shown(self) -> FutureOutcome:
        return self.chip.shown()

    # Requests from callers.

    def change(
        self,
        color: Color | None = None,
        brightness: float | None = None,
        on: bool | None = None,
        fade_ms: int = 0,
        mode: FadeMode | None = None,
        wait: bool = False,
    ) -> FutureOutcome:
        """Changes the resting state.

        The outcome comes after the first write, or with `wait` after the fade.
        """
        self._refuse_if_removed()
        if color and self.has_one_color:
            raise NotSupportedError(f"the LED {quoted(self.name)} has one colour; set its brightness instead")
        self._adopt_changes_by_others()
        resting = self.resting.changed(color, brightness, on)
        self.chip.driver.force_next_write()
        self._set_scene(self._scene.changed(resting, clock.now(), fade_ms / 1000, mode))
        self.unblank_if_on()
        self._is_stepping = False
        shown = self.shown()
        self._abandon_fade(shown)
        self._on_resting_change(self)
        if not fade_ms:
            return self.chip.exact() if wait else shown
        # The lambda looks the chip up when the fade ends: by then a reload may have replaced it.
        self._fade_waiter = FadeWaiter(
            self._scene.fade.end, shown, lambda: self.chip.exact(), partial(self._on_change, self)
        )
        return self._fade_waiter.outcome if wait else shown

    def toggle(self, fade_ms: int) -> FutureOutcome:
        self._adopt_changes_by_others()
        others = self.chip.driver.other_writers
        return self.change(on=not self.resting.on or bool(others and others.is_blanked()), fade_ms=fade_ms)

    def step(self, delta: float, fade_ms: int) -> FutureOutcome:
        """Changes the brightness by `delta`, as a brightness key does."""
        self._refuse_if_removed()
        self._adopt_changes_by_others()
        if not delta:
            return self.shown()
        scene, start, now = self._scene, self._start_of_step(fade_ms), clock.now()
        if self.settings.is_screen:
            scale, brightness = step_on_screen(scene, start, delta, self._external.room_scale, now)
            self._move_scale(scale, fade_ms / 1000)
        else:
            brightness = scene.stepped(start, delta, self.settings.min_brightness, now)
        shown = self.change(brightness=brightness, fade_ms=fade_ms)
        self._is_stepping = True
        return shown

    def resync(self) -> FutureOutcome:
        """Writes the LED's whole state again."""
        self._refuse_if_removed()
        if self._is_unknown and self.resting.on:  # the kept light is probably our own, and is set anew
            self._set_scene(self._scene._replace(found=None))
        return self.chip.resync()

    def unblank_if_on(self) -> None:
        """Ends the blanking of a screen by others, if the resting state asks for light."""
        if others := self.chip.driver.other_writers:
            others.unblank(self.resting.on)

    # Events from the rest of the service.

    def set_turn(self, turn: Turn | None, position: RowPosition) -> None:
        if (turn, position) != (self.turn, self._scene.position):
            self._adopt_changes_by_others()
            self.chip.driver.force_next_write()
            self._set_scene(self._scene._replace(turn=turn, position=position))

    def set_limits(self, limits: LimitsInForce) -> None:
        self._limits, before, now = limits, self._limits, clock.now()
        floor = self.settings.min_brightness if self.settings.is_screen else 0.0
        if limits == before and floor == self._scene.dimming.floor:
            return
        self._adopt_changes_by_others()
        old = self._scene.dimming
        # An LED that has shown nothing yet starts under the cap, and does not fade down to it.
        shown = self._scene.shown_brightness(now) if self.chip.has_shown else 0.0
        cap = limits.cap_from_now(old.cap, shown, now, self.lamp.is_linear)
        new = Dimming(old.ambient, floor, cap, limits.own_cap, limits.found_cap)
        if new != old:
            self._set_scene(self._scene.dimmed(new, now))
        else:
            self._on_change(self)

    def set_ambient(self, percent: float, fade_s: float) -> None:
        """Scales the brightness of all that the LED shows."""
        self._external.room_scale = percent / 100
        self._move_scale(percent / 100, fade_s)

    def park(self, reason: ParkReason) -> None:
        light = {
            ParkReason.SLEEP: self.settings.on_sleep,
            ParkReason.STOP: self.settings.on_stop,
            ParkReason.REMOVAL: self.settings.on_removal,
        }[reason]
        self._adopt_changes_by_others()
        self._set_scene(self._scene._replace(parked=Parked(reason, clock.now(), light)))
        if reason is ParkReason.STOP:
            self._abandon_fade(self.shown())

    def unpark(self) -> None:
        if self._scene.parked:
            self._adopt_changes_by_others()
            self._set_scene(self._scene._replace(parked=None))

    def attach(self, settings: LedSettings, chip: ChipRunner) -> None:
        """Takes the settings and the chip from a new configuration."""
        self.settings, self.chip = settings, chip
        self._log_availability()
        self._update_from_driver()

    def remove(self) -> None:
        """Stops using the chip, whose outputs a reload may give to another LED."""
        self._abandon_fade(self.shown())
        self._is_removed = True

    def on_chip_change(self) -> None:
        """Reacts to a chip that has failed, has recovered, or has learnt something about its device."""
        self._log_availability()
        if self.error:  # a new timeline would wake the chip, and cut short its wait before the next try
            self._on_change(self)
        else:
            self._adopt_changes_by_others()
            self._update_from_driver()

    def _update_from_driver(self) -> None:
        """Brings the scene up to date with what the driver knows of the hardware."""
        # A kernel LED may have turned out to have only one colour.
        resting, scene = self.resting, self._scene._replace(lamp=lamp_of(self.settings, self.chip.driver))
        self._set_scene(self._external.with_found_light(scene, self.settings, self.chip))
        if self.resting != resting:
            self._on_resting_change(self)

    def _adopt_changes_by_others(self) -> None:
        """Makes a light that another program has set the resting state, so that changes start from it."""
        others = None if self._is_removed else self.chip.driver.other_writers
        if others and (light := others.changed_by_others()):
            self._set_scene(self._external.with_light_of_others(self._scene, light, clock.now()))
            self._abandon_fade(self.shown())
            self._on_resting_change(self)

    def _set_scene(self, scene: Scene) -> None:
        self._scene, self._timeline = scene, timeline_of(scene, clock.now())
        self.chip.set_timeline(self.settings.lamp, self._timeline)
        self._on_change(self)

    def _move_scale(self, scale: float, fade_s: float) -> None:
        """Moves the ambient scale, so that it is at `scale` after `fade_s` at the latest."""
        before = self._scene.dimming.ambient
        if (scale != before.target or before.end > clock.now() + fade_s) and not self._is_removed:
            self._adopt_changes_by_others()
            dimming, now = self._scene.dimming, clock.now()
            ambient = LinearChange(dimming.ambient.at(now), scale, now, now + fade_s)
            self._set_scene(self._scene.dimmed(dimming._replace(ambient=ambient), now))

    def _causes(self, notification: Notification | None) -> list[Cause]:
        """What dims a notification here, or with None the resting light."""
        if notification and notification.is_mandatory:
            return LimitsInForce(self._limits.own_cap).causes()
        scale = (self._scene.dimming_of(notification) if notification else self._scene.dimming).ambient.target
        if self.settings.ambient and scale < 1:
            sensor = Cause(CauseKind.AMBIENT, self.settings.ambient.sensor, round(scale * 100, 6))
            return [sensor, *self._limits.causes()]
        return self._limits.causes()

    def _start_of_step(self, fade_ms: int) -> float:
        """The brightness to step from: a short fade's target, so that quick steps add up, or else the present
        one.
        """
        now = clock.now()
        left_s = self._scene.fade.end - now
        if left_s <= NEARLY_OVER_S or (self._is_stepping and left_s <= fade_ms / 1000):
            return self.resting.shown_brightness
        return round(self._scene.resting_color(now).brightness, 1)

    def _abandon_fade(self, answer: FutureOutcome) -> None:
        if self._fade_waiter:
            self._fade_waiter.abandon(answer)
            self._fade_waiter = None

    def _refuse_if_removed(self) -> None:
        if self._is_removed:
            raise InvalidInputError(f"a reload has removed the LED {quoted(self.name)}")

    def _log_availability(self) -> None:
        fields = {"LED": self.name, "CHIP": self.settings.chip}
        if self.error and self.error != self._logged_error:
            log.warning("%s is unavailable: %s", self.name, self.error, extra=fields)
        elif self._logged_error and not self.error:
            log.info("%s is available again", self.name, extra=fields)
        self._logged_error = self.error
