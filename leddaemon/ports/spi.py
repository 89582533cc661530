"""Writes to an SPI device through the kernel's spidev."""

import errno
import fcntl
import logging
import os
from contextlib import suppress
from math import ceil

from leddaemon.errors import HardwareError

log = logging.getLogger(__name__)

USUAL_BUFSIZ = 4096  # the most that spidev takes in one write, unless its parameter bufsiz is raised
_MOSI_IDLE_LOW = 1 << 17  # from linux/spi/spi.h

_NO_DEVICE = "there is no SPI device {path}; enable SPI and load the spidev module (modprobe spidev)"
_NO_PERMISSION = "no permission to open {path}; install the udev rules or add the user to the group spi"
_NOT_SPI = "{path} is not an SPI device; ls /dev/spidev* lists them"
_ERRORS = {
    errno.ENOENT: _NO_DEVICE,
    errno.ENXIO: _NO_DEVICE,
    errno.ENODEV: _NO_DEVICE,
    errno.EACCES: _NO_PERMISSION,
    errno.EPERM: _NO_PERMISSION,
    errno.ENOTTY: _NOT_SPI,
    errno.EISDIR: _NOT_SPI,
    errno.EAGAIN: "another LED or program holds {path}; LEDs that share a strip must write spi the same way",
    errno.ESHUTDOWN: "{path} is suspended or was removed; the light returns with it",
}
_OTHER_ERROR = "cannot write to {path}: {reason}; see the kernel's log"


def bufsiz_for(size: int) -> int:
    """The value of spidev.bufsiz to recommend for a transfer of this many bytes."""
    return ceil(size / USUAL_BUFSIZ) * USUAL_BUFSIZ


def too_long_error(path: str, size: int) -> HardwareError:
    """The error for a frame that is larger than spidev's buffer."""
    return HardwareError(
        f"the strip needs {size} bytes in one transfer, which is more than {path} takes; "
        f"add spidev.bufsiz={bufsiz_for(size)} to the kernel's command line, or use fewer pixels"
    )


class SpiDevice:
    """One spidev device. It is opened at its first use, and again after an error."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._fd: int | None = None
        self._may_idle_low = True

    def open(self, hz: int) -> None:
        """Opens and locks the device and sets its speed, unless it is open already. Nothing is sent."""
        if self._fd is not None:
            return
        try:
            self._fd = os.open(self._path, os.O_RDWR | os.O_NOCTTY)
            # The configuration cannot tell that two paths are one device. Two owners would darken each other.
            fcntl.flock(self._fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
            self._set_up(hz)
        except OSError as error:
            raise self._close_and_explain(error) from error

    def send(self, frame: bytes, hz: int) -> None:
        """Sends the frame as one transfer, since pixels would mistake a pause for the end of the frame."""
        self.open(hz)
        assert self._fd is not None
        try:
            os.write(self._fd, frame)  # spidev takes all of it or none
        except OSError as error:
            if error.errno == errno.EMSGSIZE:
                raise too_long_error(self._path, len(frame)) from error
            raise self._close_and_explain(error) from error
        log.debug("wire %s: %d bytes at %g MHz", self._path, len(frame), hz / 1e6)

    def close(self) -> None:
        fd, self._fd = self._fd, None
        if fd is not None:
            with suppress(OSError):
                os.close(fd)

    def _set_up(self, hz: int) -> None:
        """Sets the mode and the speed. spidev keeps them for as long as our own descriptor is open."""
        from periphery import SPI  # optional: only a board with pixels or PWMs has to install it

        if self._may_idle_low:
            try:
                SPI(self._path, 0, hz, extra_flags=_MOSI_IDLE_LOW).close()
                return
            except OSError:
                self._may_idle_low = False  # few controllers have it, and the kernel logs each refusal
        SPI(self._path, 0, hz).close()

    def _close_and_explain(self, error: OSError) -> HardwareError:
        self.close()
        template = _ERRORS.get(error.errno or 0, _OTHER_ERROR)
        return HardwareError(template.format(path=self._path, reason=error.strerror))
