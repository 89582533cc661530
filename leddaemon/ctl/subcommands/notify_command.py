"""`notify PATTERN -- COMMAND`. The command matters more than the light: no trouble with the LED stops it."""

import signal
from contextlib import suppress

from leddaemon.ctl.child_process import run_child
from leddaemon.ctl.client import Client
from leddaemon.ctl.daemon_events import DAEMON_LEFT, BoundNotification, Ended, Wakeup
from leddaemon.ctl.output import hints, terminal
from leddaemon.ctl.snapshot import Dictionary
from leddaemon.errors import InvalidInputError, LedError

PATIENCE_S = 5  # how long a daemon that hangs may delay the command, and then our exit

_SUCCESS, _ERROR = ("success", 3), ("error", 8)  # a pattern, and the count that takes about three seconds
_SHARED_WITH_OUTCOME = ("led", "leds", "priority", "brightness", "tag")
_PASSED_ON_AS_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGPIPE)


def show_command(client: Client, pattern: str, options: Dictionary, command: list[str]) -> int:
    """Runs the command under the pattern. Gives its exit status, or the negated signal to die of."""
    client.timeout_s = PATIENCE_S
    progress = _Progress(client, pattern, {"count": 0, "timeout_ms": 0, **options})
    progress.begin()
    status = run_child(command, meanwhile=progress.keep)
    if status != -signal.SIGINT:  # whoever pressed Ctrl-C knows how it ended
        progress.end(succeeded=status == 0)
    if status < 0 and -status not in _PASSED_ON_AS_SIGNALS:
        return 128 - status
    return status


class _Progress:
    def __init__(self, client: Client, pattern: str, options: Dictionary) -> None:
        self._client = client
        self._pattern = pattern
        self._options = options
        self._in_force = options  # with the pattern's defaults, once they are known
        self._follower: BoundNotification | None = None  # None if there is no bus
        self._has_warned = False

    def begin(self) -> None:
        """Shows the pattern. Only a mistake in the arguments raises, and keeps the command from running."""
        try:
            self._follower = BoundNotification(self._client)
            led = self._options.get("led")
            self._client.find_leds([led] if led else self._options.get("leds", []))
            id = self._show(self._follower)
        except InvalidInputError:
            raise
        except LedError as error:
            self._warn(error)
        else:
            if terminal.stderr_is_terminal():
                hints.after_notify(self._client, id, self._options)

    def keep(self, command_has_ended: int) -> None:
        """Shows the pattern again on each daemon that comes, unless it has ended for another reason."""
        is_wanted = True
        while self._follower:
            try:
                news = self._follower.next(files=[command_has_ended])
            except LedError as error:  # the bus has gone
                self._warn(error)
                return
            if news is Wakeup.FILE_HAS_INPUT:
                return
            if isinstance(news, Ended) and news.reason == DAEMON_LEFT:
                self._warn("leddaemon has stopped")
            elif isinstance(news, Ended):
                is_wanted = False
            elif is_wanted and self._follower.ref is None:
                try:
                    self._show(self._follower)
                except LedError as error:
                    self._warn(error)

    def end(self, succeeded: bool) -> None:
        if self._follower is None:
            return
        pattern, count = _SUCCESS if succeeded else _ERROR
        options = {key: self._in_force[key] for key in _SHARED_WITH_OUTCOME if key in self._in_force}
        try:
            self._client.notify(pattern, {**options, "count": count, "bind": False})
        except LedError as error:
            self._warn(error)
            return
        if self._follower.ref:
            with suppress(LedError):  # it is bound, and ends with us anyway
                self._client.cancel(self._follower.ref)

    def _show(self, follower: BoundNotification) -> int:
        self._in_force = self._client.effective_options(self._pattern, self._options)
        return follower.notify(self._pattern, self._options).id

    def _warn(self, problem: object) -> None:
        """Warns once only: the terminal belongs to the command."""
        if not self._has_warned:
            terminal.warn(f"warning: the command runs without the LED: {problem}")
        self._has_warned = True
