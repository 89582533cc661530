"""Keeping the daemon's notifications in step with the unread ones of the desktop."""

import asyncio
from argparse import Namespace
from collections.abc import Callable
from contextlib import suppress
from math import inf
from pathlib import Path
from typing import NamedTuple

from leddaemon.ctl.desktop.monitor import start_monitor
from leddaemon.ctl.desktop.report import report
from leddaemon.ctl.desktop.rules import Look, Offered, Rule, Traits, judge, load_rules
from leddaemon.ctl.desktop.unread import Key, Unread
from leddaemon.ctl.plumbing import terminal
from leddaemon.ctl.plumbing.client import Client, Ticket
from leddaemon.ctl.plumbing.failures import UnreachableError
from leddaemon.ctl.plumbing.follower import DAEMON_LEFT, Ended, Follower
from leddaemon.errors import AccessDeniedError, LedError


class _Shown(NamedTuple):
    ticket: Ticket
    arrival: int


async def desktop(client: Client, args: Namespace) -> None:
    offered = None
    try:
        snapshot = await client.snapshot()
        snapshot.select(args.led)
        offered = Offered(await client.pattern_names(), [led.name for led in snapshot.leds])
    except UnreachableError as error:
        terminal.warn(f"warning: the names of patterns and LEDs are not checked: {error}")
    rules = load_rules(None if args.rules is None else Path(args.rules), offered)
    if args.check:
        report(rules, args.json)
    else:
        await _Relay(client, rules, args.led).run()


class _Relay:
    """The monitor only changes what is unread. One loop then works toward it, so a flood queues no calls."""

    def __init__(self, client: Client, rules: list[Rule], default_led: str | None) -> None:
        self._client = client
        self._rules = rules
        self._default_led = default_led
        self._follower = Follower(client)
        self._loop = asyncio.get_running_loop()
        self._unread = Unread()
        self._shown: dict[Look, _Shown] = {}
        self._last_warning = ""

    def arrived(self, key: Key, traits: Traits) -> None:
        if verdict := judge(self._rules, traits, self._default_led):
            self._unread.add(key, verdict, self._loop.time())
        else:
            self._unread.remove(key)
        self._follower.wake()

    def dismissed(self, key: Key) -> None:
        self._unread.remove(key)
        self._follower.wake()

    def expired(self, matches: Callable[[Key], bool]) -> None:
        self._unread.expire(matches, self._loop.time())
        self._follower.wake()

    async def run(self) -> None:
        await self._follower.start()
        session = await start_monitor(self)
        session.lost.add_done_callback(lambda _lost: self._follower.wake())
        terminal.warn(f"watching desktop notifications; rules: {len(self._rules)}")
        while not session.lost.done():
            deadline = self._unread.next_deadline()
            timer = self._loop.call_at(deadline, self._follower.wake) if deadline < inf else None
            ended = await self._follower.next()
            if timer:
                timer.cancel()
            for one in ended:
                self._note_end(one)
            if all(one.reason != DAEMON_LEFT for one in ended):  # a call now would start it again
                await self._catch_up()
        raise UnreachableError("the session bus has gone away")

    def _note_end(self, ended: Ended) -> None:
        """What was cancelled, or has played its count, is done with. What a daemon took along is not."""
        for look, shown in list(self._shown.items()):
            if shown.ticket == ended.ticket:
                del self._shown[look]
                if ended.reason == DAEMON_LEFT:
                    self._warn("leddaemon has stopped; unread notifications show again when it is back")
                else:
                    self._unread.forget(look, shown.arrival)

    async def _catch_up(self) -> None:
        wanted = self._unread.looks(self._loop.time())
        for look, arrival in sorted(wanted.items(), key=lambda item: item[1]):  # the newest goes on top
            if look not in self._shown or self._shown[look].arrival < arrival:
                await self._show(look, arrival)
        for look in [look for look in self._shown if look not in wanted]:
            with suppress(UnreachableError):  # then it has ended anyway
                await self._client.cancel(self._shown.pop(look).ticket)

    async def _show(self, look: Look, arrival: int) -> None:
        options = dict(look.options)
        try:
            # Its tag replaces the one that this look already has.
            self._shown[look] = _Shown(await self._follower.notify(look.pattern, options), arrival)
            self._last_warning = ""
        except AccessDeniedError:
            raise  # only a new login cures it
        except UnreachableError as error:
            self._warn(str(error))
        except LedError as error:
            self._warn(f"cannot show {options['tag']}: {error}")
            self._unread.forget(look, arrival)

    def _warn(self, problem: str) -> None:
        if problem != self._last_warning:
            terminal.warn(f"warning: {problem}")
        self._last_warning = problem
