"""Holds the states that applications report, and passes each change to the indicators that test it.

One name can have several holders at once: each connection that has bound it, and the shared, unbound state.
A condition sees them as it sees the matches of a wildcard, so it is true if it is true for any of them.
"""

import asyncio
import logging
from collections import Counter
from collections.abc import Awaitable, Callable, Collection, Iterator
from math import inf
from typing import NamedTuple

from leddaemon import clock, values
from leddaemon.bus.callers import Callers
from leddaemon.errors import AccessDeniedError, InvalidInputError
from leddaemon.light.notification import Caller
from leddaemon.light.options import CHECKS
from leddaemon.light.stack import check_counts
from leddaemon.service.lights import Lights
from leddaemon.sources.base import Context
from leddaemon.sources.reading import Reading, of_matches
from leddaemon.sources.states import NOT_SET, StateSource, state_name
from leddaemon.text import quoted

log = logging.getLogger(__name__)

_OPTIONS = {key: CHECKS[key] for key in ("timeout_ms", "bind")}


class ApplicationState(NamedTuple):
    """One holder's value for a name. `caller` is the one who set it last."""

    name: str
    value: str
    bound: bool
    caller: Caller
    end: float  # when it clears itself, or infinity

    @property
    def holder(self) -> str:
        """The unique name of the connection that it is bound to, or "" for the shared state."""
        return self.caller.sender if self.bound else ""


class States:
    """All application states, with their timeouts and the connections that they are bound to."""

    def __init__(
        self, lights: Lights, context: Context, callers: Callers, save: Callable[[], Awaitable[None]]
    ) -> None:
        """`save` stores the states, and returns when they would survive a kill of the daemon."""
        self._lights = lights
        self._context = context
        self._callers = callers
        self._save = save
        self._by_name: dict[str, dict[str, ApplicationState]] = {}  # by name and then by holder
        self._count_by_user: Counter[int | None] = Counter()
        self._timers: dict[ApplicationState, asyncio.TimerHandle] = {}
        self._leds_by_name: dict[str, set[str]] = {}  # the LEDs whose light each name can change
        # The calls of one iteration of the event loop share a task, which keeps a flood cheap.
        self._next_answer: asyncio.Task[None] | None = None
        self._names_to_answer: set[str] = set()
        callers.left.listen(self._on_caller_left)
        lights.reconfigured.listen(self._find_leds)

    def __iter__(self) -> Iterator[ApplicationState]:
        return (state for holders in self._by_name.values() for state in holders.values())

    def set(self, name: str, value: str, options: object, caller: Caller) -> asyncio.Task[None]:
        """Sets or updates a state. The task is done when the change has been shown and saved."""
        values.named("name", state_name, name)
        values.named("value", values.string, value)
        given = values.fields(options, _OPTIONS)
        end = clock.now() + (given.get("timeout_ms") or inf) / 1000
        new = ApplicationState(name, value, given.get("bind", False), caller, end)
        # A connection has one value for a name, even if it gives `bind` in one call and not in the next.
        replaced = [
            old
            for old in self._holders(name)
            if old.holder == new.holder or old.caller.sender == caller.sender
        ]
        try:
            self._check_allowed(new, replaced)
        except InvalidInputError as error:
            if caller.uid is None:  # The caller has left, so only the log can tell anyone.
                log.warning("state %s was not set: %s", quoted(name), error)
            raise
        self._change(replaced, [new])
        return self._answer(name)

    def clear(self, name: str, caller: Caller) -> asyncio.Task[None]:
        """Clears the shared state and the caller's own. Root clears all holders, unless it is one of them."""
        holders = self._holders(values.named("name", state_name, name))
        cleared = [state for state in holders if state.holder in ("", caller.sender)]
        # Many services run as root. One that clears its own state must not put out another one's light.
        if caller.uid == 0 and not any(state.bound for state in cleared):
            cleared = holders
        if holders and not cleared:
            holder = _describe_holder(holders[0])
            raise AccessDeniedError(f"the state {quoted(name)} is bound to {holder}; only root may clear it")
        self._change(cleared)
        return self._answer(name)

    async def restore(self, states: Collection[ApplicationState], is_same_bus: bool) -> None:
        """Takes over the previous daemon's states, except those that have ended while no daemon ran."""
        if is_same_bus:
            connected = await self._callers.connected({state.holder for state in states if state.bound})
            states = [state for state in states if not state.bound or state.holder in connected]
        else:  # A new bus gives the old unique names to other connections.
            shared = (state for state in states if not state.bound)
            states = [state._replace(caller=state.caller._replace(sender="")) for state in shared]
        self._change([], [state for state in states if state.end > clock.now()])

    def wake(self) -> None:
        """Clears the states that have timed out during a suspend, before their lights can come back."""
        self._change([state for state in self if state.end <= clock.now()])

    def _holders(self, name: str) -> list[ApplicationState]:
        return list(self._by_name.get(name, {}).values())

    def _check_allowed(self, new: ApplicationState, replaced: list[ApplicationState]) -> None:
        uid = new.caller.uid
        if new.bound and uid is None:
            raise InvalidInputError(
                "bind needs a caller that stays on the bus, and this one has already left"
            )
        of_user = self._count_by_user[uid] - sum(old.caller.uid == uid for old in replaced)
        check_counts("states", of_user, self._count_by_user.total() - len(replaced))

    def _change(
        self, removed: Collection[ApplicationState], added: Collection[ApplicationState] = ()
    ) -> None:
        """Removes and adds states. Each name is reported once, so an update never looks like a gap."""
        for state in removed:
            del self._by_name[state.name][state.holder]
            self._count_by_user[state.caller.uid] -= 1
            if timer := self._timers.pop(state, None):
                timer.cancel()
        for state in added:
            self._by_name.setdefault(state.name, {})[state.holder] = state
            self._count_by_user[state.caller.uid] += 1
            if state.end < inf:
                self._timers[state] = asyncio.get_running_loop().call_at(state.end, self._change, [state])
            if state.bound:
                self._callers.watch(state.holder)
        for state in removed:  # This comes after the new watches, so that an update asks nothing of the bus.
            if state.bound:
                self._callers.unwatch(state.holder)
        for name in dict.fromkeys(state.name for state in (*removed, *added)):
            self._report(name)

    def _report(self, name: str) -> None:
        readings = self._context.state_readings
        if holders := self._holders(name):
            readings[name] = of_matches(
                {
                    _describe_holder(state): Reading(
                        state.value, quoted(state.value) if state.value else "set"
                    )
                    for state in holders
                }
            )
        else:
            del self._by_name[name], readings[name]
        if report := self._context.state_reports.get(name):
            report(readings.get(name, NOT_SET))

    def _on_caller_left(self, sender: str) -> None:
        self._change([state for state in self if state.holder == sender])

    def _find_leds(self) -> None:
        self._leds_by_name = {}
        for indicator in self._lights.config.indicators.values():
            for source in indicator.when.sources():
                if isinstance(source, StateSource):
                    leds = indicator.effect.leds or self._lights.leds
                    self._leds_by_name.setdefault(source.name, set()).update(leds)

    def _answer(self, name: str) -> asyncio.Task[None]:
        self._names_to_answer.add(name)
        self._next_answer = self._next_answer or asyncio.create_task(self._show_and_save())
        return self._next_answer

    async def _show_and_save(self) -> None:
        names, self._names_to_answer, self._next_answer = self._names_to_answer, set(), None
        await asyncio.sleep(0)  # The indicators act on new readings in the loop's next iteration.
        leds = {led for name in names for led in self._leds_by_name.get(name, ())}
        await asyncio.gather(*{led.shown() for led in self._lights.leds.values() if led.name in leds})
        await self._save()  # Saving comes last, so that it cannot delay the light.


def _describe_holder(state: ApplicationState) -> str:
    """Names the connection that a state is bound to, as in "recorder (:1.42)". The shared state gives ""."""
    program = state.caller.program
    return f"{program} ({state.holder})" if state.bound and program else state.holder
