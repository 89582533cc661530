"""A device of the kernel's LED class, plain or multicolor."""

import errno
import json
import os
import re
import stat
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from leddaemon.errors import HardwareError
from leddaemon.ports.base import KernelLedInfo
from leddaemon.text import as_identifier

LEDS = Path("/sys/class/leds")
_GRANT_LIMIT_S = 2.5  # within the time that a chip is given to close


class KernelLed:
    def __init__(self, name: str, runtime_dir: Path | None) -> None:
        self._name = name
        self._folder = LEDS / name
        # On disk too, so that the trigger can be given back after a crash.
        self._note = runtime_dir and runtime_dir / f"trigger-{as_identifier(name)}"
        self._info = KernelLedInfo(1, ())
        self._inode = 0
        self._owed: dict[str, str] = {}  # the trigger and its settings, by file, in the order of writing

    def open(self) -> KernelLedInfo:
        with self._explained():
            self._inode = self._folder.stat().st_ino
            most = max(int(self._read("max_brightness") or 1), 1)
            self._info = KernelLedInfo(most, tuple(self._read("multi_index").split()))
            self._take_trigger()
        return self._info

    def set(self, levels: Sequence[int]) -> None:
        with self._explained():
            if self._folder.stat().st_ino != self._inode:  # so it is under its default trigger again
                raise HardwareError(f"the LED {self._name} was plugged in anew; the light returns shortly")
            if self._info.colors and any(levels):
                # A colour's level is intensity * brightness / max_brightness.
                self._write("multi_intensity", " ".join(map(str, levels)))
                self._write("brightness", str(self._info.max_brightness))
            else:
                self._write("brightness", str(max(levels)))

    def close(self) -> None:
        if not self._owed:
            return
        deadline = time.monotonic() + _GRANT_LIMIT_S
        with self._explained():
            for attribute, text in self._owed.items():
                if self._read(attribute) != text:
                    self._write_once_granted(attribute, text, deadline)
            self._owed = {}
            if self._note:
                self._note.unlink(missing_ok=True)

    def _take_trigger(self) -> None:
        active = re.search(r"\[(.+?)\]", self._read("trigger"))
        if active and active[1] != "none":
            settings = self._settings()
            color = {"multi_intensity": self._read("multi_intensity")} if self._info.colors else {}
            self._owe(color | {"trigger": active[1]})
            self._write("trigger", "none")
            # The files that went with the trigger were its own, such as a timer's delays.
            gone = {name: text for name, text in settings.items() if not (self._folder / name).exists()}
            self._owe(self._owed | gone)
        elif self._note:
            with suppress(OSError, ValueError, TypeError):
                self._owed = dict(json.loads(self._note.read_text()))

    def _settings(self) -> dict[str, str]:
        settings = {}
        for file in sorted(self._folder.iterdir()):
            with suppress(OSError, ValueError):  # folders, and files that are write-only or binary
                if file.stat().st_mode & stat.S_IWUSR:
                    settings[file.name] = self._read(file.name)
        return settings

    def _owe(self, owed: dict[str, str]) -> None:
        self._owed = owed
        if self._note:
            with suppress(OSError):
                self._note.write_text(json.dumps(owed))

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

    def _write_once_granted(self, attribute: str, text: str, deadline: float) -> None:
        """A trigger makes its files anew, and they are root's until udev has seen them."""
        while not os.access(self._folder / attribute, os.W_OK) and time.monotonic() < deadline:
            time.sleep(0.02)
        self._write(attribute, text)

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
