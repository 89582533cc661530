"""Telling those who wait for a fade that it is over."""

import asyncio
from collections.abc import Callable

from leddaemon.chips.runner import Outcome


class FadeWatch:
    def __init__(
        self, end: float, first_write: Outcome, last_write: Callable[[], Outcome], on_over: Callable[[], None]
    ) -> None:
        loop = asyncio.get_running_loop()
        self.outcome: Outcome = loop.create_future()
        self.is_over = False
        self._on_over = on_over
        self._timer = loop.call_at(end, lambda: last_write().add_done_callback(self._finish))
        first_write.add_done_callback(self._answer_if_failed)

    def abandon(self, answer: Outcome) -> None:
        """The fade is overtaken. Those who wait for it get this answer instead."""
        self._timer.cancel()
        self.is_over = True
        answer.add_done_callback(self._answer)

    def _finish(self, last_write: Outcome) -> None:
        self._answer(last_write)
        self.is_over = True
        self._on_over()

    def _answer_if_failed(self, first_write: Outcome) -> None:
        """The fade goes on for the hardware's return, but the caller hears of the error now."""
        if first_write.result():
            self._answer(first_write)

    def _answer(self, answer: Outcome) -> None:
        if not self.outcome.done():
            self.outcome.set_result(answer.result())
