"""One channel of the kernel's PWM class."""

import errno
from pathlib import Path

from periphery import PWM

from leddaemon.errors import HardwareError
from leddaemon.ports.base import PwmChannel


class _StaysExported(PWM):
    def close(self) -> None:
        """Unexporting may stop the signal, and on an inverted input that means full light."""


class PwmOutput:
    def __init__(self, channel: PwmChannel, hz: float) -> None:
        self._channel = channel
        self._hz = hz
        self._period_ns = round(1e9 / hz)
        self._pwm: PWM | None = None
        self._inverted = False

    def set(self, duty: float) -> None:
        try:
            if self._pwm:
                self._pwm.duty_cycle_ns = self._duty_ns(duty)
            else:
                self._pwm = self._start(duty)
        except (OSError, LookupError) as error:
            self.close()
            raise HardwareError(self._explain(error)) from error

    def close(self) -> None:
        self._pwm = None

    def _duty_ns(self, duty: float) -> int:
        return round(self._period_ns * (1 - duty if self._inverted else duty))

    def _start(self, duty: float) -> PWM:
        pwm = _StaysExported(*self._channel)
        self._inverted = pwm.polarity == "inversed"  # some controllers have no other
        if pwm.duty_cycle_ns > self._period_ns:  # the kernel refuses a period shorter than the duty
            pwm.duty_cycle_ns = self._duty_ns(duty)
        pwm.period_ns = self._period_ns
        pwm.duty_cycle_ns = self._duty_ns(duty)
        pwm.enable()
        return pwm

    def _is_exported(self) -> bool:
        return Path(f"/sys/class/pwm/pwmchip{self._channel.chip}/pwm{self._channel.channel}").exists()

    def _explain(self, error: Exception) -> str:
        code = error.errno if isinstance(error, OSError) else errno.ENOENT
        if code in (errno.ENOENT, errno.ENODEV):
            return f"there is no PWM {self._channel}; enable it in the device tree, and see /sys/class/pwm"
        if code in (errno.EACCES, errno.EPERM, errno.EROFS):
            return f"no permission for PWM {self._channel}; install the udev rules"
        if code == errno.EBUSY and self._is_exported():
            return f"PWM {self._channel} shares its period with another channel; give both the same pwm_hz"
        if code == errno.EBUSY:
            return f"a kernel driver has PWM {self._channel}; unbind it or use another channel"
        if code in (errno.EINVAL, errno.ERANGE):
            return f"PWM {self._channel} cannot run at {self._hz:g} Hz; set pwm_hz to what it supports"
        return f"cannot set PWM {self._channel}: {error}; see the kernel's log"
