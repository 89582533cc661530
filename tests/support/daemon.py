"""The real daemon as a process on a private bus."""

import os
import signal
import subprocess
import sys
from contextlib import suppress

from tests.support.bus import LED, MANAGER, NOTIFICATIONS, ROOT, ROOT_PATH, end_process, options, until

RGB = '[leds.status]\nchip = "ncp5623b"\nbus = 1\n'


class Daemon:
    """With no `config` it runs the simulator's own board. `env` without `simulate` is for the I2C tap."""

    def __init__(self, bus, folder, config=None, simulate=True, env=None, flags=()):
        self.bus = bus
        self.config_file, self.log_file = folder / "config.toml", folder / "daemon.log"
        self.state_dir, self.runtime_dir = folder / "state", folder / "run"
        self.command = [sys.executable, "-m", "leddaemon", "--bus", bus.address, *flags]
        self.command += ["--state-dir", self.state_dir, "--runtime-dir", self.runtime_dir]
        self.command += ["--simulate"] * simulate
        if config is not None:
            self.config_file.write_text(config)
            self.command += ["--config", self.config_file]
        inherited = {key: value for key, value in os.environ.items() if key != "NOTIFY_SOCKET"}
        self.env = inherited | {"PYTHONPATH": str(ROOT)} | (env or {})
        self.manager = bus.object(ROOT_PATH, MANAGER)
        self.notifications = bus.object(ROOT_PATH, NOTIFICATIONS)
        self.process = None

    def start(self):
        starts = self.log.count(" is ready")
        with self.log_file.open("a") as log:
            self.process = subprocess.Popen(self.command, stderr=log, env=self.env)
        until(lambda: self.log.count(" is ready") > starts or self.process.poll() is not None)
        assert self.process.poll() is None, self.log
        return self

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.process.wait(timeout=30)

    def close(self):
        if self.process and "COVERAGE_FILE" in self.env:  # a killed process would not save its coverage
            self.process.terminate()
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(timeout=10)
        if self.process:
            end_process(self.process)

    @property
    def log(self):
        return self.log_file.read_text() if self.log_file.exists() else ""

    def led(self, name="status"):
        return self.bus.object(f"{ROOT_PATH}/leds/{name}", LED)

    def notify(self, pattern, **entries):
        return self.notifications.call("Notify", "sa{sv}", pattern, *options(**entries))[0]

    def listed(self):
        return self.notifications.call("List")[0]
