"""`when.disk`: it counts as df does, and copes with a mount that is missing or dead."""

import os
import subprocess
import threading
from unittest.mock import Mock

import pytest

from leddaemon.sources import polling
from leddaemon.sources.reading import Truth
from tests.sources.test_files import watching


def stats(blocks, free, available):
    return os.statvfs_result((4096, 4096, blocks, free, available, 0, 0, 0, os.ST_RDONLY, 255))


async def test_a_real_file_system_reads_as_df_prints_it(tmp_path):
    def df():
        return int(subprocess.check_output(["df", "-P", tmp_path], text=True).split()[-2].rstrip("%"))

    async with watching(tmp_path, "disk", above=0) as disk:
        before, _, after = df(), await disk.look(), df()
    assert disk.seen in (f"{before}% full", f"{after}% full")


async def test_reserved_blocks_do_not_count_and_the_percentage_is_rounded_up(monkeypatch):
    async with watching("/data", "disk", above=90, hysteresis=5) as disk:
        for free, available, truth, seen in [
            (1000, 950, Truth.FALSE, "0% full"),
            (145, 95, Truth.FALSE, "90% full"),
            (144, 94, Truth.TRUE, "91% full"),
            (20, 0, Truth.TRUE, "100% full"),
            (190, 140, Truth.TRUE, "86% full"),
            (193, 143, Truth.FALSE, "85% full"),
        ]:
            monkeypatch.setattr(os, "statvfs", Mock(return_value=stats(1000, free, available)))
            assert (await disk.look(), disk.seen) == (truth, seen)


@pytest.mark.parametrize(
    ("path", "truth", "problem"),
    [
        ("/proc/no-such", Truth.FALSE, "does not exist"),
        ("/proc", Truth.UNREADABLE, "its file system has no size"),
    ],
)
async def test_a_path_that_is_on_no_disk_is_a_problem(path, truth, problem):
    async with watching(path, "disk", below=10) as disk:
        assert (await disk.look(), disk.evaluation.problem) == (truth, problem)


async def test_a_dead_mount_is_a_problem_until_it_answers(monkeypatch):
    is_back = threading.Event()
    monkeypatch.setattr(os, "statvfs", lambda _path: is_back.wait(20) and stats(100, 5, 5))
    monkeypatch.setattr(polling, "HANGS_AFTER_S", 0.01)
    async with watching("/mnt/nfs", "disk", above=90) as disk:
        assert (await disk.look(), disk.evaluation.problem) == (Truth.UNREADABLE, "reading it hangs")
        is_back.set()
        while await disk.look() is Truth.UNREADABLE:
            pass
        assert disk.seen == "95% full"
