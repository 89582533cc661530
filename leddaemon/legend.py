"""The table of one LED's lights, as it would stand in the product's manual, and what is wrong with it."""

from collections.abc import Iterator
from itertools import chain, combinations
from math import inf
from typing import NamedTuple

from leddaemon.chips.driver import ChipSettings
from leddaemon.chips.sysfs import SysfsSettings
from leddaemon.config.impossible import implies
from leddaemon.config.indicators import Indicator, Play, When
from leddaemon.config.led import LedSettings
from leddaemon.config.load import Config
from leddaemon.light.appearance import describe_pattern, describe_steady_light
from leddaemon.light.cue import Cue
from leddaemon.light.lamp import Lamp
from leddaemon.light.limits import Limit
from leddaemon.light.parking import Preset
from leddaemon.light.resting import Resting
from leddaemon.light.stack import MUTED_BELOW
from leddaemon.service.led import lamp_of
from leddaemon.simulator.board import Board
from leddaemon.text import printable

_MOMENTS = {
    "startup": "at rest",
    "on_sleep": "in suspend",
    "on_stop": "after the service has stopped",
    "on_halt": "after a power-off",
}


class Row(NamedTuple):
    priority: str
    light: str
    meaning: str
    when: list[str]


class Legend:
    def __init__(self, config: Config, led: LedSettings) -> None:
        self._led, self._chip = led, config.chips[led.chip_id]
        self._lamp = _simulated_lamp(self._chip, led)
        self._plays: list[tuple[Indicator, Play]] = []
        self._limits: list[tuple[Indicator, Limit]] = []
        for indicator in config.indicators.values():
            effect = indicator.effect
            if isinstance(effect, Play) and led.name in effect.preview.leds:
                self._plays.append((indicator, effect))
            elif isinstance(effect, Limit) and (effect.leds is None or led.name in effect.leds):
                self._limits.append((indicator, effect))
        self._plays.sort(key=lambda pair: -pair[1].preview.priority)

    def lines(self) -> list[str]:
        """The table, with what covers the rest at its top. An LED with no indicator has none."""
        rows = [Row("", self._limited(limit), one.name, _words(one.when)) for one, limit in self._limits]
        for one, play in self._plays:
            rows.append(Row(str(play.preview.priority), self._look(play), one.name, _words(one.when)))
        if not rows:
            return []
        rows = [Row("Priority", "Light", "Meaning", ["When"]), *rows, *self._moments()]
        cells = [[printable(cell) for cell in (row.priority, row.light, row.meaning)] for row in rows]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = [f"The LED {self._led.name}:"]
        for row, own in zip(rows, cells, strict=True):
            start = "".join(f"  {cell:{width}}" for cell, width in zip(own, widths, strict=True))
            lines += [f"{' ' * len(start) if n else start}  {line}" for n, line in enumerate(row.when)]
        return lines

    def warnings(self) -> Iterator[str]:
        on_it = f"on the LED {self._led.name}"
        looks = {indicator.name: self._look(play) for indicator, play in self._plays}
        for first, second in combinations(looks, 2):
            if looks[first] == looks[second]:
                yield f"indicators {first} and {second} look alike {on_it}: {looks[first]}"
        for indicator, play in self._plays:
            for other in self._hiders_of(play):
                if _holds_whenever(other.when, indicator.when):
                    yield (
                        f"indicator {indicator.name} can never show {on_it}, "
                        f"as {other.name} is then active too and hides it"
                    )
                    break

    def _look(self, play: Play) -> str:
        brightness = min(play.preview.brightness, self._led.max_brightness)
        return describe_pattern(play.preview._replace(brightness=brightness), self._lamp)

    def _limited(self, limit: Limit) -> str:
        spares_rest = self._led.starts_as_found and limit.leds is None and limit.max_brightness < 100
        return _limit_look(limit) + ", except its kept light" * spares_rest

    def _moments(self) -> Iterator[Row]:
        """The lights that the LED's own keys fix. Without a colour, a table keeps the stored one."""
        if isinstance(self._chip, SysfsSettings) and self._chip.trigger:
            yield Row(
                "", f"as the kernel's trigger {self._chip.trigger.name} has it", "", [_MOMENTS["startup"]]
            )
        for key, moment in _MOMENTS.items():
            preset = getattr(self._led, key)
            if isinstance(preset, Preset) and preset.on is not None:
                resting = Resting().changed(*preset)
                brightness = min(resting.shown_brightness, self._led.max_brightness)
                is_known = preset.color or self._lamp.has_one_color or not brightness
                look = (
                    describe_steady_light(resting.color, brightness, self._lamp)
                    if is_known
                    else "its last colour"
                )
                yield Row("", look, "", [moment])

    def _hiders_of(self, play: Play) -> Iterator[Indicator]:
        priority = play.preview.priority
        for indicator, limit in self._limits:
            if not limit.max_brightness or (limit.mute and priority < MUTED_BELOW):
                yield indicator
        for indicator, other in self._plays:
            if other.preview.priority > priority and other.preview.end == inf:
                yield indicator


def _simulated_lamp(chip: ChipSettings, led: LedSettings) -> Lamp:
    """The lamp as the simulator has it, since the board may be elsewhere."""
    driver = chip.driver(Board(lambda: 0.0).wire_up(chip), -inf)
    is_unseen = not max(driver.rounded(led.lamp, (1.0, 1.0, 1.0)))
    if is_unseen and (open_device := driver.plan([Cue()], 0.0).job):
        open_device()
    return lamp_of(led, driver)


def _holds_whenever(wider: When, narrower: When) -> bool:
    """Whether an indicator with the first conditions is active all the while one with the second is."""
    return (
        all(any(implies(own, each) for own in narrower.conditions) for each in wider.conditions)
        and set(chain(*wider.unless)) <= set(chain(*narrower.unless))
        and wider.after_s <= narrower.after_s
        and wider.linger_s >= narrower.linger_s
    )


def _words(when: When) -> list[str]:
    """The conditions, one on each line."""
    lines = []
    for group, alternatives in enumerate(when.conditions):
        for n, condition in enumerate(alternatives):
            lines.append(f"{'  or ' if n else 'and ' if group else ''}{condition}")
    lines += [f"unless {condition}" for alternatives in when.unless for condition in alternatives]
    if when.after_s:
        lines.append(f"once that has lasted {when.after_s:g} s")
    if when.linger_s:
        lines.append(f"and for {when.linger_s:g} s afterwards")
    return lines


def _limit_look(limit: Limit) -> str:
    if not limit.max_brightness:
        return "dark"
    parts = [f"muted below priority {MUTED_BELOW}"] if limit.mute else []
    if limit.max_brightness < 100:
        parts.append(f"dimmed to {limit.max_brightness:g}% at most")
    return ", ".join(parts) or "unchanged"
