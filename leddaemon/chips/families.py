"""The values of the key `chip`. A family is imported only on a board that has it, to save memory."""

from importlib import import_module

from leddaemon.chips.driver import ChipSettings

# For each part, the module in this package and the class in it.
FAMILIES = {
    **dict.fromkeys(
        ["ncp5623", "ncp5623a", "ncp5623b", "ncp5623c", "ncp5623d"], ("ncp5623.settings", "Ncp5623Settings")
    ),
    **dict.fromkeys(["ncp5008", "ncp5009"], ("ncp5008", "Ncp5008Settings")),
    "ncp9003": ("ncp9003", "Ncp9003Settings"),
    "gpio": ("plain", "GpioSettings"),
    "pwm": ("plain", "PwmSettings"),
    "sysfs": ("sysfs", "SysfsSettings"),
}


def family_of(part: str) -> type[ChipSettings]:
    module, name = FAMILIES[part]
    family: type[ChipSettings] = getattr(import_module(f"leddaemon.chips.{module}"), name)
    return family
