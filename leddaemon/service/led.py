"""One LED at run time. Each request makes a new scene, whose show is handed to the LED's chip."""

import logging
from collections.abc import Callable
from functools import partial

from leddaemon import clock
from leddaemon.chips.driver import COLOR
from leddaemon.chips.runner import ChipRunner, Outcome
from leddaemon.config.model import LedSettings
from leddaemon.errors import InvalidInputError, NotSupportedError
from leddaemon.light.color import Color, Light
from leddaemon.light.cue import FadeMode
from leddaemon.light.fade import Scale
from leddaemon.light.lamp import Lamp
from leddaemon.light.notification import Notification
from leddaemon.light.resting import Resting
from leddaemon.light.scene import Parked, ParkReason, Scene, show_of
from leddaemon.light.turns import Turn
from leddaemon.service.fade_watch import FadeWatch
from leddaemon.text import quoted

log = logging.getLogger(__name__)

NEARLY_OVER_S = 1.0  # a step adds to the target of a fade that has no more than this left


class Led:
    def __init__(
        self,
        settings: LedSettings,
        chip: ChipRunner,
        resting: Resting,
        on_change: Callable[["Led"], None],
        on_resting_change: Callable[["Led"], None],
    ) -> None:
        self.name = settings.name
        self.settings = settings
        self.chip = chip
        self._on_change = on_change
        self._on_resting_change = on_resting_change
        self._scene = Scene(self._lamp(), resting, is_as_found=settings.keep_at_start)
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
    def shows_as_found(self) -> bool:
        return self._scene.is_as_found and not self.turn

    @property
    def has_one_color(self) -> bool:
        return self._scene.lamp.has_one_color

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

    def shown(self) -> Outcome:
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
    ) -> Outcome:
        self._refuse_if_removed()
        if color and self.has_one_color:
            raise NotSupportedError(f"the LED {quoted(self.name)} has one colour; set its brightness instead")
        resting = self.resting.changed(color, brightness, on)
        self.chip.driver.note_request()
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

    def toggle(self, fade_ms: int) -> Outcome:
        return self.change(on=not self.resting.on, fade_ms=fade_ms)

    def step(self, delta: float, fade_ms: int) -> Outcome:
        self._refuse_if_removed()
        if not delta:
            return self.shown()
        brightness = self._scene.stepped(self._start_of_step(fade_ms), delta, self.settings.min_brightness)
        shown = self.change(brightness=brightness, fade_ms=fade_ms)
        self._is_stepping = True
        return shown

    def resync(self) -> Outcome:
        self._refuse_if_removed()
        return self.chip.resync()

    # What the rest of the service tells it.

    def set_turn(self, turn: Turn | None) -> None:
        if turn != self.turn:
            self.chip.driver.note_request()
            self._stage(self._scene._replace(turn=turn))

    def set_cap(self, max_brightness: float) -> None:
        if max_brightness != self._scene.cap:
            self._stage(self._scene.dimmed(max_brightness, self._scene.ambient, clock.now()))

    def set_ambient(self, percent: float, fade_s: float) -> None:
        """Scale the brightness of all that the LED shows."""
        now, old = clock.now(), self._scene.ambient
        if percent / 100 != old.target and not self._is_removed:
            ambient = Scale(old.at(now), percent / 100, now, now + fade_s)
            self._stage(self._scene.dimmed(self._scene.cap, ambient, now))

    def park(self, reason: ParkReason) -> None:
        stays_lit = {
            ParkReason.SLEEP: self.settings.keep_on_sleep,
            ParkReason.STOP: self.settings.keep_on_stop,
            ParkReason.REMOVAL: False,
        }[reason]
        self._stage(self._scene._replace(parked=Parked(reason, clock.now(), stays_lit)))
        if reason is ParkReason.STOP:
            self._abandon_fade(self.shown())

    def unpark(self) -> None:
        if self._scene.parked:
            self._stage(self._scene._replace(parked=None))

    def attach(self, settings: LedSettings, chip: ChipRunner) -> None:
        """Take the settings and the chip that the configuration gives it."""
        self.settings, self.chip = settings, chip
        self._log_health()
        self._follow_device()

    def remove(self) -> None:
        """Its place on the chip may go to another LED, so from now on it must not touch the chip."""
        self._abandon_fade(self.shown())
        self._is_removed = True

    def note_chip_change(self) -> None:
        self._log_health()
        if self.error:  # a new show would wake the chip, and cut short its wait before the next try
            self._on_change(self)
        else:
            self._follow_device()

    def _follow_device(self) -> None:
        driver, resting = self.chip.driver, self.resting
        is_as_found = self._scene.is_as_found and self.settings.keep_at_start and driver.can_keep()
        # A kernel LED may have turned out to have one colour.
        scene = self._scene._replace(lamp=self._lamp(), is_as_found=is_as_found)
        found = driver.found(self.settings.lamp) if is_as_found else None
        self._stage(scene if found is None else scene.as_found(found))
        if self.resting != resting:
            self._on_resting_change(self)

    def _stage(self, scene: Scene) -> None:
        self._scene = scene
        self.chip.show(self.settings.lamp, show_of(scene, clock.now()))
        self._on_change(self)

    def _lamp(self) -> Lamp:
        capabilities = self.chip.driver.capabilities()
        return Lamp(
            is_linear=self.settings.linear,
            has_one_color=capabilities is not None and COLOR not in capabilities,
            rounded=partial(self.chip.driver.rounded, self.settings.lamp),
        )

    def _start_of_step(self, fade_ms: int) -> float:
        """Steps in quick succession add up. In a long fade, a step starts from the light as it is."""
        now = clock.now()
        left_s = self._scene.fade.end - now
        if left_s <= NEARLY_OVER_S or (self._is_stepping and left_s <= fade_ms / 1000):
            return self.resting.shown_brightness
        return round(self._scene.resting_shade(now).brightness, 1)

    def _abandon_fade(self, answer: Outcome) -> None:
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
