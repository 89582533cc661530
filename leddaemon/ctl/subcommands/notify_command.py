"""`leddctl notify PATTERN -- COMMAND` shows a pattern while a command runs, and then its success or failure.

The command matters more than the light, so no problem with the daemon or the LED stops it.
"""

import signal
from contextlib import suppress

from leddaemon.ctl.child_process import DAEMON_TIMEOUT_S, run_child
from leddaemon.ctl.client import Client
from leddaemon.ctl.daemon_events import DAEMON_LEFT, BoundNotification, Ended, Wakeup
from leddaemon.ctl.output import hints, terminal
from leddaemon.ctl.snapshot import Dictionary
from leddaemon.errors import InvalidInputError, LedError

_SUCCESS, _ERROR = ("success", 3), ("error", 8)  # a pattern, and the count that takes about three seconds
_OUTCOME_OPTIONS = ("led", "leds", "priority", "brightness", "tag")


def show_command(client: Client, pattern: str, options: Dictionary, command: list[str]) -> int:
    """Runs the command while the pattern shows. Returns its exit status, or a negated signal number."""
    client.timeout_s = DAEMON_TIMEOUT_S
    progress = _ProgressLight(client, pattern, {"count": 0, "timeout_ms": 0, **options})
    progress.begin()
    status = run_child(command, while_running=progress.keep_showing)
    if status != -signal.SIGINT:  # after Ctrl-C the user already knows the outcome
        progress.end(succeeded=status == 0)
    return status


class _ProgressLight:
    """Shows the pattern before, and the outcome after, the command. Its failures are only warnings."""

    def __init__(self, client: Client, pattern: str, options: Dictionary) -> None:
        self._client = client
        self._pattern = pattern
        self._options = options
        self._effective_options = options  # with the pattern's defaults, once they are known
        self._notification: BoundNotification | None = None  # None if there is no bus
        self._has_warned = False

    def begin(self) -> None:
        """Shows the pattern. Only a mistake in the arguments raises, and keeps the command from running."""
        try:
            self._notification = BoundNotification(self._client)
            led = self._options.get("led")
            self._client.find_leds([led] if led else self._options.get("leds", []))
            id = self._show(self._notification)
        except InvalidInputError:
            raise
        except LedError as error:
            self._warn(error)
        else:
            if terminal.stderr_is_terminal():
                hints.after_notify(self._client, id, self._options)

    def keep_showing(self, command_has_ended: int) -> None:
        """Waits until the command ends. If the daemon restarts meanwhile, it sends the pattern again.

        A pattern that has ended for another reason, such as a cancel, is not sent again.
        """
        is_wanted = True
        while self._notification:
            try:
                event = self._notification.wait(files=[command_has_ended])
            except LedError as error:  # the bus has gone
                self._warn(error)
                return
            if event is Wakeup.FILE_HAS_INPUT:
                return
            if isinstance(event, Ended) and event.reason == DAEMON_LEFT:
                self._warn("leddaemon has stopped")
            elif isinstance(event, Ended):
                is_wanted = False
            elif is_wanted and self._notification.ref is None:
                try:
                    self._show(self._notification)
                except LedError as error:
                    self._warn(error)

    def end(self, succeeded: bool) -> None:
        """Replaces the pattern with `success` or `error`."""
        if self._notification is None:
            return
        pattern, count = _SUCCESS if succeeded else _ERROR
        options = {key: value for key, value in self._effective_options.items() if key in _OUTCOME_OPTIONS}
        try:
            self._client.notify(pattern, {**options, "count": count, "bind": False})
        except LedError as error:
            self._warn(error)
            return
        if self._notification.ref:
            with suppress(LedError):  # the notification is bound, so it ends when leddctl exits anyway
                self._client.cancel(self._notification.ref)

    def _show(self, notification: BoundNotification) -> int:
        self._effective_options = self._client.effective_options(self._pattern, self._options)
        return notification.notify(self._pattern, self._options).id

    def _warn(self, problem: object) -> None:
        """Warns only once, so as not to disturb the command's own output."""
        if not self._has_warned:
            terminal.warn(f"warning: the command runs without the LED: {problem}")
        self._has_warned = True
