"""Finds a device in /sys/class by its name or a wildcard, and reads and writes its files."""

import errno
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fnmatch import fnmatchcase
from pathlib import Path

from leddaemon.errors import HardwareError
from leddaemon.text import printable, quoted

log = logging.getLogger(__name__)

_MAX_LISTED_NAMES = 32


class ClassDevice:
    """One device in a folder such as /sys/class/leds. Errors call it by `noun`, such as "LED"."""

    def __init__(
        self, class_folder: Path, noun: str, pattern: str, holders: dict[str, "ClassDevice"]
    ) -> None:
        """`holders` is shared by all devices of the class, so that two wildcards cannot take the same one."""
        self.name = self._pattern = pattern
        self._class_folder = class_folder
        self._noun = noun
        self._holders = holders
        self._inode = 0

    @property
    def folder(self) -> Path:
        return self._class_folder / self.name

    def claim(self) -> None:
        """Finds the one device that the pattern matches, and reserves it."""
        name = self._find_name()
        if name != self.name:
            self.unclaim()
            self.name = name
        holder = self._holders.setdefault(name, self)
        if holder is not self:
            raise HardwareError(
                f"{quoted(self._pattern)} and {quoted(holder._pattern)} are both the {self._noun} "
                f"{printable(name)}; entry needs its own"
            )
        self._inode = self.folder.stat().st_ino

    def unclaim(self) -> None:
        if self._holders.get(self.name) is self:
            del self._holders[self.name]

    def require_same(self) -> None:
        """Fails if the device was replugged since `claim`, because it may now be a different kind."""
        if self.folder.stat().st_ino != self._inode:
            raise HardwareError(
                f"the {self._noun} {printable(self.name)} was plugged in anew; the light returns shortly"
            )

    def read(self, file: str) -> str:
        """Returns the text of a file, or "" if the device exists but has no such file."""
        try:
            return (self.folder / file).read_text().rstrip("\0").strip()  # usbport ends its texts with a NUL
        except FileNotFoundError:
            if self.folder.is_dir():
                return ""
            raise

    def write(self, file: str, text: str) -> None:
        try:
            (self.folder / file).write_text(text + "\n")
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ERANGE):
                raise
            raise HardwareError(
                printable(
                    f"the {self._noun} {self.name} refuses {quoted(text)} as its {file}; use another value"
                )
            ) from error
        log.debug("wire %s: %s=%s", self.name, file, text)

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Converts an OSError in the block into a HardwareError that gives the cause and a remedy."""
        try:
            yield
        except OSError as error:
            if error.errno in (errno.ENOENT, errno.ENODEV):
                problem = f"there is no {self._noun} {self._pattern}; {self._remedy_for_missing()}"
            elif error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
                problem = f"no permission to write to {self.folder}; install the udev rules"
            else:
                problem = f"cannot set {self._noun} {self.name}: {error.strerror}; see the kernel's log"
            raise HardwareError(printable(problem)) from error

    def _remedy_for_missing(self) -> str:
        """Lists the devices that do exist, because a new kernel may have renamed this one."""
        names: list[str] = []
        with suppress(OSError):
            names = sorted(set(os.listdir(self._class_folder)) - {self.name})
        if not names:
            return f"see {self._class_folder}, and load its driver"
        listed = ", ".join(names[:_MAX_LISTED_NAMES]) + (", ..." if len(names) > _MAX_LISTED_NAMES else "")
        return f"{self._class_folder} has {listed}; use one of these names, or load its driver"

    def _find_name(self) -> str:
        if (self._class_folder / self._pattern).is_dir():
            return self._pattern
        names = sorted(
            entry.name for entry in self._class_folder.iterdir() if fnmatchcase(entry.name, self._pattern)
        )
        if len(names) > 1:
            listed = printable(", ".join(names))
            raise HardwareError(
                f"{quoted(self._pattern)} matches several {self._noun}s: {listed}; name one of them"
            )
        if not names:
            raise OSError(errno.ENOENT, "")
        return names[0]
