"""leddaemon.service: its configuration, its life and its journal."""

import json
import os
import signal
import time
from itertools import count
from pathlib import Path

from tests.qemu.guest.bus import Led, manager
from tests.qemu.guest.shell import JOB, attempt, eventually, run, unit_property, write

UNIT = "leddaemon.service"
CONFIG = Path("/etc/leddaemon/config.toml")
DROP_IN = CONFIG.with_name("config.d") / "test.toml"
STATE = Path("/var/lib/leddaemon/state.json")
RUNTIME = Path("/run/leddaemon")
PACKAGE = JOB / "leddaemon.deb"

RGB = {"chip": "ncp5623b", "bus": 0}
PANEL = {"chip": "ncp5008", "cs": "BL_CS", "clock": "BL_CLOCK"}
KEYS = {"chip": "ncp9003", "enable": "KEYS_EN"}
PWM = {"pwm": "pwmchip0:0", "pwm_hz": 1000}

# The daemon remembers every name's light, so no two tests share one.
_names = (f"led{os.getpid()}_{number}" for number in count())


def is_installed():
    return attempt("dpkg-query", "-Wf", "${db:Status-Status}", "leddaemon").stdout == "installed"


def toml_value(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml_value(inner)}" for key, inner in value.items()) + " }"
    return json.dumps(value)


def as_toml(leds):
    return "\n".join(
        "\n".join([f"[leds.{name}]", *(f"{key} = {toml_value(value)}" for key, value in keys.items())])
        for name, keys in leds.items()
    )


class Service:
    def __init__(self):
        self.leds = {}
        self._began_us = time.monotonic_ns() // 1000

    def add(self, **keys):
        """Configures one more LED, and returns it once it works."""
        led = self.add_unchecked(**keys)
        led.await_available()
        return led

    def add_unchecked(self, **keys):
        name = next(_names)
        self.leds[name] = keys
        self.apply()
        return Led(name)

    def remove(self, led):
        del self.leds[led.name]
        self.apply()

    def apply(self):
        write(DROP_IN, as_toml(self.leds))
        manager.call("Reload")

    def systemctl(self, verb):
        run("systemctl", verb, UNIT)

    def show(self, name):
        return unit_property(UNIT, name)

    @property
    def is_running(self):
        """Cheaper than asking systemd, which counts twice in every test."""
        return (RUNTIME / "running").exists()

    @property
    def pid(self):
        return int(self.show("MainPID"))

    def crash(self):
        """Returns when the next daemon is ready."""
        pid = self.pid
        os.kill(pid, signal.SIGKILL)
        self.await_successor(pid)

    def crash_for_good(self):
        """Returns when the clean-up is over, with no new daemon to blur what it did."""
        os.kill(self.pid, signal.SIGKILL)
        self.systemctl("stop")
        assert self.logged("did not stop cleanly"), "there was no clean-up"

    def await_successor(self, pid):
        eventually(lambda: self.pid, lambda new: new not in (0, pid))
        eventually(lambda: self.show("ActiveState"), "active")

    def journal(self):
        """The entries of this test, from the unit and about it."""
        run("journalctl", "--sync")
        lines = run("journalctl", "--boot", "--unit", UNIT, "--output=json", "--all", "--lines=150")
        entries = map(json.loads, lines.splitlines())
        return [entry for entry in entries if int(entry["__MONOTONIC_TIMESTAMP"]) >= self._began_us]

    def logged(self, words=""):
        return [entry for entry in self.journal() if words in entry["MESSAGE"]]

    def restore(self):
        """Leaves a daemon with no LED, or none."""
        DROP_IN.unlink(missing_ok=True)
        if self.is_running:
            manager.call("Reload")
