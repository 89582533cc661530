"""The service, its drivers and the simulated board on virtual time."""

import asyncio
import selectors
import shutil
import tempfile
import tomllib
from collections import Counter
from pathlib import Path

from leddaemon.chips.runner import WRITTEN
from leddaemon.clean_up import clean_up, halt
from leddaemon.config.load import build_config
from leddaemon.errors import HardwareError
from leddaemon.events import Event
from leddaemon.json_file import write_json
from leddaemon.lifecycle import Environment, Service
from leddaemon.light.color import parse_color
from leddaemon.light.notification import Caller
from leddaemon.simulator.board import Board
from leddaemon.simulator.ncp5623 import Ncp5623Model, Unknowns
from leddaemon.sources.base import Context
from leddaemon.system.state_file import STATE_FORMAT
from leddaemon.system.store import Store
from leddaemon.tables.table import Validation
from tests.support.daemon import RGB
from tests.support.wire import Frame, Judge

EVERY_UNKNOWN = [Unknowns(mhz, keeps) for mhz in (0.8, 1.0, 1.2) for keeps in (True, False)]
MEMORY = Path("/dev/shm")  # the stored files are synced, which a disk would slow down
ROOT_USER = Caller(":1.1", 0)


def config_of(text):
    return build_config({Path("config.toml"): tomllib.loads(text)}, Validation())


class VirtualLoop(asyncio.SelectorEventLoop):
    """Instead of sleeping, it moves its clock on."""

    def __init__(self):
        loop = self

        class Selector(selectors.SelectSelector):
            def select(self, timeout=None):
                assert timeout is not None, "nothing is scheduled, so this would wait for ever"
                loop.now += timeout
                if timeout > 0:  # saving a file has tests of its own, and is not counted
                    loop.wake_ups += not isinstance(
                        getattr(loop._scheduled[0]._callback, "__self__", None), Store
                    )
                return []

        self.now, self.wake_ups, self.crashes = 100.0, 0, []
        super().__init__(Selector())
        self.set_exception_handler(lambda _loop, context: self.crashes.append(context))

    def time(self):
        return self.now


class VirtualWorker:
    def __init__(self, board):
        self._board = board

    def run(self, job):
        loop, result = self._board.loop, self._board.loop.create_future()

        def work():
            failure = None
            try:
                job()
            except Exception as error:
                failure = error
            # From a timer, so that whatever fell due during the writes comes first.
            loop.call_later(0, lambda: result.done() or result.set_result(failure))

        self._board.jobs.append(loop.call_later(self._board.stall_s, work))
        return result

    def close(self):
        pass


class ImmediateWorker:
    """Saves a file at once, since a real thread cannot keep up with virtual time."""

    def run(self, job):
        done = asyncio.get_running_loop().create_future()
        done.set_result(job())
        return done

    def close(self):
        pass


class WatchedBoard(Board):
    """Records every write, judges the NCP5623's, and fails those it is told to."""

    def __init__(self, loop, unknowns, frame_s):
        super().__init__(loop.time, unknowns)
        self.loop, self.frame_s, self.stall_s = loop, frame_s, 0
        self.writes, self.judges, self.faults, self.jobs = [], {}, [], []
        self.attempts = 0
        self.failures = {}  # from the number of an attempt to whether the chip takes the byte all the same

    def wire_up(self, chip):
        if hasattr(chip, "limits"):
            judge = self.judges.setdefault(f"{chip.bus} {chip.address:#04x}", Judge())
            judge.rset_ohm, judge.max_current_ma, judge.max_total_ma = chip.limits
        return super().wire_up(chip)

    def worker(self):
        return VirtualWorker(self)

    def carry(self, wire, value):
        is_taken = self.failures.pop(self.attempts, None)
        self.attempts += 1
        self.loop.now += self.frame_s
        if is_taken is not False:
            super().carry(wire, value)
            self.writes.append((self.loop.now, wire.name, value))
            if judge := self.judges.get(wire.name):
                judge.receive(Frame(self.loop.now, 0, 0, bytes([value])))
                self._check_limits(self.models[wire.name], judge)
        if is_taken is not None:
            raise HardwareError("an injected failure")

    def _check_limits(self, model, judge):
        step = model.highest_step_ahead()
        total_ma, peak_ma = sum(model.currents_ma(step)), model.peak_ma(step)
        if total_ma > judge.max_total_ma + 1e-6 or peak_ma > judge.max_current_ma + 1e-6:
            self.faults.append(f"{self.loop.now:.6f}: the chip draws {total_ma:.1f} mA, {peak_ma:.1f} peak")


class VirtualCallers:
    """Stands in for the bus's `Callers`. Every sender is connected, except those in `gone`."""

    def __init__(self):
        self.id, self.gone = "first bus", set()
        self.forget_daemon()

    def forget_daemon(self):
        self.left, self.watched = Event(), Counter()

    async def bus_id(self):
        return self.id

    async def connected(self, senders):
        return set(senders) - self.gone

    def watch(self, sender):
        self.watched[sender] += 1

    def unwatch(self, sender):
        self.watched[sender] -= 1


class Rig:
    """Drives a real `Service`. Its methods are plain calls: each runs the loop for as long as it needs."""

    def __init__(self, config=RGB, unknowns=None, frame_s=0.0003, saved_state=None, unplugged=()):
        self.loop = VirtualLoop()
        self.board = WatchedBoard(self.loop, unknowns, frame_s)
        self.board.unplugged.update(unplugged)
        self.config = config_of(config)
        self.ended = []
        self.callers = VirtualCallers()
        self.folder = Path(tempfile.mkdtemp(dir=MEMORY if MEMORY.is_dir() else None))
        self.environment = Environment(
            self.board.wire_up, self.folder / "state", self.folder / "run", file_worker=ImmediateWorker
        )
        if saved_state:
            self.store_state(saved_state)
        self.start()
        self.wait(0.1)

    def __enter__(self):
        return self

    def __exit__(self, kind, *_details):
        self.kill(saves=False)
        self.loop.close()
        shutil.rmtree(self.folder)
        if kind is None:
            assert not self.faults, self.faults

    def store_state(self, saved_state):
        """Writes the state.json that the next start will find."""
        write_json(self.folder / "state" / STATE_FORMAT.file_name, STATE_FORMAT.document(saved_state))

    def start(self):
        self.service = self.do(Service, self.environment, Context(None), self.callers)
        self.lights, self.notifier = self.service.lights, self.service.notifier
        self.notifier.ended.listen(lambda notification, reason: self.ended.append((notification.id, reason)))
        self.run(self.service.start(self.config))

    def stop(self):
        """Returns whether the stop was clean."""
        is_clean = self.run(self.service.stop())
        self.kill(saves=False)
        return is_clean

    def save_changes(self):
        """Saves now what the daemon was about to save."""
        for store in self.service.stores:
            if store._timer:
                self.do(store.save_now)

    def kill(self, saves=True):
        """Ends the daemon's process. With `saves`, its last changes have reached the files by then."""
        if saves:
            self.save_changes()
        for job in self.board.jobs:
            job.cancel()
        for task in asyncio.all_tasks(self.loop):
            task.cancel()
        self.wait(0)
        for timer in self.loop._scheduled:
            timer.cancel()
        self.service.marker._locked_file.close()
        self.callers.forget_daemon()

    def kill_and_restart(self):
        self.kill()
        self.start()

    def restart(self):
        """After a clean stop."""
        self.stop()
        self.start()
        self.wait(0.1)

    def crash_and_clean_up(self):
        """Nothing was saved in time, as when the crash comes right after a change."""
        self.kill(saves=False)
        assert self.run(clean_up(self.environment, lambda: self.config))

    def halt(self):
        if not self.service.marker._locked_file.closed:
            self.stop()
        self.take_writes()
        assert self.run(halt(Environment(self.board.wire_up), self.config))

    def reload(self, config):
        self.config = config_of(config)
        self.run(self.service.reload(self.config))
        self.wait(0.05)

    def sleep(self):
        self.run(self.service.sleep())

    def wake(self):
        self.do(self.service.wake)

    @property
    def now(self):
        return self.loop.now

    @property
    def faults(self):
        judged = [fault for judge in self.board.judges.values() for fault in judge.faults]
        misuse = [fault for model in self.board.models.values() for fault in getattr(model, "misuse", ())]
        return self.board.faults + judged + misuse + self.loop.crashes

    @property
    def chip(self):
        return next(model for model in self.board.models.values() if isinstance(model, Ncp5623Model))

    @property
    def ramps(self):
        return sum(judge.ramps for judge in self.board.judges.values())

    def led(self, name=""):
        return self.lights.find(name)

    def run(self, awaitable):
        return self.loop.run_until_complete(awaitable)

    def wait(self, seconds):
        self.run(asyncio.sleep(seconds))

    def do(self, function, *args, **kwargs):
        """Call it on the loop."""

        async def call():
            return function(*args, **kwargs)

        return self.run(call())

    def ask(self, led="", color=None, **changes):
        """A request, with its outcome still open."""
        return self.do(self.led(led).change, color and parse_color(color), **changes)

    def set(self, led="", **changes):
        """A request, until it is answered. Returns the text of the hardware's error, or ""."""
        outcome = self.run(self.ask(led, **changes))
        return "" if outcome is WRITTEN else str(outcome)

    def notify(self, pattern, caller=ROOT_USER, **options):
        id, shown = self.do(self.notifier.notify, pattern, options, caller)
        self.run(shown)
        return id

    def set_state(self, name, value="", caller=ROOT_USER, **options):
        """Calls SetState, until it is answered."""
        self.run(self.do(self.service.states.set, name, value, options, caller))

    def clear_state(self, name, caller=ROOT_USER):
        self.run(self.do(self.service.states.clear, name, caller))

    def disconnect(self, caller):
        """Lets a caller leave the bus for good, whether or not a daemon is running."""
        self.callers.gone.add(caller.sender)
        if self.callers.watched[caller.sender]:
            self.do(self.callers.left.emit, caller.sender)
        self.wait(0)

    def take_writes(self):
        """Since the last call: (time, wire, value)."""
        writes, self.board.writes = self.board.writes, []
        return writes

    def take_bytes(self):
        return bytes(value for _, _, value in self.take_writes()).hex(" ")

    def record(self, seconds, read=None, every_s=0.002):
        """(time since now, value) at each change of what the chip puts out."""
        read = read or self.chip.currents_ma
        start, changes = self.now, [(0.0, read())]

        async def sample():
            while self.now < start + seconds:
                await asyncio.sleep(every_s)
                if (value := read()) != changes[-1][1]:
                    changes.append((self.now - start, value))

        self.run(sample())
        return changes
