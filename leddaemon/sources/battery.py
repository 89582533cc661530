"""`when.battery`: the state and charge of UPower's display device, which sums up all batteries."""

import asyncio
from dataclasses import dataclass

from leddaemon.bus.connection import RemoteError
from leddaemon.bus.names import DBUS_ERROR
from leddaemon.errors import InvalidInputError
from leddaemon.sources import parsing
from leddaemon.sources.base import Context, Source
from leddaemon.sources.comparisons import Charge, ChargeTest
from leddaemon.sources.evaluation import Alternatives, Condition
from leddaemon.sources.properties import PropertiesWatcher, Values
from leddaemon.sources.reading import NO_ANSWER_YET, Reading, Report, missing, pending, unreadable
from leddaemon.sources.services import Owner, not_running
from leddaemon.tables import fields
from leddaemon.text import quoted

_UPOWER = "org.freedesktop.UPower"
_DISPLAY_DEVICE = "/org/freedesktop/UPower/devices/DisplayDevice"

# For each of our states, UPower's property and the values of that property that mean the state.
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
    **parsing.state_keys(BATTERY_STATES),
    **dict.fromkeys(parsing.THRESHOLD_KEYS, fields.quantity(0, 100, "%")),
}


@dataclass(frozen=True)
class BatteryState(Source):
    """Watches the battery through UPower, and asks the bus to start UPower if it is not running."""

    @property
    def label(self) -> str:
        return "battery"

    async def watch(self, context: Context, report: Report) -> None:
        last, while_not_running = NO_ANSWER_YET, pending("UPower is starting")

        def relay(reading: Reading) -> None:
            nonlocal last
            last = reading
            report(while_not_running if reading == not_running(_UPOWER) else reading)

        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(context.services.watch(_UPOWER, self._watch_owner, relay))
            while_not_running = await _start_upower(context)
            relay(last)

    async def _watch_owner(self, owner: Owner) -> None:
        names = ["IsPresent", "State", "WarningLevel", "Percentage"]
        await PropertiesWatcher(owner, _DISPLAY_DEVICE, f"{_UPOWER}.Device", names, self._interpret).watch()

    def _interpret(self, values: Values) -> Reading:
        if values["IsPresent"] is not True:
            return missing("UPower sees no battery")
        states = [state for state, (name, numbers) in _MEANINGS.items() if values[name] in numbers]
        percent = values["Percentage"]
        text = " and ".join(states) or "in no known state"
        if isinstance(percent, float):
            text += f" at {percent:.3g}%"
        return Reading(Charge(frozenset(states), percent), text)


async def _start_upower(context: Context) -> Reading:
    """Asks the bus to start UPower, because nothing else does so on a board without a desktop.

    Returns the reading to report from then on whenever UPower is not running.
    """
    try:
        await context.services.bus.ask_bus("StartServiceByName", "su", _UPOWER, 0)
    except RemoteError as error:
        if error.name == DBUS_ERROR + "ServiceUnknown":
            return missing("UPower is not running, and is not installed; install upower")
        return unreadable(f"UPower is not running, and did not start: {quoted(str(error))}")
    return not_running(_UPOWER)


def read_conditions(value: object) -> Alternatives:
    """Parses the value of `when.battery`."""
    conditions = parsing.states_or_tables(BatteryState(), BATTERY_STATES, _condition, value)
    return tuple(
        condition
        if isinstance(condition.test, ChargeTest)
        else condition._replace(test=ChargeTest(condition.test, None))
        for condition in conditions
    )


def _condition(value: object) -> Condition:
    """Parses one table, such as { is = "discharging", below = 15 }."""
    given = parsing.read_table(value, _KEYS, [], '{ is = "discharging", below = 15 }')
    has_states = "is" in given or "is_not" in given
    states = parsing.state_test(BatteryState(), BATTERY_STATES, given) if has_states else None
    threshold = parsing.read_threshold(given, "%")
    if threshold is None:
        if states is None:
            raise InvalidInputError("a test is missing; add is, is_not, above or below")
        return states
    percent_test, wanted = threshold
    if states:
        wanted = f"{states.wanted}{',' * (' or ' in states.wanted)} and {wanted}"
    is_possible = percent_test.above < 100 and percent_test.below > 0
    return Condition(
        BatteryState(),
        ChargeTest(states.test if states else None, percent_test),
        wanted,
        why_impossible="" if is_possible else "a battery's charge is from 0% to 100%",
    )
