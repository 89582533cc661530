"""Finding the bus."""

import asyncio
import os
from pathlib import Path

import pytest

from leddaemon.bus.addresses import socket_addresses
from leddaemon.bus.connection import connect
from leddaemon.errors import StartError

MACHINE_ID = Path("/var/lib/dbus/machine-id")


@pytest.fixture
def no_session(monkeypatch):
    for name in ("DBUS_SESSION_BUS_ADDRESS", "XDG_RUNTIME_DIR", "DISPLAY"):
        monkeypatch.delenv(name, raising=False)


async def reaches(where, bus):
    connection = await connect(where)
    reached = await connection.ask_bus("GetId")
    await connection.close()
    dbus = "org.freedesktop.DBus"
    return reached.body == bus.busctl("call", dbus, "/", dbus, "GetId")


def test_an_address_list_becomes_sockets():
    addresses = "autolaunch:;unix:guid=00,path=/a%20b/%c3%a9%ff;;unix:abstract=x;unix:path=/me@home"
    assert socket_addresses(addresses) == [os.fsdecode(b"/a b/\xc3\xa9\xff"), "\0x", "/me@home"]


def test_the_system_bus_has_a_default(monkeypatch):
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", "")
    assert socket_addresses("system") == ["/var/run/dbus/system_bus_socket"]


async def test_the_session_bus_falls_back_to_the_runtime_folder(bus, no_session, monkeypatch, tmp_path):
    (tmp_path / "bus").symlink_to(bus.address.removeprefix("unix:path="))
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(tmp_path))
    assert await reaches("session", bus)


@pytest.mark.skipif(not MACHINE_ID.exists(), reason="dbus-launch names its file after the machine's id")
def test_the_session_bus_of_dbus_launch_comes_last(no_session, monkeypatch, tmp_path):
    note = tmp_path / f".dbus/session-bus/{MACHINE_ID.read_text().strip()}-7"
    note.parent.mkdir(parents=True)
    note.write_text("# a comment\nDBUS_SESSION_BUS_ADDRESS='unix:abstract=x,guid=00'\n")
    for name, value in {"HOME": str(tmp_path), "DISPLAY": ":7.0", "XDG_RUNTIME_DIR": "/mine"}.items():
        monkeypatch.setenv(name, value)
    assert socket_addresses("session") == ["/mine/bus", "\0x"]


async def test_entries_that_fail_are_passed_over_and_leave_nothing_open(bus, tmp_path):
    async def hang_up(reader, writer):
        await reader.readline()
        writer.close()

    async with await asyncio.start_unix_server(hang_up, tmp_path / "rude"):
        open_before = len(os.listdir("/proc/self/fd"))
        failing = f"unix:path={tmp_path}/missing;kernel:path=/x;unix:path={tmp_path}/rude"
        assert await reaches(f"{failing};{bus.address}", bus)
        assert len(os.listdir("/proc/self/fd")) <= open_before


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        ("session", "the session bus: neither DBUS_SESSION_BUS_ADDRESS nor XDG_RUNTIME_DIR is set"),
        ("system", "the system bus: No such file"),
        ("sytem", "the bus at sytem: its address names no Unix socket"),
    ],
)
async def test_a_failure_names_its_cause(no_session, where, cause):
    with pytest.raises(StartError, match=cause):
        await connect(where)
