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
from leddaemon.bus.names import LED, NOTIFICATIONS, ROOT_PATH, SERVICE, led_path
from leddaemon.cli import SIMULATED_BOARD

WIDTH, LABEL_WIDTH = 80, 9
SAMPLE_S = 0.05
SAMPLES_PER_LINE = 60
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

# These test only application states, so that the sample board looks the same on every machine.
INDICATORS = """\
[indicators.pairing]
when.state = { name = "mode", is = "pairing" }
pattern = "info"

[indicators.offline]
when.state = { name = "cloud", is = "offline" }
pattern = "code:2"
color = "orange"

[indicators.fault]
when.state = "fault"
pattern = "error"

[indicators.recording]
when.state = "camera"
pattern = "solid"
color = "red"
mandatory = true
"""
SAMPLE_STATES = [
    "  leddctl state set mode pairing      # or: cloud offline, fault, camera",
    "  leddctl state clear mode",
]


class Stage(NamedTuple):
    """A step in the life of a product, with the commands that its application would run."""

    title: str
    commands: str
    watch_s: float


LIFE = [
    Stage("It waits to be paired", "leddctl state set mode pairing", 4),
    Stage(
        "It has lost its server: a blink code",
        "leddctl state clear mode; leddctl state set cloud offline",
        4.4,
    ),
    Stage("Something else fails too, and the two take turns", "leddctl state set fault", 5),
    Stage("The camera records, which no mute can hide", "leddctl state set camera; leddctl mute", 1),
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
            address = bus.stdout.readline().partition(",")[0]  # The rest is a long and optional id.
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


def show_labelled(label: str, text: str) -> None:
    print(textwrap.fill(text, WIDTH, initial_indent=f"  {label:7}", subsequent_indent=" " * LABEL_WIDTH))


def show_step(title: str, command: str) -> None:
    """Prints a heading and a command. A long command is continued with backslashes, so it can be pasted."""
    lines = textwrap.wrap(command, WIDTH - len("  $  \\") - 2, break_on_hyphens=False)
    print(f"\n{styled(title, '1')}")
    print(styled("  $ " + " \\\n      ".join(lines), "2"))


def describe_wire(log_text: str) -> str:
    writes = re.findall(r"wire (.+): (.+)", log_text)
    shown = groupby(writes[:MOST_WRITES_SHOWN], key=lambda write: write[0].removeprefix("/dev/"))
    text = ", ".join(f"{wire} {' '.join(value for _, value in group)}" for wire, group in shown)
    return (text or "nothing") + (f" ... ({len(writes)} writes)" if len(writes) > MOST_WRITES_SHOWN else "")


async def play_scene(bus: Connection, scene: Scene, log: Path) -> None:
    where = [ROOT_PATH, NOTIFICATIONS] if scene.call.startswith("Notify") else [led_path(scene.led), LED]
    command = ["busctl", "call", SERVICE, *where, *scene.call.split()]
    show_step(scene.title, shlex.join(command))
    logged = len(log.read_text())
    answer = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True).stdout
    if answer:
        show_labelled("reply", answer)
    await show_light(bus, scene.led, scene.watch_s)
    show_labelled("wire", describe_wire(log.read_text()[logged:]))


async def show_light(bus: Connection, led: str, seconds: float) -> None:
    """Draws the light over time, with one character for each sample, and then prints its last colour."""
    print("  light  ", end="")
    for sample in range(round(seconds / SAMPLE_S)):
        (color,) = (await bus.request(SERVICE, led_path(led), LED, "GetLight")).body
        if sample and sample % SAMPLES_PER_LINE == 0:
            print("\n" + " " * LABEL_WIDTH, end="")
        print(swatch(color), end="", flush=True)
        await asyncio.sleep(SAMPLE_S)
    print(f" {color}")


async def play_life(bus: Connection) -> None:
    print(f"\n{styled('An application reports its state, and these indicators pick the light', '1')}")
    for line in filter(None, INDICATORS.splitlines()):
        print(f"  {styled(line, '2')}" if line.startswith("[") else f"    {line}")
    for stage in LIFE:
        show_step(stage.title, stage.commands)
        subprocess.run(["sh", "-ec", stage.commands], check=True)
        await show_light(bus, "status", stage.watch_s)
    show_step("The table for the product's manual", "leddaemon --check")
    print(subprocess.check_output(["leddaemon", "--check"], text=True).split("\n\n")[1])


async def tour(log: Path) -> None:
    print("leddaemon on a private bus, driving simulated chips.")
    bus = await connect(os.environ["DBUS_SYSTEM_BUS_ADDRESS"])
    for scene in TOUR:
        await play_scene(bus, scene, log)
    await play_life(bus)
    await bus.close()
    print("\nTo keep a simulated daemon running and try these lines yourself: make play")


def play(log: Path, is_sample: bool) -> int:
    lines = [
        "A simulated daemon runs until you leave this shell. Try:",
        "  leddctl color orange --fade 500ms; leddctl notify breathe",
        *(SAMPLE_STATES if is_sample else []),
        "  leddctl watch                       # see the light; q ends this",
        "  leddctl try                         # each indicator in turn",
        "  leddaemon --check                   # what each light means",
        '  ${EDITOR:-nano} "$CONFIG"; leddctl reload',
        "busctl reaches this daemon too. Its bus has no systemd or UPower, so conditions",
        "on those show only in leddctl try. To see every write to a chip:",
        f"  tail -f {log}",
        "To reach it from another terminal:",
        f"  export DBUS_SYSTEM_BUS_ADDRESS={shlex.quote(os.environ['DBUS_SYSTEM_BUS_ADDRESS'])}",
    ]
    print(*lines, sep="\n", flush=True)
    return run_shell(log.parent)


def run_shell(folder: Path) -> int:
    """Runs the user's shell with a start-up file that reads their own, and then marks the prompt."""
    shell, env = [os.environ.get("SHELL", "sh")], dict(os.environ)
    our_file = folder / ".zshrc"  # zsh insists on this name, and the other shells take any
    # The user's file may set PATH afresh, which would lose the two folders of install_programs.
    our_path = ":".join(env["PATH"].split(":")[:2])
    ours = f'PATH={shlex.quote(our_path)}:$PATH\nPS1="(simulator) $PS1"\n'
    match Path(shell[0]).name:
        case "bash":
            shell += ["--rcfile", str(our_file)]
            theirs = "[ ! -f ~/.bashrc ] || . ~/.bashrc\n"
        case "zsh":
            # The user's .zshenv may choose another ZDOTDIR, which must apply only after our file is found.
            (folder / ".zshenv").write_text(
                f"ZDOTDIR={shlex.quote(env.get('ZDOTDIR', str(Path.home())))}\n"
                '[ ! -f "$ZDOTDIR/.zshenv" ] || . "$ZDOTDIR/.zshenv"\n'
                f"own_zdotdir=$ZDOTDIR ZDOTDIR={shlex.quote(str(folder))}\n"
            )
            env["ZDOTDIR"] = str(folder)
            theirs = 'ZDOTDIR=$own_zdotdir\n[ ! -f "$ZDOTDIR/.zshrc" ] || . "$ZDOTDIR/.zshrc"\n'
        case _:
            theirs = f"ENV={shlex.quote(env.get('ENV', ''))}\n" + '[ ! -f "$ENV" ] || . "$ENV"\n'
            env["ENV"] = str(our_file)
    our_file.write_text(theirs + ours)
    return subprocess.run(shell, env=env).returncode


def install_programs(folder: Path) -> None:
    """Puts our programs on the PATH, with a leddaemon whose --check reads the simulated board's file."""
    folder.mkdir()
    wrapper, programs = folder / "leddaemon", Path(sys.executable).parent
    real = shlex.quote(str(programs / "leddaemon"))
    wrapper.write_text(f'#!/bin/sh\nexec {real} --simulate --config "$CONFIG" "$@"\n')
    wrapper.chmod(0o755)
    os.environ["PATH"] = f"{folder}:{programs}:{os.environ['PATH']}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--play", action="store_true", help="open a shell instead of playing the tour")
    parser.add_argument("--config", help="a configuration to simulate in that shell")
    args = parser.parse_args()
    if args.config and not args.play:
        parser.error("--config goes with --play")
    with simulated_board(args.config) as log:
        install_programs(log.parent / "bin")
        if args.play:
            return play(log, is_sample=not args.config)
        asyncio.run(tour(log))
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (KeyboardInterrupt, BrokenPipeError):
        sys.exit(130)
