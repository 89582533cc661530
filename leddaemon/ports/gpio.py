"""Drives one GPIO through gpiod: the 2.x API, or Debian 12's 1.6."""

import errno
import logging
import re
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, NamedTuple

import gpiod

from leddaemon.errors import HardwareError
from leddaemon.text import quoted

log = logging.getLogger(__name__)

CONSUMER = "leddaemon"
_gpiod: Any = gpiod  # its two generations share no types


class _RequestedLine(NamedTuple):
    """The operations on a line that has been requested from the kernel."""

    set: Callable[[bool], None]
    get: Callable[[], bool]
    release: Callable[[], None]


class _ChipV2:
    """A GPIO controller, through gpiod 2.x."""

    def __init__(self, path: str) -> None:
        self._chip = _gpiod.Chip(path)
        self.close = self._chip.close

    def names(self) -> list[str]:
        return [self._chip.get_line_info(n).name for n in range(self._chip.get_info().num_lines)]

    def holder(self, offset: int) -> str | None:
        return self._chip.get_line_info(offset).consumer  # type: ignore[no-any-return]

    def is_output(self, offset: int) -> bool:
        return bool(self._chip.get_line_info(offset).direction == _gpiod.line.Direction.OUTPUT)

    def request(self, offset: int, high: bool | None) -> _RequestedLine:
        levels = (_gpiod.line.Value.INACTIVE, _gpiod.line.Value.ACTIVE)
        if high is None:
            settings = _gpiod.LineSettings(direction=_gpiod.line.Direction.AS_IS)
        else:
            settings = _gpiod.LineSettings(direction=_gpiod.line.Direction.OUTPUT, output_value=levels[high])
        request = self._chip.request_lines({offset: settings}, consumer=CONSUMER)
        self.close()
        return _RequestedLine(
            set=lambda level: request.set_value(offset, levels[level]),
            get=lambda: request.get_value(offset) == levels[True],
            release=request.release,
        )


class _ChipV1:
    """A GPIO controller, through gpiod 1.6."""

    def __init__(self, path: str) -> None:
        self._chip = _gpiod.Chip(path, _gpiod.Chip.OPEN_BY_PATH)
        self.close = self._chip.close

    def names(self) -> list[str]:
        return [self._chip.get_line(n).name() for n in range(self._chip.num_lines())]

    def holder(self, offset: int) -> str | None:
        return self._chip.get_line(offset).consumer()  # type: ignore[no-any-return]

    def is_output(self, offset: int) -> bool:
        return bool(self._chip.get_line(offset).direction() == _gpiod.Line.DIRECTION_OUTPUT)

    def request(self, offset: int, high: bool | None) -> _RequestedLine:
        line = self._chip.get_line(offset)
        if high is None:
            line.request(consumer=CONSUMER, type=_gpiod.LINE_REQ_DIR_AS_IS)
        else:
            line.request(consumer=CONSUMER, type=_gpiod.LINE_REQ_DIR_OUT, default_vals=[int(high)])
        return _RequestedLine(
            set=lambda level: line.set_value(int(level)),
            get=lambda: bool(line.get_value()),
            release=self.close,  # in this API, closing the chip releases its lines
        )


_Chip = _ChipV2 if hasattr(gpiod, "request_lines") else _ChipV1


class GpioLine:
    """One output line, given by its name or as "gpiochip0:17". It is requested at its first use."""

    def __init__(self, line: str) -> None:
        self._line = line
        self._held: _RequestedLine | None = None

    def set(self, high: bool) -> None:
        try:
            if self._held:
                self._held.set(high)
            else:
                self._held = self._request(high)
        except OSError as error:
            raise self._fault(error) from error
        log.debug("wire %s: %s", self._line, "high" if high else "low")

    def read(self) -> bool | None:
        """The level of an output, which stays held from here on, as releasing a line may change it."""
        try:
            if not self._held:
                path, offset = self._locate()
                with closing(_Chip(path)) as chip:
                    if not chip.is_output(offset):
                        return None
                self._held = self._request(None)
            return self._held.get()
        except OSError as error:
            raise self._fault(error) from error

    def close(self) -> None:
        held, self._held = self._held, None
        if held:
            with suppress(OSError):
                held.release()

    def _request(self, high: bool | None) -> _RequestedLine:
        """Take the line at this level. None leaves it as it is."""
        path, offset = self._locate()
        chip = _Chip(path)
        try:
            return chip.request(offset, high)
        except OSError as error:
            with closing(chip):
                if error.errno != errno.EBUSY:
                    raise
                holder = quoted(chip.holder(offset) or "the kernel")
            raise HardwareError(
                f"GPIO {self._line} is held by {holder}; stop that or use another line"
            ) from error

    def _locate(self) -> tuple[str, int]:
        """Returns the controller's device node and the line's offset on it."""
        if place := re.fullmatch(r"(gpiochip[0-9]+):([0-9]+)", self._line):
            path, offset = f"/dev/{place[1]}", int(place[2])
            if offset >= (count := len(_line_names(path))):
                raise HardwareError(f"{place[1]} has no line {offset}; its lines are 0 to {count - 1}")
            return path, offset
        found, refusal = [], None
        for node in sorted(Path("/dev").glob("gpiochip*")):
            if node.is_symlink():  # Raspberry Pi OS has aliases
                continue
            try:
                found += [(str(node), n) for n, name in enumerate(_line_names(node)) if name == self._line]
            except PermissionError as error:  # the line may well be on another chip
                refusal = error
        if len(found) > 1:
            places = " or ".join(f'"{Path(path).name}:{offset}"' for path, offset in found)
            raise HardwareError(f"several GPIO lines are called {self._line}; use {places}")
        if not found:
            raise refusal or FileNotFoundError()
        return found[0]

    def _fault(self, error: OSError) -> HardwareError:
        """Releases the line, so that the next use requests it again, and explains the error."""
        self.close()
        if isinstance(error, PermissionError):
            return HardwareError(
                f"no permission for GPIO {self._line}; install the udev rules or add the user to group gpio"
            )
        if isinstance(error, FileNotFoundError) or error.errno == errno.ENODEV:
            return HardwareError(f"there is no GPIO {self._line}; gpioinfo lists the lines")
        return HardwareError(f"cannot set GPIO {self._line}: {error.strerror}; see the kernel's log")


def _line_names(path: str | Path) -> list[str]:
    with closing(_Chip(str(path))) as chip:
        return chip.names()
