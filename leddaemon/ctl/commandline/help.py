"""The text of --help."""

from collections.abc import Iterable

from leddaemon.ctl.commandline.grammar import GLOBAL_FLAGS, Argument, Verb
from leddaemon.ctl.plumbing import layout, terminal
from leddaemon.ctl.verbs import VERBS

_EPILOG = """
examples:
  leddctl color orange --fade 500ms
  leddctl brightness +10%
  leddctl notify blink --color red --timeout 10s

Without --led, a change goes to the first LED in the configuration.
LEDDCTL_LED and LEDDCTL_BUS give defaults for --led and --bus.
`leddctl VERB --help` describes a verb."""


def show_help(name: str, verb: Verb | None) -> None:
    """Describes one verb, or without one the whole command."""
    if verb is None:
        terminal.show("usage: leddctl [OPTIONS] [VERB ...]", "", "Control the LEDs of leddaemon.")
        _show_list("verbs:", [(each, summary) for each, (_, summary) in VERBS.items()])
        _show_list("options:", map(_entry, GLOBAL_FLAGS))
        terminal.show(*_EPILOG.split("\n"))
        return
    positional = f" [{_entry(verb.positional)[0]}]" if verb.positional else ""
    command = " [-- COMMAND ...]" if verb.takes_command else ""
    _, summary = VERBS[name]
    terminal.show(f"usage: leddctl {name}{positional} [OPTIONS]{command}", "")
    terminal.show(f"{summary[0].upper()}{summary[1:]}.")
    shared = [flag for flag in GLOBAL_FLAGS if verb.takes_leds or flag.name not in ("--led", "--all")]
    arguments = (*verb.arguments, *(flag for flag in shared if verb.flags[flag.name] is flag))
    _show_list("arguments:", map(_entry, arguments))


def _entry(argument: Argument) -> tuple[str, str]:
    text = f"{argument.help}; default: {argument.default}" if argument.default else argument.help
    if not argument.is_flag:
        return argument.metavar + " ..." * argument.repeats, text
    short = [alias for alias in argument.aliases if not alias.startswith("--")]
    return f"{', '.join([*short, argument.name])} {argument.metavar}", text


def _show_list(title: str, entries: Iterable[tuple[str, str]]) -> None:
    terminal.show("", title)
    for term, text in entries:
        terminal.show(*layout.wrapped(f"{term:24} {text}", indent="  ", hang=25))
