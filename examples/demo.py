"""A tour of leddaemon on a private bus and a simulated board. `make demo` and `make play` run it."""

import argparse
import asyncio
import os
import re
import shlex
import subprocess
import sys
import tempfile
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from leddaemon.bus.connection import Connection, connect
from leddaemon.bus.names import LED, MANAGER, NOTIFICATIONS, ROOT_PATH, SERVICE, led_path
from leddaemon.cli import SIMULATED_BOARD

SAMPLE_S = 0.05
MOST_WRITES_SHOWN = 26
BUS_CONFIG = """<busconfig><listen>unix:path={}/bus</listen><policy context="default">
<allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>"""


class Scene(NamedTuple):
    title: str
    led: str
    call: str
    watch_s: float


TOUR = [
    Scene("A colour: three PWMs, then the current", "status", "SetColor su orange 0", 0.4),
    Scene("Dim: current and PWM together keep the hue", "status", "SetBrightness du 10 0", 0.4),
    Scene(
        "A fade: small steps, and the chip's ramps where they are smooth",
        "status",
        "SetBrightness du 100 1500",
        1.8,
    ),
    Scene("A change of hue, faded in software", "status", "SetColor su dodgerblue 1000", 1.3),
    Scene("A slow fade out...", "status", "TurnOff u 2000", 0.3),
    Scene("...interrupted: the new colour shows at once", "status", "SetColor su lime 0", 1),
    Scene(
        "A breath over the resting colour", "status", "Notify sa{sv} breathe 2 color s magenta count u 1", 4.3
    ),
    Scene("An error, and the green is still there", "status", "Notify sa{sv} error 1 count u 3", 1.6),
    Scene("Bad input changes nothing", "status", "SetBrightness du 101 0", 0.3),
    Scene("NCP5623C, one output as an LED", "power", "SetBrightness du 100 800", 1),
    Scene("NCP5008: pulses select the level", "panel", "SetBrightness du 70 0", 0.5),
    Scene("NCP5009: PWM on CS, inverted", "display", "SetBrightness du 80 800", 1),
    Scene("NCP9003: PWM into FB, then EN", "keys", "SetBrightness du 60 0", 0.5),
    Scene("An LED of the kernel's", "act", "Notify sa{sv} heartbeat 2 led s act count u 1", 1.4),
    Scene("Off, and the chip shuts down", "status", "TurnOff u 800", 1.1),
]

INDICATORS = """\
[indicators.booting]
when.system = "starting"
pattern = "info"

[indicators.offline]
when.network = "offline"
after_s = 10
pattern = "code:2"
color = "orange"

[indicators.unit-failed]
when.system = "degraded"
pattern = "error"
"""


class Stage(NamedTuple):
    """A state of the board, as `leddctl try` shows it."""

    title: str
    indicators: tuple[str, ...]
    watch_s: float


LIFE = [
    Stage("The board boots", ("booting",), 4),
    Stage("The cable is pulled: a blink code", ("offline",), 4.4),
    Stage("A service fails too, and the two faults take turns", ("offline", "unit-failed"), 5),
]


@contextmanager
def running(command: list[str], **options) -> Iterator[subprocess.Popen]:
    # In a session of its own, so that Ctrl-C in the shell of --play does not end it.
    with subprocess.Popen(command, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def simulated_board(own_config: str | None) -> Iterator[Path]:
    """The private bus stands in for the system bus, so commands are as on a real board. Yields the log."""
    with tempfile.TemporaryDirectory(prefix="leddaemon-") as folder:
        config, log = Path(folder, "bus.conf"), Path(folder, "daemon.log")
        config.write_text(BUS_CONFIG.format(folder))
        board = Path(folder, "board.toml")
        board.write_text(f"{SIMULATED_BOARD.read_text()}\n{INDICATORS}")
        bus_command = ["dbus-daemon", "--nofork", "--nosyslog", "--print-address", f"--config-file={config}"]
        with running(bus_command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as bus:
            address = bus.stdout.readline().strip()
            if not address:
                sys.exit("dbus-daemon did not start")
            os.environ["DBUS_SYSTEM_BUS_ADDRESS"] = address
            command = [sys.executable, "-m", "leddaemon", "--simulate", "--bus", address, "--log-level=debug"]
            os.environ["CONFIG"] = os.path.abspath(own_config or board)
            command += ["--config", os.environ["CONFIG"]]
            with log.open("w") as file, running(command, stderr=file) as daemon:
                asyncio.run(wait_until_ready(daemon, log))
                yield log


async def wait_until_ready(daemon: subprocess.Popen, log: Path) -> None:
    while "is ready" not in log.read_text():
        if daemon.poll() is not None:
            sys.exit(log.read_text())
        await asyncio.sleep(SAMPLE_S)
    await asyncio.sleep(4 * SAMPLE_S)  # for the first writes, which are not part of any scene


def wants_color() -> bool:
    return not os.environ.get("NO_COLOR") and (sys.stdout.isatty() or bool(os.environ.get("FORCE_COLOR")))


def styled(text: str, style: str) -> str:
    return f"\x1b[{style}m{text}\x1b[0m" if wants_color() else text


def swatch(color: str) -> str:
    red, green, blue = bytes.fromhex(color[1:])
    if wants_color():
        return styled("█", f"38;2;{red};{green};{blue}")
    return "_.:-=+*#"[(max(red, green, blue) + 36) * 7 // 256]


def describe_wire(log_text: str) -> str:
    writes = re.findall(r"wire (.+): (.+)", log_text)
    shown = groupby(writes[:MOST_WRITES_SHOWN], key=lambda write: write[0].removeprefix("/dev/"))
    text = ", ".join(f"{wire} {' '.join(value for _, value in group)}" for wire, group in shown)
    return (text or "nothing") + (f" ... ({len(writes)} writes)" if len(writes) > MOST_WRITES_SHOWN else "")


async def play_scene(bus: Connection, scene: Scene, log: Path) -> None:
    where = [ROOT_PATH, NOTIFICATIONS] if scene.call.startswith("Notify") else [led_path(scene.led), LED]
    command = ["busctl", "call", SERVICE, *where, *scene.call.split()]
    print(f"\n{styled(scene.title, '1')}\n  {styled('$ ' + shlex.join(command), '2')}")
    logged = len(log.read_text())
    answer = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True).stdout
    if answer:
        print(f"  reply  {answer.strip()}")
    await show_light(bus, scene.led, scene.watch_s)
    print(f"  wire   {describe_wire(log.read_text()[logged:])}")


async def show_light(bus: Connection, led: str, seconds: float) -> None:
    print("  light  ", end="")
    for _ in range(round(seconds / SAMPLE_S)):
        (color,) = (await bus.request(SERVICE, led_path(led), LED, "GetLight")).body
        print(swatch(color), end="", flush=True)
        await asyncio.sleep(SAMPLE_S)
    print(f" {color}")


async def play_life(bus: Connection) -> None:
    title = "A board's life, told by these indicators and no script"
    print(f"\n{styled(title, '1')}")
    for line in filter(None, INDICATORS.splitlines()):
        print(f"  {styled(line, '2')}" if line.startswith("[") else f"    {line}")
    for stage in LIFE:
        command = ["leddctl", "try", *stage.indicators]
        print(f"\n{styled(stage.title, '1')}\n  {styled('$ ' + shlex.join(command), '2')}")
        with running(command, stdout=subprocess.PIPE, text=True) as trial:
            for _ in stage.indicators:
                print(f"  reply  {trial.stdout.readline().strip()}")
            await show_light(bus, "status", stage.watch_s)
    print(f"\n{styled('The table for the manual', '1')}\n  {styled('$ leddaemon --check', '2')}")
    report = subprocess.check_output(["leddaemon", "--check", "--config", os.environ["CONFIG"]], text=True)
    print(textwrap.indent(report.split("\n\n")[1], "  "))


async def tour(log: Path) -> None:
    print("leddaemon on a private bus, driving simulated chips.")
    bus = await connect(os.environ["DBUS_SYSTEM_BUS_ADDRESS"])
    # A trial of no indicator, so that this machine's own network has no say in the tour.
    await bus.request(SERVICE, ROOT_PATH, MANAGER, "TryIndicators", "asu", [], 600_000)
    for scene in TOUR:
        await play_scene(bus, scene, log)
    await play_life(bus)
    await bus.close()
    print("\nTo keep a simulated daemon running and try these lines yourself: make play")


def play(log: Path) -> int:
    address = shlex.quote(os.environ["DBUS_SYSTEM_BUS_ADDRESS"])
    print(
        "A simulated daemon runs until you leave this shell. In it, busctl and leddctl reach that daemon:\n"
        "  leddctl color orange --fade 500ms; leddctl notify breathe; leddctl watch\n"
        "  leddctl try    # each indicator in turn\n"
        '  ${EDITOR:-nano} "$CONFIG"; leddctl reload    # change the configuration\n'
        '  leddaemon --check --config "$CONFIG"    # its legend\n'
        f"  tail -f {log}    # every write to a chip\n"
        "Its bus has no systemd or UPower, so conditions on those show only in leddctl try.\n"
        f"From another terminal: export DBUS_SYSTEM_BUS_ADDRESS={address}",
        flush=True,
    )
    return subprocess.run([os.environ.get("SHELL", "sh")]).returncode


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--play", action="store_true", help="open a shell instead of playing the tour")
    parser.add_argument("--config", help="a configuration to simulate in that shell")
    args = parser.parse_args()
    if args.config and not args.play:
        parser.error("--config goes with --play")
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with simulated_board(args.config) as log:
        if args.play:
            return play(log)
        asyncio.run(tour(log))
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (KeyboardInterrupt, BrokenPipeError):
        sys.exit(130)
