"""The values of the key `chip`."""

from leddaemon.chips.driver import ChipSettings
from leddaemon.chips.ncp5008 import Ncp5008Settings
from leddaemon.chips.ncp5623.settings import ADDRESSES, Ncp5623Settings
from leddaemon.chips.ncp9003 import Ncp9003Settings
from leddaemon.chips.plain import GpioSettings, PwmSettings
from leddaemon.chips.sysfs import SysfsSettings

FAMILIES: dict[str, type[ChipSettings]] = {
    **dict.fromkeys(ADDRESSES, Ncp5623Settings),
    **dict.fromkeys(["ncp5008", "ncp5009"], Ncp5008Settings),
    "ncp9003": Ncp9003Settings,
    "gpio": GpioSettings,
    "pwm": PwmSettings,
    "sysfs": SysfsSettings,
}
