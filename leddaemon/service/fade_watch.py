"""Telling those who wait for a fade that it is over."""

import asyncio
from collections.abc import Callable

from leddaemon.chips.runner import WRITTEN, FutureOutcome


class FadeWatch:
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
        """Give those who wait this answer instead, as the fade is overtaken."""
        self._timer.cancel()
        self.is_over = True
        answer.add_done_callback(self._answer)

    def _finish(self, last_write: FutureOutcome) -> None:
        self._answer(last_write)
        self.is_over = True
        self._on_over()

    def _answer_if_failed(self, first_write: FutureOutcome) -> None:
        """Tell the caller of an error at once. The fade goes on, for the hardware's return."""
        if first_write.result() is not WRITTEN:
            self._answer(first_write)

    def _answer(self, answer: FutureOutcome) -> None:
        if not self.outcome.done():
            self.outcome.set_result(answer.result())
