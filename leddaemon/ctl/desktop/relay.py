"""Shows the desktop's unread notifications as lights.

Two things are called a notification here: the desktop's pop-ups, and the LED notifications that the relay
sends to the daemon for them.
"""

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
from leddaemon.ctl.desktop.do_not_disturb import DoNotDisturb, read_do_not_disturb
from leddaemon.ctl.desktop.metadata import Metadata
from leddaemon.ctl.desktop.monitor import start_monitor
from leddaemon.ctl.desktop.rules import Decision, LightRequest, Rule, decide
from leddaemon.ctl.desktop.session import connect_to_session
from leddaemon.ctl.desktop.unread import Key, UnreadGroup, UnreadNotifications
from leddaemon.ctl.failures import UnreachableError
from leddaemon.ctl.output import terminal
from leddaemon.errors import AccessDeniedError, LedError
from leddaemon.values import MAX_UINT32

# Do-not-disturb and GNOME's list can change without a signal, so they are polled while something is unread.
_DO_NOT_DISTURB_POLL_S = 5
_GNOME_POLL_S = 2


class _Shown(NamedTuple):
    """An LED notification that the relay has sent to the daemon."""

    ref: NotificationRef
    arrival: int  # the sequence number of the newest desktop notification that it stands for
    has_our_timeout: bool  # whether its timeout was set by the relay rather than by its pattern


class Relay:
    """Makes the daemon show a light for the unread desktop notifications.

    The monitor calls the methods from `arrived` to `cleared`, which its `DesktopListener` describes.
    They only update the set of unread notifications. The loop in `run` then brings the daemon in line with
    that set, so a flood of notifications queues up no calls.

    Calls to the daemon block, and meanwhile the session bus holds the monitor's messages.
    """

    def __init__(self, client: Client, rules: list[Rule], default_leds: Sequence[str]) -> None:
        self._client = client
        self._rules = rules
        self._default_leds = default_leds
        self._unread = UnreadNotifications()
        self._do_not_disturb = DoNotDisturb()
        self._shown: dict[LightRequest, _Shown] = {}
        self._stopping_daemon = ""  # the unique bus name of a daemon that is shutting down
        self._last_warning = ""
        # What has happened since the loop's last turn:
        self._wakeup = asyncio.Event()
        self._arrivals: dict[Key, Metadata] = {}
        self._ends: dict[NotificationRef, str] = {}
        self._tracker = DaemonTracker(client, self._handle_daemon_event, "Ended")

    def arrived(self, key: Key, metadata: Metadata, decision: Decision | None) -> None:
        self._unread.add(key, metadata, decision, clock.now())
        if decision:
            self._arrivals[key] = metadata
        self._wakeup.set()

    def dismissed(self, key: Key) -> None:
        self._unread.remove(key)
        self._wakeup.set()

    def expired(self, key: Key) -> None:
        """Keeps a pop-up that has timed out unread, for as long as its rule lets the light linger."""
        self._unread.expire(key, clock.now())
        self._wakeup.set()

    def expired_during(self, key: Key, newcomer: Metadata) -> None:
        """Handles a pop-up that expired just as `newcomer` arrived.

        When dunst replaces a pop-up with a newer one from the same application, it reports the old one as
        expired. Nothing else on the bus shows that it was replaced.
        """
        self._unread.remove_if_same_app(key, newcomer)
        self._wakeup.set()

    def server_left(self) -> None:
        self._unread.remove_open_popups()  # they vanished with the server, so nobody can dismiss them
        self._do_not_disturb = DoNotDisturb()
        self._wakeup.set()

    def do_not_disturb_changed(self) -> None:
        self._wakeup.set()

    def cleared(self) -> None:
        """Handles `leddctl desktop --clear`."""
        self._unread.mark_all_read()
        self._wakeup.set()

    async def run(self) -> None:
        """Relays notifications until a bus goes away."""
        session = await connect_to_session()  # for method calls, which a monitor may not send
        monitor = await start_monitor(self, partial(decide, self._rules, default_leds=self._default_leds))
        for bus in (session, monitor):
            bus.lost.add_done_callback(lambda _lost: self._wakeup.set())
        terminal.warn(f"watching desktop notifications; rules: {len(self._rules)}")
        while True:
            await self._wait_for_change()
            if session.lost.done() or monitor.lost.done():
                raise UnreachableError("the session bus has gone away")
            self._unread.remove_ended(clock.now())
            if self._unread.has_gtk():
                await self._drop_dismissed_on_gnome(session)
            if self._unread.has_noncritical():
                self._do_not_disturb = await read_do_not_disturb(session, self._do_not_disturb)
            self._client.bus.read_waiting()
            has_arrivals = self._drop_discarded_arrivals()
            self._handle_ends()
            # Calling the daemon makes the bus start it, even if it was stopped on purpose. So while no daemon
            # runs, which is when the tracker has no name, only a new notification leads to a call.
            if has_arrivals or self._tracker.name not in ("", self._stopping_daemon):
                self._update_daemon()

    def _handle_daemon_event(self, event: DaemonEvent) -> None:
        if isinstance(event, Ended):
            self._ends[event.ref] = event.reason
        self._wakeup.set()

    async def _wait_for_change(self) -> None:
        """Waits until something happens on either bus, a light is due to end, or it is time to poll."""
        wake_at = self._unread.next_end()
        if self._do_not_disturb.needs_polling and self._unread.has_noncritical():
            wake_at = min(wake_at, clock.now() + _DO_NOT_DISTURB_POLL_S)
        if self._unread.has_gtk():
            wake_at = min(wake_at, clock.now() + _GNOME_POLL_S)
        loop, daemon_bus = asyncio.get_running_loop(), self._client.bus
        daemon_bus.read_waiting()  # the last call may have left a signal in its buffer
        loop.add_reader(daemon_bus.fileno(), self._wakeup.set)
        with suppress(TimeoutError):
            async with asyncio.timeout_at(wake_at if wake_at < inf else None):
                await self._wakeup.wait()
        loop.remove_reader(daemon_bus.fileno())
        self._wakeup.clear()

    async def _drop_dismissed_on_gnome(self, session: Connection) -> None:
        if (listed := await gnome.listed_notifications(session)) is not None:
            self._unread.remove_unlisted(listed, arrived_before=clock.now() - gnome.SAVED_WITHIN_S)

    def _drop_discarded_arrivals(self) -> bool:
        """Forgets new notifications that the server has discarded. Returns whether any others are left."""
        arrivals, self._arrivals = self._arrivals, {}
        discarded = [key for key, metadata in arrivals.items() if self._do_not_disturb.discards(metadata)]
        for key in discarded:
            self._unread.remove(key)
        return len(arrivals) > len(discarded)

    def _handle_ends(self) -> None:
        """Handles the LED notifications that have ended.

        One that was cancelled or has played all its cycles marks its desktop notifications as read. One that
        ended because the daemon stopped does not, so it shows again when the daemon is back.
        """
        ends, self._ends = self._ends, {}
        for request, shown in list(self._shown.items()):
            daemon, reason = shown.ref.daemon, ends.get(shown.ref)
            if reason == "cancelled" and not is_answering(self._client, daemon):
                # A daemon that stops cancels the bound notifications, which does not mean that they were
                # read.
                self._stopping_daemon = daemon
                self._forget_and_warn(request)
            elif reason == "expired" and shown.has_our_timeout:
                del self._shown[request]  # it is sent again if an update has postponed its end
            elif reason:
                del self._shown[request]
                self._unread.mark_read(request, shown.arrival)
            elif daemon != self._tracker.name:
                self._forget_and_warn(request)

    def _forget_and_warn(self, request: LightRequest) -> None:
        del self._shown[request]
        self._warn("leddaemon has stopped; unread notifications show again when it is back")

    def _update_daemon(self) -> None:
        """Sends the LED notifications that are missing or outdated, and cancels those no longer needed."""
        groups = self._unread.groups(clock.now(), only_critical=self._do_not_disturb.is_on)
        for request, group in sorted(groups.items(), key=lambda item: item[1].arrival):  # newest on top
            if request not in self._shown or self._shown[request].arrival < group.arrival:
                self._show(request, group)
        for request in [request for request in self._shown if request not in groups]:
            with suppress(UnreachableError):  # the notification has ended with the daemon
                self._client.cancel(self._shown.pop(request).ref)

    def _show(self, request: LightRequest, group: UnreadGroup) -> None:
        """Sends an LED notification. Its tag makes it replace the earlier one for the same request."""
        options = {key: list(value) if isinstance(value, tuple) else value for key, value in request.options}
        options["bind"] = True  # the light ends if this process leaves the bus
        try:
            # The daemon is told the end too, so that the light goes out even if this process hangs.
            _steps, pattern_defaults = self._client.pattern(request.pattern)
            pattern_timeout_ms = pattern_defaults.get("timeout_ms") or inf
            remaining_ms = (group.end - clock.now()) * 1000
            if remaining_ms < min(pattern_timeout_ms, MAX_UINT32):
                options["timeout_ms"] = max(ceil(remaining_ms), 1)  # 0 would mean no end
            ref = self._client.notify(request.pattern, options)
            self._shown[request] = _Shown(ref, group.arrival, has_our_timeout="timeout_ms" in options)
            self._stopping_daemon = self._last_warning = ""
        except AccessDeniedError:
            raise  # retrying is useless, because the user has to join a Unix group and log in again
        except UnreachableError as error:
            self._warn(str(error))
        except LedError as error:
            self._warn(f"cannot show {options['tag']}: {error}")
            self._unread.mark_read(request, group.arrival)

    def _warn(self, problem: str) -> None:
        """Prints a warning, unless it repeats the previous one."""
        if problem != self._last_warning:
            terminal.warn(f"warning: {problem}")
        self._last_warning = problem
