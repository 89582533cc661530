"""The verbs that apply to all LEDs at once: `mute` and `max-brightness`."""

from argparse import Namespace

from leddaemon.ctl.commandline.quantities import format_percent
from leddaemon.ctl.plumbing import terminal
from leddaemon.ctl.plumbing.client import Client
from leddaemon.errors import InvalidInputError


async def mute(client: Client, args: Namespace) -> None:
    _refuse_one_led(args)
    muted = not (await client.snapshot()).muted if args.switch == "toggle" else args.switch != "off"
    await client.set_setting("Muted", muted)
    if args.json:
        terminal.show_json({"muted": muted})
    elif args.switch == "toggle":
        terminal.show("muted" if muted else "not muted")


async def max_brightness(client: Client, args: Namespace) -> None:
    _refuse_one_led(args)
    if args.percent is not None:
        await client.set_setting("MaxBrightness", args.percent)
    percent = (await client.snapshot()).max_brightness
    if args.json:
        terminal.show_json({"max_brightness": percent})
    elif args.percent is None:
        terminal.show(format_percent(percent))


def _refuse_one_led(args: Namespace) -> None:
    if args.led:
        raise InvalidInputError(f"{args.verb.name} applies to all LEDs; leave out --led")
