"""The entry point of `leddctl`: parses the command line, runs the subcommand and picks the exit status."""

import gc
import io
import os
import signal
import sys

from leddaemon import __version__
from leddaemon.ctl.client import Client
from leddaemon.ctl.commandline.grammar import HELP, VERSION
from leddaemon.ctl.commandline.parser import CommandLine, parse_arguments
from leddaemon.ctl.failures import UnknownLedError, exit_status_of
from leddaemon.ctl.output import terminal
from leddaemon.errors import ConfigError, InvalidInputError, LedError

_RGBW_WHITE_HINT = (
    "#000000ff is opaque black, because its last two digits are the alpha, as in CSS. "
    "To light an LED's white emitter, use the colour white: the white part of any colour goes to it."
)


def main() -> int:
    """Runs leddctl as a process. If the result is a signal, the process kills itself with that signal."""
    # Ctrl-C needs no clean-up here, because the daemon ends a bound notification when its caller exits.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = run(sys.argv[1:])
    except BrokenPipeError:  # Python ignores SIGPIPE, so a closed standard output shows up as this error
        status = -signal.SIGPIPE
    if status < 0:
        # A shell script that calls leddctl in a loop stops at Ctrl-C only if the signal really kills leddctl.
        signal.signal(-status, signal.SIG_DFL)
        os.kill(os.getpid(), -status)
        return 128 - status
    gc.freeze()  # skips the garbage collection at exit, which would slow down a short subcommand
    return status


def run(words: list[str]) -> int:
    """Runs a command line. Returns the exit status, or the negated number of a signal to terminate with."""
    try:
        if words[:1] == ["__complete"]:
            from leddaemon.ctl.commandline.complete import complete

            complete(words[1:])
            return 0
        return _run_line(words) or 0
    except LedError as error:
        terminal.warn(*(error.problems if isinstance(error, ConfigError) else [error]))
        return exit_status_of(error)


def _run_line(words: list[str]) -> int | None:
    line = CommandLine(words)
    if line.has(HELP) and (line.subcommand or not line.unrecognized):
        from leddaemon.ctl.commandline.help import show_help

        show_help(line.subcommand_name, line.subcommand)
        return None
    if line.has(VERSION):
        terminal.show(f"leddctl {__version__}")
        return None
    try:
        args = parse_arguments(line)
    except InvalidInputError as error:
        raise _with_correction(error, words) from None
    if terminal.stderr_is_terminal() and _has_rgbw_white(line):
        terminal.warn(_RGBW_WHITE_HINT)
    try:
        with Client(args.bus) as client:
            status: int | None = args.subcommand.run(client, args)
    except UnknownLedError as error:
        if args.leds_are_from_environment:
            raise UnknownLedError(f"LEDDCTL_LED: {error}") from None
        raise
    except InvalidInputError as error:
        if "unknown pattern" in str(error):  # only the daemon knows the patterns, so the parser let it pass
            raise _with_correction(error, words) from None
        raise
    return status


def _has_rgbw_white(line: CommandLine) -> bool:
    """Returns whether a colour is #000000ff, which means white in RGBW libraries but opaque black here."""
    colors = (text or "" for argument, text in line.given if argument.metavar.startswith("COLOR"))
    return any(color.partition(":")[0].strip().lower() in ("#000000ff", "#000f") for color in colors)


def _with_correction(error: InvalidInputError, words: list[str]) -> InvalidInputError:
    """Replaces the general advice at the end of an error with the command that was meant, if there is one."""
    from leddaemon.ctl.commandline.corrections import corrected_command

    if command := corrected_command(words):
        return InvalidInputError(f"{str(error).partition('; ')[0]}; did you mean: {command}")
    return error
