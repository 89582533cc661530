"""`notify`: a pattern for a time, or until it ends."""

from argparse import Namespace

from leddaemon.ctl.plumbing import terminal
from leddaemon.ctl.plumbing.client import Client, Options, given
from leddaemon.ctl.plumbing.failures import CutShortError, UnreachableError
from leddaemon.ctl.plumbing.follower import DAEMON_LEFT, Follower
from leddaemon.errors import InvalidInputError
from leddaemon.light.notification import DEFAULT_TIMEOUT_MS
from leddaemon.light.pattern import parse_steps


async def notify(client: Client, args: Namespace) -> int:
    pattern, options = args.pattern or "", _options(args)
    if args.command is not None:
        from leddaemon.ctl.verbs.notify_command import show_command

        return await show_command(client, pattern, options, args.command)
    if args.wait:
        await _wait(client, pattern, options, args.json)
        return 0
    # A configured pattern may ask to be bound, which would end it as we exit.
    ticket = await client.notify(pattern, {**options, "bind": False})
    if args.json:
        terminal.show_json({"id": ticket.id})
    else:
        terminal.show(str(ticket.id))
    return 0


def _options(args: Namespace) -> Options:
    if bool(args.pattern) == bool(args.step):
        raise InvalidInputError("give either a pattern or --step; `leddctl patterns` shows the patterns")
    if args.command == []:
        raise InvalidInputError("a command must follow --")
    if args.command and args.wait:
        raise InvalidInputError("give either --wait or a command, which is always waited for")
    if args.step:
        parse_steps(args.step)
    return given(
        led=args.led,
        color=args.color,
        brightness=args.brightness,
        period_ms=args.period,
        count=args.count,
        priority=args.priority,
        timeout_ms=args.timeout,
        tag=args.tag,
        steps=args.step,
    )


async def _wait(client: Client, pattern: str, options: Options, as_json: bool) -> None:
    follower = Follower(client)
    await follower.start()
    in_force = {**await client.pattern_defaults(pattern), **options}
    if not in_force.get("count") and "timeout_ms" not in in_force:
        # Binding lifts the default timeout, but waiting should not change how long it shows.
        options = {**options, "timeout_ms": DEFAULT_TIMEOUT_MS}
    ticket = await follower.notify(pattern, options)
    while not (ended := await follower.next()):
        pass
    reason = ended[0].reason
    if reason == DAEMON_LEFT:
        raise UnreachableError(f"leddaemon stopped before notification {ticket.id} had ended")
    if as_json:
        terminal.show_json({"id": ticket.id, "reason": reason})
    if reason not in ("finished", "expired"):
        raise CutShortError(f"notification {ticket.id} was {reason}")
