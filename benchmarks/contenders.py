"""The processes that are measured. Each has a private bus, and the I2C tap in place of a kernel."""

import json
import os
import random
import re
import resource
import shutil
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from benchmarks.client import Client
from benchmarks.install import LEDDAEMON, LEDDCTL, PYTHON
from leddaemon.bus.connection import Variant
from leddaemon.bus.names import DBUS, DBUS_PATH, LED, MANAGER, NOTIFICATIONS, ROOT_PATH, SERVICE, led_path
from leddaemon.light.notification import Caller, build_notification
from leddaemon.light.pattern import BUILT_IN
from leddaemon.system.notifications_file import NOTIFICATIONS_FORMAT, SavedNotifications, boot_id
from leddaemon.wildcards import LedNames
from tests.sources.stand_in import PROPERTIES, StandIn, variant
from tests.support.bus import ROOT, PrivateBus, end_process, until
from tests.support.flood import resident_kib
from tests.support.tap import Tap
from tests.support.wire import Frame

_PROGRAMS = f"{os.environ['PATH']}:/usr/sbin:/usr/libexec"
_BOARD = "bench.Board"
_chance = random.Random(0)


def next_color() -> str:
    return f"#{_chance.getrandbits(24) | 0xFF << 8 * _chance.randrange(3):06x}"


def run_timed(command: list, env: dict[str, str]) -> tuple[float, float]:
    """The seconds that a command takes on the clock, and on the CPU."""

    def children_cpu_s() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    cpu_before, start = children_cpu_s(), time.perf_counter()
    subprocess.run(command, env=env, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start, children_cpu_s() - cpu_before


class Contender(ExitStack):
    def __init__(self, tap_library: Path) -> None:
        super().__init__()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        self.tap = Tap(tap_library, self.folder)
        self.bus = PrivateBus(session=True)
        self.callback(self.bus.close)
        self.client = Client(self.bus.address)
        buses = {f"DBUS_{kind}_BUS_ADDRESS": self.bus.address for kind in ("SESSION", "SYSTEM")}
        self.env = {"PATH": _PROGRAMS, "HOME": str(self.folder)} | buses | self.tap.env
        self.runtime_dir = self.folder / "run"
        self.runtime_dir.mkdir()

    def start(self, name: str, *command) -> None:
        self.started_at = time.monotonic()
        # Not in the source tree, from which `python -c` would import.
        self.process = subprocess.Popen(command, env=self.env, cwd=self.folder, stderr=subprocess.DEVNULL)
        self.callback(end_process, self.process)
        time.sleep(0.4)  # polling would take a core from the start that is being timed
        until(lambda: self.bus.busctl("call", DBUS, DBUS_PATH, DBUS, "NameHasOwner", "s", name)[0])

    def start_leddaemon(self, config: Path, *command) -> None:
        folders = ["--state-dir", self.folder, "--runtime-dir", self.runtime_dir]
        self.start(SERVICE, *command, "--config", config, "--bus", self.bus.address, *folders)

    def notify(self, pattern: str = "solid", **more: Variant) -> float:
        options = {"color": Variant("s", next_color()), "tag": Variant("s", "bench")} | more
        return self.client.time_call(SERVICE, ROOT_PATH, NOTIFICATIONS, "Notify", "sa{sv}", pattern, options)

    def active_indicators(self) -> list[str]:
        (listed,) = self.bus.object(ROOT_PATH, MANAGER).call("ListIndicators")
        return [indicator["name"] for indicator in listed if indicator["active"]]

    def first_light_s(self) -> float:
        until(lambda: self.tap.judge().currents_ma() == [30, 0, 0])
        return self.tap.frames()[-1].time - self.started_at

    def resident_mib(self) -> float:
        return resident_kib(self.process.pid) / 1024

    def cpu_s(self) -> float:
        """Of all its threads. The clock's id is the one that clock_getcpuclockid(3) gives."""
        return time.clock_gettime((~self.process.pid << 3) | 2)

    def context_switches(self) -> int:
        threads = Path(f"/proc/{self.process.pid}/task").glob("*/status")
        return sum(
            int(n) for file in threads for n in re.findall(r"ctxt_switches:\s+(\d+)", file.read_text())
        )


class Leddaemon(Contender):
    def __init__(self, tap_library: Path, leds: int = 1, notifications: int = 0, indicators: int = 0) -> None:
        super().__init__(tap_library)
        config = self.folder / "config.toml"
        with config.open("w") as file:
            for n in range(leds):
                (self.folder / f"bus{n}").touch()
                file.write(f'[leds.led{n}]\nchip = "ncp5623b"\nbus = "{self.folder}/bus{n}"\n')
                file.write('startup = { color = "red" }\n')
            file.write(_indicators_toml(indicators))
        self._board = StandIn(self.bus, [_BOARD], {("/", f"Failed{n}"): False for n in range(indicators)})
        self.callback(self._board.close)
        stored = _stored_notifications(leds, notifications)
        (self.runtime_dir / NOTIFICATIONS_FORMAT.file_name).write_bytes(stored)
        self.start_leddaemon(config, LEDDAEMON)

    def call(self) -> float:
        return self.client.time_call(SERVICE, led_path("led0"), LED, "SetColor", "su", next_color(), 0)

    def ping(self) -> float:
        return self.client.time_call(SERVICE, ROOT_PATH, f"{DBUS}.Peer", "Ping")

    def breathe(self, color: str, brightness: float = 100) -> tuple[list[Frame], float]:
        """One breath, from a chip that is shut down to the next shutdown: its frames and CPU seconds."""
        self.client.time_call(SERVICE, led_path("led0"), LED, "TurnOff", "u", 0)
        time.sleep(2.5)  # for the save of the state
        frames_before, cpu_before = len(self.tap.frames()), self.cpu_s()
        options = {
            "count": Variant("u", 1),
            "color": Variant("s", color),
            "brightness": Variant("d", brightness),
        }
        self.notify("breathe", **options)
        time.sleep(4.2)
        cpu_s = self.cpu_s() - cpu_before
        return self.tap.frames()[frames_before:], cpu_s

    def step_by_leddctl(self) -> float:
        self.client.time_call(SERVICE, led_path("led0"), LED, "SetBrightness", "du", 50.0, 0)
        return run_timed([LEDDCTL, "brightness", "+1%"], self._bare_env)[0]

    def start_bare_python(self) -> tuple[float, float]:
        return run_timed([PYTHON, "-c", "import re, socket"], self._bare_env)

    @property
    def _bare_env(self) -> dict[str, str]:
        return {key: value for key, value in self.env.items() if key not in self.tap.env}

    def indicate(self) -> float:
        """The seconds from a source's signal to the first frame that it causes."""
        frames_before = len(self.tap.frames())
        start = time.monotonic()
        self._board.set("/", _BOARD, "Failed0", not self._board.values["/", "Failed0"])
        time.sleep(0.02)  # polling would take a core from what is being timed
        return until(lambda: self.tap.frames()[frames_before:])[0].time - start

    def activate_all(self) -> float:
        """The CPU seconds of all that follows when one signal makes every indicator active."""
        names = [name for _, name in self._board.values]
        for is_failed in (False, True):
            cpu_before = self.cpu_s()
            changed = dict.fromkeys(names, variant(is_failed))
            self._board.emit("/", PROPERTIES, "PropertiesChanged", "sa{sv}as", _BOARD, changed, [])
            self._wait_until_idle()
            cpu_s = self.cpu_s() - cpu_before
            assert len(self.active_indicators()) == len(names) * is_failed
        return cpu_s

    def _wait_until_idle(self) -> None:
        while True:
            cpu_before = self.cpu_s()
            time.sleep(0.3)
            if self.cpu_s() == cpu_before:
                return


def _indicators_toml(count: int) -> str:
    """Each follows a property of one object."""
    place = f'service = "{_BOARD}", path = "/", interface = "{_BOARD}"'
    return "".join(
        f'[indicators.part{n}]\nwhen.property = {{ {place}, name = "Failed{n}", is = true }}\n'
        'pattern = "solid"\ncolor = "blue"\n'
        for n in range(count)
    )


def _stored_notifications(leds: int, count: int) -> bytes:
    """One user may have only 64, so they come from the runtime folder, as if many users had sent them."""
    now = time.clock_gettime(time.CLOCK_BOOTTIME)
    blink = build_notification(
        BUILT_IN, LedNames(("led0",)), "blink", {"timeout_ms": 3_600_000}, Caller(), now
    )
    many = [
        blink._replace(id=n + 1, leds=(f"led{n % leds}",), caller=Caller(uid=70_000 + n // 60))
        for n in range(count)
    ]
    saved = SavedNotifications(boot_id(), count, many, {})
    return json.dumps(NOTIFICATIONS_FORMAT.document(saved)).encode()


class Floor(Contender):
    def __init__(self, tap_library: Path) -> None:
        super().__init__(tap_library)
        self.start("bench.Floor", PYTHON, ROOT / "benchmarks/floor.py", self.bus.address, self.tap.bus)

    def call(self) -> float:
        return self.client.time_call(
            "bench.Floor", "/bench", "bench.Floor", "SetColor", "su", next_color(), 0
        )


class Feedbackd(Contender):
    """It finds no LED here, so its round trip includes no write."""

    NAME = "org.sigxcpu.Feedback"

    def __init__(self, tap_library: Path) -> None:
        super().__init__(tap_library)
        self.env["GSETTINGS_BACKEND"] = "memory"
        self.start(self.NAME, shutil.which("feedbackd", path=_PROGRAMS))

    def call(self) -> float:
        event = ("bench", "message-missed-instant", {"profile": Variant("s", "silent")}, -1)
        return self.client.time_call(
            self.NAME, "/org/sigxcpu/Feedback", self.NAME, "TriggerFeedback", "ssa{sv}i", *event
        )


class I2csetScript(Contender):
    def call(self) -> float:
        red, green, blue = bytes.fromhex(next_color()[1:])
        frames = (0x40 | red >> 3, 0x60 | green >> 3, 0x80 | blue >> 3, 0x3E)
        script = "; ".join(f"i2cset -y 1 0x38 {frame}" for frame in frames)
        env = self.env | {"I2C_TAP_DEVICE": str(self.tap.bus)}
        start = time.perf_counter()
        subprocess.run(["sh", "-ec", script], env=env, check=True)
        return time.perf_counter() - start
