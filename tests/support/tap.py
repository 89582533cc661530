"""The real I2C path without a kernel: i2c-tap.c stands in for the ioctls and records the frames."""

import subprocess
from pathlib import Path

from tests.support.wire import judge, read_frames


def build_tap(folder):
    library = folder / "i2c-tap.so"
    subprocess.run(
        ["cc", "-shared", "-fPIC", "-o", library, Path(__file__).with_name("i2c-tap.c"), "-ldl"], check=True
    )
    return library


class Tap:
    def __init__(self, library, folder):
        self.bus, self._log = folder / "i2c-bus", folder / "wire.log"
        self.bus.touch()
        self._log.touch()
        self.env = {"LD_PRELOAD": str(library), "I2C_TAP": str(self._log)}
        self.config = f'[leds.status]\nchip = "ncp5623b"\nbus = "{self.bus}"\n'

    def fault(self, errno=0, delay_ms=0):
        draft = self._log.with_suffix(".draft")
        draft.write_text(f"{errno} {delay_ms}")
        draft.replace(f"{self._log}.fault")

    def frames(self):
        text = self._log.read_text()
        return read_frames(text[: text.rfind("\n")])

    def judge(self):
        return judge(self.frames())
