"""Models of the NCP5008, NCP5009 and NCP9003. A pin's level is its duty: 0 is low, 1 is high."""


class Ncp5008Model:
    """Counts the pulses on CLOCK as the chip does, and records in `misuse` what the datasheet forbids."""

    def __init__(self, rref_ohm: float, is_local: bool) -> None:
        self.rref_ohm = rref_ohm
        self.pwm_hz = 0.0  # of a PWM on CS
        self.photo_ua = 0.0  # the NCP5009's ambient light sensor
        self.level = 0
        self.misuse: list[str] = []
        self._is_local = is_local
        self._cs = 1.0  # it has a pull-up
        self._clock = 0.0
        self._pulses = 0

    def set_cs(self, level: float) -> None:
        if self.pwm_hz and 0 < (low_ns := round((1 - level) * 1e9 / self.pwm_hz)) < 250:
            self.misuse.append(f"CS is low for {low_ns} ns")
        if level < self._cs:
            self._pulses = 0
        elif level > self._cs and not self._is_local:
            if self._pulses > 7:
                self.misuse.append(f"{self._pulses} pulses")
            self.level = self._pulses if self._pulses <= 7 else 0
        self._cs = level

    def set_clock(self, level: float) -> None:
        if level > self._clock and not self._cs:
            self._pulses += 1
        self._clock = level

    def currents_ma(self) -> list[float]:
        """The inductor's peak, times the share of the time that the converter runs."""
        level, running = (7, 1 - self._cs) if self._is_local else (self.level, float(self.level > 0))
        reference_ua = 1.24e6 / self.rref_ohm
        return [max(reference_ua - self.photo_ua, 0) * 746 * (level + 0.5) / 1000 * running]


class Ncp9003Model:
    """Works out the LED current from EN and from a PWM on EN or FB."""

    def __init__(self, rsense_ohm: float, enable_is_tied_high: bool) -> None:
        self.is_latched_off = False  # set it to simulate an over-voltage
        self.rsense_ohm = rsense_ohm
        self.dark_duty = 0.95  # of the board's filter on FB
        self._enable = float(enable_is_tied_high)  # otherwise its pull-down holds it low
        self._chopping = 1.0
        self._feedback = 0.0

    def set_enable(self, level: float) -> None:
        self._enable = level
        self.is_latched_off &= level > 0

    def set_enable_pwm(self, duty: float) -> None:
        self._chopping = duty
        self.is_latched_off &= duty > 0

    def set_feedback_pwm(self, duty: float) -> None:
        self._feedback = duty

    def currents_ma(self) -> list[float]:
        running = 0 if self.is_latched_off else self._enable * self._chopping
        return [200 / self.rsense_ohm * running * max(1 - self._feedback / self.dark_duty, 0)]
