"""The subcommands that apply to all LEDs at once: `mute`, `unmute` and `max-brightness`."""

from leddaemon import values
from leddaemon.bus import names
from leddaemon.ctl.client import Client
from leddaemon.ctl.commandline.grammar import Args, Argument, percent_argument, subcommand
from leddaemon.ctl.commandline.quantities import format_percent
from leddaemon.ctl.output import terminal

_WORDS = ("on", "off", "toggle")
_SWITCH = Argument("switch", "whether to mute", "|".join(_WORDS), values.one_of(*_WORDS), _WORDS, "on")


@subcommand(_SWITCH, takes_leds=False)
def mute(client: Client, args: Args) -> None:
    muted = not client.get(names.MANAGER, "Muted") if args.switch == "toggle" else args.switch == "on"
    _set_muted(client, args, muted)
    if args.switch == "toggle" and not args.json:
        terminal.show("muted" if muted else "not muted")


@subcommand(takes_leds=False)
def unmute(client: Client, args: Args) -> None:
    _set_muted(client, args, False)


@subcommand(percent_argument("percent", "100% removes the limit"), takes_leds=False)
def max_brightness(client: Client, args: Args) -> None:
    if args.percent is not None:
        client.set_setting("MaxBrightness", args.percent)
    if args.json:
        terminal.show_json({"max_brightness": client.get(names.MANAGER, "MaxBrightness")})
    elif args.percent is None:
        terminal.show(format_percent(client.get(names.MANAGER, "MaxBrightness")))
    if terminal.stderr_is_terminal():
        from leddaemon.ctl.output import hints

        hints.after_cap(client)


def _set_muted(client: Client, args: Args, muted: bool) -> None:
    client.set_setting("Muted", muted)
    if args.json:
        terminal.show_json({"muted": muted})
    if not muted and terminal.stderr_is_terminal():
        from leddaemon.ctl.output import hints

        hints.after_unmute(client)
