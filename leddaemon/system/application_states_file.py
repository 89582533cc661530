"""application-states.json, which keeps the applications' states over a restart, but not over a reboot."""

from math import inf
from typing import Any, NamedTuple

from leddaemon import values
from leddaemon.errors import InvalidInputError
from leddaemon.service.states import ApplicationState
from leddaemon.sources.states import state_name
from leddaemon.system.notifications_file import read_caller, read_list, read_time_or_never
from leddaemon.system.store import Format, SaveDelay


class SavedStates(NamedTuple):
    """The file's content. Its times are valid only in that boot, and its callers' names only on that bus."""

    boot_id: str
    bus_id: str
    states: list[ApplicationState]


def _encode(saved: SavedStates) -> dict[str, Any]:
    states = [
        state._asdict() | {"caller": state.caller._asdict(), "end": state.end if state.end < inf else None}
        for state in saved.states
    ]
    return saved._asdict() | {"states": states}


def _decode(document: dict[str, Any]) -> SavedStates:
    saved = SavedStates(**values.fields(document, _DOCUMENT, required=_DOCUMENT))
    if len({(state.name, state.holder) for state in saved.states}) < len(saved.states):
        raise InvalidInputError("two states have one name and holder")
    if any(state.bound and not state.holder for state in saved.states):
        raise InvalidInputError("a bound state has no holder")
    return saved


_STATE: dict[str, values.Check[Any]] = {
    "name": state_name,
    "value": values.string,
    "bound": values.boolean,
    "caller": read_caller,
    "end": read_time_or_never,
}
_DOCUMENT: dict[str, values.Check[Any]] = {
    "boot_id": values.string,
    "bus_id": values.string,
    "states": lambda value: [
        ApplicationState(**values.fields(item, _STATE, required=_STATE)) for item in read_list(value)
    ],
}

# Each call is saved before it is answered. A timeout or a holder's exit needs no save, because the next
# daemon finds out about both by itself.
APPLICATION_STATES_FORMAT = Format("application-states.json", 1, SaveDelay(0, 0), _encode, _decode)
