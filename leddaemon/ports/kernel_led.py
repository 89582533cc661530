"""A device of the kernel's LED class, plain or multicolor."""

import errno
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from leddaemon.errors import HardwareError
from leddaemon.ports.base import KernelLedInfo
from leddaemon.text import as_identifier

LEDS = Path("/sys/class/leds")


class KernelLed:
    def __init__(self, name: str, runtime_dir: Path | None) -> None:
        self._name = name
        self._folder = LEDS / name
        # On disk too, so that the trigger can be given back after a crash.
        self._note = runtime_dir and runtime_dir / f"trigger-{as_identifier(name)}"
        self._info = KernelLedInfo(1, ())
        self._owed: list[str] = []  # the trigger, and the multi_intensity that it showed

    def open(self) -> KernelLedInfo:
        with self._explained():
            most = max(int(self._read("max_brightness") or 1), 1)
            self._info = KernelLedInfo(most, tuple(self._read("multi_index").split()))
            self._take_trigger()
        return self._info

    def set(self, levels: Sequence[int]) -> None:
        with self._explained():
            if self._info.colors and any(levels):
                # A colour's level is intensity * brightness / max_brightness.
                self._write("multi_intensity", " ".join(map(str, levels)))
                self._write("brightness", str(self._info.max_brightness))
            else:
                self._write("brightness", str(max(levels)))

    def close(self) -> None:
        if not self._owed:
            return
        with self._explained():
            trigger, intensity = self._owed
            if intensity:
                self._write("multi_intensity", intensity)
            self._write("trigger", trigger)
            self._owed = []
            if self._note:
                self._note.unlink(missing_ok=True)

    def _take_trigger(self) -> None:
        active = re.search(r"\[(.+?)\]", self._read("trigger"))
        if active and active[1] != "none":
            self._owed = [active[1], self._read("multi_intensity")]
            if self._note:
                with suppress(OSError):
                    self._note.write_text("\n".join(self._owed))
            self._write("trigger", "none")
        elif self._note:
            with suppress(OSError, ValueError):
                trigger, intensity = self._note.read_text().split("\n")
                self._owed = [trigger, intensity]

    def _read(self, attribute: str) -> str:
        """An attribute that this kind of LED lacks is empty."""
        try:
            return (self._folder / attribute).read_text().strip()
        except FileNotFoundError:
            if self._folder.is_dir():
                return ""
            raise

    def _write(self, attribute: str, text: str) -> None:
        (self._folder / attribute).write_text(text + "\n")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno in (errno.ENOENT, errno.ENODEV):
                problem = f"there is no LED {self._name}; see {LEDS}, and load its driver"
            elif error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
                problem = f"no permission to write to {self._folder}; install the udev rules"
            else:
                problem = f"cannot set LED {self._name}: {error.strerror}; see the kernel's log"
            raise HardwareError(problem) from error
