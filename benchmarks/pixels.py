"""What a strip of pixels costs. benchmarks/run.py calls `measure_pixels`."""

import signal
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

from benchmarks.contenders import Contender
from benchmarks.install import PYTHON
from leddaemon.bus.connection import Variant
from tests.support.bus import until

_BREATH_S = 4.2  # and a little more
# The real daemon and its real port, with a file in place of spidev. A file takes the frames but not the
# ioctls that set the speed. At SIGUSR2 the daemon lists the modules that it has loaded.
_DAEMON = """
import fcntl, pathlib, runpy, signal, sys
fcntl.ioctl = lambda *arguments: 0
signal.signal(signal.SIGUSR2, lambda *_: (pathlib.Path.home() / "modules").write_text(" ".join(sys.modules)))
runpy.run_module("leddaemon", run_name="__main__")
"""


class _Board(Contender):
    """A daemon with one LED: a WS2812 strip, or with no pixels an NCP5623."""

    def __init__(self, tap_library: Path, pixels: int) -> None:
        super().__init__(tap_library)
        self._wire, config = self.folder / "spidev", self.folder / "config.toml"
        self._wire.touch()
        self._frame_size = 2 * 240 + 24 * pixels
        # Each pixel may draw all that it can, so that both strips pass through the same levels.
        strip = f'chip = "ws2812"\nspi = "{self._wire}"\npixels = {pixels}\nmax_total_ma = {60 * pixels}'
        config.write_text(f"[leds.ring]\n{strip}" if pixels else self.tap.config)
        self.start_leddaemon(config, PYTHON, "-c", _DAEMON)

    def breathe(self) -> tuple[int, float]:
        """The frames and the CPU seconds of one white breath."""
        size_before, cpu_before = self._wire.stat().st_size, self.cpu_s()
        self.notify("breathe", count=Variant("u", 1), color=Variant("s", "white"))
        time.sleep(_BREATH_S)
        return (self._wire.stat().st_size - size_before) // self._frame_size, self.cpu_s() - cpu_before

    def strip_modules(self) -> int:
        listing = self.folder / "modules"
        self.process.send_signal(signal.SIGUSR2)
        names = until(lambda: listing.exists() and listing.read_text().split())
        return sum("strip" in name or name.endswith(".spi") for name in names)


def measure_pixels(tap: Path, row: Callable[..., None], ratio: Callable[..., None]) -> None:
    """`row` and `ratio` are those of run.py, which print a result and hold it against its target."""
    with _Board(tap, 144) as long, _Board(tap, 24) as short, _Board(tap, 0) as other:
        breaths = zip(*((long.breathe(), short.breathe()) for _ in range(3)), strict=True)
        (long_frames, long_s), (short_frames, short_s) = (
            map(median, zip(*own, strict=True)) for own in breaths
        )
        assert min(long_frames, short_frames) > 100, "the strips were not written"
        row("Frames for a breath, 144 / 24 pixels", f"{long_frames} / {short_frames}")
        ratio("CPU for a breath, 144 / 24 pixels", 1000 * long_s, 1000 * short_s, "ms", 2)
        other.breathe()
        row(
            "Modules for strips, with no strip",
            f"with one: {short.strip_modules()}",
            other.strip_modules(),
            0,
        )
