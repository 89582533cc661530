"""`notify PATTERN --wait`: staying until the notification has ended."""

from leddaemon.ctl.commandline import hints
from leddaemon.ctl.plumbing import terminal
from leddaemon.ctl.plumbing.client import Client
from leddaemon.ctl.plumbing.failures import CutShortError, UnreachableError
from leddaemon.ctl.plumbing.follower import DAEMON_LEFT, Follower
from leddaemon.ctl.plumbing.owner import Ended
from leddaemon.ctl.plumbing.snapshot import Options
from leddaemon.light.notification import DEFAULT_TIMEOUT_MS


def show_and_wait(client: Client, pattern: str, options: Options, as_json: bool) -> None:
    follower = Follower(client)
    in_force = client.options_in_force(pattern, options)
    if not in_force.get("count") and "timeout_ms" not in in_force:
        # Binding lifts the default timeout, but waiting should not change how long it shows.
        options = {**options, "timeout_ms": DEFAULT_TIMEOUT_MS}
    ticket = follower.notify(pattern, options)
    if terminal.has_reader():
        hints.after_notify(client, ticket.id, options)
    news = follower.next()
    while not isinstance(news, Ended):
        news = follower.next()
    if news.reason == DAEMON_LEFT:
        raise UnreachableError(f"leddaemon stopped before notification {ticket.id} had ended")
    if as_json:
        terminal.show_json({"id": ticket.id, "reason": news.reason})
    if news.reason not in ("finished", "expired"):
        raise CutShortError(f"notification {ticket.id} was {news.reason}")
