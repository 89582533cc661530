"""The battery, as UPower's display device sums it up."""

from dataclasses import dataclass

from leddaemon.sources.base import Context, Source
from leddaemon.sources.properties import Properties, Values
from leddaemon.sources.reading import Reading, Report, absent
from leddaemon.sources.services import Owner

_UPOWER = "org.freedesktop.UPower"
_DISPLAY_DEVICE = "/org/freedesktop/UPower/devices/DisplayDevice"

# Each state's property, and the values of it that mean this state.
_MEANINGS = {
    "charging": ("State", (1,)),
    "full": ("State", (4,)),
    "discharging": ("State", (2,)),
    "low": ("WarningLevel", (3,)),
    "critical": ("WarningLevel", (4, 5)),
}
BATTERY_STATES = tuple(_MEANINGS)


@dataclass(frozen=True)
class BatteryState(Source):
    @property
    def label(self) -> str:
        return "battery"

    async def follow(self, context: Context, report: Report) -> None:
        await context.services.follow(_UPOWER, _serve, report)


async def _serve(owner: Owner) -> None:
    names = ["IsPresent", "State", "WarningLevel"]
    await Properties(owner, _DISPLAY_DEVICE, f"{_UPOWER}.Device", names, _interpret).follow()


def _interpret(values: Values) -> Reading:
    if values["IsPresent"] is not True:
        return absent("UPower sees no battery")
    states = [state for state, (name, meaning_it) in _MEANINGS.items() if values[name] in meaning_it]
    return Reading(frozenset(states), " and ".join(states) or "neither charging, full nor discharging")
