"""Runs blocking calls, such as writes to a device, outside the event loop."""

import asyncio
import threading
from contextlib import suppress
from queue import SimpleQueue

from leddaemon.ports.base import Job

_Result = asyncio.Future[Exception | None]


class ThreadWorker:
    """Runs jobs in order on its own thread. Unlike with an executor, a hung job cannot block the exit."""

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._jobs: SimpleQueue[tuple[Job, _Result] | None] = SimpleQueue()
        threading.Thread(target=self._work, daemon=True).start()

    def run(self, job: Job) -> _Result:
        """Queues a job. The future's result is the exception that the job raised, or None."""
        result: _Result = self._loop.create_future()
        self._jobs.put((job, result))
        return result

    def close(self) -> None:
        self._jobs.put(None)

    def _work(self) -> None:
        while entry := self._jobs.get():
            job, result = entry
            failure = None
            try:
                job()
            except Exception as error:
                failure = error
            with suppress(RuntimeError):  # the loop closed while the job hung
                self._loop.call_soon_threadsafe(_deliver, result, failure)


def _deliver(result: _Result, failure: Exception | None) -> None:
    if not result.done():
        result.set_result(failure)
