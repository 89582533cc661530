"""`patterns`: each one drawn as a strip over time."""

from argparse import Namespace
from math import inf
from typing import Any

from leddaemon.ctl.commandline.quantities import format_duration, format_percent
from leddaemon.ctl.plumbing import terminal
from leddaemon.ctl.plumbing.client import Client, Options
from leddaemon.ctl.plumbing.terminal import BOLD, Cell, Span
from leddaemon.light.color import BLACK, Color, parse_color
from leddaemon.light.glide import Glide
from leddaemon.light.lightness import share_of
from leddaemon.light.pattern import Step, Steps, period_of

_CELLS = 40
_USUAL_SPAN_MS = 4000
_MOST_ROUNDS = 10  # with more, the cells would miss whole steps


async def patterns(client: Client, args: Namespace) -> None:
    found = []
    for name in args.pattern or await client.pattern_names():
        steps, defaults = await client.call_notifications("GetPattern", "s", name)
        found.append((name, tuple(Step(parse_color(color), *times) for color, *times in steps), defaults))
    if args.json:
        terminal.show_json([_as_json(*pattern) for pattern in found])
    else:
        header = ("PATTERN", "LIGHT", "OVER", "PERIOD", "DEFAULTS")
        terminal.show(*terminal.table(header, [_row(*pattern) for pattern in found]))


def _as_json(name: str, steps: Steps, defaults: Options) -> dict[str, Any]:
    described = [step._asdict() | {"color": step.color.hex} for step in steps]
    return {"name": name, "period_ms": period_of(steps), "steps": described, "defaults": defaults}


def _row(name: str, steps: Steps, defaults: Options) -> list[Cell]:
    period_ms = period_of(steps)
    span_ms = min(max(period_ms, _USUAL_SPAN_MS), _MOST_ROUNDS * period_ms)
    end_ms = min(defaults.get("count", 0) * period_ms or inf, defaults.get("timeout_ms") or inf)
    share = share_of(defaults.get("brightness", 100))
    times = ((cell + 0.5) * span_ms / _CELLS for cell in range(_CELLS))
    strip = terminal.strip(_color_at(steps, share, time) if time < end_ms else BLACK for time in times)
    notes = ", ".join(_default_text(key, value) for key, value in defaults.items())
    return [Span(name, BOLD), strip, format_duration(span_ms), format_duration(period_ms), notes]


def _color_at(steps: Steps, share: float, time_ms: float) -> Color:
    """The first round starts from the dark, and the later ones from the last step."""
    rounds, within_ms = divmod(time_ms, period_of(steps) or 1)  # very short steps may all round to 0
    before = steps[-1].color if rounds else BLACK
    for step in steps:
        if within_ms < step.fade_ms + step.hold_ms:
            break
        before, within_ms = step.color, within_ms - step.fade_ms - step.hold_ms
    return Color.of_light(Glide(before.light(share), step.color.light(share), 0, step.fade_ms).at(within_ms))


def _default_text(key: str, value: Any) -> str:
    if key == "timeout_ms":
        return f"timeout {format_duration(value) if value else 'never'}"
    return f"{key} {format_percent(value) if key == 'brightness' else value}"
