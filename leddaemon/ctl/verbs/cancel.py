"""`cancel`: ending notifications by id, by tag or all at once."""

import os
from argparse import Namespace

from leddaemon.ctl.plumbing import terminal
from leddaemon.ctl.plumbing.client import Client, Options
from leddaemon.ctl.plumbing.failures import user_name
from leddaemon.errors import AccessDeniedError, InvalidInputError
from leddaemon.light import stack


async def cancel(client: Client, args: Namespace) -> None:
    if bool(args.id) + bool(args.tag) + args.all != 1:
        raise InvalidInputError("give either ids, --tag TAG or --all; `leddctl status` lists what there is")
    if args.led:
        (await client.snapshot()).find(args.led)
    matches = [
        one
        for one in await client.notifications()
        if (args.all or one["id"] in args.id or one["tag"] == args.tag) and args.led in (None, one["led"])
    ]
    foreign = [one for one in matches if not may_cancel(one)]
    if foreign and args.id:  # found out first, so that none of several ids is cancelled
        raise AccessDeniedError(f"{_whose(foreign[0])}; only that user and root may cancel it")
    ids = [one["id"] for one in matches if may_cancel(one)]
    if args.id or args.led:
        for id in ids:
            await client.call_notifications("Cancel", "u", id)
    elif args.tag:
        await client.call_notifications("CancelTag", "s", args.tag)
    else:
        await client.call_notifications("CancelAll")
    terminal.warn(*(f"{_whose(one)} and stays" for one in foreign))
    if args.json:
        terminal.show_json({"cancelled": ids})


def may_cancel(notification: Options) -> bool:
    return stack.may_cancel(os.geteuid(), notification.get("uid"))


def _whose(notification: Options) -> str:
    return f"notification {notification['id']} belongs to {user_name(notification['uid'])}"
