"""The legend that `leddaemon --check` prints: a table of what each light on an LED means, with warnings."""

from collections.abc import Iterator
from itertools import chain, combinations
from math import inf
from typing import NamedTuple

from leddaemon.chips.driver import ChipSettings
from leddaemon.chips.sysfs import SysfsSettings
from leddaemon.config.conditions import When
from leddaemon.config.impossible import implies
from leddaemon.config.indicators import Indicator
from leddaemon.config.led import LedSettings
from leddaemon.config.load import Config
from leddaemon.light.appearance import describe_pattern, describe_steady_light
from leddaemon.light.cue import Cue
from leddaemon.light.lamp import Lamp
from leddaemon.light.limits import Limit
from leddaemon.light.notification import Notification
from leddaemon.light.parking import Preset
from leddaemon.light.resting import Resting
from leddaemon.light.stack import MUTED_BELOW
from leddaemon.service.led import lamp_of
from leddaemon.simulator.board import Board
from leddaemon.text import printable

_PRESET_KEYS = {
    "startup": "at rest",
    "on_sleep": "in suspend",
    "on_stop": "after the service has stopped",
    "on_halt": "after a power-off",
}


class Row(NamedTuple):
    """One row of the legend. `when` has one entry for each printed line."""

    priority: str
    light: str
    meaning: str
    when: list[str]


class Legend:
    """Collects the indicators that affect one LED, and describes them as a product's manual would."""

    def __init__(self, config: Config, led: LedSettings) -> None:
        self._led, self._chip = led, config.chips[led.chip_id]
        self._lamp = _simulated_lamp(self._chip, led)
        self._patterns: list[tuple[Indicator, Notification]] = []
        self._limits: list[tuple[Indicator, Limit]] = []
        for indicator in config.indicators.values():
            effect = indicator.effect
            if isinstance(effect, Notification) and led.name in effect.leds:
                self._patterns.append((indicator, effect))
            elif isinstance(effect, Limit) and (effect.leds is None or led.name in effect.leds):
                self._limits.append((indicator, effect))
        self._patterns.sort(key=lambda pair: -pair[1].priority)

    def lines(self) -> list[str]:
        """The table, with limits first and then patterns by falling priority. Empty without indicators."""
        rows = [
            Row("", self._limit_text(limit), rule.name, _when_lines(rule.when))
            for rule, limit in self._limits
        ]
        for rule, pattern in self._patterns:
            rows.append(
                Row(str(pattern.priority), self._pattern_text(pattern), rule.name, _when_lines(rule.when))
            )
        if not rows:
            return []
        rows = [Row("Priority", "Light", "Meaning", ["When"]), *rows, *self._preset_rows()]
        cells = [[printable(cell) for cell in (row.priority, row.light, row.meaning)] for row in rows]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = [f"The LED {self._led.name}:"]
        for row, own in zip(rows, cells, strict=True):
            start = "".join(f"  {cell:{width}}" for cell, width in zip(own, widths, strict=True))
            lines += [f"{' ' * len(start) if n else start}  {line}" for n, line in enumerate(row.when)]
        return lines

    def warnings(self) -> Iterator[str]:
        """Warns of indicators that look alike, and of those that another indicator always hides."""
        on_it = f"on the LED {self._led.name}"
        lights = {indicator.name: self._pattern_text(pattern) for indicator, pattern in self._patterns}
        for first, second in combinations(lights, 2):
            if lights[first] == lights[second]:
                yield f"indicators {first} and {second} look alike {on_it}: {lights[first]}"
        for indicator, pattern in self._patterns:
            for other in self._hiders_of(pattern):
                if _is_active_whenever(other.when, indicator.when):
                    yield (
                        f"indicator {indicator.name} can never show {on_it}, "
                        f"as {other.name} is then active too and hides it"
                    )
                    break

    def _pattern_text(self, pattern: Notification) -> str:
        brightness = min(pattern.brightness, self._led.max_brightness)
        return describe_pattern(pattern._replace(brightness=brightness), self._lamp)

    def _limit_text(self, limit: Limit) -> str:
        spares_kept_light = self._led.starts_as_found and limit.leds is None and limit.max_brightness < 100
        return _describe_limit(limit) + ", except its kept light" * spares_kept_light

    def _preset_rows(self) -> Iterator[Row]:
        """The rows for `startup`, `on_sleep` and so on. A preset without a colour keeps the last one."""
        if isinstance(self._chip, SysfsSettings) and self._chip.trigger:
            light = f"as the kernel's trigger {self._chip.trigger.name} has it"
            yield Row("", light, "", [_PRESET_KEYS["startup"]])
        for key, occasion in _PRESET_KEYS.items():
            preset = getattr(self._led, key)
            if isinstance(preset, Preset) and preset.on is not None:
                resting = Resting().changed(*preset)
                brightness = min(resting.shown_brightness, self._led.max_brightness)
                light = "its last colour"
                if preset.color or self._lamp.has_one_color or not brightness:
                    light = describe_steady_light(resting.color, brightness, self._lamp)
                yield Row("", light, "", [occasion])

    def _hiders_of(self, pattern: Notification) -> Iterator[Indicator]:
        """Yields the indicators that hide this pattern for as long as they are active."""
        priority = pattern.priority
        for indicator, limit in self._limits:
            if not limit.max_brightness or (limit.mute and priority < MUTED_BELOW):
                yield indicator
        for indicator, other in self._patterns:
            if other.priority > priority and other.end == inf:
                yield indicator


def _simulated_lamp(chip: ChipSettings, led: LedSettings) -> Lamp:
    """Finds out what the LED can show from the simulator, because --check may run on another machine."""
    driver = chip.driver(Board(lambda: 0.0).wire_up(chip), -inf)
    is_unseen = not max(driver.rounded(led.lamp, (1.0, 1.0, 1.0)))
    if is_unseen and (open_device := driver.plan([Cue()], 0.0).job):
        open_device()
    return lamp_of(led, driver)


def _is_active_whenever(wider: When, narrower: When) -> bool:
    """Whether an indicator with the `wider` conditions is always active while one with `narrower` is."""
    return (
        all(any(implies(own, each) for own in narrower.conditions) for each in wider.conditions)
        and set(chain(*wider.unless)) <= set(chain(*narrower.unless))
        and wider.after_s <= narrower.after_s
        and wider.linger_s >= narrower.linger_s
    )


def _when_lines(when: When) -> list[str]:
    """Describes an indicator's conditions and delays, one on each line."""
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


def _describe_limit(limit: Limit) -> str:
    if not limit.max_brightness:
        return "dark"
    parts = [f"muted below priority {MUTED_BELOW}"] if limit.mute else []
    if limit.max_brightness < 100:
        parts.append(f"dimmed to {limit.max_brightness:g}% at most")
    return ", ".join(parts) or "unchanged"
