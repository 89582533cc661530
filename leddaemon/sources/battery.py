"""`when.battery`: the battery, as UPower's display device sums it up."""

import asyncio
from dataclasses import dataclass
from typing import NamedTuple

from leddaemon.bus.connection import RemoteError
from leddaemon.bus.names import DBUS_ERROR
from leddaemon.errors import InvalidInputError
from leddaemon.sources import written
from leddaemon.sources.base import Context, Source
from leddaemon.sources.comparing import Test, Threshold
from leddaemon.sources.conditions import Alternatives, Condition
from leddaemon.sources.properties import Properties, Values
from leddaemon.sources.reading import NO_ANSWER_YET, Reading, Report, missing, not_yet, unreadable
from leddaemon.sources.services import Owner, not_running
from leddaemon.tables import fields
from leddaemon.text import quoted

_UPOWER = "org.freedesktop.UPower"
_DISPLAY_DEVICE = "/org/freedesktop/UPower/devices/DisplayDevice"

# Each state's property, and the values of it that mean this state.
_MEANINGS = {
    "charging": ("State", (1,)),
    "not-charging": ("State", (5,)),
    "full": ("State", (4,)),
    "discharging": ("State", (2, 3, 6)),  # also "empty" and "pending discharge"
    "low": ("WarningLevel", (3,)),
    "critical": ("WarningLevel", (4, 5)),
}
BATTERY_STATES = tuple(_MEANINGS)

_KEYS = {
    **written.state_keys(BATTERY_STATES),
    **dict.fromkeys(written.THRESHOLD_KEYS, fields.quantity(0, 100, "%")),
}


class Charge(NamedTuple):
    states: frozenset[str]
    percent: object


@dataclass(frozen=True)
class BatteryState(Source):
    tells_charge: bool = False  # if so its value is a Charge, and otherwise just the states

    @property
    def label(self) -> str:
        return "battery"

    async def follow(self, context: Context, report: Report) -> None:
        last, while_not_running = NO_ANSWER_YET, not_yet("UPower is starting")

        def relay(reading: Reading) -> None:
            nonlocal last
            last = reading
            report(while_not_running if reading == not_running(_UPOWER) else reading)

        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(context.services.follow(_UPOWER, self._serve, relay))
            while_not_running = await _start_upower(context)
            relay(last)

    async def _serve(self, owner: Owner) -> None:
        names = ["IsPresent", "State", "WarningLevel", "Percentage"]
        await Properties(owner, _DISPLAY_DEVICE, f"{_UPOWER}.Device", names, self._interpret).follow()

    def _interpret(self, values: Values) -> Reading:
        if values["IsPresent"] is not True:
            return missing("UPower sees no battery")
        states = [state for state, (name, meaning_it) in _MEANINGS.items() if values[name] in meaning_it]
        percent = values["Percentage"]
        text = " and ".join(states) or "in no known state"
        if isinstance(percent, float):
            text += f" at {percent:.3g}%"
        return Reading(Charge(frozenset(states), percent) if self.tells_charge else frozenset(states), text)


async def _start_upower(context: Context) -> Reading:
    """Has the bus start it, as nothing else does without a desktop. Returns what its absence then means."""
    try:
        await context.services.bus.ask_bus("StartServiceByName", "su", _UPOWER, 0)
    except RemoteError as error:
        if error.name == DBUS_ERROR + "ServiceUnknown":
            return missing("UPower is not running, and is not installed; install upower")
        return unreadable(f"UPower is not running, and did not start: {quoted(str(error))}")
    return not_running(_UPOWER)


@dataclass(frozen=True)
class ChargeTest:
    of_states: Test | None
    of_percent: Threshold

    def passes(self, value: object, passed_before: bool) -> bool:
        assert isinstance(value, Charge)
        is_in_state = self.of_states is None or self.of_states.passes(value.states, passed_before)
        return is_in_state and self.of_percent.passes(value.percent, passed_before)


def read_conditions(value: object) -> Alternatives:
    return written.states_or_tables(BatteryState(), BATTERY_STATES, _condition, value)


def _condition(value: object) -> Condition:
    given = written.read_table(value, _KEYS, [], '{ is = "discharging", below = 15 }')
    has_states = "is" in given or "is_not" in given
    states = written.state_test(BatteryState(), BATTERY_STATES, given) if has_states else None
    threshold = written.read_threshold(given, "%")
    if threshold is None:
        if states is None:
            raise InvalidInputError("a test is missing; add is, is_not, above or below")
        return states
    of_percent, wanted = threshold
    if states:
        wanted = f"{states.wanted}{',' * (' or ' in states.wanted)} and {wanted}"
    is_possible = of_percent.above < 100 and of_percent.below > 0
    return Condition(
        BatteryState(tells_charge=True),
        ChargeTest(states.test if states else None, of_percent),
        wanted,
        never="" if is_possible else "a battery's charge is from 0% to 100%",
    )
