"""The verb `desktop`: run the relay, or with a flag check the rules or clear the lights."""

import asyncio
from argparse import Namespace
from collections.abc import Collection, Sequence
from contextlib import aclosing
from pathlib import Path

from leddaemon.clock import BoottimeLoop
from leddaemon.ctl.desktop.clear import clear
from leddaemon.ctl.desktop.link import DaemonLink
from leddaemon.ctl.desktop.relay import Relay
from leddaemon.ctl.desktop.report import report
from leddaemon.ctl.desktop.rules import Offered, Rule, load_rules
from leddaemon.ctl.plumbing import terminal
from leddaemon.ctl.plumbing.failures import UnreachableError
from leddaemon.errors import InvalidInputError
from leddaemon.text import quoted, suggestion
from leddaemon.wildcards import matching


def desktop(args: Namespace) -> None:
    if args.clear and (args.check or args.rules is not None):
        raise InvalidInputError("--clear reads no rules; give it without --check and --rules")
    with asyncio.Runner(loop_factory=BoottimeLoop) as runner:  # a light's time runs on during suspend
        if args.clear:
            runner.run(_clear(args))
            return
        rules = load_rules(None if args.rules is None else Path(args.rules), runner.run(_offered(args)))
        if args.check:
            report(rules, args.json)
        else:
            runner.run(_relay(args, rules))


async def _clear(args: Namespace) -> None:
    async with aclosing(await DaemonLink.open(args.bus)) as link:
        ids = await clear(link)
    if args.json:
        terminal.show_json({"cancelled": ids})


async def _relay(args: Namespace, rules: list[Rule]) -> None:
    async with aclosing(await DaemonLink.open(args.bus)) as link:
        await Relay(link, rules, args.leds).run()


async def _offered(args: Namespace) -> Offered | None:
    try:
        async with aclosing(await DaemonLink.open(args.bus)) as link:
            offered = Offered(await link.pattern_names(), await link.led_names())
    except UnreachableError as error:
        terminal.warn(f"warning: the names of patterns and LEDs are not checked: {error}")
        return None
    _check_leds(args.leds, offered.leds)
    return offered


def _check_leds(asked_for: Sequence[str], known: Collection[str]) -> None:
    for name in asked_for:
        if not matching(name, known):
            raise InvalidInputError(f"unknown LED {quoted(name)}; {suggestion(name, known)}")
