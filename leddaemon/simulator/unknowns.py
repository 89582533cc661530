"""What the datasheets leave open. The daemon must be right under every setting."""

from typing import NamedTuple


class Unknowns(NamedTuple):
    oscillator_mhz: float = 1.0  # of the NCP5623: 0.8 to 1.2
    keeps_registers: bool = True  # the NCP5623, in shutdown; if not, the PWMs come back fully on
