"""`notify`: a pattern for a time. Its two forms that stay and wait have files of their own."""

from argparse import Namespace

from leddaemon.ctl.plumbing import terminal
from leddaemon.ctl.plumbing.client import Client, given
from leddaemon.ctl.plumbing.snapshot import Options, may_be_several
from leddaemon.errors import InvalidInputError


def notify(client: Client, args: Namespace) -> int:
    pattern, options = args.pattern or "", _options(args)
    if args.command is not None:
        from leddaemon.ctl.verbs.notify_command import show_command

        return show_command(client, pattern, options, args.command)
    if args.wait:
        from leddaemon.ctl.verbs.notify_wait import show_and_wait

        show_and_wait(client, pattern, options, args.json)
        return 0
    # A configured pattern may ask to be bound, which would end it as we exit.
    ticket = client.notify(pattern, {**options, "bind": False})
    if args.json:
        terminal.show_json({"id": ticket.id})
    else:
        terminal.show(str(ticket.id))
    if terminal.has_reader():
        from leddaemon.ctl.commandline import hints

        hints.after_notify(client, ticket.id, options)
    return 0


def _options(args: Namespace) -> Options:
    if bool(args.pattern) == bool(args.step):
        raise InvalidInputError("give either a pattern or --step; `leddctl patterns` shows the patterns")
    if args.command == []:
        raise InvalidInputError("a command must follow --")
    if args.command and args.wait:
        raise InvalidInputError("give either --wait or a command, which is always waited for")
    if args.step:
        from leddaemon.light.pattern import parse_steps

        parse_steps([list(step) for step in args.step])  # a mistake is found even without a daemon
    options = given(
        color=args.color,
        brightness=args.brightness,
        period_ms=args.period,
        count=args.count,
        priority=args.priority,
        timeout_ms=args.timeout,
        tag=args.tag,
        steps=args.step,
    )
    if may_be_several(args.leds):
        options["leds"] = args.leds
    elif args.leds:
        options["led"] = args.leds[0]
    return options
