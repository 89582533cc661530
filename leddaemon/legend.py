"""The legend that `leddaemon --check` prints: a table of what each light on an LED means, with warnings."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, zip_longest
from math import inf
from textwrap import wrap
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
from leddaemon.light.notification import MUTED_BELOW, Notification
from leddaemon.light.parking import Preset
from leddaemon.light.resting import Resting
from leddaemon.light.screen_rules import limit_on_screen
from leddaemon.service.led import lamp_of
from leddaemon.simulator.board import Board
from leddaemon.sources.base import Source
from leddaemon.sources.comparisons import OneOf
from leddaemon.sources.evaluation import Condition
from leddaemon.text import printable

WIDTH = 80
_GAP = "  "  # before each column, and before the rest of a text that is wrapped

_PRESET_KEYS = {
    "startup": "at rest",
    "on_sleep": "in suspend",
    "on_stop": "after the service has stopped",
    "on_halt": "after a power-off",
}


class Row(NamedTuple):
    """One row of the legend. Each text in a cell starts on a line of its own."""

    priority: Sequence[str]
    light: Sequence[str]
    meaning: Sequence[str]
    when: Sequence[str]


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
                self._patterns.append((indicator, self._as_shown(effect)))
            elif isinstance(effect, Limit) and (effect.leds is None or led.name in effect.leds):
                limit = limit_on_screen(effect, led.name, led.min_brightness) if led.is_screen else effect
                self._limits.append((indicator, limit))
        self._patterns.sort(key=lambda pair: -pair[1].rank)

    def lines(self) -> list[str]:
        """The table, with limits first and then patterns by falling priority. Empty without indicators."""
        rows = [_row(indicator, [], self._limit_text(limit)) for indicator, limit in self._limits]
        for indicator, pattern in self._patterns:
            priority = [str(pattern.priority)] + ["mandatory"] * pattern.is_mandatory
            light = describe_pattern(pattern, self._lamp, str(indicator.gauge or ""))
            rows.append(_row(indicator, priority, light))
        heading = Row(["Priority"], ["Light"], ["Meaning"], ["When"])
        return _laid_out([heading, *rows, *self._preset_rows()]) if rows else []

    def look_alikes(self) -> dict[str, list[str]]:
        """For each light that several indicators share, its description and their names."""
        groups: dict[str, list[str]] = {}
        for indicator, pattern in self._patterns:
            bar = "as a bar" if indicator.gauge else ""
            light = describe_pattern(pattern, self._lamp, bar, uses_given_names=False)
            groups.setdefault(light, []).append(indicator.name)
        return {light: names for light, names in groups.items() if len(names) > 1}

    def hidden(self) -> Iterator[tuple[str, str]]:
        """Yields the name of each indicator that can never show, with that of one that always hides it."""
        # A condition can follow from another only if they share a key, so an index avoids trying all pairs.
        others: list[tuple[Indicator, Notification | Limit]] = [*self._limits, *self._patterns]
        index = defaultdict(list)
        for n, (other, _) in enumerate(others):
            for key in _index_keys((other.when.conditions + other.when.unless)[0]):
                index[key].append(n)
        for indicator, pattern in self._patterns:
            keys = [*_index_keys(indicator.when.every_condition())]
            keys += [(source, None) for source in indicator.when.sources()]
            for other, effect in (others[n] for n in sorted({n for key in keys for n in index[key]})):
                if _covers(effect, pattern) and _is_active_whenever(other.when, indicator.when):
                    yield indicator.name, other.name
                    break

    def _as_shown(self, pattern: Notification) -> Notification:
        """Applies the LED's own cap to a pattern, and drops a spin that has no row to travel along."""
        has_row = len(pattern.leds) > 1 or self._chip.pixel_count(self._led.lamp) > 1
        brightness = min(pattern.brightness, self._led.max_brightness)
        return pattern._replace(brightness=brightness, spin=pattern.spin if has_row else "none")

    def _limit_text(self, limit: Limit) -> str:
        if limit.max_brightness and not self._lamp.can_dim:
            limit = limit._replace(max_brightness=100)  # an LED that is only on or off stays on
        spares_kept_light = self._led.starts_as_found and limit.leds is None and limit.max_brightness < 100
        return _describe_limit(limit) + ", except its kept light" * spares_kept_light

    def _preset_rows(self) -> Iterator[Row]:
        """The rows for `startup`, `on_sleep` and so on. A preset without a colour keeps the last one."""
        if isinstance(self._chip, SysfsSettings) and self._chip.trigger:
            light = f"as the kernel's trigger {self._chip.trigger.name} has it"
            yield Row([], [light], [], [_PRESET_KEYS["startup"]])
        for key, occasion in _PRESET_KEYS.items():
            preset = getattr(self._led, key)
            if isinstance(preset, Preset) and preset.on is not None:
                resting = Resting().changed(*preset)
                brightness = min(resting.shown_brightness, self._led.max_brightness)
                light = "its last colour"
                if preset.color or self._lamp.has_one_color or not brightness:
                    light = describe_steady_light(resting.color, brightness, self._lamp)
                yield Row([], [light], [], [occasion])


def _covers(effect: Notification | Limit, pattern: Notification) -> bool:
    """Whether an effect hides a pattern for as long as its indicator is active."""
    if isinstance(effect, Notification):
        return effect.rank > pattern.rank and effect.end == inf
    return not pattern.is_mandatory and (not effect.max_brightness or (effect.mute and not pattern.is_urgent))


def _index_keys(conditions: Iterable[Condition]) -> Iterator[tuple[Source, object]]:
    """Yields each condition's source with each value that `is` names, or with None for any other test."""
    for source, test, *_ in conditions:
        wanted = test.values if isinstance(test, OneOf) and not test.is_negated else [None]
        yield from ((source, value) for value in wanted)


def _row(indicator: Indicator, priority: list[str], light: str) -> Row:
    return Row(priority, [light], [indicator.name, indicator.description], _when_lines(indicator.when))


def _laid_out(rows: list[Row]) -> list[str]:
    """Puts the rows in columns. The widest ones are wrapped until the table fits, but no word is split."""
    columns = [[printable(text) for cell in column for text in cell] for column in zip(*rows, strict=True)]
    widths = [max(map(len, column)) for column in columns]
    narrowest = [len(_GAP) + max(map(len, " ".join(column).split())) for column in columns]
    if narrowest[-1] > WIDTH // 2:  # A very long path sticks out, rather than squeezing all other columns.
        narrowest[-1] = WIDTH // 4
    for _ in range(sum(widths) + len(_GAP) * len(widths) - WIDTH):
        if can_shrink := [n for n, width in enumerate(widths) if width > narrowest[n]]:
            widths[max(can_shrink, key=widths.__getitem__)] -= 1
    lines = []
    for row in rows:
        cells = [
            [line for text in cell for line in wrapped(printable(text), width)]
            for cell, width in zip(row, widths, strict=True)
        ]
        for parts in zip_longest(*cells, fillvalue=""):
            padded = (_GAP + part.ljust(width) for part, width in zip(parts, widths, strict=True))
            lines.append("".join(padded).rstrip())
    return lines


def wrapped(text: str, width: int) -> list[str]:
    """Breaks a text into lines between its words, and indents all but the first."""
    indent = _GAP * (1 + text.startswith(_GAP))
    return wrap(text, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)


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
    fade = f", with a fade of {limit.fade_ms / 1000:g} s" if limit.fade_ms else ""
    if not limit.max_brightness:
        return f"dark{fade}"
    parts = [f"muted below priority {MUTED_BELOW}"] if limit.mute else []
    if limit.max_brightness < 100:
        parts.append(f"no brighter than {limit.max_brightness:g}%{fade}")
    return ", ".join(parts) or "unchanged"
