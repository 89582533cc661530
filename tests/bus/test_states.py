"""Application states with the real daemon, a real bus and other people's clients."""

import asyncio
import os
import signal
import subprocess

import pytest

from leddaemon.bus.callers import Callers
from leddaemon.bus.connection import Variant, connect
from tests.bus.test_access import ALICE, BOB, STRANGER
from tests.support.bus import MANAGER, ROOT_PATH, SERVICE, CallError, PrivateBus, options, until
from tests.support.daemon import RGB, Daemon

BOARD = RGB + '[indicators.recording]\nwhen.state = "camera"\npattern = "solid"\ncolor = "red"\n'


def set_state(client, name, value="", bind=True):
    given = {"bind": Variant("b", bind)}
    return client.request(SERVICE, ROOT_PATH, MANAGER, "SetState", "ssa{sv}", name, value, given)


def listed(daemon):
    return daemon.manager.call("ListStates")[0]


def names(daemon):
    return [state["name"] for state in listed(daemon)]


def dbus_send(bus, *words):
    command = ["dbus-send", f"--bus={bus.address}", f"--dest={SERVICE}", "--type=method_call", *words]
    subprocess.run(command, check=True, capture_output=True)


async def test_a_bound_state_outlives_the_daemon_but_not_its_holder(bus, start_daemon):
    daemon, first, second = start_daemon(BOARD), await connect(bus.address), await connect(bus.address)
    await set_state(second, "second")
    await set_state(first, "camera")
    daemon.stop(signal.SIGKILL)
    await second.close()
    daemon.start()
    [state] = listed(daemon)
    assert state.pop("program")
    assert state == {"name": "camera", "value": "", "bind": True, "uid": os.getuid(), "pid": os.getpid()}
    assert daemon.led().call("GetLight") == ["#ff0000"]
    await first.close()
    until(lambda: daemon.led().call("GetLight") == ["#000000"])
    assert listed(daemon) == []


async def test_a_new_bus_does_not_give_a_state_to_whoever_has_the_holder_s_name(bus, start_daemon, tmp_path):
    holder = await connect(bus.address)
    daemon = start_daemon(BOARD)
    await set_state(holder, "camera")
    await set_state(holder, "shared", bind=False)
    daemon.stop()
    new_bus = PrivateBus()
    successor = Daemon(new_bus, tmp_path, BOARD)
    namesake = await connect(new_bus.address)
    try:
        assert namesake.unique_name == holder.unique_name
        assert names(successor.start()) == ["shared"]
    finally:
        await asyncio.gather(namesake.close(), holder.close())
        successor.close()
        new_bus.close()


async def test_a_bus_that_goes_away_during_the_start_has_no_holders(bus):
    connection = await connect(bus.address)
    callers, own_name = Callers(connection), connection.unique_name
    assert await callers.bus_id() and await callers.connected({own_name, ":1.999"}) == {own_name}
    connection.abort()
    assert (await callers.bus_id(), await callers.connected({own_name})) == ("", set())


def test_dbus_send_gives_its_options_as_text(bus, daemon):
    words = ["string:mode", "string:007", "dict:string:string:timeout_ms,60000,bind,false"]
    dbus_send(bus, "--print-reply", ROOT_PATH, f"{MANAGER}.SetState", *words)
    [state] = listed(daemon)
    assert (state["value"], state["bind"]) == ("007", False) and 0 < state["remaining_ms"] <= 60_000


def test_a_caller_that_has_left_can_set_a_state_but_not_bind_it(bus, daemon):
    daemon.process.send_signal(signal.SIGSTOP)
    for name, bind in (("bound", "true"), ("shared", "false")):
        words = [f"string:{name}", "string:", f"dict:string:string:bind,{bind}"]
        dbus_send(bus, ROOT_PATH, f"{MANAGER}.SetState", *words)
    bus.busctl(
        "call", "org.freedesktop.DBus", "/", "org.freedesktop.DBus", "GetId"
    )  # the bus has seen them go
    daemon.process.send_signal(signal.SIGCONT)
    assert until(lambda: listed(daemon)) == [{"name": "shared", "value": "", "bind": False}]
    assert 'state "bound" was not set: bind needs a caller that stays on the bus' in daemon.log


@pytest.mark.skipif(os.getuid() != 0, reason="only root can act as other users")
async def test_the_policy_and_the_holder_decide_who_may_do_what(bus, daemon):
    manager, holder = daemon.manager, await connect(bus.address)
    await set_state(holder, "camera")
    manager.call("SetState", "ssa{sv}", "mode", "pairing", *options(), **ALICE)
    assert len(manager.call("ListStates", **STRANGER)[0]) == 2
    for call in (("SetState", "ssa{sv}", "mode", "", 0), ("ClearState", "s", "mode")):
        with pytest.raises(CallError, match=r"Access denied|Rejected"):
            manager.call(*call, **STRANGER)
    assert "AccessDenied" in bus.gdbus(ROOT_PATH, f"{MANAGER}.ClearState", "camera", **BOB)
    manager.call("ClearState", "s", "mode", **BOB)
    assert names(daemon) == ["camera"]
    manager.call("ClearState", "s", "camera")
    assert names(daemon) == []
    await holder.close()


async def test_a_flood_is_answered_in_full_and_its_last_value_survives_a_kill(bus, start_daemon):
    daemon, client = start_daemon(BOARD), await connect(bus.address)
    for start in range(0, 3000, 100):
        await asyncio.gather(*(set_state(client, "camera", str(n)) for n in range(start, start + 100)))
    daemon.stop(signal.SIGKILL)
    assert [state["value"] for state in listed(daemon.start())] == ["2999"]
    await client.close()
