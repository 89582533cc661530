"""A notification, and how the options of Notify make one."""

from collections.abc import Mapping
from math import inf
from typing import NamedTuple

from leddaemon import values
from leddaemon.errors import InvalidInputError
from leddaemon.light.options import CHECKS, DEFAULTS
from leddaemon.light.pattern import Pattern, Steps, find_pattern, period_of, restyled
from leddaemon.wildcards import LedNames

DEFAULT_TIMEOUT_MS = 60_000
MUTED_BELOW = 200
_LONGEST_UNINTERRUPTED_S = 30


class Caller(NamedTuple):
    """The D-Bus connection that made a request, and the user and process behind it."""

    sender: str = ""
    uid: int | None = None  # None if the caller left the bus before it could be identified
    pid: int | None = None
    program: str = ""


class Notification(NamedTuple):
    """A pattern that plays on some LEDs from `start` to `end`, for a caller or for an indicator."""

    id: int
    leds: tuple[str, ...]
    pattern: str
    steps: Steps
    brightness: float
    priority: int
    tag: str
    bound: bool
    caller: Caller
    start: float
    end: float
    end_reason: str  # "finished" or "expired"
    indicator: str = ""  # the name of the indicator whose effect it is
    is_code: bool = False  # its blinks are counted, so a part of a cycle would mislead
    is_trial: bool = False  # its indicator is only being tried
    is_mandatory: bool = False  # its indicator is one that no caller can hide
    fill: float = 100.0
    spin: str = "none"
    has_count: bool = False

    @property
    def rank(self) -> int:
        """Which notification wins an LED.

        Mandatory ones outrank every priority, and a real one a tried one.
        """
        return self.priority + self.is_mandatory * (256 if self.is_trial else 512)

    @property
    def is_urgent(self) -> bool:
        """Whether it shows although the LED is muted or the room is dark."""
        return self.rank >= MUTED_BELOW

    @property
    def is_bar_or_spinner(self) -> bool:
        return self.fill < 100 or self.spin != "none"

    @property
    def plays_through(self) -> bool:
        """Whether it belongs to an indicator and is so brief that it should not take turns with others."""
        return bool(self.indicator) and round(self.end - self.start, 3) <= _LONGEST_UNINTERRUPTED_S

    @property
    def is_steady_indicator(self) -> bool:
        """Whether it belongs to an indicator and has one colour and no end, so it can stay in a suspend."""
        return bool(self.indicator) and self.end == inf and len({step.color for step in self.steps}) == 1

    def is_update_of(self, old: "Notification") -> bool:
        """Whether it has the tag, rhythm, LEDs and priority of `old` and no count, so it continues that
        rhythm.
        """
        return (
            not self.has_count
            and (self.tag, self.leds, self.priority, self.spin) == (old.tag, old.leds, old.priority, old.spin)
            and [step[1:] for step in self.steps] == [step[1:] for step in old.steps]
        )

    def starting_at(self, start: float) -> "Notification":
        """The same notification, moved in time."""
        return self._replace(start=start, end=start + (self.end - self.start))


def build_notification(
    patterns: Mapping[str, Pattern],
    led_names: LedNames,
    name: str,
    given: object,
    caller: Caller,
    now: float,
    indicator: str = "",
) -> Notification:
    """Makes the notification that a pattern's name and options ask for. The stack gives it its id later."""
    own = values.fields(given, CHECKS)
    if ("steps" in own) == bool(name):
        raise InvalidInputError('give either a pattern\'s name, or the pattern "" and the option steps')
    if "led" in own and "leds" in own:
        raise InvalidInputError("give either led or leds, not both")
    pattern = find_pattern(patterns, name) if name else Pattern(own["steps"])
    options = {**DEFAULTS, **pattern.defaults, **own}
    steps = restyled(pattern.steps, options.get("color"), options.get("period_ms"))
    if "leds" in options and "led" not in own:
        leds = led_names.select(options["leds"])
    else:
        leds = (led_names.for_pattern(options.get("led", "")),)
    count, bound = options["count"], options["bind"] and not indicator
    has_own_end = count or bound or indicator
    timeout_ms = options.get("timeout_ms", 0 if has_own_end else DEFAULT_TIMEOUT_MS) or inf
    played_ms = count * period_of(steps) or inf
    return Notification(
        id=0,
        leds=leds,
        pattern=name,
        steps=steps,
        brightness=options["brightness"],
        priority=options["priority"],
        tag=options["tag"],
        bound=bound,
        caller=caller,
        start=now,
        end=now + min(played_ms, timeout_ms) / 1000,
        end_reason="finished" if played_ms <= timeout_ms else "expired",
        indicator=indicator,
        is_code=pattern.is_code,
        fill=options["fill"],
        spin=options["spin"],
        has_count=bool(count),
    )
