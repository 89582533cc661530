"""The `leddctl` command: from the words to a verb, and from its outcome to an exit status."""

import io
import os
import signal
import sys
from argparse import Namespace
from importlib import import_module
from importlib.util import find_spec

from leddaemon.ctl.commandline.arguments import parse_arguments
from leddaemon.ctl.plumbing import terminal
from leddaemon.ctl.plumbing.failures import exit_status_of
from leddaemon.errors import LedError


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
    return status


def run(words: list[str]) -> int:
    """The exit status, or the negated number of the signal to die of."""
    if words[:1] == ["__complete"]:
        from leddaemon.ctl.commandline.complete import complete

        return complete(words[1:])
    try:
        return _run_verb(parse_arguments(words))
    except LedError as error:
        terminal.warn(*getattr(error, "problems", [error]))
        return exit_status_of(error)


def _run_verb(args: Namespace) -> int:
    # Imported late, so that help and usage errors wait for neither asyncio nor D-Bus.
    from leddaemon.ctl.plumbing.client import with_client

    args.leds = [args.led] if args.led else []
    if args.verb.name == "desktop" and find_spec("leddaemon.ctl.desktop.verb"):
        return int(import_module("leddaemon.ctl.desktop.verb").desktop(args) or 0)
    module, function = args.verb.handler.split(":")
    handler = getattr(import_module(f"{__package__}.{module}"), function)
    status: int | None = with_client(args.bus, lambda client: handler(client, args))
    return status or 0
