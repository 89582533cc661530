"""Patterns: steps of colour that repeat."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from leddaemon import values
from leddaemon.errors import InvalidInputError, LimitError
from leddaemon.light import codes
from leddaemon.light.color import BLACK, WHITE, Color, parse_step_color
from leddaemon.text import quoted, suggestion

MAX_STEPS = 256
MIN_PERIOD_MS = 40


class Step(NamedTuple):
    """One step of a pattern: fade to a colour, and then hold it."""

    color: Color
    fade_ms: float
    hold_ms: float

    @property
    def length_ms(self) -> float:
        return self.fade_ms + self.hold_ms


Steps = tuple[Step, ...]


class Pattern(NamedTuple):
    """A named pattern: its steps, and the options that apply unless a caller gives others."""

    steps: Steps
    defaults: Mapping[str, Any] = {}  # checked options of Notify
    is_code: bool = False  # a blink code or Morse, which would read as another code if it were cut short


def period_of(steps: Steps) -> float:
    return sum(step.length_ms for step in steps)


def check_period(value: object) -> int:
    period_ms = values.duration_ms(value)
    if period_ms < MIN_PERIOD_MS:
        raise LimitError(f"a period of {period_ms} ms is under the limit of {MIN_PERIOD_MS} ms")
    return period_ms


def parse_steps(value: object) -> Steps:
    if not isinstance(value, list):
        raise InvalidInputError(f"expected a list of steps (colour, fade, hold), not {quoted(value)}")
    if not value:
        raise InvalidInputError("a pattern needs at least one step")
    if len(value) > MAX_STEPS:
        raise LimitError(f"{len(value)} steps are over the limit of {MAX_STEPS}")
    steps = tuple(values.named(f"step {n}", _parse_step, step) for n, step in enumerate(value, 1))
    check_period(period_of(steps))
    return steps


def _parse_step(value: object) -> Step:
    if isinstance(value, list):
        if len(value) != len(Step._fields):
            raise InvalidInputError("expected a colour, a fade and a hold")
        value = dict(zip(Step._fields, value, strict=True))
    checks: dict[str, values.Check[Any]] = {
        "color": parse_step_color,
        "fade_ms": values.fade_ms,
        "hold_ms": values.duration_ms,
    }
    given = values.fields(value, checks, required=["color"])
    return Step(given["color"], given.get("fade_ms", 0), given.get("hold_ms", 0))


def restyled(steps: Steps, color: Color | None, period_ms: int | None) -> Steps:
    """Gives the same rhythm with its lit steps in another colour, or at another pace."""
    pace = period_ms / period_of(steps) if period_ms else 1
    if max(step.fade_ms for step in steps) * pace > values.MAX_FADE_MS:
        raise LimitError(f"period_ms: {period_ms} stretches a fade over the limit of one hour")
    return tuple(
        Step(color if color and own != BLACK else own, fade_ms * pace, hold_ms * pace)
        for own, fade_ms, hold_ms in steps
    )


def find_pattern(patterns: Mapping[str, Pattern], name: str) -> Pattern:
    """Finds one of `patterns`, or a blink code or Morse text that the name itself spells out."""
    if values.named("pattern", values.string, name) in patterns:
        return patterns[name]
    kind, _, text = name.partition(":")
    spell = {"code": codes.blink_code, "morse": codes.morse}.get(kind.lower())
    if spell is None:
        raise InvalidInputError(f"unknown pattern {quoted(name)}; {suggestion(name, patterns)}")
    steps = []
    for blink in values.named(f"pattern {quoted(name)}", lambda _name: spell(text), name):
        steps += [Step(WHITE, 0, blink.lit_ms), Step(BLACK, 0, blink.dark_ms)]
    if len(steps) > MAX_STEPS:
        raise LimitError(f"pattern {quoted(name)}: it has over {MAX_STEPS // 2} blinks, which is the limit")
    return Pattern(tuple(steps), is_code=True)


def _rhythm(*steps: tuple[Color, int, int]) -> Steps:
    return tuple(Step(*step) for step in steps)


_BLINK = _rhythm((WHITE, 0, 500), (BLACK, 0, 500))
# It starts dark, so that the first rise too changes only the brightness, which a chip can fade itself.
_BREATHE = _rhythm((BLACK, 0, 0), (WHITE, 1800, 200), (BLACK, 1800, 200))
_HEARTBEAT = _rhythm((WHITE, 0, 100), (BLACK, 0, 150), (WHITE, 0, 100), (BLACK, 0, 850))

BUILT_IN: Mapping[str, Pattern] = {
    "solid": Pattern(_rhythm((WHITE, 0, 1000))),
    "blink": Pattern(_BLINK),
    "breathe": Pattern(_BREATHE),
    "heartbeat": Pattern(_HEARTBEAT),
    "flash": Pattern(_rhythm((WHITE, 0, 150), (BLACK, 0, 150)), {"count": 1}),
    "info": Pattern(_BREATHE, {"color": Color(0, 128, 255)}),
    "success": Pattern(_rhythm((WHITE, 0, 800), (BLACK, 0, 200)), {"color": Color(0, 255, 0)}),
    "warning": Pattern(_BLINK, {"color": Color(255, 165, 0)}),
    "error": Pattern(_BLINK, {"color": Color(255, 0, 0), "period_ms": 400}),
    "message": Pattern(_HEARTBEAT, {"color": Color(0, 255, 255), "period_ms": 2400}),
    "spinner": Pattern(_rhythm((WHITE, 0, 100), (BLACK, 600, 300)), {"spin": "forward"}),
}
