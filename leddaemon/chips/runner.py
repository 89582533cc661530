"""Runs a driver: one task for each chip plans the writes, and runs them on the chip's worker thread.

The task has no queue of requests. It knows only the newest timeline of each lamp, and works toward it. This
serialises the writes, merges a flood of requests into few writes, and restores the light after a failure.
"""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress
from enum import Enum, auto
from math import inf

from leddaemon import clock
from leddaemon.chips.driver import ChipSettings, Driver, Plan
from leddaemon.errors import HardwareError
from leddaemon.light.cue import Cue, Layer, Timeline, steady
from leddaemon.ports.base import Job, Worker

log = logging.getLogger(__name__)

HUNG_AFTER_S = 2.0
FIRST_RETRY_S = 0.1
LONGEST_RETRY_S = 5.0


class Written(Enum):
    """The outcome of a write that succeeded."""

    WRITTEN = auto()


WRITTEN = Written.WRITTEN
Outcome = Written | HardwareError  # the error is not raised, because most outcomes are never awaited
FutureOutcome = asyncio.Future[Outcome]


class _Waiters:
    """The callers that wait for a write. Those that arrive between two plans share one future."""

    def __init__(self) -> None:
        self._newest: FutureOutcome | None = None
        self._planned_for: list[FutureOutcome] = []

    def join(self) -> FutureOutcome:
        if self._newest is None or self._newest.done():
            self._newest = asyncio.get_running_loop().create_future()
        return self._newest

    def start_plan(self) -> None:
        """Ties the callers that wait now to the coming plan. Later ones wait for the plan after it."""
        if self._newest:
            self._planned_for.append(self._newest)
            self._newest = None

    def answer(self, error: str) -> None:
        for outcome in self._planned_for:
            if not outcome.done():
                outcome.set_result(HardwareError(error) if error else WRITTEN)
        self._planned_for.clear()


class ChipRunner:
    """Owns one driver and its task, retries after failures, and tells callers when their light is written."""

    def __init__(self, driver: Driver, lamps: int, worker: Worker, on_change: Callable[[], None]) -> None:
        """Nothing is written before `start`.

        `on_change` is called when `error` changes, or when the driver has learnt something about its device.
        """
        self.driver = driver
        self.error = ""
        self.has_shown = False  # some plan has succeeded
        self.has_taken_over = False  # the daemon has begun to overwrite the light that it found
        self._timelines = [steady(Cue())] * lamps
        self._worker = worker
        self._on_change = on_change
        self._known = self._what_is_known()
        self._loop = asyncio.get_running_loop()
        self._wake = asyncio.Event()
        self._shown, self._exact = _Waiters(), _Waiters()
        self._retry_s = FIRST_RETRY_S
        self._has_answered = False
        self._is_stuck = False  # in a job that hangs, or closed
        self._task: asyncio.Task[None] | None = None
        if driver.other_writers:
            driver.other_writers.watch(on_change)

    def start(self) -> None:
        self._task = self._task or self._loop.create_task(self._run())

    def set_timeline(self, lamp: int, timeline: Timeline) -> None:
        self._timelines[lamp] = timeline
        self._wake.set()

    def adopt(self, settings: ChipSettings, lamps: int) -> None:
        """Switches to the settings of a reload. Each lamp needs a new timeline, as their order may differ."""
        self.driver.adopt(settings)
        self._timelines = [steady(Cue())] * lamps

    def resync(self) -> FutureOutcome:
        """Writes the whole state to the chip again."""
        self.driver.resync()
        return self.shown()

    def shown(self) -> FutureOutcome:
        """Done when the first frames of the present timelines, or of newer ones, are written."""
        return self._wait_in(self._shown)

    def exact(self) -> FutureOutcome:
        """Done when the chip no longer lags behind the timelines, as it does behind a ramp."""
        return self._wait_in(self._exact)

    async def settle(self, limit_s: float) -> None:
        """Waits until the chip shows its timelines. It retries only a chip that has answered before."""
        with suppress(TimeoutError):
            async with asyncio.timeout(limit_s):
                while await asyncio.shield(self.exact()) is not WRITTEN and self._has_answered:
                    await asyncio.sleep(FIRST_RETRY_S)

    async def close(self, limit_s: float) -> bool:
        """Finishes the writes and releases the chip. Returns False if a write is still under way."""
        deadline = self._loop.time() + limit_s
        self.start()
        await self.settle(limit_s)
        if self._task:
            self._task.cancel()
        self._give_up(self.error)
        released = self._worker.run(self.driver.release)
        self._worker.close()
        await asyncio.wait([released], timeout=max(deadline - self._loop.time(), FIRST_RETRY_S))
        if released.done() and released.result():
            log.warning("%s", released.result())
        return released.done()

    def _wait_in(self, waiters: _Waiters) -> FutureOutcome:
        self._wake.set()
        outcome = waiters.join()
        if self._is_stuck:
            self._give_up(self.error)
        return outcome

    async def _run(self) -> None:
        while True:
            self._wake.clear()
            self._shown.start_plan()
            self._exact.start_plan()
            try:
                wake_at = await self._work()
            except Exception as error:
                wake_at = self._fail(error)
            timer = self._loop.call_at(wake_at, self._wake.set) if wake_at < inf else None
            await self._wake.wait()
            if timer:
                timer.cancel()

    async def _work(self) -> float:
        """Makes one plan and carries it out. Returns when the next one is due."""
        now = clock.now()
        cues = [timeline(now) for timeline in self._timelines]
        self.has_taken_over = self.has_taken_over or any(cue.layer is not Layer.AS_FOUND for cue in cues)
        plan = self.driver.plan(cues, now)
        if plan.job:
            await self._write(plan.job)
        self._succeed(plan)
        return max(min(plan.wake_at, *(cue.next_at for cue in cues)), now)

    async def _write(self, job: Job) -> None:
        alarm = self._loop.call_later(HUNG_AFTER_S, self._hang)
        try:
            failure = await self._worker.run(job)
        finally:
            alarm.cancel()
        self._is_stuck = False
        self.driver.finished(clock.now(), failed=failure is not None)
        if failure:
            raise failure
        self._has_answered = True

    def _succeed(self, plan: Plan) -> None:
        if plan.shown:
            self._retry_s, self.has_shown = FIRST_RETRY_S, True
            self._report("")
            self._shown.answer("")
        else:  # the job may have read the device, which can change what it should show
            self._report(self.error)
        if plan.exact:
            self._exact.answer("")

    def _fail(self, failure: Exception) -> float:
        """Reports a failure to all who wait, and returns when to try again."""
        error = str(failure)
        if not isinstance(failure, HardwareError):
            error = f"the driver failed with {type(failure).__name__}; please report the daemon's log"
            if error != self.error:
                log.error("driver fault", exc_info=failure)
            self.driver.finished(clock.now(), failed=True)
        self._report(error)
        self._shown.answer(error)
        self._exact.answer(error)
        delay_s, self._retry_s = self._retry_s, min(self._retry_s * 2, LONGEST_RETRY_S)
        return self._loop.time() + delay_s

    def _hang(self) -> None:
        self._report(f"a write has hung for over {HUNG_AFTER_S:g} s; check for a device that holds the bus")
        self._give_up(self.error)

    def _give_up(self, error: str) -> None:
        """Answers all callers at once, since no plan will finish for them."""
        self._is_stuck, self.error = True, error
        for waiters in (self._shown, self._exact):
            waiters.start_plan()
            waiters.answer(error)

    def _report(self, error: str) -> None:
        known = self._what_is_known()
        if (error, known) != (self.error, self._known):
            self.error, self._known = error, known
            self._on_change()

    def _what_is_known(self) -> object:
        """Everything that the LEDs derive from the driver, so that a change in it can be noticed."""
        readback = self.driver.readback
        return self.driver.capabilities(), readback and (readback.found(),), self.has_taken_over
