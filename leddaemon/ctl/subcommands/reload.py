"""`leddctl reload` makes the daemon read its configuration again."""

from leddaemon.bus import names
from leddaemon.ctl.client import Client
from leddaemon.ctl.commandline.grammar import Args, subcommand
from leddaemon.ctl.output import terminal
from leddaemon.ctl.output.hints import leddctl_command
from leddaemon.errors import AccessDeniedError, ConfigError, InvalidInputError


@subcommand(takes_leds=False)
def reload(client: Client, args: Args) -> None:
    try:
        client.call(names.MANAGER, "Reload")
    except AccessDeniedError:
        command = leddctl_command(client, "reload")
        raise AccessDeniedError(f"only root may reload; run: sudo {command}") from None
    except InvalidInputError as error:
        problems = str(error).split("\n")
        raise ConfigError([*problems, "the daemon keeps the configuration that it had"]) from None
    if args.json:
        terminal.show_json({"leds": [led.name for led in client.snapshot().leds]})
