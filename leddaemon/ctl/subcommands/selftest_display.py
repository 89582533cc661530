"""What `identify` and `selftest` share: showing test patterns on one LED, and asking what the person sees."""

import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from math import dist
from typing import Any, Self

from leddaemon.bus import names
from leddaemon.ctl.client import Client, NotificationRef
from leddaemon.ctl.output import hints, layout, terminal
from leddaemon.ctl.snapshot import LedState
from leddaemon.errors import HardwareError, InvalidInputError, LedError
from leddaemon.light.color import BLACK, parse_color
from leddaemon.text import quoted

Steps = Sequence[tuple[str, int, int]]  # each is a colour, the ms to fade to it, and the ms to hold it

PRIMARIES = {"red": "#ff0000", "green": "#00ff00", "blue": "#0000ff"}
# Flashes are much shorter than pauses, so that an LED which is wired the other way round stands out.
FLASHES = [("white", 0, 150), ("black", 0, 450)]
COMFORTABLE_BRIGHTNESS = 70.0

# The colours that an emitter can have, as GetLight reports them at full light.
_EMITTER_COLORS = PRIMARIES | {
    "white": "#ffffff",
    "amber": "#ffbf00",
    "yellow": "#ffff00",
    "orange": "#ffa500",
    "lime": "#bcff00",
    "cyan": "#00ffff",
    "violet": "#8900ff",
    "purple": "#cb00ff",
    "pink": "#ff0095",
}


class NotShownError(LedError):
    """A cap or another notification keeps a test pattern from being seen."""


class Display:
    """Shows patterns on one LED, above every mute and all but the most urgent notifications.

    The patterns are notifications that are bound to our connection. The resting state is never touched, so
    the daemon restores the light by itself however this process ends.
    """

    def __init__(self, client: Client, led: LedState) -> None:
        self.client, self.led = client, led
        self._shown: NotificationRef | None = None
        if not led.available:
            raise HardwareError(f"{led.name}: {led.error}")
        if caps := hints.describe_causes(client, [led], lambda _, cause: cause.is_cap and cause.darkens):
            terminal.warn(*caps)
            raise NotShownError("nothing can light under a cap of 0%")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        if self._shown:
            with suppress(LedError):  # a daemon that has gone shows nothing
                self.client.cancel(self._shown)

    def notify(
        self, steps: Steps, brightness: float = COMFORTABLE_BRIGHTNESS, **more: Any
    ) -> NotificationRef:
        """Starts a pattern above the one that `show` has started."""
        undimmed = min(brightness * 100 / max(self.led.ambient, 1), 100.0)  # a light sensor scales it down
        options = {"led": self.led.name, "priority": 255, "bind": True, "brightness": undimmed}
        return self.client.notify("", options | {"steps": list(steps)} | more)

    def show(self, steps: Steps, brightness: float = COMFORTABLE_BRIGHTNESS) -> None:
        """Replaces the last pattern, without the resting light showing in between."""
        previous, self._shown = self._shown, self.notify(steps, brightness)
        self.client.destination = self._shown.daemon  # so that no call starts or reaches another daemon
        if previous:
            self.client.cancel(previous)
        self.require_shown()

    def hold(self, color: str, brightness: float = COMFORTABLE_BRIGHTNESS) -> None:
        self.show([(color, 0, 1000)], brightness)

    def get(self, name: str) -> Any:
        return self.client.get(names.LED, name, names.led_path(self.led.name))

    def require_shown(self) -> None:
        """Raises an error unless the LED shows our pattern, as what the person sees means nothing then."""
        assert self._shown
        if error := self.get("Error"):
            raise HardwareError(f"{self.led.name}: {error}")
        if self.get("Cap") != self.led.cap:
            raise NotShownError(f"{self.led.name}: the cap on its brightness has changed during the test")
        if self.get("Notification") != self._shown.id:
            status = hints.leddctl_command(self.client, "status", self.led.name)
            raise NotShownError(f"{self.led.name}: the test pattern was covered or cancelled; see: {status}")

    def colors(self) -> dict[str, str]:
        """Finds the colours that the LED shows for red, green and blue. Maps each name to what to request."""
        found: dict[str, str] = {}
        for primary in PRIMARIES.values():
            self.hold(primary)
            light = (self.client.light(self.led) or BLACK).light()
            hue = [part / (max(light) or 1) for part in light]
            distances = {
                name: dist(parse_color(color).light(), hue) for name, color in _EMITTER_COLORS.items()
            }
            found.setdefault(min(distances, key=distances.__getitem__), primary)
        return found


def ask(question: str, *answers: str, wait: Callable[[], None] = lambda: None) -> str:
    """Asks until the reply starts one of the answers, and returns that. `wait` runs before each read."""
    letters = [answer[0] for answer in answers]
    while True:
        *lines, last = layout.wrapped(f"{question} [{'/'.join(letters)}] ....", hang=0)
        for line in lines:
            terminal.prompt(line.text, end="\n")
        terminal.prompt(last.text.removesuffix("...."))  # the dots have kept room for the reply
        wait()
        typed = sys.stdin.buffer.readline() if sys.stdin else b""
        if not typed or not sys.stdin.isatty():
            terminal.prompt("", end="\n")  # no echo has ended the line
        choices = f"{', '.join(letters[:-1])} and {letters[-1]}"
        if not typed:
            raise InvalidInputError(f"no answer; standard input ended before one of {choices}")
        reply = typed.decode(errors="replace").strip().lower()
        for answer in answers:
            if reply and answer.startswith(reply):
                return answer
        terminal.warn(f"{quoted(reply)} is not one of {choices}")
