"""The peer of the spinner: Adafruit's Comet at 50 frames a second, with a file in place of spidev.

Its arguments are the file and the number of pixels.
"""

import os
import sys
import time
from itertools import count
from types import ModuleType

# Without Adafruit's hardware layer, its libraries lack these modules. Comet uses nothing from them.
for missing in ("busio", "digitalio", "rainbowio"):
    sys.modules[missing] = ModuleType(missing)
    sys.modules[missing].__getattr__ = lambda _name: object

from adafruit_led_animation.animation.comet import Comet  # noqa: E402
from neopixel_spi import NeoPixel_SPI  # noqa: E402


class FileSpi:
    """What NeoPixel_SPI needs of an SPI bus. Like the daemon, it makes one write(2) for each frame."""

    def __init__(self, path: str) -> None:
        self._fd = os.open(path, os.O_WRONLY)

    def try_lock(self) -> bool:
        return True

    def configure(self, **_settings: int) -> None:
        """A file has no clock rate."""

    def unlock(self) -> None:
        """Nothing else uses the file."""

    def write(self, frame: bytes) -> None:
        os.write(self._fd, frame)


def main(path: str, length: int) -> None:
    # With this pause around each frame, the frames are as long as the daemon's.
    pixels = NeoPixel_SPI(FileSpi(path), length, auto_write=False, reset_time=300e-6)
    # Its default tail is shorter than the spinner's, and so cheaper. With speed 0, each call draws a frame.
    comet = Comet(pixels, speed=0, color=(255, 255, 255), ring=True)
    start = time.monotonic()
    for frame in count(1):
        comet.animate()
        time.sleep(max(start + frame / 50 - time.monotonic(), 0))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
