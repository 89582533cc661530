"""The daemon with the router example, on a board that is online."""

import subprocess
import tomllib
from pathlib import Path

from benchmarks.contenders import Contender
from benchmarks.install import PYTHON
from leddaemon.bus.names import led_path
from tests.support.bus import LED, ROOT, until

_CONFIG = ROOT / "examples/boards/router.toml"

# The real daemon and its real port, with plain files in place of /sys/class/leds. As in the kernel, the
# trigger that is chosen stands in brackets and brings its own files.
_DAEMON = """
import pathlib, runpy, sys
sys.modules["ssl"] = None  # as the daemon does, but the next line would come first
from leddaemon.ports import class_device, kernel_led

def write(device, file, text, plain_write=class_device.ClassDevice.write):
    if file == "trigger":
        for setting in (device.folder / name for name in ("device_name", "link", "rx", "tx")):
            setting.touch() if text == "netdev" else setting.unlink(missing_ok=True)
        text = "none netdev".replace(text, f"[{text}]")
    plain_write(device, file, text)

class_device.ClassDevice.write, kernel_led.LEDS = write, pathlib.Path.home() / "leds"
runpy.run_module("leddaemon", run_name="__main__")
"""
_OWN_NETWORK = ["unshare", "--map-current-user", "--keep-caps", "--net"]
_GO_ONLINE = """
ip link add wan type veth peer name modem
ip link set wan up
ip link set modem up
ip route add default dev wan
exec "$@"
"""


class Router(Contender):
    """Where a network namespace is refused, it watches this machine's links, which are not the example's."""

    def __init__(self, tap_library: Path) -> None:
        super().__init__(tap_library)
        leds = tomllib.loads(_CONFIG.read_text())["leds"]
        for led in leds.values():
            for name in led["name"].values() if isinstance(led["name"], dict) else [led["name"]]:
                self._add_kernel_led(name)
        online = [*_OWN_NETWORK, "sh", "-ec", _GO_ONLINE, "sh"]
        self.is_online = subprocess.run([*online, "true"], env=self.env, capture_output=True).returncode == 0
        self.start_leddaemon(_CONFIG, *online * self.is_online, PYTHON, "-c", _DAEMON)
        until(lambda: all(self.bus.object(led_path(name), LED)["Available"] for name in leds))
        if self.is_online:
            until(lambda: "online" in self.active_indicators())

    def _add_kernel_led(self, name: str) -> None:
        folder = self.folder / "leds" / name
        folder.mkdir(parents=True)
        for file, text in {"brightness": "0", "max_brightness": "1", "trigger": "[none] netdev"}.items():
            (folder / file).write_text(text)
