"""The `leddctl` command: from the words to a verb, and from its outcome to an exit status."""

import gc
import io
import os
import signal
import sys
from argparse import Namespace
from importlib import import_module

from leddaemon.ctl.commandline.arguments import parse_arguments
from leddaemon.ctl.plumbing import terminal
from leddaemon.ctl.plumbing.failures import exit_status_of
from leddaemon.errors import ConfigError, InvalidInputError, LedError


def main() -> int:
    # Nothing needs cleaning up at a signal: the daemon ends a bound notification when its caller dies.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = run(sys.argv[1:])
    except BrokenPipeError:  # SIGPIPE stays ignored until here, or the loss of the bus would kill us too
        status = -signal.SIGPIPE
    if status < 0:  # a shell ends its loop only for a program that really died of the signal
        signal.signal(-status, signal.SIG_DFL)
        os.kill(os.getpid(), -status)
        return 128 - status
    gc.freeze()  # or Python searches every module for garbage as it exits, which a short verb would feel
    return status


def run(words: list[str]) -> int:
    """The exit status, or the negated number of the signal to die of."""
    if words[:1] == ["__complete"]:
        from leddaemon.ctl.commandline.complete import complete

        return complete(words[1:])
    try:
        return _run_verb(parse_arguments(words)) or 0
    except ConfigError as error:
        terminal.warn(*error.problems)
        return exit_status_of(error)
    except InvalidInputError as error:
        from leddaemon.ctl.commandline.guesses import with_guess

        terminal.warn(with_guess(str(error), words))
        return exit_status_of(error)
    except LedError as error:
        terminal.warn(error)
        return exit_status_of(error)


def _run_verb(args: Namespace) -> int | None:
    """Most of a short verb's time goes into imports, so each verb imports only what it needs."""
    if args.verb.name == "desktop":
        from leddaemon.ctl.desktop.verb import desktop

        desktop(args)
        return None

    from leddaemon.ctl.plumbing.client import Client

    module, function = args.verb.handler.split(":")
    handler = getattr(import_module(f"leddaemon.ctl.verbs.{module}"), function)
    with Client(args.bus) as client:
        status: int | None = handler(client, args)
    return status
