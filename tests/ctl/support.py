"""A user's surroundings: leddctl on the PATH, an empty home, and a private bus as the system bus."""

import fcntl
import os
import pty
import select
import shlex
import signal
import subprocess
import sys
import termios
from contextlib import suppress

from tests.support.bus import ROOT, until

# With these an outcome lasts for minutes, so a slow test cannot miss it.
SLOW_OUTCOMES = """
[patterns.success]
like = "blink"
period_ms = 100000
[patterns.error]
like = "blink"
period_ms = 100000
"""


class Shell:
    def __init__(self, bus, folder, monkeypatch):
        self.folder = folder
        self._processes, self._terminals = [], []
        programs = folder / "bin"
        programs.mkdir()
        for name, arguments in (
            ("leddctl", "-m leddaemon.ctl"),
            ("leddaemon", "-m leddaemon"),
            ("python3", ""),
        ):
            (programs / name).write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} {arguments} "$@"\n')
            (programs / name).chmod(0o755)
        for name in ("NO_COLOR", "FORCE_COLOR", "COLORTERM", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "ZDOTDIR"):
            monkeypatch.delenv(name, raising=False)
        for name in ("LEDDCTL_BUS", "LEDDCTL_LED", "COLUMNS"):
            monkeypatch.delenv(name, raising=False)
        monkeypatch.setenv("PATH", f"{programs}:{os.environ['PATH']}")
        monkeypatch.setenv("PYTHONPATH", str(ROOT))
        monkeypatch.setenv("HOME", str(folder))
        monkeypatch.setenv("TERM", "xterm")
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", bus.address)

    def run(self, *command, **how):
        return subprocess.run(command, capture_output=True, text=True, timeout=60, cwd=self.folder, **how)

    def start(self, *command, **how):
        """The process has `.out` and `.err`, which give what it has written so far."""
        out, err = (self.folder / f"{name}-{len(self._processes)}" for name in ("out", "err"))
        with out.open("w") as stdout, err.open("w") as stderr:
            streams = {"stdin": subprocess.PIPE, "stdout": stdout, "stderr": stderr, "preexec_fn": _as_typed}
            process = subprocess.Popen(command, cwd=self.folder, start_new_session=True, **streams | how)
        process.out, process.err = out.read_text, err.read_text
        self._processes.append(process)
        return process

    def start_in_terminal(self, *command):
        ours, theirs = pty.openpty()
        termios.tcsetwinsize(ours, (24, 200))
        process = self.start(*command, stdin=theirs, stdout=theirs, stderr=theirs, preexec_fn=_take_terminal)
        os.close(theirs)
        self._terminals.append(ours)
        return Terminal(process, ours)

    def close(self):
        for process in self._processes:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)  # the group is the one that we gave it
            with process:
                pass
        for descriptor in self._terminals:
            os.close(descriptor)


class Terminal:
    def __init__(self, process, descriptor):
        self.process, self._descriptor, self._received = process, descriptor, b""

    def resize(self, lines, columns):
        termios.tcsetwinsize(self._descriptor, (lines, columns))

    @property
    def echoes(self):
        return bool(termios.tcgetattr(self._descriptor)[3] & termios.ECHO)

    def type(self, keys):
        os.write(self._descriptor, keys.encode())

    @property
    def text(self):
        with suppress(OSError):  # the other side has closed
            while select.select([self._descriptor], [], [], 0)[0] and (
                data := os.read(self._descriptor, 65536)
            ):
                self._received += data
        return self._received.decode(errors="replace")

    def expect(self, wanted):
        try:
            until(lambda: wanted in self.text)
        except AssertionError:
            raise AssertionError(f"{wanted!r} is not in {self.text!r}") from None


def patterns_listed(daemon):
    return sorted(entry["pattern"] for entry in daemon.listed())


def _as_typed():
    """A test run in the background inherits these as ignored."""
    for number in (signal.SIGINT, signal.SIGQUIT, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


def _take_terminal():
    _as_typed()
    fcntl.ioctl(0, termios.TIOCSCTTY, 0)
