"""`when.system` and `when.unit`: the state of the whole system and of single units, from systemd."""

import asyncio
import logging
import re
from dataclasses import dataclass
from functools import partial
from typing import Any

from leddaemon.bus.connection import RemoteError
from leddaemon.bus.names import PROPERTIES
from leddaemon.errors import InvalidInputError
from leddaemon.sources import parsing
from leddaemon.sources.base import Context, Source
from leddaemon.sources.evaluation import Alternatives, Condition
from leddaemon.sources.properties import PropertiesWatcher, Values, get_property, unknown_value
from leddaemon.sources.reading import Reading, Report
from leddaemon.sources.services import Owner, WatchOwner, start_task
from leddaemon.sources.signals import Signal
from leddaemon.tables import fields
from leddaemon.text import quoted

log = logging.getLogger(__name__)

SYSTEMD = "org.freedesktop.systemd1"
MANAGER = f"{SYSTEMD}.Manager"
_UNIT = f"{SYSTEMD}.Unit"
_PATH = "/org/freedesktop/systemd1"
_UNIT_SUFFIX = r"\.(service|socket|device|mount|automount|swap|target|path|timer|slice|scope)$"

SYSTEM_STATES = ("starting", "running", "degraded", "maintenance", "stopping")
UNIT_STATES = (
    "active",
    "inactive",
    "failed",
    "activating",
    "restarting",
    "deactivating",
    "reloading",
    "refreshing",
    "maintenance",
)
_NO_SUCH_UNIT = Reading("inactive", "inactive, no such unit", problem="no such unit")

# systemd sends no PropertiesChanged for SystemState. The state can change when the boot ends, when a job
# starts or ends, and when NFailedUnits changes, so it is read again on those signals.
SYSTEM_STATE_SIGNALS = (
    Signal(MANAGER, "StartupFinished", _PATH),
    Signal(MANAGER, "JobNew", _PATH),
    Signal(MANAGER, "JobRemoved", _PATH),
    Signal(PROPERTIES, "PropertiesChanged", _PATH, MANAGER),
)


@dataclass(frozen=True)
class SystemState(Source):
    """Watches the state that `systemctl is-system-running` prints."""

    has_one_value = True

    @property
    def label(self) -> str:
        return "system"

    async def watch(self, context: Context, report: Report) -> None:
        async def watch_owner(owner: Owner) -> None:
            properties = PropertiesWatcher(owner, _PATH, MANAGER, ["SystemState"], _system_state)
            await properties.watch(SYSTEM_STATE_SIGNALS)

        def relay(reading: Reading) -> None:
            """Passes readings on, but keeps "stopping" when systemd leaves the bus during a shutdown."""
            if reading.value is not None:
                context.system_is_stopping = reading.value == "stopping"
            if reading.value is not None or not context.system_is_stopping:
                report(reading)

        await watch_systemd(context, watch_owner, relay)


@dataclass(frozen=True)
class UnitState(Source):
    """Watches the active state of one unit, without keeping the unit loaded."""

    name: str

    @property
    def label(self) -> str:
        return f"unit {self.name}"

    async def watch(self, context: Context, report: Report) -> None:
        await watch_systemd(context, self._watch_owner, report)

    async def _watch_owner(self, owner: Owner) -> None:
        name, exists = await self._resolve_name(owner)

        def interpret(values: Values) -> Reading:
            nonlocal exists
            exists = exists or values["ActiveState"] != "inactive"  # a new unit can start without a reload
            return _unit_state(values) if exists else _NO_SUCH_UNIT

        properties = PropertiesWatcher(owner, _unit_path(name), _UNIT, ["ActiveState", "SubState"], interpret)

        async def read_if_loaded() -> Values:
            # Reading an inactive unit loads it, and systemd unloads it again. Its signals about both
            # would have us read it for ever. GetUnit loads nothing.
            try:
                await owner.call(_PATH, MANAGER, "GetUnit", name)
            except RemoteError as error:
                if error.name == f"{SYSTEMD}.NoSuchUnit":
                    return {"ActiveState": "inactive", "SubState": "dead"}
                raise
            return await properties.read()

        # This filter matches UnitNew and UnitRemoved, because a newly loaded unit's state is not announced.
        await properties.watch([Signal(MANAGER, None, _PATH, name)], read_if_loaded)

    async def _resolve_name(self, owner: Owner) -> tuple[str, bool]:
        """Returns the unit's main name, which its signals carry even for an alias, and whether it exists."""
        try:
            name = await get_property(owner, _unit_path(self.name), _UNIT, "Id")
            load_state = await get_property(owner, _unit_path(self.name), _UNIT, "LoadState")
        except RemoteError:
            return self.name, True
        return name if is_unit_name(name) else self.name, load_state != "not-found"


def is_unit_name(name: object) -> bool:
    return isinstance(name, str) and bool(re.fullmatch(r"[-\w:.\\]+(@[-\w:.\\@]+)?\.[a-z]+", name, re.ASCII))


async def watch_systemd(context: Context, watch_owner: WatchOwner, report: Report) -> None:
    """Runs `watch_owner` while systemd is on the bus, subscribed to its signals, until cancelled."""
    await context.services.watch(SYSTEMD, partial(_watch_between_reloads, watch_owner), report)


async def _watch_between_reloads(watch_owner: WatchOwner, owner: Owner) -> None:
    """Restarts `watch_owner` after each daemon-reload, which may change the unit that a name refers to."""
    reloaded = asyncio.Event()

    def on_reloading(arguments: list[Any]) -> None:
        # daemon-reexec begins with this signal too, and then the name passes to a new connection.
        owner.is_restarting = arguments == [True]
        if arguments == [False]:
            reloaded.set()

    with owner.listening(Signal(MANAGER, "Reloading", _PATH), on_reloading):
        while True:
            reloaded.clear()
            await _subscribe(owner)
            watching = start_task(watch_owner(owner), SYSTEMD)
            try:
                await reloaded.wait()
            finally:
                watching.cancel()


async def _subscribe(owner: Owner) -> None:
    """Asks systemd for its signals. It sends none while it has no subscriber."""
    try:
        await owner.call(_PATH, MANAGER, "Subscribe")
    except RemoteError as error:
        if error.name != f"{SYSTEMD}.AlreadySubscribed" and owner.has_name:
            log.warning("systemd refused to send its signals, so a change may go unnoticed: %s", error)


def _system_state(values: Values) -> Reading:
    state = values["SystemState"]
    if state == "initializing":
        state = "starting"
    return Reading(state, state) if state in SYSTEM_STATES else unknown_value("SystemState", state)


def _unit_state(values: Values) -> Reading:
    state = values["ActiveState"]
    if state not in UNIT_STATES:
        return unknown_value("ActiveState", state)
    # The sub-states are auto-restart, auto-restart-queued, and failed- and dead-before-auto-restart.
    if "auto-restart" in str(values["SubState"]):
        return Reading(frozenset({state, "restarting"}), "restarting")
    return Reading(state, state)


def _unit_path(name: str) -> str:
    """The unit's object path, with its name escaped as systemd does."""
    escaped = re.sub(r"^[0-9]|[^A-Za-z0-9]", lambda char: f"_{ord(char[0]):02x}", name)
    return f"{_PATH}/unit/{escaped}"


def read_system(value: object) -> Alternatives:
    """Parses the value of `when.system`."""
    return (parsing.in_state(SystemState(), SYSTEM_STATES, value),)


def read_units(value: object) -> Alternatives:
    """Parses the value of `when.unit`."""
    return tuple(condition for group in parsing.one_or_list(_unit_conditions, value) for condition in group)


def _unit_conditions(value: object) -> list[Condition]:
    checks: parsing.Checks = {
        "name": partial(parsing.one_or_list, _unit_name),
        **parsing.state_keys(UNIT_STATES),
    }
    given = parsing.read_table(value, checks, ["name"], '{ name = "kiosk.service", is = "failed" }')
    return [parsing.state_test(UnitState(name), UNIT_STATES, given) for name in given["name"]]


def _unit_name(value: object) -> str:
    name = fields.name(value)
    if not re.search(_UNIT_SUFFIX, name):
        name += ".service"  # as systemctl takes it
    if not is_unit_name(name):
        raise InvalidInputError(
            f'{quoted(value)} is not the name of one unit; write it in full, as in "getty@tty1.service"'
        )
    return name
