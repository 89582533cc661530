"""Answers a caller that waits for the end of a fade."""

import asyncio
from collections.abc import Callable

from leddaemon.chips.runner import WRITTEN, FutureOutcome


class FadeWaiter:
    """Tracks one fade. `outcome` is done when the fade's last write is, or when its first write fails.

    At the time `end` it calls `last_write` for the outcome of that write, and afterwards `on_over`.
    """

    def __init__(
        self,
        end: float,
        first_write: FutureOutcome,
        last_write: Callable[[], FutureOutcome],
        on_over: Callable[[], None],
    ) -> None:
        loop = asyncio.get_running_loop()
        self.outcome: FutureOutcome = loop.create_future()
        self.is_over = False
        self._on_over = on_over
        self._timer = loop.call_at(end, lambda: last_write().add_done_callback(self._finish))
        first_write.add_done_callback(self._answer_if_failed)

    def abandon(self, answer: FutureOutcome) -> None:
        """Ends the wait with this outcome, because a newer request has replaced the fade."""
        self._timer.cancel()
        self.is_over = True
        answer.add_done_callback(self._answer)

    def _finish(self, last_write: FutureOutcome) -> None:
        self._answer(last_write)
        self.is_over = True
        self._on_over()

    def _answer_if_failed(self, first_write: FutureOutcome) -> None:
        """Reports an error at once. The fade itself goes on, in case the hardware recovers."""
        if first_write.result() is not WRITTEN:
            self._answer(first_write)

    def _answer(self, answer: FutureOutcome) -> None:
        if not self.outcome.done():
            self.outcome.set_result(answer.result())
