"""`notify PATTERN -- COMMAND`. The command matters more than the light: no trouble with the LED stops it."""

import asyncio
import signal
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from leddaemon.ctl.plumbing import terminal
from leddaemon.ctl.plumbing.child import run_child
from leddaemon.ctl.plumbing.client import Client, Options, Ticket
from leddaemon.ctl.plumbing.follower import DAEMON_LEFT, Follower
from leddaemon.errors import InvalidInputError, LedError

_PATIENCE_S = 5  # how long a daemon that hangs may delay the command, and then our exit
_OUTCOMES = {True: ("success", 3), False: ("error", 8)}  # about three seconds of each
_SHARED_WITH_OUTCOME = ("led", "priority", "brightness", "tag")
_PASSED_ON_AS_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGPIPE)


async def show_command(client: Client, pattern: str, options: Options, command: list[str]) -> int:
    progress = _Progress(client, pattern, {"count": 0, "timeout_ms": 0, **options})
    await progress.begin()
    keeping = asyncio.create_task(progress.keep())
    status = await run_child(command)
    keeping.cancel()
    if status != -signal.SIGINT:  # whoever pressed Ctrl-C knows how it ended
        await progress.end(succeeded=status == 0)
    return 128 - status if status < 0 and -status not in _PASSED_ON_AS_SIGNALS else status


class _Progress:
    def __init__(self, client: Client, pattern: str, options: Options) -> None:
        self._client = client
        self._pattern = pattern
        self._options = options
        self._follower = Follower(client)
        self._in_force = options  # with the pattern's defaults, once they are known
        self._ticket: Ticket | None = None
        self._is_following = False
        self._has_warned = False

    async def begin(self) -> None:
        """Raises only for a mistake in the arguments, which is better found before the command runs."""
        async with self._tolerating(but=InvalidInputError):
            await self._follower.start()
            self._is_following = True
            (await self._client.snapshot()).find(self._options.get("led"))
            await self._show()

    async def keep(self) -> None:
        """Show the pattern again on each daemon that comes, unless it has ended for another reason."""
        try:
            while self._is_following:
                ended = await self._follower.next()
                if ended:
                    self._ticket = None
                    if ended[0].reason != DAEMON_LEFT:
                        return
                    self._warn("leddaemon has stopped")
                elif self._ticket is None:
                    async with self._tolerating():
                        await self._show()
        except LedError as error:
            self._warn(error)

    async def end(self, succeeded: bool) -> None:
        if not self._is_following:
            return
        pattern, count = _OUTCOMES[succeeded]
        options = {key: self._in_force[key] for key in _SHARED_WITH_OUTCOME if key in self._in_force}
        async with self._tolerating():
            await self._client.notify(pattern, {**options, "count": count, "bind": False})
            if self._ticket:
                with suppress(LedError):  # it is bound, and ends with us anyway
                    await self._client.cancel(self._ticket)

    async def _show(self) -> None:
        self._in_force = {**await self._client.pattern_defaults(self._pattern), **self._options}
        self._ticket = await self._follower.notify(self._pattern, self._options)

    @asynccontextmanager
    async def _tolerating(self, but: type[LedError] | None = None) -> AsyncIterator[None]:
        try:
            async with asyncio.timeout(_PATIENCE_S):
                yield
        except TimeoutError:
            self._warn("leddaemon does not answer")
        except LedError as error:
            if but and isinstance(error, but):
                raise
            self._warn(error)

    def _warn(self, problem: object) -> None:
        """Once only: the terminal belongs to the command."""
        if not self._has_warned:
            terminal.warn(f"warning: the command runs without the LED: {problem}")
        self._has_warned = True
