"""What the NCP5623's datasheets leave open. The driver must be right for every combination."""

from typing import NamedTuple


class Unknowns(NamedTuple):
    """One plausible chip. The defaults are the most literal reading of the datasheets."""

    oscillator_mhz: float = 1.0  # 0.8 to 1.2
    keeps_registers: bool = True  # in shutdown; if not, the PWMs come back fully on
    ramps_on_leftover_time: bool = False  # while the step time is not 0, writing a step starts a ramp to it
    ignores_pwm_in_ramp: bool = False
    wakes_only_on_current: bool = False  # only a step or a ramp ends shutdown; other writes are just stored
    jumps_on_zero_time: bool = False  # writing step time 0 moves the step to the last ramp's target at once

    def __str__(self) -> str:
        """Names the oscillator, what shutdown keeps, and those of the other quirks that this chip has."""
        fields = [f"{name}={value}" for name, value in self._asdict().items()]
        return f"Unknowns({', '.join(fields[:2] + [field for field in fields[2:] if 'True' in field])})"
