"""A private dbus-daemon, and clients that we did not write."""

import json
import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).parents[2]
SERVICE = "org.leddaemon1"
ROOT_PATH = "/org/leddaemon1"
LED, MANAGER, NOTIFICATIONS = (f"{SERVICE}.{name}" for name in ("Led", "Manager", "Notifications"))

# As strict as a system bus. A user other than root stands in for the user "leddaemon".
_SYSTEM = """
  <policy context="default">
    <allow user="*"/>
    <deny own="*"/>
    <deny send_type="method_call"/>
    <allow send_type="signal"/>
    <allow send_requested_reply="true" send_type="method_return"/>
    <allow send_requested_reply="true" send_type="error"/>
    <allow receive_sender="*"/>
    <allow send_destination="org.freedesktop.DBus"/>
  </policy>
  <policy user="{uid}">
    <allow own="org.freedesktop.login1"/>
    <allow send_destination="org.freedesktop.login1"/>
    {stand_in}
  </policy>
  <include>{policy}</include>
"""
_STAND_IN = '<allow own="org.leddaemon1"/><allow send_destination="org.leddaemon1"/>'
_SESSION = """
  <type>session</type>
  <policy context="default">
    <allow own="*"/><allow send_destination="*" eavesdrop="true"/><allow eavesdrop="true"/>
  </policy>
"""


def until(condition, limit_s=20):
    """Wait for a true value and return it. The limit only ends a test that would hang."""
    deadline = time.monotonic() + limit_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)
    return result


def end_process(process):
    if process.poll() is None:
        process.kill()
    process.wait()


class CallError(Exception):
    pass


class PrivateBus:
    def __init__(self, session=False):
        self._folder = Path(tempfile.mkdtemp(prefix="bus-"))  # short: a socket's path has 108 bytes
        self._folder.chmod(0o755)
        self.address = f"unix:path={self._folder}/socket"
        uid, policy = os.getuid(), ROOT / "dbus/org.leddaemon1.conf"
        rules = (
            _SESSION if session else _SYSTEM.format(uid=uid, stand_in=_STAND_IN * bool(uid), policy=policy)
        )
        config = self._folder / "bus.conf"
        config.write_text(
            f"<busconfig><listen>{self.address}</listen><auth>EXTERNAL</auth>{rules}</busconfig>"
        )
        self.process = subprocess.Popen(
            ["dbus-daemon", "--nofork", "--nosyslog", "--print-address", f"--config-file={config}"],
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        with self.process.stdout:
            assert self.process.stdout.readline(), "dbus-daemon did not start"

    def close(self):
        end_process(self.process)
        shutil.rmtree(self._folder, ignore_errors=True)

    def busctl(self, verb, *args, reply=True, **as_user):
        """What busctl printed, decoded. `as_user` goes to subprocess.run."""
        command = ["busctl", f"--address={self.address}", "--json=short", f"--expect-reply={reply:d}"]
        command += ["--", verb, *map(str, args)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=60, **as_user)
        if done.returncode:
            raise CallError(done.stderr)
        return plain(json.loads(done.stdout)) if done.stdout else None

    def gdbus(self, path, method, *args, **as_user):
        """Unlike busctl, it prints an error's name."""
        command = ["gdbus", "call", "--address", self.address, "-d", SERVICE, "-o", path, "-m", method, "--"]
        done = subprocess.run(
            [*command, *map(str, args)], capture_output=True, text=True, timeout=60, **as_user
        )
        return done.stdout + done.stderr

    def object(self, path, interface):
        return Remote(self, path, interface)


class Remote:
    """One interface of one object, through busctl."""

    def __init__(self, bus, path, interface):
        self._bus, self.path, self._where = bus, path, (SERVICE, path, interface)

    def call(self, member, *args, **as_user):
        return self._bus.busctl("call", *self._where, member, *args, **as_user)

    def set(self, name, signature, value, **as_user):
        self._bus.busctl("set-property", *self._where, name, signature, value, **as_user)

    def __getitem__(self, name):
        return self._bus.busctl("get-property", *self._where, name)


def options(**entries):
    """An a{sv} as busctl's arguments."""
    kinds = {str: "s", bool: "b", int: "u", float: "d"}
    words = [len(entries)]
    for key, value in entries.items():
        if isinstance(value, list):
            words += [key, "a(suu)", len(value), *(part for step in value for part in step)]
        else:
            words += [key, kinds[type(value)], str(value).lower() if isinstance(value, bool) else value]
    return words


def plain(value):
    if isinstance(value, dict):
        if value.keys() == {"type", "data"}:
            return plain(value["data"])
        return {key: plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, list) else value
