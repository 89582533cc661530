"""What a strip of pixels costs. benchmarks/run.py calls `measure_pixels` and `measure_spinners`."""

import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

from benchmarks.contenders import Contender
from benchmarks.install import PYTHON
from leddaemon.bus.connection import Variant
from tests.support.bus import ROOT, end_process, until

# They go into a folder of their own, and without their hardware layer, which needs a real board.
_PEER_FOLDER = ROOT / "build/bench-comet"
_PEER_PACKAGES = [
    f"adafruit-circuitpython-{package}"
    for package in ("led-animation==2.12.6", "neopixel-spi==1.0.16", "pixelbuf==2.1.0", "busdevice==5.2.17")
]
_SPIN_S = 3
_BREATH_S = 4.2  # and a little more
# The real daemon and its real port, with a file in place of spidev. A file takes the frames but not the
# ioctls that set the speed.
_DAEMON = """
import fcntl, runpy
fcntl.ioctl = lambda *arguments: 0
runpy.run_module("leddaemon", run_name="__main__")
"""


class _Strip(Contender):
    """A process that writes the frames of a WS2812 strip to a file."""

    def __init__(self, tap_library: Path, pixels: int) -> None:
        super().__init__(tap_library)
        self._wire = self.folder / "spidev"
        self._wire.touch()
        self._frame_size = 2 * 240 + 24 * pixels

    def totals(self) -> tuple[int, float]:
        """The frames and the CPU seconds since the process began."""
        return self._wire.stat().st_size // self._frame_size, self.cpu_s()


class _Comet(_Strip):
    """Adafruit's Comet; see comet.py."""

    def __init__(self, tap_library: Path, pixels: int) -> None:
        super().__init__(tap_library, pixels)
        command = [PYTHON, ROOT / "benchmarks/comet.py", self._wire, str(pixels)]
        self.process = subprocess.Popen(command, env=self.env | {"PYTHONPATH": str(_PEER_FOLDER)})
        self.callback(end_process, self.process)
        until(lambda: self._wire.stat().st_size)


class _Board(_Strip):
    """A daemon with one LED, which is a WS2812 strip."""

    def __init__(self, tap_library: Path, pixels: int) -> None:
        super().__init__(tap_library, pixels)
        config = self.folder / "config.toml"
        # Each pixel may draw all that it can, so that both strips pass through the same levels.
        strip = f'chip = "ws2812"\nspi = "{self._wire}"\npixels = {pixels}\nmax_total_ma = {60 * pixels}'
        config.write_text(f"[leds.ring]\n{strip}")
        self.start_leddaemon(config, PYTHON, "-c", _DAEMON)

    def breathe(self) -> tuple[int, float]:
        """The frames and the CPU seconds of one white breath."""
        frames_before, cpu_before = self.totals()
        self.notify("breathe", count=Variant("u", 1), color=Variant("s", "white"))
        time.sleep(_BREATH_S)
        frames, cpu_s = self.totals()
        return frames - frames_before, cpu_s - cpu_before


def _ms_per_frame(*strips: _Strip) -> list[float]:
    """The median CPU time for a frame of each. They run together, so that the machine's load hits all."""
    times = [[] for _ in strips]
    for _ in range(5):
        before = [strip.totals() for strip in strips]
        time.sleep(_SPIN_S)
        for strip, (frames_before, cpu_before), own in zip(strips, before, times, strict=True):
            frames, cpu_s = strip.totals()
            assert frames - frames_before > 45 * _SPIN_S, "a strip fell far below 50 frames a second"
            own.append(1000 * (cpu_s - cpu_before) / (frames - frames_before))
    return [median(own) for own in times]


def measure_spinners(tap: Path, ratio: Callable[..., None]) -> None:
    install = ["install", "-qq", "--upgrade", "--no-deps", "--target", _PEER_FOLDER, *_PEER_PACKAGES]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    for pixels, target in ((24, None), (144, 1.5)):
        with _Board(tap, pixels) as ours, _Comet(tap, pixels) as peer:
            ours.notify("spinner", color=Variant("s", "white"), timeout_ms=Variant("u", 0))
            ratio(
                f"CPU per frame, spinner / Comet, {pixels} pixels", *_ms_per_frame(ours, peer), "ms", target
            )


def measure_pixels(tap: Path, row: Callable[..., None], ratio: Callable[..., None]) -> None:
    """`row` and `ratio` are those of run.py, which print a result and hold it against its target."""
    with _Board(tap, 144) as long, _Board(tap, 24) as short:
        breaths = zip(*((long.breathe(), short.breathe()) for _ in range(3)), strict=True)
        (long_frames, long_s), (short_frames, short_s) = (
            map(median, zip(*own, strict=True)) for own in breaths
        )
        assert min(long_frames, short_frames) > 100, "the strips were not written"
        row("Frames for a breath, 144 / 24 pixels", f"{long_frames} / {short_frames}")
        ratio("CPU for a breath, 144 / 24 pixels", 1000 * long_s, 1000 * short_s, "ms", 2)
