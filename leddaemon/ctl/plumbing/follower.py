"""What a verb that stays hears: the daemon comes and goes, and its own notification ends."""

from collections import deque
from collections.abc import Sequence
from enum import Enum, auto

from leddaemon.bus import names
from leddaemon.ctl.plumbing.client import Client, Ticket
from leddaemon.ctl.plumbing.failures import UnreachableError
from leddaemon.ctl.plumbing.owner import DaemonNews, DaemonOwner, Ended, OwnerChanged
from leddaemon.ctl.plumbing.snapshot import Dictionary

DAEMON_LEFT = "daemon-left"  # a reason of our own, beside those of the signal Ended


class Wakeup(Enum):
    DAEMON_CAME = auto()
    FILE_HAS_INPUT = auto()


def is_answering(client: Client, daemon: str) -> bool:
    """Tells a person's cancel from that of a daemon which stops: the latter refuses every call."""
    try:
        client.request(daemon, names.ROOT_PATH, f"{names.DBUS}.Peer", "Ping")
    except UnreachableError:
        return False
    return True


class Follower:
    """Sends a bound notification, and tells when it has ended and why."""

    def __init__(self, client: Client) -> None:
        self.ticket: Ticket | None = None  # of our notification, while it lasts
        self._client = client
        self._news: deque[DaemonNews] = deque()
        DaemonOwner(client, self._news.append, "Ended")

    def notify(self, pattern: str, options: Dictionary) -> Ticket:
        self.ticket = self._client.notify(pattern, {**options, "bind": True})
        return self.ticket

    def next(self, files: Sequence[int] = ()) -> Ended | Wakeup:
        """Waits until our notification ends, a daemon comes, or one of `files` has input."""
        while True:
            while self._news:
                news = self._news.popleft()
                if isinstance(news, Ended) and news.ticket == self.ticket:
                    if news.reason == "cancelled" and not is_answering(self._client, news.ticket.daemon):
                        return self._end(news.ticket, DAEMON_LEFT)
                    return self._end(news.ticket, news.reason)
                if isinstance(news, OwnerChanged) and self.ticket and news.old == self.ticket.daemon:
                    self._news.appendleft(news)  # it may also say that another has come
                    return self._end(self.ticket, DAEMON_LEFT)
                if isinstance(news, OwnerChanged) and news.new:
                    return Wakeup.DAEMON_CAME
            if self._client.bus.wait(files=files):
                return Wakeup.FILE_HAS_INPUT

    def _end(self, ticket: Ticket, reason: str) -> Ended:
        self.ticket = None
        return Ended(ticket, reason)
