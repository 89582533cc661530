"""`leddctl indicators` lists the indicators, and says why each one is active or not."""

from collections.abc import Sequence

from leddaemon.ctl.client import Client
from leddaemon.ctl.commandline.grammar import Args, Argument, nonempty, subcommand
from leddaemon.ctl.commandline.quantities import format_duration, format_percent
from leddaemon.ctl.failures import OldDaemonError
from leddaemon.ctl.output import layout, terminal
from leddaemon.ctl.output.hints import leddctl_command
from leddaemon.ctl.output.terminal import BOLD, DIM, GREEN, RED, YELLOW, Cell, Span
from leddaemon.ctl.snapshot import Dictionary
from leddaemon.errors import InvalidInputError
from leddaemon.text import quoted, suggestion
from leddaemon.wildcards import is_wildcard, matching

NAMES = Argument("names", "names or wildcards; default: all", "NAME", nonempty, "indicators", repeats=True)


@subcommand(NAMES, takes_leds=False)
def indicators(client: Client, args: Args) -> None:
    found = find_indicators(client, args.names)
    if args.json:
        terminal.show_json(found)
    elif not found:
        terminal.show("No indicator is configured. Add one to /etc/leddaemon/config.toml.")
    else:
        rows: list[list[Cell]] = [[Span(row["name"], BOLD), effect_of(row), _state(row)] for row in found]
        header, details = ("INDICATOR", "EFFECT", "STATE"), [_details(entry) for entry in found]
        terminal.show(*layout.fitted_table(header, rows, movable=("EFFECT", "STATE"), details=details))
        if left_ms := trial_left_ms(found):
            terminal.show("", *layout.wrapped(trial_note(client, left_ms), YELLOW))


def find_indicators(client: Client, names: Sequence[str]) -> list[Dictionary]:
    """Returns the entries of ListIndicators that match these names or wildcards, or all if none is given."""
    known: dict[str, Dictionary] = {entry["name"]: entry for entry in client.indicators()}
    if any("state" not in entry for entry in known.values()):
        raise OldDaemonError
    wanted = set()
    for name in names:
        if not (matches := matching(name, known)):
            remedy = suggestion(name, known) if known else "none is configured"
            problem = "no indicator matches" if is_wildcard(name) else "unknown indicator"
            raise InvalidInputError(f"{problem} {quoted(name)}; {remedy}")
        wanted.update(matches)
    return [entry for name, entry in known.items() if name in wanted or not names]


def is_skipped(indicator: Dictionary) -> bool:
    """Whether the entry stands for a wrong part of the configuration, which the daemon has left out."""
    return indicator.get("state") == "skipped"


def skipped_error(indicator: Dictionary) -> InvalidInputError:
    return InvalidInputError(f"{quoted(indicator['name'])} is skipped: {indicator['detail']}")


def trial_left_ms(indicators: Sequence[Dictionary]) -> int:
    """Returns how long the running `leddctl try` still lasts, or 0 if there is none."""
    return max((entry.get("trial_ms", 0) for entry in indicators), default=0)


def trial_note(client: Client, left_ms: int) -> str:
    return (
        f"A trial runs for another {format_duration(left_ms)}, so the indicators do not show the board's "
        f"state. To end it: {leddctl_command(client, 'try', '--for', 0)}"
    )


def effect_of(indicator: Dictionary) -> str:
    """Describes what an indicator does: the name of its pattern, or its mute and its cap."""
    if "pattern" in indicator:
        return str(indicator["pattern"] or "(steps)") + ", mandatory" * bool(indicator.get("mandatory"))
    effects = ["mute"] if indicator["mute"] else []
    if indicator["max_brightness"] < 100:
        effects.append(f"max {format_percent(indicator['max_brightness'])}")
    if "fade_ms" in indicator:
        effects.append(f"fade {format_duration(indicator['fade_ms'])}")
    return ", ".join(effects) + (f" on {', '.join(indicator['leds'])}" if "leds" in indicator else "")


def _details(indicator: Dictionary) -> list[Span]:
    """Returns the lines below an indicator: its description, what its conditions read, and faults in red.

    A fault is left out if one of the details already starts with it.
    """
    details, faults = indicator["details"], tuple(indicator.get("faults", ()))
    texts = [*details, *(fault for fault in faults if not any(text.startswith(fault) for text in details))]
    return layout.wrapped(indicator.get("description", ""), indent="    ") + [
        line
        for text in texts
        for line in layout.wrapped(text, RED if text.startswith(faults) else "", "    ")
    ]


def _state(indicator: Dictionary) -> Span:
    """Summarizes an indicator's state in a few words. If an active one does not show, its details say why."""
    state, is_in_trial = indicator["state"], "trial_ms" in indicator
    if is_skipped(indicator):
        return Span("skipped; correct it and reload", RED)
    if not indicator["active"]:
        if indicator.get("faults") and state in ("inactive", "undecided"):
            return Span(f"{state}; a condition has a problem", RED)
        return Span(f"{state}, left out of the trial" if is_in_trial else state, DIM)
    if is_in_trial and not (indicator.get("mandatory") and state in ("active", "lingering")):
        state = "tried"
    id = f" (id {indicator['id']})" if "id" in indicator else ""
    if "pattern" not in indicator:
        return Span(state, GREEN)
    if indicator["showing"]:
        return Span(f"{state}, showing{id}", GREEN)
    return Span(f"{state}, not showing{id}", YELLOW)
