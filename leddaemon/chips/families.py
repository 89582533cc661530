"""The values of the key `chip`. A family is imported only on a board that has it, to save memory."""

from importlib import import_module
from typing import Any, NamedTuple

from leddaemon.chips.driver import ChipSettings


class Family(NamedTuple):
    parts: str  # the values of `chip`, with spaces between them
    settings: str  # its ChipSettings, in leddaemon.chips
    wire_up: str | None  # the function in leddaemon.simulator that connects its model, if it needs one


_ALL = [
    Family(
        "ncp5623 ncp5623a ncp5623b ncp5623c ncp5623d", "ncp5623.settings.Ncp5623Settings", "ncp5623.wire_up"
    ),
    Family("ncp5008 ncp5009", "ncp5008.Ncp5008Settings", "pins.wire_up_ncp5008"),
    Family("ncp9003", "ncp9003.Ncp9003Settings", "pins.wire_up_ncp9003"),
    Family("ws2812 sk6812 apa102 sk9822", "strip.settings.StripSettings", "strip.wire_up"),
    Family("gpio", "plain.GpioSettings", "pins.wire_up_gpio"),
    Family("pwm", "plain.PwmSettings", "pins.wire_up_pwm"),
    Family("sysfs", "sysfs.SysfsSettings", None),
    Family("backlight", "screen.ScreenSettings", "screen.wire_up"),
]
FAMILIES = {part: family for family in _ALL for part in family.parts.split()}


def family_of(part: str) -> type[ChipSettings]:
    settings: type[ChipSettings] = _imported(f"leddaemon.chips.{FAMILIES[part].settings}")
    return settings


def wire_up_of(chip: ChipSettings) -> Any:
    """The function that connects this chip's model to a simulated board, or None."""
    name = f"{type(chip).__module__}.{type(chip).__name__}"
    (family,) = (family for family in _ALL if f"leddaemon.chips.{family.settings}" == name)
    return family.wire_up and _imported(f"leddaemon.simulator.{family.wire_up}")


def _imported(path: str) -> Any:
    module, _, name = path.rpartition(".")
    return getattr(import_module(module), name)
