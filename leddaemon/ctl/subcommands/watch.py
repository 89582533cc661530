"""`leddctl watch` shows the light of each LED as it changes.

The daemon sends no signal for each step of a fade or a pattern, so this polls: 20 times a second while the
light can change, and every two seconds otherwise.
"""

import time
from collections import defaultdict, deque
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from math import ceil
from typing import NamedTuple

from leddaemon.ctl.client import Client
from leddaemon.ctl.commandline.grammar import LED_NAMES, Args, subcommand
from leddaemon.ctl.daemon_events import DaemonTracker
from leddaemon.ctl.failures import BusLostError, UnknownLedError, UnreachableError
from leddaemon.ctl.output import terminal
from leddaemon.ctl.output.fullscreen import FullScreen
from leddaemon.ctl.output.terminal import BOLD, DIM, RED, Cell, Span
from leddaemon.ctl.snapshot import Dictionary, LedState
from leddaemon.ctl.subcommands.show_status import resting_text
from leddaemon.errors import LedError
from leddaemon.light.color import BLACK, Color

_TICK_S = 0.05
_SETTLING_TICKS = 20  # polling goes on this long after a signal, because the hardware may lag behind it
_IDLE_TICKS = 40
_HISTORY_TICKS = 40
_MIN_CELLS = 4
_MAX_LINES_OF_PIXELS = 5
_COLUMNS_FOR_TEXT = 42  # what a row needs besides the LED's name and its history
_STOPPED = "leddaemon has stopped; waiting for it"


class _Sample(NamedTuple):
    """The state of one LED and its light at one moment."""

    led: LedState
    light: Color | None  # None if the daemon cannot know it
    pixels: list[Color]
    notification: Dictionary  # the notification that the LED shows, or empty

    @property
    def light_text(self) -> str:
        return self.light.hex if self.light else "unknown"

    @property
    def cause(self) -> str:
        """Describes what the LED shows: its own setting, a notification or an indicator."""
        if not self.led.available:
            return f"unavailable: {self.led.error}"
        text = resting_text(self.led)
        if self.notification.get("indicator"):
            text = f"indicator {self.notification['indicator']} (id {self.led.notification})"
        elif self.led.notification:
            text = f"{self.notification.get('pattern') or 'notification'} (id {self.led.notification})"
        return f"{text}, kept dark" if self.led.is_kept_dark else text


@subcommand(LED_NAMES)
def watch(client: Client, args: Args) -> None:
    poller = _Poller(client, args.leds)
    ticker = _Ticker(client)
    if args.json or not terminal.is_interactive():
        log = _ChangeLog(args.json)
        while True:
            log.update(poller.poll())
            ticker.wait()
    view = _LiveView()
    with FullScreen() as screen:
        while True:
            screen.draw(view.lines(poller.poll(), screen.size.columns))
            while ticker.wait(screen.keyboard):
                if b"q" in screen.read_keys().lower():
                    return


class _Ticker:
    """Spaces the ticks evenly however long a poll takes, so that each cell of the history is equally long."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._next_tick = time.monotonic() + _TICK_S

    def wait(self, keyboard: Sequence[int] = ()) -> bool:
        """Handles the daemon's signals until the next tick. Returns True early if a key is pressed."""
        while True:
            left_s = max(self._next_tick - time.monotonic(), 0)
            if self._client.bus.wait(left_s, keyboard):
                return True
            if not left_s:
                self._next_tick = max(self._next_tick + _TICK_S, time.monotonic())
                return False


class _Poller:
    """Reads the LEDs. A daemon or LED that is missing at the start is an error, but later it is awaited."""

    def __init__(self, client: Client, wanted: list[str]) -> None:
        self._client = client
        self._wanted = wanted
        self._ticks_since_signal = 0
        self._samples: list[_Sample] | None = None
        self._tracker = DaemonTracker(client, self._poll_soon)
        client.find_leds(wanted)

    def poll(self) -> list[_Sample] | None:
        """Returns what each LED shows now, or None while no daemon runs."""
        ticks = self._ticks_since_signal
        self._ticks_since_signal += 1
        try:
            if not self._tracker.name:
                self._samples = None
            elif self._samples is None or ticks % _IDLE_TICKS == 0:
                self._samples = self._read_everything()
            else:
                self._samples = [
                    self._read_light(sample)
                    if sample.led.fading or sample.led.notification or ticks < _SETTLING_TICKS
                    else sample
                    for sample in self._samples
                ]
        except BusLostError:
            raise
        except UnreachableError:
            self._samples = None
        except LedError:  # a reload has just removed an LED
            self._poll_soon()
        return self._samples

    def _read_everything(self) -> list[_Sample]:
        watched = []
        for name in self._wanted:
            with suppress(UnknownLedError):  # a later reload may bring it back
                watched += self._client.find_leds([name])
        leds = self._client.led_states(watched) if self._wanted else self._client.snapshot().leds
        by_id = {entry["id"]: entry for entry in self._client.notifications()}
        return [
            _Sample(led, self._client.light(led), self._client.pixels(led), by_id.get(led.notification, {}))
            for led in leds
        ]

    def _read_light(self, sample: _Sample) -> _Sample:
        pixels = self._client.pixels(sample.led) if len(sample.pixels) > 1 else sample.pixels
        return sample._replace(light=self._client.light(sample.led), pixels=pixels)

    def _poll_soon(self, *_event: object) -> None:
        """Makes the next poll read everything again."""
        self._ticks_since_signal = 0


class _LiveView:
    """Draws each LED with as much of its last two seconds as fits, or with its pixels if it has several."""

    def __init__(self) -> None:
        self._histories: defaultdict[str, deque[Color | None]] = defaultdict(
            lambda: deque([BLACK] * _HISTORY_TICKS, _HISTORY_TICKS)
        )

    def lines(self, samples: list[_Sample] | None, columns: int) -> list[Cell]:
        footer: list[Cell] = ["", Span("Press q to quit.", DIM)]
        if samples is None:
            return [Span(_STOPPED, RED), *footer]
        longest_name = max((terminal.width_of(sample.led.name) for sample in samples), default=0)
        cells = max(columns - longest_name - _COLUMNS_FOR_TEXT, _MIN_CELLS)
        rows = [row for sample in samples for row in self._rows(sample, cells)]
        return [*terminal.table(("LED", "LIGHT", "NOW", "SHOWS"), rows), *footer]

    def _rows(self, sample: _Sample, cells: int) -> list[list[Cell]]:
        history = self._histories[sample.led.name]
        history.append(sample.light)
        cause = Span(sample.cause, "" if sample.led.available else RED)
        lines = _wrapped(sample.pixels, cells) if len(sample.pixels) > 1 else [list(history)[-cells:]]
        first, *more = map(terminal.strip, lines)
        rows: list[list[Cell]] = [[Span(sample.led.name, BOLD), first, sample.light_text, cause]]
        return rows + [["", line, "", ""] for line in more]


def _wrapped(pixels: list[Color], cells: int) -> Sequence[Sequence[Color | None]]:
    """Breaks pixels into a few lines. If there are too many, a cell shows the brightest of several."""
    per_cell = ceil(len(pixels) / (cells * _MAX_LINES_OF_PIXELS))
    shown = [max(pixels[n : n + per_cell], key=sum) for n in range(0, len(pixels), per_cell)]
    return [shown[n : n + cells] for n in range(0, len(shown), cells)]


class _ChangeLog:
    """Prints one line for each change, for a pipe or for --json."""

    def __init__(self, as_json: bool) -> None:
        self._as_json = as_json
        self._printed: dict[str, tuple[Color | None, str]] = {}

    def update(self, samples: list[_Sample] | None) -> None:
        if samples is None and self._printed:
            terminal.warn(_STOPPED)
            self._printed.clear()
        for sample in samples or ():
            if self._printed.get(sample.led.name) != (sample.light, sample.cause):
                self._printed[sample.led.name] = (sample.light, sample.cause)
                self._print(sample)

    def _print(self, sample: _Sample) -> None:
        led, light, shown = sample.led, sample.light, sample.notification
        pattern, indicator = shown.get("pattern"), shown.get("indicator")
        if self._as_json:
            state = {
                key: getattr(led, key) for key in ("on", "color", "brightness", "notification", "available")
            }
            moment = {"time": round(time.time(), 3), "led": led.name, "light": light and light.hex}
            terminal.show_json(moment | {"pattern": pattern} | state | {"indicator": indicator})
        else:
            moment_text = datetime.now().time().isoformat("milliseconds")
            terminal.show(f"{moment_text} {led.name} {sample.light_text} {sample.cause}")
