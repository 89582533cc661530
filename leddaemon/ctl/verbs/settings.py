"""The verbs that apply to all LEDs at once: `mute`, `unmute` and `max-brightness`."""

from argparse import Namespace

from leddaemon.bus import names
from leddaemon.ctl.commandline.quantities import format_percent
from leddaemon.ctl.plumbing import terminal
from leddaemon.ctl.plumbing.client import Client
from leddaemon.errors import InvalidInputError


def mute(client: Client, args: Namespace) -> None:
    refuse_led(args)
    if args.switch == "toggle":
        muted = not client.get(names.MANAGER, "Muted")
        _set_muted(client, args, muted)
        if not args.json:
            terminal.show("muted" if muted else "not muted")
    else:
        _set_muted(client, args, args.switch != "off")


def unmute(client: Client, args: Namespace) -> None:
    refuse_led(args)
    _set_muted(client, args, False)


def max_brightness(client: Client, args: Namespace) -> None:
    refuse_led(args)
    if args.percent is not None:
        client.set_setting("MaxBrightness", args.percent)
    if args.json:
        terminal.show_json({"max_brightness": client.get(names.MANAGER, "MaxBrightness")})
    elif args.percent is None:
        terminal.show(format_percent(client.get(names.MANAGER, "MaxBrightness")))
    if terminal.has_reader():
        from leddaemon.ctl.commandline import hints

        hints.after_cap(client)


def refuse_led(args: Namespace) -> None:
    """Only a --led that was typed: LEDDCTL_LED is no reason to fail."""
    if args.led:
        raise InvalidInputError(f"{args.verb.name} applies to all LEDs; leave out --led")


def _set_muted(client: Client, args: Namespace, muted: bool) -> None:
    client.set_setting("Muted", muted)
    if args.json:
        terminal.show_json({"muted": muted})
    if not muted and terminal.has_reader():
        from leddaemon.ctl.commandline import hints

        hints.after_unmute(client)
