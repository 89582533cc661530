"""An I2C device through i2c-dev. The kernel's i2c/fault-codes.rst explains the errors."""

import errno
import logging
import os
from contextlib import suppress
from pathlib import Path

from smbus2 import SMBus

from leddaemon.errors import HardwareError
from leddaemon.ports.base import NoAnswerError
from leddaemon.text import quoted
from leddaemon.wildcards import matching

log = logging.getLogger(__name__)

ADAPTERS = Path("/sys/class/i2c-dev")

_NO_ANSWER = "no answer from {address} on {bus}; check the wiring, the power and the address"
_NO_BUS = "there is no I2C bus {bus}; enable it and load the i2c-dev module (modprobe i2c-dev)"
_NO_PERMISSION = "no permission to open {bus}; install the udev rules or add the user to the group i2c"
_NOT_A_BUS = "{bus} is not an I2C bus; i2cdetect -l lists them"
_OPEN_FAULTS = {
    errno.ENOENT: _NO_BUS,
    errno.ENODEV: _NO_BUS,
    errno.EACCES: _NO_PERMISSION,
    errno.EPERM: _NO_PERMISSION,
    errno.ENOTTY: _NOT_A_BUS,
    errno.EISDIR: _NOT_A_BUS,
}
_SEND_FAULTS = {
    errno.ENXIO: _NO_ANSWER,
    errno.EREMOTEIO: _NO_ANSWER,
    errno.ENODEV: _NO_ANSWER,
    errno.EBUSY: 'a kernel driver has {address} on {bus}, or the bus is stuck; use chip = "sysfs" '
    "for an LED that the kernel drives",
    errno.EAGAIN: "another master on {bus} won arbitration; check what else drives the bus",
    # A CP2112 reports a missing chip as a timeout.
    errno.ETIMEDOUT: "{bus} timed out, perhaps for lack of pull-ups or because a device holds the clock low: "
    + _NO_ANSWER,
    errno.ESHUTDOWN: "{bus} is suspended; the light returns when it resumes",
    errno.EOPNOTSUPP: "the adapter of {bus} cannot send single bytes; use another bus",
}
_OTHER_FAULT = "cannot write to {address} on {bus}: {reason}; check the wiring and the power"

# The open devices, by bus node and address. A configuration can name one bus both by number and by name,
# which only shows here. Two drivers for one chip would disturb each other.
_owners: dict[tuple[int, int, int], "I2cDevice"] = {}


class I2cDevice:
    """One address on one bus. The bus is opened at the first write, and again after an error."""

    def __init__(self, bus: str, address: int) -> None:
        self._bus_name = bus
        self._address = address
        self._bus = SMBus()
        self._identity: tuple[int, int, int] | None = None

    def send(self, byte: int) -> None:
        if self._identity is None:
            self._open()
        try:
            self._bus.write_byte(self._address, byte)  # never forced: EBUSY reveals a kernel driver
        except OSError as error:
            raise self._fault(error, _SEND_FAULTS) from error
        log.debug("wire %s %#04x: %02x", self._bus_name, self._address, byte)

    def close(self) -> None:
        if self._identity:
            del _owners[self._identity]
        with suppress(OSError):
            self._bus.close()
        # A used SMBus remembers its address, and would not select it on a new descriptor.
        self._bus, self._identity = SMBus(), None

    def _open(self) -> None:
        try:
            path = self._bus_name if "/" in self._bus_name[:2] else _adapter_path(self._bus_name)
            self._bus.open(path)
            node = os.stat(path)
        except OSError as error:
            raise self._fault(error, _OPEN_FAULTS) from error
        identity = (node.st_dev, node.st_ino, self._address)
        if _owners.setdefault(identity, self) is not self:
            self.close()
            raise HardwareError(
                f"another LED already uses {self._address:#04x} on {path}; write bus the same way in both"
            )
        self._identity = identity

    def _fault(self, error: OSError, known: dict[int, str]) -> HardwareError:
        self.close()
        template = known.get(error.errno or 0, _OTHER_FAULT)
        text = template.format(bus=self._bus_name, address=f"{self._address:#04x}", reason=error.strerror)
        return NoAnswerError(text) if _NO_ANSWER in template else HardwareError(text)


def _adapter_path(name: str) -> str:
    """Finds the device node of the adapter that has this name, which may be a wildcard."""
    names = {file.parent.name: file.read_text().strip() for file in sorted(ADAPTERS.glob("*/name"))}
    matches = matching(name, names.values())
    found = [node for node, node_name in names.items() if node_name in matches]
    if len(set(matches)) > 1:
        adapters = " and ".join(f"{node} ({quoted(names[node])})" for node in found)
        raise HardwareError(f"{quoted(name)} matches {adapters}; give more of the name, or the bus's number")
    if len(found) > 1:
        raise HardwareError(f"{' and '.join(found)} are all called {quoted(name)}; give the bus's number")
    if not found:
        raise HardwareError(
            f"no I2C adapter is called {quoted(name)}; load the i2c-dev module, and see i2cdetect -l"
        )
    return f"/dev/{found[0]}"
