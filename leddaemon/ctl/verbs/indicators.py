"""`indicators`: why it is blinking, and why not."""

from leddaemon.ctl.commandline.grammar import Args, verb
from leddaemon.ctl.commandline.quantities import format_percent
from leddaemon.ctl.plumbing import layout, terminal
from leddaemon.ctl.plumbing.client import Client
from leddaemon.ctl.plumbing.listed import is_indicator
from leddaemon.ctl.plumbing.snapshot import Options
from leddaemon.ctl.plumbing.terminal import BOLD, DIM, GREEN, YELLOW, Cell, Span


@verb(takes_leds=False)
def indicators(client: Client, args: Args) -> None:
    found = client.indicators()
    if args.json:
        terminal.show_json(found)
    elif not found:
        terminal.show("No indicator is configured. Add one to /etc/leddaemon/config.toml.")
    else:
        playing = {one["indicator"]: one for one in client.notifications() if is_indicator(one)}
        rows: list[list[Cell]] = [
            [Span(one["name"], BOLD), _effect(one), _state(one, playing.get(one["name"]))] for one in found
        ]
        header, *lines = terminal.table(("INDICATOR", "EFFECT", "STATE"), rows)
        terminal.show(header)
        for one, line in zip(found, lines, strict=True):
            terminal.show(line)
            for condition in one["detail"].split("; "):
                terminal.show(*layout.wrapped(condition, indent="    "))


def _effect(indicator: Options) -> str:
    effects = []
    if "pattern" in indicator:
        effects.append(indicator["pattern"] or "(steps)")
    if indicator.get("mute"):
        effects.append("mute")
    if indicator.get("max_brightness", 100) < 100:
        effects.append(f"cap {format_percent(indicator['max_brightness'])}")
    return ", ".join(effects)


def _state(indicator: Options, notification: Options | None) -> Span:
    """If an active one does not show, its detail says why."""
    if not indicator["active"]:
        return Span("inactive", DIM)
    if "pattern" not in indicator:
        return Span("active", GREEN)
    if notification is None:
        return Span("active, not showing", YELLOW)
    if not notification["showing"]:
        return Span(f"active, not showing (id {notification['id']})", YELLOW)
    return Span(f"active, showing (id {notification['id']})", GREEN)
