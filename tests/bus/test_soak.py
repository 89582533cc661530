"""A year in a minute: 10,000 callers with reloads, faults and sleeps must leave nothing behind.

The callers and the stand-in for logind use jeepney, so they share no code with the daemon. Whether the
callers' credentials come with a pidfd depends on this machine's bus; test_connection.py always sends one.
"""

import errno
import json
import os
import random
import select
import signal
import socket
from contextlib import suppress

import pytest
from jeepney import (
    DBusAddress,
    HeaderFields,
    MessageFlag,
    MessageType,
    new_error,
    new_method_call,
    new_method_return,
    new_signal,
)
from jeepney.bus_messages import message_bus
from jeepney.io.blocking import open_dbus_connection

from tests.support.bus import LED, MANAGER, NOTIFICATIONS, ROOT_PATH, SERVICE, until
from tests.support.daemon import Daemon
from tests.support.flood import resident_kib
from tests.support.tap import Tap

pytestmark = pytest.mark.slow

CALLERS_A_ROUND = 100
LIMIT_S = 60  # for one reply; it only ends a test that would hang
DBUS = "org.freedesktop.DBus"
STATUS = f"{ROOT_PATH}/leds/status"
LOGIND = DBusAddress("/org/freedesktop/login1", "org.freedesktop.login1", "org.freedesktop.login1.Manager")
# Each kind of caller comes about 1,000 times, a reload 100 times, and a fault or a sleep 25 times.
GROWTH_LIMITS = {
    "descriptors": 0,
    "match rules": 0,
    "tasks": 0,
    "threads": 0,
    "objects": 200,
    "memory blocks": 900,
    "resident KiB": 1500,
}
PATTERNS = ["solid", "blink", "breathe", "flash", "code:2-3", "morse:SOS"]
INDICATOR_THAT_STAYS = """
[indicators.offline]
when.network = "offline"
pattern = "code:4"
"""
INDICATORS_THAT_COME_AND_GO = """
[indicators.file]
when.file = {{ path = "{file}" }}
pattern = "blink"

[indicators.night]
when.time = "22:00-07:00"
max_brightness = 15

[indicators.services]
when.battery = "low"
when.unit = {{ name = "unit{number}.service", is = "failed" }}
pattern = "error"

[indicators.property]
pattern = "info"

[indicators.property.when.property]
service = "org.freedesktop.login1"
path = "/object{number}"
interface = "a.b"
name = "Missing"
is = "x"
"""


class Caller:
    """One connection. Each method whose name starts with `who_` is a kind of caller."""

    def __init__(self, address, chance):
        self._connection = open_dbus_connection(address, enable_fds=True)
        self._chance = chance

    def leave(self):
        self._connection.close()

    def who_cancels(self):
        (id,) = self._ask(self._notify())
        self._ask(_call(ROOT_PATH, NOTIFICATIONS, "Cancel", "u", id))

    def who_is_bound(self):
        self._ask(self._notify(bind=("b", True), leds=("as", ["*"])))

    def who_lets_it_expire(self):
        self._ask(self._notify(timeout_ms=("u", 20)))

    def who_replaces_by_tag(self):
        self._ask(self._notify(tag=("s", f"tag {self._chance.randrange(8)}"), timeout_ms=("u", 0)))

    def who_wants_no_reply(self):
        call = self._notify(timeout_ms=("u", 100))
        call.header.flags |= MessageFlag.no_reply_expected
        self._connection.send(call)

    def who_leaves_during_a_fade(self):
        changes = {"color": self._color(), "fade_ms": ("u", 3_600_000), "wait": ("b", True)}
        self._connection.send(_call(STATUS, LED, "Apply", "a{sv}", changes))

    def who_changes_the_light(self):
        (path,) = self._ask(_call(ROOT_PATH, MANAGER, "GetLed", "s", ""))
        self._reply_to(_call(path, LED, "Toggle", "u", 30))  # fails during a fault
        self._reply_to(_call(path, LED, "StepBrightness", "du", self._chance.uniform(-20, 20), 0))

    def who_reads(self):
        self._ask(_call(STATUS, f"{DBUS}.Properties", "GetAll", "s", LED))
        self._ask(_call(ROOT_PATH, NOTIFICATIONS, "List"))
        self._ask(_call(ROOT_PATH, MANAGER, "ListIndicators"))

    def who_is_refused(self):
        word = f"w{self._chance.getrandbits(64):x}"
        for call in (self._notify(color=("s", word)), _call(f"/{word}", LED, word)):
            assert self._reply_to(call).header.message_type is MessageType.error

    def who_sends_a_descriptor(self):
        with open(os.devnull) as file:
            reply = self._reply_to(self._notify(tag=("h", file)))
        assert reply.header.message_type is MessageType.error

    def _notify(self, **options):
        options = {"color": self._color(), "priority": ("u", self._chance.randrange(256))} | options
        return _call(ROOT_PATH, NOTIFICATIONS, "Notify", "sa{sv}", self._chance.choice(PATTERNS), options)

    def _color(self):
        return "s", f"#{self._chance.getrandbits(24):06x}"

    def _reply_to(self, call):
        return self._connection.send_and_get_reply(call, timeout=LIMIT_S)

    def _ask(self, call):
        reply = self._reply_to(call)
        assert reply.header.message_type is MessageType.method_return, reply.body
        return reply.body


KINDS = [method for name, method in vars(Caller).items() if name.startswith("who_")]


def _call(path, interface, member, signature=None, *body):
    return new_method_call(DBusAddress(path, SERVICE, interface), member, signature, body)


class Logind:
    """As with the real one, a lock is a descriptor, and is given back by closing it."""

    def __init__(self, address):
        self._connection = open_dbus_connection(address, enable_fds=True)
        self._locks = []
        self._connection.send(message_bus.RequestName(LOGIND.bus_name))
        until(self._count_locks)

    def sleep(self):
        self._connection.send(new_signal(LOGIND, "PrepareForSleep", "b", (True,)))
        until(lambda: self._count_locks() == 0)

    def wake(self):
        self._connection.send(new_signal(LOGIND, "PrepareForSleep", "b", (False,)))
        until(self._count_locks)

    def close(self):
        for lock in self._locks:
            lock.close()
        self._connection.close()

    def _count_locks(self):
        """First grants those that are asked for, and forgets those that were given back."""
        with suppress(TimeoutError):
            while True:
                call = self._connection.receive(timeout=0)
                if call.header.fields.get(HeaderFields.member) == "Inhibit":
                    self._grant_lock(call)
                elif call.header.message_type is MessageType.method_call:
                    self._connection.send(new_error(call, f"{DBUS}.Error.UnknownMethod"))
        given_back, _, _ = select.select(self._locks, [], [], 0)
        for lock in given_back:
            self._locks.remove(lock)
            lock.close()
        return len(self._locks)

    def _grant_lock(self, call):
        ours, theirs = socket.socketpair()
        self._locks.append(ours)
        with theirs:
            self._connection.send(new_method_return(call, "h", (theirs,)))


class Soak:
    def __init__(self, bus, tap, folder):
        self._bus, self._tap, self._folder = bus, tap, folder
        self._chance = random.Random(0)
        self._census_file = folder / "census.json"
        self.daemon = Daemon(bus, folder, self._config(round_number=0), simulate=False, env=tap.env)
        self.daemon.command[2:3] = ["tests.support.census", self._census_file]

    def run(self, rounds):
        logind = Logind(self._bus.address)
        for number in range(rounds):
            self.daemon.config_file.write_text(self._config(number))
            self.daemon.manager.call("Reload")
            self._callers(CALLERS_A_ROUND // 2)
            if number % 4 == 1:
                self._tap.fault(self._chance.choice([errno.ENXIO, errno.ETIMEDOUT]))
            elif number % 4 == 3:
                logind.sleep()
            self._callers(CALLERS_A_ROUND // 2)
            self._tap.fault(0)
            if number % 4 == 3:
                logind.wake()
            if number % 10 == 9:
                logind.close()
                logind = Logind(self._bus.address)
        logind.close()
        self._come_to_rest()

    def _come_to_rest(self):
        self.daemon.config_file.write_text(self._config(round_number=0))
        self.daemon.manager.call("Reload")
        self.daemon.notifications.call("CancelAll")
        self.daemon.led().call("Apply", "a{sv}", 2, "on", "b", "false", "wait", "b", "true")

    def census(self):
        process = self.daemon.process
        self._census_file.unlink(missing_ok=True)
        process.send_signal(signal.SIGUSR1)
        until(self._census_file.exists)
        (statistics,) = self._bus.busctl(
            "call", DBUS, "/org/freedesktop/DBus", f"{DBUS}.Debug.Stats", "GetConnectionStats", "s", SERVICE
        )
        return json.loads(self._census_file.read_text()) | {
            "descriptors": len(os.listdir(f"/proc/{process.pid}/fd")),
            "threads": len(os.listdir(f"/proc/{process.pid}/task")),
            "match rules": statistics["MatchRules"],
            "resident KiB": resident_kib(process.pid),
        }

    def _callers(self, count):
        for _ in range(count):
            caller = Caller(self._bus.address, self._chance)
            self._chance.choice(KINDS)(caller)
            caller.leave()

    def _config(self, round_number):
        """Every other round has one more chip, with its thread, device and object, and more indicators."""
        config = self._tap.config + INDICATOR_THAT_STAYS
        if round_number % 2 == 1:
            other_bus = self._folder / "other-bus"
            other_bus.touch()
            config += f'[leds.led{round_number % 6}]\nchip = "ncp5623c"\nbus = "{other_bus}"\n'
            config += INDICATORS_THAT_COME_AND_GO.format(file=other_bus, number=round_number)
        return config


def growth_over_the_limits(before, after):
    growth = {name: after[name] - before[name] for name in GROWTH_LIMITS}
    return {name: amount for name, amount in growth.items() if amount > GROWTH_LIMITS[name]}


def test_ten_thousand_callers_leave_nothing_behind(bus, tap_library, tmp_path):
    soak = Soak(bus, Tap(tap_library, tmp_path), tmp_path)
    try:
        soak.daemon.start()
        soak.run(rounds=20)  # fills the caches, and loads what is loaded on demand
        until((soak.daemon.state_dir / "state.json").exists)  # the first save starts a thread
        before = soak.census()
        soak.run(rounds=10_000 // CALLERS_A_ROUND)
        # A save or a closing chip may still be under way. A leak stays, however often it is counted.
        with suppress(AssertionError):
            until(lambda: not growth_over_the_limits(before, soak.census()))
        after = soak.census()
        print(f"before: {before}\nafter: {after}")
        assert growth_over_the_limits(before, after) == {}
        assert soak.daemon.stop() == 0
    finally:
        soak.daemon.close()
    assert "Traceback" not in soak.daemon.log
    assert "is unavailable" in soak.daemon.log  # the faults did reach the chip
