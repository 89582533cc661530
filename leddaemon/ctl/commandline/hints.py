"""One line for a person whose change cannot be seen: why not, and what to type.

It takes more calls to find out, so the verbs ask only when `terminal.has_reader()`.
"""

import shlex
from collections.abc import Callable, Collection
from contextlib import suppress

from leddaemon.ctl.commandline.arguments import default_bus
from leddaemon.ctl.commandline.quantities import format_duration, format_percent
from leddaemon.ctl.plumbing import terminal
from leddaemon.ctl.plumbing.client import Client
from leddaemon.ctl.plumbing.listed import is_indicator, is_muted, leds_of, may_cancel
from leddaemon.ctl.plumbing.snapshot import Led, Options
from leddaemon.errors import LedError
from leddaemon.light.color import BLACK
from leddaemon.text import quoted

_MOST_IDS = 8


def line_to_type(client: Client, *words: object) -> str:
    bus = [] if client.where == default_bus() else ["--bus", client.where]
    return shlex.join(["leddctl", *bus, *map(str, words)])


def after_change(client: Client, paths: Collection[str], is_of_brightness: bool) -> None:
    """For a change of the resting state of the LEDs at these paths."""
    _tell(client, lambda board: board.why_change_is_unseen(paths, is_of_brightness))


def after_notify(client: Client, id: int, options: Options) -> None:
    _tell(client, lambda board: board.why_notification_is_unseen(id, options))


def after_unmute(client: Client) -> None:
    _tell(client, lambda board: board.why_muted())


def after_cap(client: Client) -> None:
    _tell(client, lambda board: board.why_capped_by_indicator(below=board.snapshot.max_brightness))


def _tell(client: Client, find_reason: Callable[["_Board"], str]) -> None:
    with suppress(LedError):  # the verb has done its work, and must not fail for want of a hint
        if reason := find_reason(_Board(client)):
            terminal.warn(reason)


class _Board:
    """All that can hide a light. Each `why_` method gives a sentence, or "" if that is not the case."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self.snapshot = client.snapshot()
        self._notifications = client.notifications()
        self._indicators = client.active_indicators()

    def why_change_is_unseen(self, paths: Collection[str], is_of_brightness: bool) -> str:
        for led in self.snapshot.leds:
            if led.path in paths and (reason := self._why_unseen_on(led, is_of_brightness)):
                return reason
        return ""

    def why_notification_is_unseen(self, id: int, options: Options) -> str:
        own = next((one for one in self._notifications if one["id"] == id), None)
        if own is None:  # it has ended already
            return ""
        if reason := self._why_dark():
            return reason
        if is_muted(own, muted=True) and (reason := self.why_muted()):
            return reason
        if options.get("color") == BLACK.hex:
            return "black gives no light; pick another --color"
        if options.get("brightness") == 0:
            return "0% gives no light; pick another --brightness"
        for led in self.snapshot.leds:
            if led.name in leds_of(own) and led.notification not in (0, id):
                return self._why_covered(led, above=own["priority"])
        return ""

    def why_muted(self) -> str:
        if self.snapshot.muted:
            return f"notifications are muted; to show them: {self._line('unmute')}"
        for one in self._indicators:
            if one.get("mute"):
                return (
                    f"the indicator {quoted(one['name'])} mutes notifications; see {self._line('indicators')}"
                )
        return ""

    def why_capped_by_indicator(self, below: float) -> str:
        lowest = min(self._indicators, key=lambda one: one.get("max_brightness", 100), default={})
        if lowest.get("max_brightness", 100) >= below:
            return ""
        name, cap = quoted(lowest["name"]), format_percent(lowest["max_brightness"])
        return f"the indicator {name} caps all light at {cap}; see {self._line('indicators')}"

    def _why_unseen_on(self, led: Led, is_of_brightness: bool) -> str:
        if self._why_dark():
            return self._why_dark() if led.on else ""
        if led.notification:
            return self._why_covered(led, above=-1)
        if led.on and led.color == BLACK.hex:
            line = self._line("color", "white", "--led", led.name)
            return f"the colour of {led.name} is black, which gives no light; try: {line}"
        if led.on and is_of_brightness:
            return self._why_capped(below=led.brightness)
        return ""

    def _why_dark(self) -> str:
        caps = [self.snapshot.max_brightness, *(one.get("max_brightness") for one in self._indicators)]
        return self._why_capped(below=100) if 0 in caps else ""

    def _why_capped(self, below: float) -> str:
        cap = self.snapshot.max_brightness
        if reason := self.why_capped_by_indicator(below=min(below, cap)):
            return reason
        if cap >= below:
            return ""
        line = self._line("max-brightness", "100%")
        return f"all light is capped at {format_percent(cap)}; to lift that: {line}"

    def _why_covered(self, led: Led, above: int) -> str:
        """The line to type ends all with a priority over `above`, or the next would just take its place."""
        muted = bool(self.why_muted())
        covering = [
            one
            for one in self._notifications
            if led.name in leds_of(one) and one["priority"] > above and not is_muted(one, muted)
        ]
        top = next((one for one in covering if one["id"] == led.notification), None)
        if top is None:
            return ""
        if is_indicator(top):
            what = f"the indicator {quoted(top['indicator'])}"
        else:
            what = f"notification {top['id']} ({top['pattern'] or 'steps'})"
        lasting = ""
        if covering == [top] and "remaining_ms" in top:
            lasting = f" for {format_duration(top['remaining_ms'])}"
        ids = [one["id"] for one in covering]
        line = self._line("cancel", *(ids if len(ids) <= _MOST_IDS else ["--all", "--led", led.name]))
        if not all(map(may_cancel, covering)):
            line = f"sudo {line}"
        return f"{what} hides this on {led.name}{lasting}; to see it now: {line}"

    def _line(self, *words: object) -> str:
        return line_to_type(self._client, *words)
