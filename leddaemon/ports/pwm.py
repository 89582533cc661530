"""Runs one channel of the kernel's PWM class."""

import errno
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from periphery import PWM

from leddaemon.errors import HardwareError
from leddaemon.ports.base import PwmChannel, SharedPeriodError
from leddaemon.text import printable

log = logging.getLogger(__name__)

CHIPS = Path("/sys/class/pwm")


class _StaysExported(PWM):
    """python-periphery's PWM, changed so that it never unexports its channel."""

    def close(self) -> None:
        """Keep the channel exported. Otherwise it may stop, which is full light on an inverted input."""


class PwmOutput:
    """One PWM channel. A duty is the share of the period for which the pin is high, in either polarity."""

    def __init__(self, channel: PwmChannel, should_stop_high: bool) -> None:
        self.stops_high = False  # true with an inverted polarity: a stopped PWM rests at its inactive level
        self._channel = channel
        self._should_stop_high = should_stop_high
        self._may_change_polarity = True
        self._chip_number = 0
        self._hz = 0.0
        self._pwm: PWM | None = None

    def run(self, duty: float, hz: float) -> None:
        with self._translate_errors():
            if self._pwm and hz == self._hz:
                self._pwm.duty_cycle_ns = self._duty_ns(duty)
            else:
                self._hz = hz
                self._pwm = self._start(duty)
        log.debug("wire %s: %.1f%%", self._channel, duty * 100)

    def read(self) -> float:
        with self._translate_errors():
            pwm = self._export()
            active: float = pwm.duty_cycle_ns / pwm.period_ns if pwm.enabled and pwm.period_ns else 0.0
            return 1 - active if self.stops_high else active

    def stop(self) -> None:
        self.close()
        with self._translate_errors():
            pwm = self._export()
            if pwm.enabled:
                pwm.disable()
        log.debug("wire %s: stopped", self._channel)

    def close(self) -> None:
        self._pwm = None

    @property
    def _period_ns(self) -> int:
        return round(1e9 / self._hz)

    def _duty_ns(self, duty: float) -> int:
        return round(self._period_ns * (1 - duty if self.stops_high else duty))

    def _export(self) -> PWM:
        self._chip_number = _number_of(self._channel)
        pwm = _StaysExported(self._chip_number, self._channel.channel)
        self.stops_high = pwm.polarity == "inversed"
        return pwm

    def _start(self, duty: float) -> PWM:
        """Exports and enables the channel, with the wanted polarity if the controller supports it."""
        pwm = self._export()
        if pwm.duty_cycle_ns > self._period_ns:  # the kernel refuses a period shorter than the duty
            pwm.duty_cycle_ns = self._duty_ns(duty)
        pwm.period_ns = self._period_ns  # and it refuses everything while the period is 0
        if self.stops_high != self._should_stop_high and self._may_change_polarity:
            try:
                self._run_with_polarity(pwm, duty, self._should_stop_high)
            except OSError:  # some controllers refuse at once, and some only when they are enabled
                self._run_with_polarity(pwm, duty, not self._should_stop_high)
                self._may_change_polarity = False
        else:
            self._run_with_polarity(pwm, duty, self.stops_high)
        return pwm

    def _run_with_polarity(self, pwm: PWM, duty: float, is_inverted: bool) -> None:
        if is_inverted != self.stops_high:
            pwm.polarity = "inversed" if is_inverted else "normal"
            self.stops_high = is_inverted
        pwm.duty_cycle_ns = self._duty_ns(duty)
        pwm.enable()

    @contextmanager
    def _translate_errors(self) -> Iterator[None]:
        """Turns an error from sysfs into a HardwareError that names the remedy."""
        try:
            yield
        except (OSError, LookupError) as error:
            self.close()
            raise self._fault(error) from error

    @property
    def _folder(self) -> Path:
        return CHIPS / f"pwmchip{self._chip_number}" / f"pwm{self._channel.channel}"

    def _sibling_has_other_period(self) -> bool:
        for sibling in set(self._folder.parent.glob("pwm[0-9]*")) - {self._folder}:
            with suppress(OSError):
                if (
                    int((sibling / "enable").read_text())
                    and int((sibling / "period").read_text()) != self._period_ns
                ):
                    return True
        return False

    def _fault(self, error: Exception) -> HardwareError:
        code = error.errno if isinstance(error, OSError) else errno.ENOENT
        if code == errno.EBUSY and self._folder.exists():
            return SharedPeriodError(
                f"PWM {self._channel} shares its period with another channel; give both the same pwm_hz"
            )
        # A BeagleBone's eHRPWM has the same error for that as for a period that is out of its range.
        if code == errno.EINVAL and self._hz and self._sibling_has_other_period():
            return SharedPeriodError(
                f"PWM {self._channel} cannot run at {self._hz:g} Hz, and may share its period with another "
                "channel; give both the same pwm_hz, one that it supports"
            )
        return HardwareError(self._explain(code, error))

    def _explain(self, code: int | None, error: Exception) -> str:
        if code in (errno.ENOENT, errno.ENODEV):
            known = ", ".join(f"pwmchip{number} is {device}" for number, device in _devices().items())
            hint = f" ({printable(known)})" if known else ""
            return f"there is no PWM {self._channel}; enable it in the device tree, and see {CHIPS}{hint}"
        if code in (errno.EACCES, errno.EPERM, errno.EROFS):
            return f"no permission for PWM {self._channel}; install the udev rules"
        if code == errno.EBUSY:
            return f"a kernel driver has PWM {self._channel}; unbind it or use another channel"
        if code in (errno.EINVAL, errno.ERANGE):
            return f"PWM {self._channel} cannot run at {self._hz:g} Hz; set pwm_hz to what it supports"
        return f"cannot set PWM {self._channel}: {error}; see the kernel's log"


def _devices() -> dict[int, str]:
    """The name of each PWM chip's device, by the chip's number."""
    folders = sorted(CHIPS.glob("pwmchip*"))
    return {
        int(folder.name.removeprefix("pwmchip")): (folder / "device").resolve().name for folder in folders
    }


def _number_of(channel: PwmChannel) -> int:
    if isinstance(channel.chip, int):
        return channel.chip
    numbers = [number for number, device in _devices().items() if device == channel.chip]
    if len(numbers) > 1:
        places = " or ".join(f'"{PwmChannel(number, channel.channel)}"' for number in numbers)
        raise HardwareError(f"the device {channel.chip} has several PWM chips; use {places}")
    if not numbers:
        raise LookupError(channel.chip)
    return numbers[0]
