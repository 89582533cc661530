"""Keeping the daemon's notifications in step with the unread ones of the desktop."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from math import ceil, inf
from typing import NamedTuple

from leddaemon import clock
from leddaemon.bus.connection import Connection
from leddaemon.ctl.client import Client, NotificationRef
from leddaemon.ctl.daemon_events import DaemonEvent, DaemonTracker, Ended, is_answering
from leddaemon.ctl.desktop import gnome
from leddaemon.ctl.desktop.do_not_disturb import Quiet, ask_quiet
from leddaemon.ctl.desktop.metadata import Traits
from leddaemon.ctl.desktop.monitor import start_monitor
from leddaemon.ctl.desktop.rules import Look, Rule, Ruling, judge
from leddaemon.ctl.desktop.session import connect_to_session
from leddaemon.ctl.desktop.unread import Key, Unread, Wanted
from leddaemon.ctl.failures import UnreachableError
from leddaemon.ctl.output import terminal
from leddaemon.errors import AccessDeniedError, LedError
from leddaemon.values import MAX_UINT32

# For what changes without a signal. Both are asked only while something is unread.
_QUIET_POLL_S = 5
_GNOME_POLL_S = 2


class _Shown(NamedTuple):
    ref: NotificationRef
    arrival: int
    has_our_timeout: bool  # and not the timeout of its pattern


class Relay:
    """Has the daemon show what is unread.

    The monitor only changes what is unread. One loop then works toward it, so a flood queues no calls.
    Calls to the daemon block, and meanwhile the session bus keeps the monitor's messages.
    """

    def __init__(self, client: Client, rules: list[Rule], default_leds: Sequence[str]) -> None:
        self._client = client
        self._rules = rules
        self._default_leds = default_leds
        self._unread = Unread()
        self._quiet = Quiet()
        self._shown: dict[Look, _Shown] = {}
        self._stopping_daemon = ""
        self._last_warning = ""
        # What has happened since the loop's last turn:
        self._has_news = asyncio.Event()
        self._arrivals: dict[Key, Traits] = {}
        self._ends: dict[NotificationRef, str] = {}
        self._owner = DaemonTracker(client, self._heard_of_daemon, "Ended")

    def arrived(self, key: Key, traits: Traits, verdict: Ruling | None) -> None:
        self._unread.add(key, traits, verdict, clock.now())
        if verdict:
            self._arrivals[key] = traits
        self._has_news.set()

    def dismissed(self, key: Key) -> None:
        self._unread.remove(key)
        self._has_news.set()

    def expired(self, key: Key) -> None:
        self._unread.expire(key, clock.now())
        self._has_news.set()

    def expired_during(self, key: Key, newcomer: Traits) -> None:
        # That is how dunst reports one that it replaces. Its own rules can add a stack tag that we never see.
        self._unread.remove_if_same_app(key, newcomer)
        self._has_news.set()

    def server_left(self) -> None:
        self._unread.remove_open_popups()  # they went with it, and nobody can dismiss them
        self._quiet = Quiet()
        self._has_news.set()

    def settings_changed(self) -> None:
        self._has_news.set()

    def cleared(self) -> None:
        self._unread.mark_all_read()
        self._has_news.set()

    async def run(self) -> None:
        session = await connect_to_session()  # for questions, which a monitor may not ask
        monitor = await start_monitor(self, partial(judge, self._rules, default_leds=self._default_leds))
        for bus in (session, monitor):
            bus.lost.add_done_callback(lambda _lost: self._has_news.set())
        terminal.warn(f"watching desktop notifications; rules: {len(self._rules)}")
        while True:
            await self._wait_for_news()
            if session.lost.done() or monitor.lost.done():
                raise UnreachableError("the session bus has gone away")
            self._unread.remove_ended(clock.now())
            if self._unread.has_gtk():
                await self._follow_gnome(session)
            if self._unread.has_noncritical():
                self._quiet = await ask_quiet(session, self._quiet)
            self._client.bus.read_waiting()
            has_arrivals = self._sift_arrivals()
            self._note_ends()
            # A call can start a daemon that was stopped on purpose. Only a new notification is worth that.
            if has_arrivals or self._owner.name not in ("", self._stopping_daemon):
                self._catch_up()

    def _heard_of_daemon(self, news: DaemonEvent) -> None:
        if isinstance(news, Ended):
            self._ends[news.ref] = news.reason
        self._has_news.set()

    async def _wait_for_news(self) -> None:
        wake_at = self._unread.next_end()
        if self._quiet.needs_polling and self._unread.has_noncritical():
            wake_at = min(wake_at, clock.now() + _QUIET_POLL_S)
        if self._unread.has_gtk():
            wake_at = min(wake_at, clock.now() + _GNOME_POLL_S)
        loop, daemon_bus = asyncio.get_running_loop(), self._client.bus
        daemon_bus.read_waiting()  # the last call may have left a signal in its buffer
        loop.add_reader(daemon_bus.fileno(), self._has_news.set)
        with suppress(TimeoutError):
            async with asyncio.timeout_at(wake_at if wake_at < inf else None):
                await self._has_news.wait()
        loop.remove_reader(daemon_bus.fileno())
        self._has_news.clear()

    async def _follow_gnome(self, session: Connection) -> None:
        if (listed := await gnome.ask_listed(session)) is not None:
            self._unread.remove_unlisted(listed, arrived_before=clock.now() - gnome.SAVED_WITHIN_S)

    def _sift_arrivals(self) -> bool:
        """Drops those that the server has thrown away. True if any other has come."""
        arrivals, self._arrivals = self._arrivals, {}
        discarded = [key for key, traits in arrivals.items() if self._quiet.discards(traits)]
        for key in discarded:
            self._unread.remove(key)
        return len(arrivals) > len(discarded)

    def _note_ends(self) -> None:
        """Marks as read what was cancelled or has played its count, but not what a daemon took along."""
        ends, self._ends = self._ends, {}
        for look, shown in list(self._shown.items()):
            daemon, reason = shown.ref.daemon, ends.get(shown.ref)
            if reason == "cancelled" and not is_answering(self._client, daemon):
                self._stopping_daemon = daemon
                self._lose(look)
            elif reason == "expired" and shown.has_our_timeout:
                del self._shown[look]  # and shown again, if an update has put off its end
            elif reason:
                del self._shown[look]
                self._unread.mark_read(look, shown.arrival)
            elif daemon != self._owner.name:
                self._lose(look)

    def _lose(self, look: Look) -> None:
        del self._shown[look]
        self._warn("leddaemon has stopped; unread notifications show again when it is back")

    def _catch_up(self) -> None:
        looks = self._unread.wanted(clock.now(), only_critical=self._quiet.is_on)
        for look, wanted in sorted(looks.items(), key=lambda item: item[1].arrival):  # the newest goes on top
            if look not in self._shown or self._shown[look].arrival < wanted.arrival:
                self._show(look, wanted)
        for look in [look for look in self._shown if look not in looks]:
            with suppress(UnreachableError):  # then it has ended anyway
                self._client.cancel(self._shown.pop(look).ref)

    def _show(self, look: Look, wanted: Wanted) -> None:
        """Sends the look's notification. Through its tag it replaces the one that the look already has."""
        options = {key: list(value) if isinstance(value, tuple) else value for key, value in look.options}
        options["bind"] = True
        try:
            # The daemon is told the end too, so that the light goes out even if this process hangs.
            pattern_timeout_ms = self._client.pattern(look.pattern)[1].get("timeout_ms") or inf
            remaining_ms = (wanted.end - clock.now()) * 1000
            if remaining_ms < min(pattern_timeout_ms, MAX_UINT32):
                options["timeout_ms"] = max(ceil(remaining_ms), 1)  # 0 would mean no end
            ref = self._client.notify(look.pattern, options)
            self._shown[look] = _Shown(ref, wanted.arrival, has_our_timeout="timeout_ms" in options)
            self._stopping_daemon = self._last_warning = ""
        except AccessDeniedError:
            raise  # only a new login cures it
        except UnreachableError as error:
            self._warn(str(error))
        except LedError as error:
            self._warn(f"cannot show {options['tag']}: {error}")
            self._unread.mark_read(look, wanted.arrival)

    def _warn(self, problem: str) -> None:
        if problem != self._last_warning:
            terminal.warn(f"warning: {problem}")
        self._last_warning = problem
