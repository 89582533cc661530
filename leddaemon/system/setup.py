"""What the daemon, the clean-up and the halt all start from: the command's options, and the LEDs' ports."""

import asyncio
from collections.abc import Callable
from math import inf
from pathlib import Path
from typing import NamedTuple

from leddaemon import clock
from leddaemon.chips.driver import ChipSettings
from leddaemon.ports.base import Ports
from leddaemon.ports.linux import LinuxPorts
from leddaemon.service.lights import Lights, Remembered
from leddaemon.system.marker import RunMarker
from leddaemon.system.state import STATE_FILE, STATE_FORMAT, STATE_PACE
from leddaemon.system.store import Store


class Options(NamedTuple):
    config: Path | None
    bus: str
    state_dir: Path | None
    runtime_dir: Path | None
    simulate: bool


def state_store(options: Options) -> Store[Remembered]:
    return Store(options.state_dir and options.state_dir / STATE_FILE, STATE_FORMAT, STATE_PACE)


def make_lights(options: Options, marker: RunMarker, remembered: Remembered | None) -> Lights:
    ports_for: Callable[[ChipSettings], Ports]
    if options.simulate:
        from leddaemon.simulator.board import Board

        ports_for, unattended_at = Board(asyncio.get_running_loop().time).wire_up, -inf
    else:
        linux = LinuxPorts(options.runtime_dir)
        ports_for, unattended_at = lambda _chip: linux, clock.now() if marker.was_left_behind else -inf
    return Lights(ports_for, remembered or Remembered({}), unattended_at, marker.handovers)
