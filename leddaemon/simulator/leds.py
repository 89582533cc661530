"""Models of plain LEDs on pins, and of the kernel's LED class."""

import logging
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from leddaemon.ports.base import KernelLedInfo, KernelLedLight, Trigger
from leddaemon.ports.kernel_led import no_such_setting
from leddaemon.simulator.wires import Circuit, Wire
from leddaemon.text import quoted, suggestion

log = logging.getLogger(__name__)

_NETDEV_EVENTS = "link link_10 link_100 link_1000 link_2500 link_5000 link_10000 half_duplex full_duplex"
_TRIGGER_SETTINGS = {
    "activity": "invert",
    "actpwr": "",
    "backlight": "inverted",
    "cpu": "",
    "default-on": "",
    "disk-activity": "",
    "disk-read": "",
    "disk-write": "",
    "heartbeat": "invert",
    "input": "",
    "kbd-capslock": "",
    "kbd-numlock": "",
    "mtd": "",
    "nand-disk": "",
    "netdev": f"device_name interval rx tx rx_err tx_err {_NETDEV_EVENTS}",
    "oneshot": "delay_on delay_off invert shot",
    "panic": "",
    "pattern": "pattern hr_pattern hw_pattern repeat",
    "rfkill-any": "",
    "timer": "delay_on delay_off",
    "transient": "activate duration state",
    "tty": "ttyname rx tx cts dsr dcd rng",
    "usb-gadget": "",
    "usb-host": "",
    "usbport": "ports/*",
}


class PlainLedModel:
    """An LED whose emitters are each wired to a pin. A pin's level is its duty cycle, from 0 to 1."""

    def __init__(self, is_lit_when_low: Mapping[str, bool]) -> None:
        self.shares = dict.fromkeys(is_lit_when_low, 0.0)  # of full light, by colour
        self._is_lit_when_low = is_lit_when_low

    def set_pin(self, color: str, level: float) -> None:
        self.shares[color] = 1.0 - level if self._is_lit_when_low[color] else float(level)


class KernelLedState(NamedTuple):
    """What a simulated kernel LED shows: its levels, and its trigger if one runs."""

    levels: tuple[int, ...]
    trigger: Trigger | None = None

    def __str__(self) -> str:
        return (
            f"{list(self.levels)} under the trigger {self.trigger}"
            if self.trigger
            else str(list(self.levels))
        )


class KernelLedModel(Wire[KernelLedState]):
    """An LED in /sys/class/leds. "rgbw" in its name gives four colours, and "rgb" or "multicolor" three."""

    def __init__(self, name: str, board: Circuit) -> None:
        super().__init__(name, board)
        colors: tuple[str, ...] = ()
        if "multicolor" in name or "rgb" in name:
            colors = ("red", "green", "blue", "white") if "rgbw" in name else ("red", "green", "blue")
        self.info = KernelLedInfo(255, colors)
        self._original: KernelLedState | None = None
        self._seen_triggers = set(_TRIGGER_SETTINGS)

    @property
    def state(self) -> KernelLedState:
        return self.last or KernelLedState((0,) * max(len(self.info.colors), 1))

    def open(self) -> KernelLedInfo:
        self._board.require(self)
        self.is_held = True
        return self.info

    def read(self) -> KernelLedLight:
        levels, trigger = self._original or self.state
        return KernelLedLight(levels, trigger is not None)

    def set(self, levels: Sequence[int]) -> None:
        self._change(KernelLedState(tuple(levels)))

    def run_trigger(self, trigger: Trigger, levels: Sequence[int]) -> None:
        """Accepts any trigger, because each kernel has its own. Only a known one's settings are checked."""
        is_of_a_device = any(map(str.isdigit, trigger.name))  # such as mmc0 or phy0tx
        if trigger.name not in self._seen_triggers and not is_of_a_device:
            self._seen_triggers.add(trigger.name)
            hint = suggestion(trigger.name, _TRIGGER_SETTINGS, "it assumes that the board's kernel has it")
            log.warning("the simulator does not know the trigger %s; %s", quoted(trigger.name), hint)
        known = _TRIGGER_SETTINGS.get(trigger.name, "*").split()
        for setting, _ in trigger.settings:
            if not any(fnmatchcase(setting, pattern) for pattern in known):
                raise no_such_setting(trigger.name, setting, known)
        self._change(KernelLedState(tuple(levels), trigger))

    def resume_blinking(self) -> None:
        """Does nothing, because this LED blinks in software."""

    def forget_found(self) -> None:
        self._original = None

    def put_back(self) -> None:
        if self._original:
            self._board.carry(self, self._original)
            self._original = None

    def close(self) -> None:
        if self._original and self._original.trigger and not self.state.trigger:
            self.put_back()
        self._original = None
        super().close()

    def _change(self, state: KernelLedState) -> None:
        self._original = self._original or self.state
        self._board.carry(self, state)
