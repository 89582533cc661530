"""`when.file`: wildcards, files that are being rewritten, and reads that go wrong."""

import asyncio
import errno
import os
import threading
from contextlib import asynccontextmanager
from itertools import count

import pytest

from leddaemon import clock
from leddaemon.config.conditions import KINDS
from leddaemon.sources import files, polling, watcher
from leddaemon.sources.base import Context
from leddaemon.sources.evaluation import NOT_EVALUATED
from leddaemon.sources.reading import MAX_MATCHES, Reading, Truth
from leddaemon.sources.watcher import SourceWatcher


class Watched:
    """A condition on a file, which is read only when the test looks."""

    def __init__(self, path, kind="file", **test):
        (self.condition,) = KINDS[kind]({"path": str(path), "every_s": 86400, **test})
        self.evaluation, self.heard = NOT_EVALUATED, asyncio.Queue()
        self.readings = SourceWatcher(Context(None), lambda _, reading: self.heard.put_nowait(reading))

    async def look(self):
        if not self.readings.refresh(self.condition.source):
            self.readings.watch([self.condition.source])
        reading = await asyncio.wait_for(self.heard.get(), 20)
        self.evaluation = self.condition.evaluate(reading, self.evaluation)
        self.seen = self.condition.describe(reading, self.evaluation).partition(": ")[2]
        return self.evaluation.truth


@asynccontextmanager
async def watching(path, kind="file", **test):
    watched = Watched(path, kind, **test)
    try:
        yield watched
    finally:
        watched.readings.keep_only(())


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"{text}")


async def test_matches_come_and_go_and_each_has_its_own_hysteresis(tmp_path):
    one, other = tmp_path / "hwmon0/temp1", tmp_path / "hwmon1/temp2"
    write(tmp_path / ".hidden/temp1", 99)
    write(tmp_path / "plain-file", 99)
    async with watching(tmp_path / "*/temp[0-9]", above=80, hysteresis=5) as hot:
        assert (await hot.look(), hot.seen, hot.evaluation.problem) == (Truth.FALSE, "nothing matches", "")
        write(one, 81)
        write(other, 78)
        assert (await hot.look(), hot.seen) == (Truth.TRUE, f'"81" at {one}')
        write(one, 76)
        assert (await hot.look(), hot.seen) == (Truth.TRUE, f'"76" at {one}')
        one.unlink()
        assert (await hot.look(), hot.seen) == (Truth.FALSE, f'"78" at {other}')
        one.mkdir()
        assert (await hot.look(), hot.evaluation.problem) == (Truth.UNREADABLE, "")
        write(other, "n/a")
        await hot.look()
        assert hot.evaluation.problem == f"{one}: cannot be read: Is a directory"


async def test_a_literal_name_wins_and_matches_have_a_limit(tmp_path):
    for number in range(MAX_MATCHES):
        write(tmp_path / f"flag{number}", "")
    async with watching(tmp_path / "flag*") as flag:
        assert await flag.look() is Truth.TRUE and flag.seen.endswith("and 253 more")
        write(tmp_path / "flag-too-many", "")
        assert await flag.look() is Truth.UNREADABLE and "over the limit of 256" in flag.evaluation.problem
        write(tmp_path / "flag*", "")
        assert (await flag.look(), flag.seen) == (Truth.TRUE, "exists")


async def test_a_folder_that_cannot_be_listed_is_not_taken_for_empty(tmp_path):
    (tmp_path / "loop").symlink_to("loop")
    async with watching(tmp_path / "loop/*") as flag:
        assert await flag.look() is Truth.UNREADABLE and "Too many levels" in flag.evaluation.problem


async def test_a_mistyped_path_is_a_problem_and_an_absent_flag_is_none(tmp_path):
    path = tmp_path / "termal/zone0/temp"
    async with watching(path, above=80) as hot, watching(path) as flag:
        assert await hot.look() is await flag.look() is Truth.FALSE
        assert (hot.evaluation.problem, flag.evaluation.problem) == (
            f"does not exist, nor does {tmp_path}/termal",
            "",
        )


async def test_contains_reads_a_whole_file_up_to_its_limit(tmp_path):
    log = tmp_path / "log"
    async with watching(log, contains="[U_]") as degraded, watching(log, is_not="") as not_empty:
        write(log, "[U_]".rjust(polling.MAX_WHOLE_BYTES, "x"))
        assert await degraded.look() is Truth.TRUE
        write(log, "[U_]".rjust(polling.MAX_WHOLE_BYTES + 1, "x"))
        assert await degraded.look() is Truth.UNREADABLE and "limit of 64 KiB" in degraded.evaluation.problem
        assert await not_empty.look() is Truth.TRUE


async def test_a_key_of_the_kernel_s_meminfo():
    total_kb = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 1024
    async with watching("/proc/meminfo", key="MemTotal", above=0) as memory:
        assert await memory.look() is Truth.TRUE
        assert memory.seen == f'MemTotal is "{memory.evaluation.number} kB"'
        assert 1024 < memory.evaluation.number <= total_kb  # a container may show less than the machine has


async def test_a_key_beyond_the_first_4_kib_and_one_that_lies_across_that_boundary(tmp_path):
    write(tmp_path / "stats", "x" * (polling.START_BYTES - 5) + "\nA=12345\nB=7\n")
    for key, number in (("A", 12345), ("B", 7)):
        async with watching(tmp_path / "stats", key=key, above=0) as stats:
            assert (await stats.look(), stats.evaluation.number) == (Truth.TRUE, number)


async def test_a_file_that_is_empty_at_the_start_is_not_known_yet(tmp_path, monkeypatch):
    now = 0
    monkeypatch.setattr(clock, "now", lambda: now)
    write(tmp_path / "temp", "")
    async with watching(tmp_path / "temp", above=80) as hot:
        assert [await hot.look(), await hot.look()] == [Truth.PENDING] * 2
        now += files.EMPTY_FOR_S
        assert await hot.look() is Truth.UNREADABLE


@pytest.mark.parametrize("name", ["temp", "t*"])
@pytest.mark.parametrize(("apart_s", "readings_kept"), [(1, 10), (4, 3), (60, 2)])
async def test_an_empty_file_keeps_its_result_for_10_s_or_two_readings(
    name, apart_s, readings_kept, tmp_path, monkeypatch
):
    now = 0
    monkeypatch.setattr(clock, "now", lambda: now)
    async with watching(tmp_path / name, above=80, hysteresis=5) as hot:
        for _ in range(2):
            write(tmp_path / "temp", 81)
            assert await hot.look() is Truth.TRUE
            write(tmp_path / "temp", "")
            truths = []
            for _ in range(readings_kept + 2):
                now += apart_s
                truths.append(await hot.look())
            assert truths == [Truth.TRUE] * readings_kept + [Truth.UNREADABLE] * 2


async def test_a_pipe_is_not_opened_so_its_writer_goes_on_waiting(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    writer = await asyncio.create_subprocess_exec("sh", "-c", 'echo up >"$0"', pipe)
    async with watching(pipe, contains="up") as up:
        for _ in range(20):
            assert await up.look() is Truth.UNREADABLE
    assert await asyncio.to_thread(pipe.read_text) == "up\n" and await writer.wait() == 0


async def test_a_thread_that_does_not_start_costs_one_reading(tmp_path, monkeypatch):
    def refuse(_thread):
        raise RuntimeError("can't start new thread")

    async with watching(tmp_path) as flag:
        with monkeypatch.context() as patched:
            patched.setattr(threading.Thread, "start", refuse)
            assert (await flag.look(), flag.seen) == (
                Truth.UNREADABLE,
                "cannot be read: no thread could be started",
            )
        assert await flag.look() is Truth.TRUE


async def test_a_source_that_fails_says_so_and_is_watched_again(tmp_path, monkeypatch):
    async def fail_once(*_):
        monkeypatch.setattr(files, "poll", polling.poll)
        raise OSError(errno.EMFILE, "Too many open files")

    monkeypatch.setattr(files, "poll", fail_once)
    monkeypatch.setattr(watcher, "TRY_AGAIN_AFTER_S", 0)
    async with watching(tmp_path) as flag:
        assert (await flag.look(), flag.seen) == (Truth.UNREADABLE, "cannot be watched: Too many open files")
        assert (await asyncio.wait_for(flag.heard.get(), 20)).value is True


async def test_a_fresh_reading_begins_after_it_was_asked_for(tmp_path, monkeypatch):
    contents, has_begun, may_end = iter(["stale", "fresh"]), threading.Event(), threading.Event()

    def read_slowly(*_):
        has_begun.set()
        may_end.wait()
        return next(contents)

    monkeypatch.setattr(files, "read_text", read_slowly)
    async with watching(tmp_path, contains="fresh") as fresh:
        fresh.readings.watch([fresh.condition.source])
        await asyncio.to_thread(has_begun.wait)
        asyncio.get_running_loop().call_soon(may_end.set)
        assert await fresh.look() is Truth.TRUE


async def test_a_slow_read_that_makes_progress_does_not_hang(monkeypatch):
    monkeypatch.setattr(polling, "HANGS_AFTER_S", 0.001)
    may_return, readings, steps = threading.Event(), asyncio.Queue(), count()

    def progress():
        if (step := next(steps)) == 20:
            may_return.set()
        return step

    slowly = polling.poll(lambda: Reading(may_return.wait(), ""), 5, readings.put_nowait, progress=progress)
    task = asyncio.create_task(slowly)
    assert (await asyncio.wait_for(readings.get(), 20)).value is True
    task.cancel()
