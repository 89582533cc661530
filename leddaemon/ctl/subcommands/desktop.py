"""`leddctl desktop` runs the relay of desktop notifications, prints its rules, or clears its lights."""

import asyncio
from contextlib import suppress
from math import inf
from pathlib import Path
from typing import Any

from leddaemon.bus.names import SERVICE
from leddaemon.clock import BoottimeLoop
from leddaemon.ctl.client import Client, NotificationRef
from leddaemon.ctl.commandline.grammar import Args, Argument, subcommand
from leddaemon.ctl.commandline.quantities import format_duration, format_percent
from leddaemon.ctl.desktop import session
from leddaemon.ctl.desktop.relay import Relay
from leddaemon.ctl.desktop.rules import DEFAULTS, OPTION_KEYS, Rule, is_desktop_tag, load_rules
from leddaemon.ctl.failures import OldDaemonError, UnreachableError
from leddaemon.ctl.notification_list import may_cancel
from leddaemon.ctl.output import layout, terminal
from leddaemon.errors import InvalidInputError
from leddaemon.light.options import OPTIONS, Kind


@subcommand(
    Argument("--rules", "in place of ~/.config/leddaemon/desktop.toml", "FILE", str, "files"),
    Argument("--check", "validate the rules, print them and exit"),
    Argument("--clear", "mark the desktop's notifications as read and exit"),
)
def desktop(client: Client, args: Args) -> None:
    if args.clear and (args.check or args.rules is not None):
        raise InvalidInputError("--clear reads no rules; give it without --check and --rules")
    if args.clear:
        ids = _clear(client)
        if args.json:
            terminal.show_json({"cancelled": ids})
    elif args.check:
        _print_rules(_checked_rules(client, args), args.json)
    else:
        relay = Relay(client, _checked_rules(client, args), args.leds)
        with asyncio.Runner(loop_factory=BoottimeLoop) as runner:  # a light's time runs on during suspend
            runner.run(relay.run())


def _checked_rules(client: Client, args: Args) -> list[Rule]:
    """Loads the rules. If the daemon can be reached, it also checks the names of patterns and LEDs."""
    file = None if args.rules is None else Path(args.rules)
    try:
        if args.leds:
            client.find_leds(args.leds)
        return load_rules(file, client)
    except (UnreachableError, OldDaemonError) as error:
        terminal.warn(f"warning: the names of patterns and LEDs are not checked: {error}")
        return load_rules(file, None)


def _print_rules(rules: list[Rule], as_json: bool) -> None:
    """Prints the rules as they were understood, followed by the default for each urgency."""
    defaults = [Rule("(default)", {"urgency": (urgency,)}, effects) for urgency, effects in DEFAULTS.items()]
    described = [
        (rule, {key: _as_written(key, value) for key, value in rule.effects.items()})
        for rule in rules + defaults
    ]
    if as_json:
        terminal.show_json([{"name": rule.name, **rule.conditions, **effects} for rule, effects in described])
        return
    rows = [
        [
            rule.name,
            ", ".join(f"{key} {'|'.join(globs)}" for key, globs in rule.conditions.items()) or "everything",
            ", ".join(_phrase(key, value) for key, value in effects.items() if value is not False),
        ]
        for rule, effects in described
    ]
    terminal.show(*layout.fitted_table(("RULE", "MATCHES", "SHOWS"), rows, movable=("SHOWS", "MATCHES")))


def _as_written(key: str, value: Any) -> Any:
    """Formats the value of a rule's key as it would be written in the file."""
    if key in ("timeout", "linger"):
        return "forever" if value == inf else format_duration(value * 1000)
    kind = OPTIONS[OPTION_KEYS[key]].kind if key in OPTION_KEYS else None
    if kind is Kind.DURATION:
        return format_duration(value)
    return format_percent(value) if kind is Kind.PERCENT else value


def _phrase(key: str, value: Any) -> str:
    if key == "ignore":
        return "nothing"
    return f"{key} {' '.join(value) if key == 'leds' else value}"


def _clear(client: Client) -> list[int]:
    """Marks all desktop notifications as read. Returns the ids of the LED notifications that it cancelled."""
    (is_running,) = client.ask_bus("NameHasOwner", SERVICE).body
    listed = client.notifications() if is_running else []  # a call would start a stopped daemon
    bound = [entry for entry in listed if entry["bind"] and may_cancel(entry)]
    ids = [entry["id"] for entry in bound if is_desktop_tag(entry["tag"])]
    asyncio.run(_signal_the_relay())
    for id in ids:
        client.cancel(NotificationRef(SERVICE, id))
    return ids


async def _signal_the_relay() -> None:
    """Tells a running `leddctl desktop` to mark everything as read.

    This also reaches notifications that the daemon does not have, during do-not-disturb or while it is
    stopped.
    """
    with suppress(UnreachableError):  # there is no session bus over ssh, but the relay still sees the cancels
        bus = await session.connect_to_session()
        bus.emit(session.CLEAR_PATH, session.CLEAR_INTERFACE, session.CLEAR_SIGNAL, "")
        await bus.close()
