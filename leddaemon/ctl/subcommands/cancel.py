"""`leddctl cancel` ends notifications by id, by tag or all at once, and acknowledges indicators by name."""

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
        listed = [entry for entry in client.notifications() if entry["id"] in targets]
        listed += _to_acknowledge(client, [name for name in targets if isinstance(name, str)])
        cancelled = _cancel_each(client, _on_leds(client, listed, args.led))  # ignores LEDDCTL_LED
    else:
        listed = [entry for entry in client.notifications() if means_all or entry["tag"] == args.tag]
        cancelled = _cancel_tag_or_all(client, _on_leds(client, listed, args.leds), args)
    if args.json:
        terminal.show_json({"cancelled": cancelled})


def _on_leds(client: Client, listed: list[Dictionary], wanted: list[str]) -> list[Dictionary]:
    """Keeps the notifications that are on one of the wanted LEDs, or all of them if no LED is wanted."""
    if not wanted:
        return listed
    chosen = set(client.find_leds(wanted))
    return [entry for entry in listed if chosen.intersection(leds_of(entry))]


def _to_acknowledge(client: Client, names: list[str]) -> list[Dictionary]:
    """Gives the notifications of these indicators, even one that waits and is not listed yet."""
    found = find_indicators(client, names) if names else []
    for entry in found:
        name = quoted(entry["name"])
        if "pattern" not in entry:
            raise InvalidInputError(f"the indicator {name} is a mute or a cap, which cannot be acknowledged")
        if "trial_ms" in entry:
            line = leddctl_command(client, "try", "--for", 0)
            raise LedError(f"nothing can be acknowledged during a trial; to end it: {line}")
        if "id" not in entry and terminal.stderr_is_terminal():
            terminal.warn(f"the indicator {name} shows nothing to acknowledge")
    return [{**entry, "indicator": entry["name"]} for entry in found if "id" in entry]


def _cancel_each(client: Client, matches: list[Dictionary]) -> list[int]:
    """Cancels these notifications and returns their ids. If one is another user's, it cancels none."""
    for entry in matches:
        if not may_cancel(entry):
            raise AccessDeniedError(f"{_owner_text(entry)}; only that user and root may cancel it")
    ids = list(dict.fromkeys(entry["id"] for entry in matches))
    for id in ids:
        client.call(NOTIFICATIONS, "Cancel", "u", id)
    return ids


def _cancel_tag_or_all(client: Client, matches: list[Dictionary], args: Args) -> list[int]:
    """Cancels the matches that this user may cancel, and returns their ids.

    Indicators are left alone, because a fault that is acknowledged by accident would go unnoticed.
    """
    own = [entry for entry in matches if may_cancel(entry) and not is_indicator(entry)]
    if args.leds or any(map(is_indicator, matches)):
        _cancel_each(client, own)
    elif args.tag:
        client.call(NOTIFICATIONS, "CancelTag", "s", args.tag)
    else:
        client.call(NOTIFICATIONS, "CancelAll")
    terminal.warn(*(f"{_owner_text(entry)} and stays" for entry in matches if not may_cancel(entry)))
    if terminal.stderr_is_terminal():
        for entry in filter(is_indicator, matches):
            line = leddctl_command(client, "cancel", entry["id"])
            terminal.warn(f"the indicator {quoted(entry['indicator'])} stays; to acknowledge it: {line}")
    return [entry["id"] for entry in own]


def _owner_text(notification: Dictionary) -> str:
    return f"notification {notification['id']} belongs to {user_name(notification['uid'])}"
