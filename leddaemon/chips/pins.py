"""Sets a GPIO or a PWM by the share of full light that it is to give, whatever its polarity."""

import logging

from leddaemon.ports.base import Ports, PwmChannel, SharedPeriodError

log = logging.getLogger(__name__)

PWM_LEVELS = 1000


class GpioPin:
    """A GPIO that switches a light on or off."""

    top = 1  # the highest level

    def __init__(self, ports: Ports, line: str, active_low: bool = False) -> None:
        self._port = ports.gpio(line)
        self._active_low = active_low

    def read(self) -> float:
        """The share of full light. A line that nothing drives counts as dark."""
        high = self._port.read()
        return 0.0 if high is None else float(high != self._active_low)

    def set(self, share: float, from_scratch: bool = False) -> None:
        self._port.set(bool(share) != self._active_low)

    def release(self) -> None:
        self._port.close()


class PwmPin:
    """A PWM channel that dims a light."""

    top = PWM_LEVELS  # the highest level

    def __init__(
        self, ports: Ports, channel: PwmChannel, hz: float, active_low: bool, suspend_remedy: str | None
    ) -> None:
        """`suspend_remedy` is the advice to log if the PWM turns out to stop at full light in suspend.

        It is None if something else darkens the LED then.
        """
        self._port = ports.pwm(channel, active_low)
        self._channel = channel
        self._active_low = active_low
        self._suspend_remedy = suspend_remedy
        self.hz = hz

    def read(self) -> float:
        duty = self._port.read()
        return 1 - duty if self._active_low else duty

    def set(self, share: float, from_scratch: bool = False) -> None:
        if from_scratch:
            self._port.close()  # so that its period and its enable are written again too
        try:
            self._port.run(1 - share if self._active_low else share, self.hz)
        except SharedPeriodError:
            # Another LED may be waiting for the same new period, which this channel holds up in turn.
            if self._port.stops_high == self._active_low:
                self.stop()
            raise
        if self._suspend_remedy and self._port.stops_high != self._active_low:
            log.warning(
                "the polarity of PWM %s cannot be changed, so its LED may be fully lit during suspend; %s",
                self._channel,
                self._suspend_remedy,
            )
            self._suspend_remedy = None  # once is enough

    def stop(self) -> None:
        self._port.stop()

    def release(self) -> None:
        """Leave the signal running, since stopping it may mean full light."""
