"""The verb `desktop`: run the relay, or with a flag check the rules or clear the lights."""

import asyncio
from pathlib import Path

from leddaemon.clock import BoottimeLoop
from leddaemon.ctl.commandline.grammar import Args, Argument, verb
from leddaemon.ctl.desktop.clear import clear
from leddaemon.ctl.desktop.relay import Relay
from leddaemon.ctl.desktop.report import report
from leddaemon.ctl.desktop.rules import Rule, load_rules
from leddaemon.ctl.plumbing import terminal
from leddaemon.ctl.plumbing.client import Client
from leddaemon.ctl.plumbing.failures import OldDaemonError, UnreachableError
from leddaemon.errors import InvalidInputError


@verb(
    Argument("--rules", "in place of ~/.config/leddaemon/desktop.toml", "FILE", str, "files"),
    Argument("--check", "validate the rules, print them and exit"),
    Argument("--clear", "mark the desktop's notifications as read and exit"),
)
def desktop(client: Client, args: Args) -> None:
    if args.clear and (args.check or args.rules is not None):
        raise InvalidInputError("--clear reads no rules; give it without --check and --rules")
    if args.clear:
        ids = clear(client)
        if args.json:
            terminal.show_json({"cancelled": ids})
    elif args.check:
        report(_checked_rules(client, args), args.json)
    else:
        relay = Relay(client, _checked_rules(client, args), args.leds)
        with asyncio.Runner(loop_factory=BoottimeLoop) as runner:  # a light's time runs on during suspend
            runner.run(relay.run())


def _checked_rules(client: Client, args: Args) -> list[Rule]:
    """Loads the rules, and has the daemon check their names and those of --led, if it can be asked."""
    file = None if args.rules is None else Path(args.rules)
    try:
        if args.leds:
            client.find_leds(args.leds)
        return load_rules(file, client)
    except (UnreachableError, OldDaemonError) as error:
        terminal.warn(f"warning: the names of patterns and LEDs are not checked: {error}")
        return load_rules(file, None)
