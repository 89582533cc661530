"""`leddctl patterns` draws each pattern as a row of coloured cells, with time running to the right."""

from math import ceil, gcd, inf
from typing import Any

from leddaemon.ctl.client import Client
from leddaemon.ctl.commandline.grammar import Args, Argument, subcommand
from leddaemon.ctl.commandline.quantities import format_duration, format_percent
from leddaemon.ctl.output import layout, terminal
from leddaemon.ctl.output.terminal import BOLD, Cell, Span
from leddaemon.ctl.snapshot import Dictionary
from leddaemon.light.color import BLACK, Color, parse_color
from leddaemon.light.lightness import share_of
from leddaemon.light.pattern import Step, Steps, period_of
from leddaemon.light.transition import Transition

_EXAMPLES = ["code:4", "morse:SOS"]  # the daemon cannot list these, as they are built from their names
_CELLS = 40
_DEFAULT_SPAN_MS = 4000
_MAX_ROWS = 16
_MAX_CYCLES = 10  # with more cycles in a row, whole steps would fall between two cells


@subcommand(Argument("pattern", "default: all", "PATTERN", completion="patterns", repeats=True))
def patterns(client: Client, args: Args) -> None:
    names = args.pattern or client.pattern_names()
    if args.json:
        terminal.show_json([_as_json(*_fetch(client, name)) for name in names])
        return
    header = ("PATTERN", "LIGHT", "OVER", "PERIOD", "DEFAULTS")
    shown = args.pattern or [*names, *_EXAMPLES]
    rows = [row for name in shown for row in _rows(*_fetch(client, name))]
    terminal.show(*layout.fitted_table(header, rows, movable=("DEFAULTS", "PERIOD")))
    if not args.pattern:
        terminal.show("", "code: takes other counts too, as in code:2L-3; morse: any letters and digits.")


def _fetch(client: Client, name: str) -> tuple[str, Steps, Dictionary]:
    steps, defaults = client.pattern(name)
    return name, tuple(Step(parse_color(color), *times) for color, *times in steps), defaults


def _as_json(name: str, steps: Steps, defaults: Dictionary) -> dict[str, Any]:
    described = [step._asdict() | {"color": step.color.hex} for step in steps]
    return {"name": name, "period_ms": period_of(steps), "steps": described, "defaults": defaults}


def _rows(name: str, steps: Steps, defaults: Dictionary) -> list[list[Cell]]:
    """Draws a pattern in one row, or in several if it is long and has short steps."""
    period_ms = period_of(steps)
    span_ms, row_count = _scale(steps)
    end_ms = min(defaults.get("count", 0) * period_ms or inf, defaults.get("timeout_ms") or inf)
    if row_count > 1:  # the start of a second cycle would look like part of the first
        end_ms = min(end_ms, period_ms)
    share = share_of(defaults.get("brightness", 100))

    def strip(row: int) -> list[Span]:
        times = ((row + (cell + 0.5) / _CELLS) * span_ms for cell in range(_CELLS))
        return terminal.strip(_color_at(steps, share, time) if time < end_ms else BLACK for time in times)

    notes = ", ".join(_default_text(key, value) for key, value in defaults.items())
    over = format_duration(span_ms * row_count)
    rows: list[list[Cell]] = [[Span(name, BOLD), strip(0), over, format_duration(period_ms), notes]]
    return rows + [["", strip(row), "", "", ""] for row in range(1, row_count)]


def _scale(steps: Steps) -> tuple[float, int]:
    """Returns the time that one row covers, and the number of rows."""
    period_ms = period_of(steps)
    if period_ms <= _DEFAULT_SPAN_MS:
        return min(_DEFAULT_SPAN_MS, _MAX_CYCLES * period_ms), 1
    # Blinks can be counted only if each fills whole cells. The pause at the end need not be drawn.
    lengths_ms = [round(step.fade_ms + step.hold_ms) for step in steps]
    if steps[-1].color == BLACK and not steps[-1].fade_ms:
        lengths_ms.pop()
    span_ms = gcd(*lengths_ms) * _CELLS
    if span_ms and min(lengths_ms) < 2 * period_ms / _CELLS:
        row_count = ceil(sum(lengths_ms) / span_ms)
        if row_count <= _MAX_ROWS:
            return span_ms, row_count
    return period_ms, 1


def _color_at(steps: Steps, share: float, time_ms: float) -> Color:
    """Returns the colour at a moment. The first cycle starts from black, later ones from the last step."""
    cycles, within_ms = divmod(time_ms, period_of(steps) or 1)  # very short steps may all round to 0
    before = steps[-1].color if cycles else BLACK
    for step in steps:
        if within_ms < step.fade_ms + step.hold_ms:
            break
        before, within_ms = step.color, within_ms - step.fade_ms - step.hold_ms
    return Color.of_light(
        Transition(before.light(share), step.color.light(share), 0, step.fade_ms).at(within_ms)
    )


def _default_text(key: str, value: Any) -> str:
    if key == "timeout_ms":
        return f"timeout {format_duration(value) if value else 'never'}"
    return f"{key} {format_percent(value) if key in ('brightness', 'fill') else value}"
