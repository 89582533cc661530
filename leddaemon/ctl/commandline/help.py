"""Prints the text of --help."""

from collections.abc import Iterable

from leddaemon.ctl.commandline.grammar import GLOBAL_FLAGS, Argument, Subcommand
from leddaemon.ctl.output import layout, terminal
from leddaemon.ctl.subcommands import SUBCOMMANDS

_EPILOG = """
examples:
  leddctl color orange --fade 500ms
  leddctl brightness +10%
  leddctl notify blink --color red --timeout 10s

Without --led, a change goes to the first LED in the configuration, and a
pattern to the first one that is not a screen.
LEDDCTL_LED and LEDDCTL_BUS give defaults for --led and --bus.
`leddctl SUBCOMMAND --help` describes a subcommand."""


def show_help(name: str, subcommand: Subcommand | None) -> None:
    """Describes one subcommand, or the whole of leddctl if `subcommand` is None."""
    if subcommand is None:
        terminal.show("usage: leddctl [OPTIONS] [SUBCOMMAND ...]", "", "Control the LEDs of leddaemon.")
        _show_list("subcommands:", [(each, summary) for each, (_, summary) in SUBCOMMANDS.items()])
        _show_list("options:", map(_entry, GLOBAL_FLAGS))
        terminal.show(*_EPILOG.split("\n"))
        return
    positional = f" [{_entry(subcommand.positional)[0]}]" if subcommand.positional else ""
    command = " [-- COMMAND ...]" if subcommand.takes_command else ""
    _, summary = SUBCOMMANDS[name]
    terminal.show(f"usage: leddctl {name}{positional} [OPTIONS]{command}", "")
    terminal.show(f"{summary[0].upper()}{summary[1:]}.")
    shared = [flag for flag in GLOBAL_FLAGS if subcommand.takes_leds or flag.name not in ("--led", "--all")]
    arguments = (*subcommand.arguments, *(flag for flag in shared if subcommand.flags[flag.name] is flag))
    _show_list("arguments:", map(_entry, arguments))


def _entry(argument: Argument) -> tuple[str, str]:
    """Returns the two columns of an argument's line: how it is written, and what it does."""
    text = f"{argument.help}; default: {argument.default}" if argument.default else argument.help
    if not argument.is_flag:
        return argument.metavar + " ..." * argument.repeats, text
    short = [alias for alias in argument.aliases if not alias.startswith("--")]
    return f"{', '.join([*short, argument.name])} {argument.metavar}", text


def _show_list(title: str, entries: Iterable[tuple[str, str]]) -> None:
    terminal.show("", title)
    for term, text in entries:
        terminal.show(*layout.wrapped(f"{term:24} {text}", indent="  ", hang=25))
