"""`watch`: the light as it changes. No signal tells of it, so this polls: often while it moves."""

import time
from collections import defaultdict, deque
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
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
_SETTLING_TICKS = 20  # a signal may come before the hardware has followed
_IDLE_TICKS = 40
_HISTORY_TICKS = 40
_FEWEST_CELLS = 4
_COLUMNS_FOR_TEXT = 42  # of a row, beside the name and the strip
_STOPPED = "leddaemon has stopped; waiting for it"


class _Sight(NamedTuple):
    led: LedState
    light: Color
    notification: Dictionary  # the one that shows; empty if none does

    @property
    def cause(self) -> str:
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
    eyes = _Eyes(client, args.leds)
    pace = _Pace(client)
    if args.json or not terminal.is_interactive():
        log = _Log(args.json)
        while True:
            log.update(eyes.look())
            pace.wait()
    picture = _Picture()
    with FullScreen() as screen:
        while True:
            screen.draw(picture.lines(eyes.look(), screen.size.columns))
            while pace.wait(screen.keyboard):
                if b"q" in screen.read_keys().lower():
                    return


class _Pace:
    """Spaces the ticks evenly, however long a look takes, so that a strip is true to time."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._next_tick = time.monotonic() + _TICK_S

    def wait(self, keyboard: Sequence[int] = ()) -> bool:
        """Hears the daemon's signals until the next tick. True if a key is pressed before that."""
        while True:
            left_s = max(self._next_tick - time.monotonic(), 0)
            if self._client.bus.wait(left_s, keyboard):
                return True
            if not left_s:
                self._next_tick = max(self._next_tick + _TICK_S, time.monotonic())
                return False


class _Eyes:
    """Reads the LEDs. A daemon or an LED that is missing at first is an error; later it is waited for."""

    def __init__(self, client: Client, wanted: list[str]) -> None:
        self._client = client
        self._wanted = wanted
        self._ticks_since_signal = 0
        self._sights: list[_Sight] | None = None
        self._owner = DaemonTracker(client, self._stir)
        client.find_leds(wanted)

    def look(self) -> list[_Sight] | None:
        """Gives what each LED shows now, or None while there is no daemon."""
        ticks = self._ticks_since_signal
        self._ticks_since_signal += 1
        try:
            if not self._owner.name:
                self._sights = None
            elif self._sights is None or ticks % _IDLE_TICKS == 0:
                self._sights = self._read_everything()
            else:
                self._sights = [
                    sight._replace(light=self._client.light(sight.led))
                    if sight.led.fading or sight.led.notification or ticks < _SETTLING_TICKS
                    else sight
                    for sight in self._sights
                ]
        except BusLostError:
            raise
        except UnreachableError:
            self._sights = None
        except LedError:  # a reload has just removed an LED
            self._stir()
        return self._sights

    def _read_everything(self) -> list[_Sight]:
        watched = []
        for name in self._wanted:
            with suppress(UnknownLedError):  # a later reload may bring it back
                watched += self._client.find_leds([name])
        leds = self._client.led_states(watched) if self._wanted else self._client.snapshot().leds
        by_id = {one["id"]: one for one in self._client.notifications()}
        return [_Sight(led, self._client.light(led), by_id.get(led.notification, {})) for led in leds]

    def _stir(self, *_news: object) -> None:
        self._ticks_since_signal = 0


class _Picture:
    """One line for each LED, with its last two seconds as a strip, or as much of them as fits."""

    def __init__(self) -> None:
        self._histories: defaultdict[str, deque[Color]] = defaultdict(
            lambda: deque([BLACK] * _HISTORY_TICKS, _HISTORY_TICKS)
        )

    def lines(self, sights: list[_Sight] | None, columns: int) -> list[Cell]:
        footer: list[Cell] = ["", Span("Press q to quit.", DIM)]
        if sights is None:
            return [Span(_STOPPED, RED), *footer]
        longest_name = max((terminal.width_of(sight.led.name) for sight in sights), default=0)
        cells = max(columns - longest_name - _COLUMNS_FOR_TEXT, _FEWEST_CELLS)
        rows = [self._row(sight, cells) for sight in sights]
        return [*terminal.table(("LED", "LIGHT", "NOW", "SHOWS"), rows), *footer]

    def _row(self, sight: _Sight, cells: int) -> list[Cell]:
        history = self._histories[sight.led.name]
        history.append(sight.light)
        cause = Span(sight.cause, "" if sight.led.available else RED)
        return [Span(sight.led.name, BOLD), terminal.strip(list(history)[-cells:]), sight.light.hex, cause]


class _Log:
    """One line for each change, for a pipe."""

    def __init__(self, as_json: bool) -> None:
        self._as_json = as_json
        self._told: dict[str, tuple[Color, str]] = {}

    def update(self, sights: list[_Sight] | None) -> None:
        if sights is None and self._told:
            terminal.warn(_STOPPED)
            self._told.clear()
        for sight in sights or ():
            if self._told.get(sight.led.name) != (sight.light, sight.cause):
                self._told[sight.led.name] = (sight.light, sight.cause)
                self._tell(sight)

    def _tell(self, sight: _Sight) -> None:
        led, light, shown = sight
        pattern, indicator = shown.get("pattern"), shown.get("indicator")
        if self._as_json:
            state = {
                key: getattr(led, key) for key in ("on", "color", "brightness", "notification", "available")
            }
            moment = {"time": round(time.time(), 3), "led": led.name, "light": light.hex, "pattern": pattern}
            terminal.show_json(moment | state | {"indicator": indicator})
        else:
            moment_text = datetime.now().time().isoformat("milliseconds")
            terminal.show(f"{moment_text} {led.name} {light.hex} {sight.cause}")
