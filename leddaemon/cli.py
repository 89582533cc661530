"""The `leddaemon` command.

The code for --check and --simulate is imported only when a flag asks for it, as loading it would delay every
board's first light.
"""

import argparse
import asyncio
import logging
import os
import signal
from functools import partial
from pathlib import Path

from leddaemon import __version__
from leddaemon.clean_up import clean_up, halt
from leddaemon.clock import BoottimeLoop
from leddaemon.config.load import load_config
from leddaemon.daemon import serve
from leddaemon.errors import ConfigError, StartError
from leddaemon.lifecycle import Environment
from leddaemon.ports.linux import LinuxPorts
from leddaemon.system.logs import LEVELS, set_up_logging

log = logging.getLogger(__name__)

SIMULATED_BOARD = Path(__file__).parent / "simulator" / "board.toml"


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="leddaemon",
        description="Drive a board's LEDs and offer them over D-Bus.",
        allow_abbrev=False,
        # To ask the terminal for its width, argparse would load shutil and three compression libraries.
        formatter_class=partial(argparse.HelpFormatter, width=80),
    )
    add = parser.add_argument
    add("--config", type=Path, metavar="FILE", help="default: /etc/leddaemon/config.toml")
    add("--bus", default="system", metavar="system|session|ADDRESS", help="default: system")
    add("--state-dir", type=Path, metavar="DIR", help="for the resting state; default: $STATE_DIRECTORY")
    add("--runtime-dir", type=Path, metavar="DIR", help="for notifications; default: $RUNTIME_DIRECTORY")
    add("--simulate", action="store_true", help="drive models of the chips; without --config, a sample board")
    mode = parser.add_mutually_exclusive_group().add_argument
    mode("--check", action="store_true", help="validate the configuration and print its currents")
    mode("--clean-up", action="store_true", help="apply on_stop if the last daemon crashed, and exit")
    mode("--halt", action="store_true", help="apply on_halt and exit; systemd runs this at a power-off")
    add("--strict", action="store_true", help="with --check: exit with 78 if there is any warning")
    add("--log-level", type=str.lower, choices=LEVELS, default="info", help="default: info")
    add("--version", action="version", version=f"leddaemon {__version__}")
    return parser


def main() -> int:
    parser = _parser()
    args = parser.parse_args()
    if args.strict and not args.check:
        parser.error("--strict goes with --check")
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # until there is something to reload
    set_up_logging(args.log_level)
    load = partial(load_config, args.config or (SIMULATED_BOARD if args.simulate else None))
    try:
        if args.check:
            from leddaemon.check import print_report

            return print_report(load(), args.strict)
        load_usable = partial(load, skip_mistakes=True)  # only --check and a reload are strict
        with asyncio.Runner(loop_factory=BoottimeLoop) as runner:
            environment = _environment(args, runner.get_loop())
            if args.halt:
                work = halt(environment, load_usable())
            elif args.clean_up:
                work = clean_up(environment, load_usable)
            else:
                work = serve(args.bus, environment, load_usable(), load)
            return 0 if runner.run(work) else 1
    except ConfigError as error:
        for problem in error.problems:
            log.error("%s", problem)
        return os.EX_CONFIG
    except StartError as error:
        log.error("%s", error)
        return 1
    except KeyboardInterrupt:
        return 128 + signal.SIGINT


def _environment(args: argparse.Namespace, loop: asyncio.AbstractEventLoop) -> Environment:
    """The devices and folders that the flags ask for."""
    state_dir = args.state_dir or _folder_from("STATE_DIRECTORY")
    runtime_dir = args.runtime_dir or _folder_from("RUNTIME_DIRECTORY")
    if args.halt:  # it runs as root, so it must read nothing that the daemon's user could have written
        state_dir = runtime_dir = None
    if args.simulate:
        from leddaemon.simulator.board import Board

        return Environment(Board(loop.time).wire_up, state_dir, runtime_dir, chips_outlive_us=False)
    linux = LinuxPorts(runtime_dir)
    return Environment(lambda _chip: linux, state_dir, runtime_dir)


def _folder_from(variable: str) -> Path | None:
    first = os.environ.get(variable, "").split(":")[0]  # systemd joins several with colons
    return Path(first) if first else None
