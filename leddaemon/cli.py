"""The `leddaemon` command."""

import argparse
import asyncio
import gc
import logging
import os
import signal
import sys
from functools import partial
from pathlib import Path

from leddaemon import __version__
from leddaemon.clock import BoottimeLoop
from leddaemon.config.load import load_config
from leddaemon.errors import ConfigError, StartError
from leddaemon.system.logs import LEVELS, set_up_logging
from leddaemon.system.setup import Options
from leddaemon.text import printable

log = logging.getLogger(__name__)

SIMULATED_BOARD = Path(__file__).parent / "simulator" / "board.toml"


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="leddaemon",
        description="Drive a board's LEDs and offer them over D-Bus.",
        allow_abbrev=False,
        # To ask for the terminal's width, argparse would import shutil and three compression libraries.
        formatter_class=partial(argparse.HelpFormatter, width=80),
    )
    add = parser.add_argument
    add("--config", type=Path, metavar="FILE", help="default: /etc/leddaemon/config.toml")
    add("--bus", default="system", metavar="system|session|ADDRESS", help="default: system")
    add("--state-dir", type=Path, metavar="DIR", help="for the resting state; default: $STATE_DIRECTORY")
    add("--runtime-dir", type=Path, metavar="DIR", help="for notifications; default: $RUNTIME_DIRECTORY")
    add("--simulate", action="store_true", help="drive models of the chips; without --config, one of each")
    mode = parser.add_mutually_exclusive_group().add_argument
    mode("--check", action="store_true", help="validate the configuration and print its currents")
    mode("--clean-up", action="store_true", help="apply on_stop if the last daemon crashed, and exit")
    mode("--halt", action="store_true", help="apply on_halt and exit; systemd runs this at a power-off")
    add("--log-level", type=str.lower, choices=LEVELS, default="info", help="default: info")
    add("--version", action="version", version=f"leddaemon {__version__}")
    return parser


def main() -> int:
    args = _parser().parse_args()
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # until there is something to reload
    set_up_logging(args.log_level)
    options = Options(
        config=args.config or (SIMULATED_BOARD if args.simulate else None),
        bus=args.bus,
        state_dir=args.state_dir or _folder_from("STATE_DIRECTORY"),
        runtime_dir=args.runtime_dir or _folder_from("RUNTIME_DIRECTORY"),
        simulate=args.simulate,
    )
    try:
        if args.check:
            from leddaemon.check import report  # the daemon itself does without it

            text = "".join(f"{printable(line)}\n" for line in report(load_config(options.config)))
            sys.stdout.buffer.write(text.encode(sys.stdout.encoding, "backslashreplace"))
            return 0
        with asyncio.Runner(loop_factory=BoottimeLoop) as runner:
            return 0 if runner.run(_run(args, options)) else 1
    except ConfigError as error:
        for problem in error.problems:
            log.error("%s", problem)
        return os.EX_CONFIG
    except StartError as error:
        log.error("%s", error)
        return 1
    except KeyboardInterrupt:
        return 128 + signal.SIGINT


async def _run(args: argparse.Namespace, options: Options) -> bool:
    """Does what the flags ask for, and says whether it went well. Each mode imports only its own code."""
    if args.clean_up or args.halt:
        from leddaemon.clean_up import clean_up, halt

        return await (halt if args.halt else clean_up)(options)
    from leddaemon.daemon import serve

    gc.freeze()  # so that no collection has to search the modules
    gc.enable()
    return await serve(options)


def _folder_from(variable: str) -> Path | None:
    first = os.environ.get(variable, "").split(":")[0]  # systemd joins several with colons
    return Path(first) if first else None
