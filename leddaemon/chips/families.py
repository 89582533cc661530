"""The values of the key `chip`, each with the class that reads its settings."""

from collections.abc import Mapping

from leddaemon import values
from leddaemon.chips.driver import ChipSettings
from leddaemon.chips.ncp5008 import Ncp5008Settings
from leddaemon.chips.ncp5623.driver import Ncp5623Settings
from leddaemon.chips.ncp5623.keys import ADDRESSES
from leddaemon.chips.ncp9003 import Ncp9003Settings
from leddaemon.chips.plain import GpioSettings, PwmSettings
from leddaemon.chips.screen import ScreenSettings
from leddaemon.chips.strip.driver import StripSettings
from leddaemon.chips.strip.frames import PARTS
from leddaemon.chips.sysfs import SysfsSettings
from leddaemon.errors import InvalidInputError
from leddaemon.text import quoted

FAMILIES: Mapping[str, type[ChipSettings]] = {
    **dict.fromkeys(ADDRESSES, Ncp5623Settings),
    "ncp5008": Ncp5008Settings,
    "ncp5009": Ncp5008Settings,
    "ncp9003": Ncp9003Settings,
    **dict.fromkeys(PARTS, StripSettings),
    "gpio": GpioSettings,
    "pwm": PwmSettings,
    "sysfs": SysfsSettings,
    "backlight": ScreenSettings,
}


def chip_name(value: object) -> str:
    """Checks the key `chip`. A WS2801 gets its own error, as the usual one would suggest the WS2812."""
    if values.string(value).strip().lower().startswith(("ws2801", "ws2803")):
        raise InvalidInputError(
            f"{quoted(value)} is not supported; it has a clock line and a protocol of its own, "
            "so no other value of chip can drive it"
        )
    return values.one_of(*FAMILIES)(value)
