"""`watch`: the light as it changes. Frames cause no signal, so it polls, but quickly only what moves."""

import asyncio
import shutil
import time
from argparse import Namespace
from collections import defaultdict, deque
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from leddaemon.ctl.plumbing import terminal
from leddaemon.ctl.plumbing.client import Client, Led
from leddaemon.ctl.plumbing.failures import UnreachableError
from leddaemon.ctl.plumbing.follower import Presence
from leddaemon.ctl.plumbing.terminal import BOLD, RED, Cell, Span
from leddaemon.ctl.verbs.status import resting_text
from leddaemon.errors import LedError
from leddaemon.light.color import BLACK, Color

_TICK_S = 0.05
_SETTLING_TICKS = 20  # a signal may come before the hardware has followed
_IDLE_TICKS = 40
_HISTORY_TICKS = 40


class _Sight(NamedTuple):
    led: Led
    light: Color
    pattern: str | None  # of the notification that shows

    @property
    def cause(self) -> str:
        if not self.led.available:
            return f"unavailable: {self.led.error}"
        if self.led.notification:
            return f"{self.pattern or 'notification'} (id {self.led.notification})"
        return resting_text(self.led)


async def watch(client: Client, args: Namespace) -> None:
    eyes = _Eyes(client, args.led)
    await eyes.open()
    view = _Screen() if terminal.is_interactive() and not args.json else _Log(args.json)
    bus = await client.bus()
    while not bus.lost.done():
        view.update(await eyes.look())
        await asyncio.sleep(_TICK_S)
    raise UnreachableError("the bus has gone away")


class _Eyes:
    def __init__(self, client: Client, only: str | None) -> None:
        self._client = client
        self._only = only
        self._presence = Presence(client, self._stir, self._stir)
        self._ticks_since_signal = 0
        self._sights: list[_Sight] | None = None

    async def open(self) -> None:
        """A daemon or an LED that is missing from the start is an error. Later it is waited for."""
        await self._presence.follow()
        (await self._client.snapshot()).find(self._only)

    async def look(self) -> list[_Sight] | None:
        """None while there is no daemon."""
        ticks, self._ticks_since_signal = self._ticks_since_signal, self._ticks_since_signal + 1
        try:
            if not self._presence.owner:
                self._sights = None
            elif self._sights is None or ticks % _IDLE_TICKS == 0:
                self._sights = await self._read_everything()
            else:
                self._sights = [
                    sight._replace(light=await self._client.light(sight.led))
                    if sight.led.fading or sight.led.notification or ticks < _SETTLING_TICKS
                    else sight
                    for sight in self._sights
                ]
        except UnreachableError:
            self._sights = None
        except LedError:  # a reload has just removed an LED
            self._stir()
        return self._sights

    async def _read_everything(self) -> list[_Sight]:
        leds = [led for led in (await self._client.snapshot()).leds if self._only in (None, led.name)]
        patterns = {one["id"]: one["pattern"] for one in await self._client.notifications()}
        return [_Sight(led, await self._client.light(led), patterns.get(led.notification)) for led in leds]

    def _stir(self, *_news: object) -> None:
        self._ticks_since_signal = 0


class _Screen:
    """One line for each LED, redrawn in place, with its last two seconds as a strip."""

    def __init__(self) -> None:
        self._histories: defaultdict[str, deque[Color]] = defaultdict(
            lambda: deque([BLACK] * _HISTORY_TICKS, _HISTORY_TICKS)
        )
        self._drawn: Sequence[Cell] = []

    def update(self, sights: list[_Sight] | None) -> None:
        lines: Sequence[Cell] = [Span("leddaemon has stopped; waiting for it", RED)]
        if sights is not None:
            lines = terminal.table(("LED", "LIGHT", "NOW", "SHOWS"), [self._row(sight) for sight in sights])
        lines = lines[: shutil.get_terminal_size().lines - 1]  # the cursor cannot go up past the top
        if lines != self._drawn:
            terminal.redraw(lines, len(self._drawn))
            self._drawn = lines

    def _row(self, sight: _Sight) -> list[Cell]:
        history = self._histories[sight.led.name]
        history.append(sight.light)
        cause = Span(sight.cause, "" if sight.led.available else RED)
        return [Span(sight.led.name, BOLD), terminal.strip(history), sight.light.hex, cause]


class _Log:
    """One line for each change, for a pipe."""

    def __init__(self, as_json: bool) -> None:
        self._as_json = as_json
        self._told: dict[str, tuple[Color, str]] = {}

    def update(self, sights: list[_Sight] | None) -> None:
        if sights is None and self._told:
            terminal.warn("leddaemon has stopped; waiting for it")
            self._told.clear()
        for sight in sights or ():
            if self._told.get(sight.led.name) != (sight.light, sight.cause):
                self._told[sight.led.name] = (sight.light, sight.cause)
                self._tell(sight)

    def _tell(self, sight: _Sight) -> None:
        led, light, pattern = sight
        if self._as_json:
            state = {
                key: getattr(led, key) for key in ("on", "color", "brightness", "notification", "available")
            }
            moment = {"time": round(time.time(), 3), "led": led.name, "light": light.hex, "pattern": pattern}
            terminal.show_json(moment | state)
        else:
            moment_text = datetime.now().time().isoformat("milliseconds")
            terminal.show(f"{moment_text} {led.name} {light.hex} {sight.cause}")
