"""The daemon's signals, as `busctl monitor` sees them."""

import json
import subprocess

from tests.support.bus import ROOT_PATH, SERVICE, end_process, plain, until


class Monitor:
    def __init__(self, bus, folder):
        self._bus, self._file = bus, folder / "monitor.json"
        command = ["busctl", f"--address={bus.address}", "--json=short", "monitor"]
        with self._file.open("w") as file:
            self._process = subprocess.Popen(command, stdout=file, stderr=subprocess.DEVNULL)
        until(lambda: self._ping() and self._messages())

    def close(self):
        end_process(self._process)

    def signals(self, member):
        """(path, *arguments) of each that was sent before this call."""
        pings = self._count_pings()
        self._ping()
        until(lambda: self._count_pings() > pings)
        found = (one for one in self._messages() if (one["type"], one.get("member")) == ("signal", member))
        return [(one["path"], *plain(one["payload"])) for one in found]

    def _ping(self):
        return self._bus.busctl("call", SERVICE, ROOT_PATH, "org.freedesktop.DBus.Peer", "Ping") is None

    def _count_pings(self):
        return sum(one.get("member") == "Ping" for one in self._messages())

    def _messages(self):
        return [json.loads(line) for line in self._file.read_text().split("\n")[:-1]]
