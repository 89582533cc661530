"""SetState, ClearState and ListStates of org.leddaemon1.Manager."""

from leddaemon import clock
from leddaemon.api.dictionaries import read_dictionary
from leddaemon.api.notifications import caller_and_time_left, variants
from leddaemon.bus.connection import Variant
from leddaemon.bus.interface import DeferredReply, Method
from leddaemon.light.notification import Caller
from leddaemon.service.states import ApplicationState, States


def state_methods(states: States) -> dict[str, Method]:
    """Returns the three D-Bus methods by name. They succeed even if an LED's hardware fails."""

    def set_state(caller: Caller, name: str, value: str, options: dict[str, object]) -> DeferredReply:
        return DeferredReply(states.set(name, value, read_dictionary(options), caller))

    def clear_state(caller: Caller, name: str) -> DeferredReply:
        return DeferredReply(states.clear(name, caller))

    def list_states() -> list[object]:
        return [[_describe(state) for state in sorted(states, key=lambda state: (state.name, state.holder))]]

    return {
        "SetState": Method(set_state, {"name": "s", "value": "s", "options": "a{sv}"}, needs_caller=True),
        "ClearState": Method(clear_state, {"name": "s"}, needs_caller=True),
        "ListStates": Method(list_states, gives={"states": "aa{sv}"}),
    }


def _describe(state: ApplicationState) -> dict[str, Variant]:
    entries = {"name": ("s", state.name), "value": ("s", state.value), "bind": ("b", state.bound)}
    return variants(entries | caller_and_time_left(state.caller, state.end - clock.now()))
