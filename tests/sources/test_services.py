"""The real daemon follows other services on a private bus, however they behave."""

import os
import select
from pathlib import Path

import pytest

from leddaemon.sources.signals import MAX_NARROW_RULES
from tests.indicators.support import active, await_active, await_detail, indicator, listed
from tests.sources.stand_in import PROPERTIES, variant
from tests.support.bus import SERVICE, until
from tests.support.daemon import RGB

JOB = "com.example.Job"
SYSTEMD, SYSTEMD_PATH = "org.freedesktop.systemd1", "/org/freedesktop/systemd1"
LOGIND, LOGIND_PATH = "org.freedesktop.login1", "/org/freedesktop/login1"
UPOWER = "org.freedesktop.UPower"
DBUS = ("org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus")


def on_property(name, test='is = "busy"', service=JOB, path="/", interface=JOB, property="State"):
    where = f'service = "{service}", path = "{path}", interface = "{interface}", name = "{property}"'
    return indicator(name, f"when.property = {{ {where}, {test} }}", 'pattern = "solid"')


BUSY = RGB + on_property("busy") + on_property("not-busy", 'is_not = "busy"')


def test_a_service_that_starts_late_changes_and_restarts(start_daemon, stand_in):
    daemon = start_daemon(BUSY)
    await_detail(daemon, "not-busy", f"{JOB} is not running")
    assert active(daemon) == set()
    job = stand_in([JOB], {("/", "State"): "idle"})
    await_active(daemon, "not-busy")
    job.set("/", JOB, "State", "busy")
    await_active(daemon, "busy")
    assert [one["indicator"] for one in daemon.listed()] == ["busy"]

    job.values["/", "State"] = "idle"
    job.emit("/", PROPERTIES, "PropertiesChanged", "sa{sv}as", JOB, {}, ["State"])
    await_active(daemon, "not-busy")
    job.close()
    await_active(daemon)
    stand_in([JOB], {("/", "State"): "busy"})
    await_active(daemon, "busy")


def test_only_the_owner_is_believed_and_nonsense_does_no_harm(start_daemon, stand_in):
    former = stand_in([JOB], {("/", "State"): "idle"})
    daemon = start_daemon(BUSY + on_property("done", "is = true", property="Done"))
    await_active(daemon, "not-busy")
    former.release(JOB)
    await_active(daemon)
    job = stand_in([JOB], {("/", "State"): "idle", ("/", "Done"): False})
    await_active(daemon, "not-busy")

    for to in (None, SERVICE):
        former.emit(
            "/", PROPERTIES, "PropertiesChanged", "sa{sv}as", JOB, {"State": variant("busy")}, [], to=to
        )
        former.emit(DBUS[1], DBUS[2], "NameOwnerChanged", "sss", JOB, ":1.1", "", to=to)
    daemon.bus.busctl("call", *DBUS, "GetId")  # the bus has passed those on by now
    for signature, body in (("", ()), ("s", (JOB,)), ("sii", (JOB, 1, 2)), ("sasas", (JOB, ["State"], []))):
        job.emit("/", PROPERTIES, "PropertiesChanged", signature, *body)
    job.set("/", JOB, "Done", True)
    await_active(daemon, "not-busy", "done")
    assert "indicator busy is active" not in daemon.log

    job.set("/", JOB, "State", ["busy"])
    await_detail(daemon, "not-busy", "it is a list, which needs field or contains")
    assert active(daemon) == {"done"}


def test_no_absent_service_is_started_but_upower(start_daemon, bus, tmp_path):
    services = tmp_path / "services"
    services.mkdir()
    started = tmp_path / "started"
    started.mkdir()
    for name in (JOB, SYSTEMD, LOGIND, UPOWER):
        (services / f"{name}.service").write_text(
            f"[D-BUS Service]\nName={name}\nExec=/bin/touch {started / name}\n"
        )
    config = Path(bus.address.removeprefix("unix:path=")).with_name("bus.conf")
    config.write_text(
        config.read_text().replace("</busconfig>", f"<servicedir>{services}</servicedir></busconfig>")
    )
    bus.busctl("call", *DBUS, "ReloadConfig")
    conditions = ('when.system = "running"', 'when.battery = "low"')
    daemon = start_daemon(BUSY + indicator("all", *conditions, "mute = true"))
    until((started / UPOWER).exists)
    await_detail(daemon, "all", f"{SYSTEMD} is not running")
    assert daemon.stop() == 0 and os.listdir(started) == [UPOWER]

    bus.busctl("call", JOB, "/", JOB, "Anything", reply=False)  # whereas a plain call does start it
    until((started / JOB).exists)


@pytest.mark.slow
def test_an_object_that_comes_and_goes(start_daemon, stand_in):
    job = stand_in([JOB])
    daemon = start_daemon(RGB + on_property("busy", path="/jobs/1"))
    await_detail(daemon, "busy", 'cannot be read: "no such thing"')
    job.values["/jobs/1", "State"] = "busy"  # with no signal, as while a service is still starting
    await_active(daemon, "busy")
    job.values.clear()
    job.emit("/", "org.freedesktop.DBus.ObjectManager", "InterfacesRemoved", "oas", "/jobs/1", [JOB])
    await_active(daemon)


@pytest.mark.slow
def test_256_indicators_stay_within_the_limits_of_the_bus_beside_a_service_that_hangs(start_daemon, stand_in):
    names = [f"com.example.Job{n}" for n in range(126)]
    assert 3 * len(names) + 2 * 130 > 512 > MAX_NARROW_RULES
    hung = stand_in(["com.example.Hung"], hangs=True)
    jobs = stand_in(names, {(f"/{n}", "State"): "idle" for n in range(126)})
    waiting = "".join(on_property(f"hung{n}", service="com.example.Hung", path=f"/{n}") for n in range(130))
    working = "".join(on_property(n, service=name, path=f"/{n}") for n, name in enumerate(names))
    daemon = start_daemon(RGB + waiting + working)
    until(lambda: sum('"idle"' in entry["detail"] for entry in listed(daemon).values()) == 126)
    for n in range(126):
        jobs.set(f"/{n}", JOB, "State", "busy")
    await_active(daemon, *map(str, range(126)))
    jobs.release(names[-1])
    await_active(daemon, *map(str, range(125)))
    assert hung.calls == ["Get", "Get"] and "refused" not in daemon.log
    assert daemon.stop() == 0


def test_signals_about_other_things_do_not_reach_the_daemon(start_daemon, stand_in, bus):
    job = stand_in([JOB], {("/", "State"): "busy"})
    daemon = start_daemon(BUSY)
    await_active(daemon, "busy")

    def times_woken():
        status = Path(f"/proc/{daemon.process.pid}/status").read_text()
        return int(status.split("\nvoluntary_ctxt_switches:")[1].split()[0])

    before = times_woken()
    for _ in range(30):  # each busctl also joins and leaves the bus
        job.set("/other", JOB, "State", "idle")
        job.set("/", "com.example.Other", "State", "idle")
        bus.busctl("call", *DBUS, "GetId")
    assert times_woken() - before < 15  # not 0: its first frames and its state file may still be on their way


class Systemd:
    """As little of systemd as the daemon needs. tests/qemu has the real one."""

    UNIT_PATH = f"{SYSTEMD_PATH}/unit/ssh_2eservice"

    def __init__(self, stand_in, system_state, unit_state):
        values = {
            (SYSTEMD_PATH, "SystemState"): system_state,
            (f"{SYSTEMD_PATH}/unit/sshd_2eservice", "Id"): "ssh.service",
            (f"{SYSTEMD_PATH}/unit/sshd_2eservice", "LoadState"): "loaded",
            (self.UNIT_PATH, "ActiveState"): unit_state,
            (self.UNIT_PATH, "SubState"): "running",
        }
        self.is_loaded = True
        self.service = stand_in([SYSTEMD], values, {"Subscribe": lambda: (), "GetUnit": self._get_unit})

    def _get_unit(self, _name):
        return ("o", (self.UNIT_PATH,)) if self.is_loaded else f"{SYSTEMD}.NoSuchUnit"

    def emit(self, *signal):
        self.service.emit(SYSTEMD_PATH, f"{SYSTEMD}.Manager", *signal)


def test_systemd_with_an_alias_an_unloaded_unit_and_a_reexec(start_daemon, stand_in):
    systemd = Systemd(stand_in, "initializing", "active")
    booting = indicator("booting", 'when.system = "starting"', 'pattern = "solid"')
    down = indicator("down", 'when.unit = { name = "sshd", is_not = "active" }', 'pattern = "solid"')
    daemon = start_daemon(RGB + booting + down)
    await_detail(daemon, "down", "sshd.service: active")
    await_active(daemon, "booting")
    assert systemd.service.calls[0] == "Subscribe"
    systemd.service.values[SYSTEMD_PATH, "SystemState"] = "running"
    systemd.emit("StartupFinished", "tttttt", *range(6))
    systemd.service.set(Systemd.UNIT_PATH, f"{SYSTEMD}.Unit", "ActiveState", "failed")
    await_active(daemon, "down")
    systemd.is_loaded = False
    systemd.emit("UnitRemoved", "so", "ssh.service", Systemd.UNIT_PATH)
    await_detail(daemon, "down", "sshd.service: inactive")

    before = daemon.listed()
    systemd.emit("Reloading", "b", True)
    systemd.service.close()
    successor = Systemd(stand_in, "running", "failed")
    await_detail(daemon, "down", "sshd.service: failed")
    successor.emit("Reloading", "b", True)
    await_detail(daemon, "down", "sshd.service: failed")  # a round trip, so the signal has been heard
    third = Systemd(stand_in, "running", "activating")  # it takes the name over, as systemd 252 does
    await_detail(daemon, "down", "sshd.service: activating")
    assert daemon.listed() == before
    successor.service.close()
    third.service.close()  # with no word of a reexec
    await_active(daemon)


@pytest.fixture
def locks():
    """The far ends of the delay locks that a stand-in for logind has given out."""
    ends = []
    yield ends
    for end in ends:
        os.close(end)


def test_logind_is_watched_and_nobody_else_can_put_the_leds_to_sleep(start_daemon, stand_in, locks):
    def inhibit(*_what):
        ours, theirs = os.pipe()
        locks.extend([ours, theirs])
        return "h", (theirs,)

    def await_lock(number):
        until(lambda: logind.calls.count("Inhibit") == number)
        os.close(locks.pop())
        return locks[-1]

    logind = stand_in([LOGIND], {(LOGIND_PATH, "PreparingForShutdown"): False}, {"Inhibit": inhibit})
    manager = f"{LOGIND}.Manager"
    goodbye = on_property("bye", "is = true", LOGIND, LOGIND_PATH, manager, "PreparingForShutdown")
    daemon = start_daemon(RGB + goodbye)
    daemon.led().call("SetColor", "su", "red", 0)
    lock = await_lock(1)

    stand_in([]).emit(LOGIND_PATH, manager, "PrepareForSleep", "b", True, to=SERVICE)
    daemon.bus.busctl("call", *DBUS, "GetId")
    assert daemon.led().call("GetLight") == ["#ff0000"] and not select.select([lock], [], [], 0)[0]

    logind.emit(LOGIND_PATH, manager, "PrepareForSleep", "b", True)
    assert select.select([lock], [], [], 20)[0], "the lock was not released"
    assert daemon.led().call("GetLight") == ["#000000"]
    logind.emit(LOGIND_PATH, manager, "PrepareForSleep", "b", False)
    await_lock(2)
    until(lambda: daemon.led().call("GetLight") == ["#ff0000"])

    logind.values[LOGIND_PATH, "PreparingForShutdown"] = True
    logind.emit(LOGIND_PATH, manager, "PrepareForShutdown", "b", True)
    await_active(daemon, "bye")

    logind.emit(LOGIND_PATH, manager, "PrepareForSleep", "b", True)
    until(lambda: daemon.led().call("GetLight") == ["#000000"])
    logind.close()  # a new logind would not say "resumed"
    until(lambda: daemon.led().call("GetLight") == ["#ff0000"])
