"""`leddctl state` sets, clears and lists application states, or holds one while a command runs."""

from contextlib import suppress

from leddaemon import values
from leddaemon.ctl.client import Client
from leddaemon.ctl.commandline.grammar import Args, Argument, subcommand, time_argument
from leddaemon.ctl.notification_list import sender_text, time_left
from leddaemon.ctl.output import layout, terminal
from leddaemon.ctl.output.hints import leddctl_command
from leddaemon.ctl.output.terminal import BOLD, Cell, Span
from leddaemon.ctl.snapshot import Dictionary
from leddaemon.errors import InvalidInputError, LedError
from leddaemon.text import quoted, suggestion


@subcommand(
    Argument(
        "words", "set NAME [VALUE], or clear NAME; default: list", "ACTION", str, "states", repeats=True
    ),
    time_argument("--timeout", "clear it after this time, unless it is set again", values.written_timeout_ms),
    takes_command=True,
    takes_leds=False,
)
def state(client: Client, args: Args) -> int:
    action, name, value = _read_words(client, args)
    options = {"timeout_ms": args.timeout or 0}
    if args.command:
        return _hold_while_running(client, name, value, {**options, "bind": True}, args.command)
    if action == "set":
        client.set_state(name, value, options)
        _hint_if_unused(client, name)
    elif action == "clear":
        client.clear_state(name)
        _hint_if_unused(client, name)
    if args.json:
        terminal.show_json([entry for entry in client.states() if not name or entry["name"] == name])
    elif not action:
        _show_list(client.states())
    return 0


def _read_words(client: Client, args: Args) -> tuple[str, str, str]:
    """Checks that the arguments fit together. Returns the action, the name and the value, or "" for each."""
    words: list[str] = args.words
    action, name, value = [*words, "", "", ""][:3]
    if words and action not in ("set", "clear"):
        meant = [] if action in ("list", "ls", "get", "show") else ["set", *words]
        remedy = suggestion(
            action, ("set", "clear"), f"did you mean: {leddctl_command(client, 'state', *meant)}"
        )
        raise InvalidInputError(f"unknown action {quoted(action)}; {remedy}")
    if action != "set" and (args.command is not None or args.timeout is not None):
        raise InvalidInputError("--timeout and a command go with `leddctl state set NAME`")
    if args.command == []:
        raise InvalidInputError("a command must follow --")
    if len(words) == 1:
        raise InvalidInputError(f"a name is missing, as in: leddctl state {action} mode")
    if extra := words[3 if action == "set" else 2 :]:
        remedy = "quote a value that has spaces" if action == "set" else "clear takes one name"
        raise InvalidInputError(f"unexpected argument {quoted(extra[0])}; {remedy}")
    if action and not values.named("name", values.string, name):
        raise InvalidInputError("name: it is empty")
    return action, name, values.named("value", values.string, value)


def _hint_if_unused(client: Client, name: str) -> None:
    """Tells a person that no indicator tests this name. That is no error, as boards differ."""
    if terminal.stderr_is_terminal():
        with suppress(LedError):
            if name not in (used := client.tested_states()):
                remedy = suggestion(name, used, "to give it a light, add an indicator with when.state")
                terminal.warn(f"no indicator uses the state {quoted(name)}; {remedy}")


def _hold_while_running(
    client: Client, name: str, value: str, options: Dictionary, command: list[str]
) -> int:
    """Runs the command while our connection holds the state. No problem with the daemon stops the command."""
    from leddaemon.ctl.child_process import (  # imported here to keep the start fast
        DAEMON_TIMEOUT_S,
        run_child,
    )
    from leddaemon.ctl.daemon_events import DaemonTracker

    def set_when_daemon_starts(command_has_ended: int) -> None:
        """Tries each daemon that appears, until one accepts. After that the state survives restarts."""
        with suppress(LedError):  # There is no bus, or it has gone away.
            tracker, tried, is_set = DaemonTracker(client, lambda _event: None, "Ended"), "", False
            while True:
                if not is_set and tracker.name not in ("", tried):
                    tried = tracker.name
                    with suppress(LedError):
                        client.set_state(name, value, options)
                        is_set = True
                elif client.bus.wait(files=[command_has_ended]):
                    return

    client.timeout_s = DAEMON_TIMEOUT_S
    try:
        client.set_state(name, value, options)
    except LedError as error:
        terminal.warn(f"warning: the command runs without the state: {error}")
        return run_child(command, while_running=set_when_daemon_starts)
    _hint_if_unused(client, name)
    return run_child(command, while_running=lambda _command_has_ended: None)


def _show_list(states: list[Dictionary]) -> None:
    if not states:
        terminal.show("No state is set. To set one: leddctl state set NAME [VALUE]")
        return
    rows: list[list[Cell]] = [
        [Span(entry["name"], BOLD), entry["value"], time_left(entry), sender_text(entry)] for entry in states
    ]
    terminal.show(*layout.fitted_table(("STATE", "VALUE", "LEFT", "FROM"), rows, movable=("FROM", "VALUE")))
