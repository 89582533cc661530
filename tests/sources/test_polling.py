"""Polling: files of every type give a reading, and a read that hangs is reported."""

import asyncio
import os
import threading

import pytest

from leddaemon.sources import polling
from leddaemon.sources.base import Context
from leddaemon.sources.files import File
from leddaemon.sources.reading import Reading, missing, unreadable
from tests.sources.test_local_time import next_value

NO_PLAIN_FILE = unreadable("cannot be read: it is a pipe, a socket or a device, not a plain file")


@pytest.mark.parametrize(
    ("make", "reading"),
    [
        (lambda path: path.write_bytes(b"\xef\xbb\xbf up\r\n"), Reading("up", '"up"')),
        (lambda path: path.write_bytes(b"\x1b\xff"), Reading("\x1b\ufffd", '"\\x1b\ufffd"')),
        (lambda path: path.symlink_to("nowhere"), missing("does not exist")),
        (lambda path: path.mkdir(), unreadable("cannot be read: Is a directory")),
        (os.mkfifo, NO_PLAIN_FILE),
        (lambda path: path.symlink_to("/dev/zero"), NO_PLAIN_FILE),
        (lambda path: path.write_bytes(b"acme,box\0"), Reading("acme,box", '"acme,box"')),
        (lambda path: path.write_bytes(b"acme\0brcm\0"), Reading("acme brcm", '"acme brcm"')),
    ],
)
async def test_any_kind_of_file_gives_a_reading(make, reading, tmp_path):
    make(tmp_path / "file")
    readings = asyncio.Queue()
    following = asyncio.create_task(
        File(tmp_path / "file", 5, True).watch(Context(None), readings.put_nowait)
    )
    assert await asyncio.wait_for(readings.get(), 20) == reading
    following.cancel()


async def test_a_read_that_hangs_counts_as_unreadable_until_it_returns(monkeypatch):
    monkeypatch.setattr(polling, "HANGS_AFTER_S", 0.01)
    may_return, readings = threading.Event(), asyncio.Queue()
    following = asyncio.create_task(
        polling.poll(lambda: Reading(may_return.wait(), ""), 5, readings.put_nowait)
    )
    assert [await next_value(readings) for _ in range(2)] == [None, None]
    may_return.set()
    while await next_value(readings) is not True:
        pass
    following.cancel()
