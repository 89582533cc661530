"""One LED: its resting state, what lies over it, and the show that results."""

import asyncio
import logging
from collections.abc import Callable
from functools import partial
from math import ceil, copysign, floor

from leddaemon import clock
from leddaemon.chips.driver import COLOR
from leddaemon.chips.runner import ChipRunner, Outcome
from leddaemon.config.model import LedSettings
from leddaemon.errors import NotSupportedError
from leddaemon.light.color import WHITE, Color, Light
from leddaemon.light.cue import Cue, FadeMode, Show, steady
from leddaemon.light.glide import Glide
from leddaemon.light.lightness import share_of
from leddaemon.light.notification import Notification
from leddaemon.light.pattern import in_grey, play
from leddaemon.light.resting import Resting
from leddaemon.text import quoted

log = logging.getLogger(__name__)


class Led:
    def __init__(
        self,
        settings: LedSettings,
        chip: ChipRunner,
        resting: Resting,
        on_change: Callable[["Led"], None],
        on_request: Callable[["Led"], None],
    ) -> None:
        self.name = settings.name
        self.settings = settings
        self.chip = chip
        self.resting = resting
        self.notification: Notification | None = None
        self._max_brightness = 100.0
        self.parked_lit: bool | None = None  # for sleep and stop: True keeps the resting light, False is dark
        self._on_change = on_change
        self._on_request = on_request
        # The resting state's fade, which goes on while something else shows.
        self._fade = Glide(target=resting.color.light(self._share(resting.shown_brightness)))
        self._is_off_course = False  # the light is not where that fade has got to
        self._mode: FadeMode | None = None
        self._fade_over: Outcome | None = None
        self._fade_timer: asyncio.TimerHandle | None = None
        self._logged_error = ""

    @property
    def is_fading(self) -> bool:
        return self._fade_over is not None

    @property
    def has_one_color(self) -> bool:
        capabilities = self.chip.driver.capabilities()
        return capabilities is not None and COLOR not in capabilities

    @property
    def color(self) -> Color:
        return WHITE if self.has_one_color else self.resting.color

    def change(
        self,
        color: Color | None = None,
        brightness: float | None = None,
        on: bool | None = None,
        fade_ms: int = 0,
        mode: FadeMode | None = None,
        wait: bool = False,
    ) -> Outcome:
        if color and self.has_one_color:
            raise NotSupportedError(f"the LED {quoted(self.name)} has one colour; set its brightness instead")
        self.resting = self.resting.changed(color, brightness, on)
        self._fade, self._mode = self._fade_from_here(fade_ms), mode
        shown = self.refresh()
        self._on_request(self)
        self.abandon_fade(shown)
        if fade_ms:
            loop = asyncio.get_running_loop()
            self._fade_over = loop.create_future()
            self._fade_timer = loop.call_at(self._fade.end, self._await_last_frame, self._fade_over)
            shown.add_done_callback(partial(_pass_on_error, self._fade_over))
        return (self._fade_over or self.chip.exact()) if wait else shown

    def step(self, delta: float, fade_ms: int) -> Outcome:
        return self.change(brightness=self._stepped(delta) if delta else None, fade_ms=fade_ms)

    def cap(self, max_brightness: float) -> None:
        self._is_off_course |= max_brightness != self._max_brightness
        self._max_brightness = max_brightness

    def resync(self) -> Outcome:
        self.chip.driver.resync()
        return self.chip.shown()

    def refresh(self) -> Outcome:
        """Hand the chip what should show now."""
        self.chip.shows[self.settings.lamp] = self._show()
        self._on_change(self)
        shown = self.chip.shown()
        if self._is_covered:
            self._is_off_course = True
        elif self._is_off_course:
            shown.add_done_callback(self._note_back_on_course)
        return shown

    def abandon_fade(self, answer: Outcome) -> None:
        """Those who wait for the fade get this answer instead."""
        if self._fade_over and self._fade_timer:
            self._fade_timer.cancel()
            answer.add_done_callback(partial(self._end_fade, self._fade_over))
            self._fade_over = None

    def note_chip_change(self) -> None:
        error, fields = self.chip.error, {"LED": self.name, "CHIP": self.settings.chip}
        if error and error != self._logged_error:
            log.warning("%s is unavailable: %s", self.name, error, extra=fields)
        elif self._logged_error and not error:
            log.info("%s is available again", self.name, extra=fields)
        self._logged_error = error
        if error:
            self._on_change(self)
        else:  # a kernel LED may have turned out to have one colour
            self.refresh()

    def _show(self) -> Show:
        if self.parked_lit is not None:
            return steady(Cue(self._light(self.resting.shown_brightness * self.parked_lit)))
        if over := self.notification:
            steps = in_grey(over.steps) if self.has_one_color else over.steps
            return play(steps, self._share(min(over.brightness, self._max_brightness)), over.start, over.end)
        cue = Cue(self._light(self.resting.shown_brightness), self._fade.end, mode=self._mode)
        if self._is_off_course:
            cue = cue._replace(origin=self._capped(self._fade.origin), fade_start=self._fade.start)
        return steady(cue)

    @property
    def _is_covered(self) -> bool:
        return self.notification is not None or self.parked_lit is not None

    def _note_back_on_course(self, _shown: Outcome) -> None:
        self._is_off_course = self._is_covered

    def _fade_from_here(self, fade_ms: int) -> Glide:
        now = clock.now()
        origin = target = self.color.light(self._share(self.resting.shown_brightness))
        if fade_ms:
            origin = (
                self._fade.at(now) if self._is_off_course else self.chip.driver.light(self.settings.lamp, now)
            )
        return Glide(origin, target, now, now + fade_ms / 1000)

    def _capped(self, light: Light) -> Light:
        scale = min(self._share(self._max_brightness) / (max(light) or 1), 1)
        return light[0] * scale, light[1] * scale, light[2] * scale

    def _light(self, brightness: float) -> Light:
        return self.color.light(self._share(min(brightness, self._max_brightness)))

    def _share(self, brightness: float) -> float:
        share = brightness / 100 if self.settings.linear else share_of(brightness)
        return max(share, 1e-9) if brightness else 0.0  # the tiniest brightness must not underflow to dark

    def _stepped(self, delta: float) -> float:
        """Go on past `delta`, in whole percent, until the hardware has moved that way."""

        def level(brightness: float) -> float:
            light = self.color.light(self._share(brightness))
            return round(sum(self.chip.driver.rounded(self.settings.lamp, light)), 9)

        start = self.resting.shown_brightness
        if delta < 0:
            start = min(start, self._max_brightness or start)
        first = brightness = min(max(start + delta, 0.0), 100.0)
        from_level = level(start)
        while (level(brightness) - from_level) * copysign(1, delta) <= 0:
            if brightness == (100 if delta > 0 else 0):
                return brightness if from_level else first  # black has no levels to move through
            brightness = float(floor(brightness) + 1 if delta > 0 else ceil(brightness) - 1)
        return brightness

    def _await_last_frame(self, fade_over: Outcome) -> None:
        self.chip.exact().add_done_callback(partial(self._end_fade, fade_over))

    def _end_fade(self, fade_over: Outcome, answer: Outcome) -> None:
        if not fade_over.done():
            fade_over.set_result(answer.result())
        if self._fade_over is fade_over:
            self._fade_over = None
            self._on_change(self)


def _pass_on_error(fade_over: Outcome, shown: Outcome) -> None:
    if shown.result() and not fade_over.done():
        fade_over.set_result(shown.result())
