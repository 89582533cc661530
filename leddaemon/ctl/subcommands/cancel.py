"""`leddctl cancel` ends notifications by id, by tag or all at once, and acknowledges indicators by name."""

from leddaemon import values
from leddaemon.bus.names import NOTIFICATIONS
from leddaemon.ctl.client import Client
from leddaemon.ctl.commandline.grammar import Args, Argument, nonempty, subcommand
from leddaemon.ctl.failures import user_name
from leddaemon.ctl.notification_list import is_indicator, is_mandatory, leds_of, may_cancel
from leddaemon.ctl.output import terminal
from leddaemon.ctl.output.hints import leddctl_command
from leddaemon.ctl.snapshot import Dictionary
from leddaemon.ctl.subcommands.list_indicators import is_skipped, skipped_error
from leddaemon.errors import AccessDeniedError, InvalidInputError, LedError
from leddaemon.text import quoted, suggestion


@subcommand(
    Argument("targets", "an id, a tag, or an indicator's name", "ID|NAME", nonempty, "ids", repeats=True),
    Argument("--tag", "those with this tag", "TAG", nonempty, "tags"),
    Argument("--all", "all of yours; for root, everyone's"),
)
def cancel(client: Client, args: Args) -> None:
    targets = args.targets
    if "all" in targets and not _has_pattern(client.indicators(), "all"):
        targets = [target for target in targets if target != "all"]
    means_all = args.all or targets != args.targets
    if [bool(targets), bool(args.tag), means_all].count(True) != 1:
        raise InvalidInputError("give either ids or names, --tag TAG or --all; `leddctl status` lists them")
    listed = client.notifications()
    if targets:
        indicators = client.indicators()
        found = [entry for target in targets for entry in _resolve(client, target, listed, indicators)]
        cancelled = _cancel_each(client, _on_leds(client, found, args.led))  # ignores LEDDCTL_LED
    else:
        found = [entry for entry in listed if means_all or entry["tag"] == args.tag]
        cancelled = _cancel_tag_or_all(client, _on_leds(client, found, args.leds), args)
    if args.json:
        terminal.show_json({"cancelled": cancelled})


def _has_pattern(indicators: list[Dictionary], name: str) -> bool:
    """Returns whether an indicator of this name shows a pattern, and so can be acknowledged."""
    return any(entry["name"] == name and "pattern" in entry for entry in indicators)


def _resolve(
    client: Client, word: str, listed: list[Dictionary], indicators: list[Dictionary]
) -> list[Dictionary]:
    """Returns the notifications that a word stands for.

    The word is tried as the id of a running notification, then as an indicator's name, and then as a tag.
    A number is never a tag, because a script may pass the id of a notification that has already ended.
    """
    indicator = next((entry for entry in indicators if entry["name"] == word), None)
    if word.strip().isdecimal():
        id = values.written_number(word)
        running = [entry for entry in listed if entry["id"] == id]
        if not _has_pattern(indicators, word):
            values.named("id", lambda id: values.integer(id, low=1), id)
            return running
        if running and indicator and indicator.get("id", id) != id:
            line = leddctl_command(client, "cancel", indicator["id"])
            terminal.warn(
                f"{word} is an id, so the indicator {quoted(word)} stays; to acknowledge it: {line}"
            )
        if running:
            return running
    if indicator:
        return _to_acknowledge(client, indicator)
    tags = [entry for entry in listed if entry["tag"] and not is_indicator(entry)]
    if tagged := [entry for entry in tags if entry["tag"] == word]:
        return list(filter(may_cancel, tagged)) or tagged  # if all are another user's, the error says so
    known = [entry["name"] for entry in indicators] + [entry["tag"] for entry in tags]
    remedy = suggestion(word, known, "see `leddctl status` and `leddctl indicators`")
    raise InvalidInputError(f"unknown indicator {quoted(word)}, and no notification has that tag; {remedy}")


def _on_leds(client: Client, listed: list[Dictionary], wanted: list[str]) -> list[Dictionary]:
    """Keeps the notifications that are on one of the wanted LEDs, or all of them if no LED is wanted."""
    if not wanted:
        return listed
    chosen = set(client.find_leds(wanted))
    return [entry for entry in listed if chosen.intersection(leds_of(entry))]


def _to_acknowledge(client: Client, indicator: Dictionary) -> list[Dictionary]:
    """Returns the notification of an indicator, even if it is queued and so not listed yet."""
    name = quoted(indicator["name"])
    if is_skipped(indicator):
        raise skipped_error(indicator)
    if "pattern" not in indicator:
        raise InvalidInputError(f"the indicator {name} only mutes or dims, so it cannot be acknowledged")
    if "trial_ms" in indicator:
        line = leddctl_command(client, "try", "--for", 0)
        raise LedError(f"nothing can be acknowledged during a trial; to end it: {line}")
    if "id" in indicator:
        return [{**indicator, "indicator": indicator["name"]}]
    if terminal.stderr_is_terminal():
        terminal.warn(f"the indicator {name} shows nothing to acknowledge")
    return []


def _cancel_each(client: Client, matches: list[Dictionary]) -> list[int]:
    """Cancels these notifications and returns their ids. If one is another user's, it cancels none."""
    for entry in matches:
        if is_mandatory(entry):
            raise AccessDeniedError(f"{_owner_text(entry)}, so nobody can acknowledge it")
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
        for entry in filter(may_cancel, filter(is_indicator, matches)):
            line = leddctl_command(client, "cancel", entry["id"])
            terminal.warn(f"the indicator {quoted(entry['indicator'])} stays; to acknowledge it: {line}")
    return [entry["id"] for entry in own]


def _owner_text(notification: Dictionary) -> str:
    if is_mandatory(notification):
        return f"the indicator {quoted(notification['indicator'])} is mandatory"
    return f"notification {notification['id']} belongs to {user_name(notification['uid'])}"
