"""`cancel`: ending notifications by id, by tag or all at once, and acknowledging indicators by name."""

from leddaemon import values
from leddaemon.bus.names import NOTIFICATIONS
from leddaemon.ctl.client import Client
from leddaemon.ctl.commandline.grammar import Args, Argument, nonempty, subcommand
from leddaemon.ctl.failures import user_name
from leddaemon.ctl.notification_list import is_indicator, leds_of, may_cancel
from leddaemon.ctl.output import terminal
from leddaemon.ctl.output.hints import leddctl_command
from leddaemon.ctl.snapshot import Dictionary
from leddaemon.ctl.subcommands.list_indicators import find_indicators
from leddaemon.errors import AccessDeniedError, InvalidInputError, LedError
from leddaemon.text import quoted


def _target(text: str) -> int | str:
    """Reads an id, the word "all", or the name of an indicator."""
    id = values.written_number(text) if text.strip().isdecimal() else None
    return nonempty(text) if id is None else values.named("id", lambda id: values.integer(id, low=1), id)


@subcommand(
    Argument("targets", "an id, or an indicator's name", "ID|NAME", _target, "ids", repeats=True),
    Argument("--tag", "those with this tag", "TAG", nonempty, "tags"),
    Argument("--all", "all of yours; for root, everyone's"),
)
def cancel(client: Client, args: Args) -> None:
    targets = [target for target in args.targets if target != "all"]
    means_all = args.all or "all" in args.targets
    if [bool(targets), bool(args.tag), means_all].count(True) != 1:
        raise InvalidInputError("give either ids or names, --tag TAG or --all; `leddctl status` lists them")
    if targets:
        listed = [one for one in client.notifications() if one["id"] in targets]
        listed += _to_acknowledge(client, [name for name in targets if isinstance(name, str)])
        cancelled = _by_id(client, _on_leds(client, listed, args.led))  # LEDDCTL_LED narrows no exact target
    else:
        listed = [one for one in client.notifications() if means_all or one["tag"] == args.tag]
        cancelled = _by_tag_or_all(client, _on_leds(client, listed, args.leds), args)
    if args.json:
        terminal.show_json({"cancelled": cancelled})


def _on_leds(client: Client, listed: list[Dictionary], wanted: list[str]) -> list[Dictionary]:
    if not wanted:
        return listed
    chosen = set(client.find_leds(wanted))
    return [one for one in listed if chosen.intersection(leds_of(one))]


def _to_acknowledge(client: Client, names: list[str]) -> list[Dictionary]:
    """Gives the notifications of these indicators, even one that waits and is not listed yet."""
    found = find_indicators(client, names) if names else []
    for one in found:
        name = quoted(one["name"])
        if "pattern" not in one:
            raise InvalidInputError(f"the indicator {name} is a mute or a cap, which cannot be acknowledged")
        if "trial_ms" in one:
            line = leddctl_command(client, "try", "--for", 0)
            raise LedError(f"nothing can be acknowledged during a trial; to end it: {line}")
        if "id" not in one and terminal.stderr_is_terminal():
            terminal.warn(f"the indicator {name} shows nothing to acknowledge")
    return [{**one, "indicator": one["name"]} for one in found if "id" in one]


def _by_id(client: Client, matches: list[Dictionary]) -> list[int]:
    for one in matches:  # found out first, so that none of several ids is cancelled
        if not may_cancel(one):
            raise AccessDeniedError(f"{_whose(one)}; only that user and root may cancel it")
    ids = list(dict.fromkeys(one["id"] for one in matches))
    for id in ids:
        client.call(NOTIFICATIONS, "Cancel", "u", id)
    return ids


def _by_tag_or_all(client: Client, matches: list[Dictionary], args: Args) -> list[int]:
    """Cancels all but indicators: a fault that is acknowledged by accident is not seen again."""
    own = [one for one in matches if may_cancel(one) and not is_indicator(one)]
    if args.leds or any(map(is_indicator, matches)):
        _by_id(client, own)
    elif args.tag:
        client.call(NOTIFICATIONS, "CancelTag", "s", args.tag)
    else:
        client.call(NOTIFICATIONS, "CancelAll")
    terminal.warn(*(f"{_whose(one)} and stays" for one in matches if not may_cancel(one)))
    if terminal.stderr_is_terminal():
        for one in filter(is_indicator, matches):
            line = leddctl_command(client, "cancel", one["id"])
            terminal.warn(f"the indicator {quoted(one['indicator'])} stays; to acknowledge it: {line}")
    return [one["id"] for one in own]


def _whose(notification: Dictionary) -> str:
    return f"notification {notification['id']} belongs to {user_name(notification['uid'])}"
