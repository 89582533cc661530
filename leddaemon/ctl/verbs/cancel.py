"""`cancel`: ending notifications by id, by tag or all at once."""

from leddaemon import values
from leddaemon.bus import names
from leddaemon.ctl.commandline.grammar import Args, Argument, nonempty, verb
from leddaemon.ctl.plumbing import terminal
from leddaemon.ctl.plumbing.client import Client
from leddaemon.ctl.plumbing.failures import user_name
from leddaemon.ctl.plumbing.listed import is_indicator, leds_of, may_cancel
from leddaemon.ctl.plumbing.snapshot import Options
from leddaemon.errors import AccessDeniedError, InvalidInputError
from leddaemon.text import quoted


def _target(text: str) -> int | str:
    """Reads an id, the word "all", or the name of an indicator."""
    return values.integer(values.written_number(text), low=1) if text.strip().isdecimal() else nonempty(text)


@verb(
    Argument("targets", "an id, or an indicator's name", "ID|NAME", _target, "ids", repeats=True),
    Argument("--tag", "those with this tag", "TAG", nonempty, "tags"),
    Argument("--all", "all of yours; for root, everyone's"),
)
def cancel(client: Client, args: Args) -> None:
    args.id = [target for target in args.targets if target != "all"]
    args.all |= "all" in args.targets
    if [bool(args.id), bool(args.tag), args.all].count(True) != 1:
        raise InvalidInputError("give either ids, --tag TAG or --all; `leddctl status` lists what there is")
    if args.id:
        # An id is exact, so LEDDCTL_LED does not narrow it.
        cancelled = _by_id(client, [one for one in _listed_on(client, args.led) if one["id"] in args.id])
    else:
        matches = [one for one in _listed_on(client, args.leds) if args.all or one["tag"] == args.tag]
        cancelled = _by_tag_or_all(client, matches, args)
    if args.json:
        terminal.show_json({"cancelled": cancelled})


def _listed_on(client: Client, wanted: list[str]) -> list[Options]:
    if not wanted:
        return list(client.notifications())
    chosen = set(client.find_leds(wanted))
    return [one for one in client.notifications() if chosen.intersection(leds_of(one))]


def _by_id(client: Client, matches: list[Options]) -> list[int]:
    for one in matches:  # found out first, so that none of several ids is cancelled
        if not may_cancel(one):
            raise AccessDeniedError(f"{_whose(one)}; only that user and root may cancel it")
    for one in matches:
        client.call(names.NOTIFICATIONS, "Cancel", "u", one["id"])
    return [one["id"] for one in matches]


def _by_tag_or_all(client: Client, matches: list[Options], args: Args) -> list[int]:
    """Indicators stay: a fault that is acknowledged by accident is not seen again."""
    own = [one for one in matches if may_cancel(one) and not is_indicator(one)]
    if args.leds or any(map(is_indicator, matches)):
        _by_id(client, own)
    elif args.tag:
        client.call(names.NOTIFICATIONS, "CancelTag", "s", args.tag)
    else:
        client.call(names.NOTIFICATIONS, "CancelAll")
    terminal.warn(*(f"{_whose(one)} and stays" for one in matches if not may_cancel(one)))
    if terminal.has_reader():
        from leddaemon.ctl.commandline.hints import line_to_type

        for one in filter(is_indicator, matches):
            line = line_to_type(client, "cancel", one["id"])
            terminal.warn(f"the indicator {quoted(one['indicator'])} stays; to acknowledge it: {line}")
    return [one["id"] for one in own]


def _whose(notification: Options) -> str:
    return f"notification {notification['id']} belongs to {user_name(notification['uid'])}"
