"""`desktop`: its flags. The work is in ctl/desktop/, which is slow to import."""

from leddaemon.ctl.commandline.grammar import Args, Argument, verb
from leddaemon.ctl.plumbing.client import Client


@verb(
    Argument("--rules", "in place of ~/.config/leddaemon/desktop.toml", "FILE", str, "files"),
    Argument("--check", "validate the rules, print them and exit"),
    Argument("--clear", "mark the desktop's notifications as read and exit"),
)
def desktop(_client: Client, args: Args) -> None:
    from argparse import Namespace

    from leddaemon.ctl.desktop.verb import desktop

    desktop(Namespace(**vars(args)))
