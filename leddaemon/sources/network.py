"""`when.network`: whether the board is online, from the kernel and NetworkManager's connectivity check."""

import asyncio
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from leddaemon.sources import parsing
from leddaemon.sources.base import Context, Source
from leddaemon.sources.evaluation import Alternatives, Condition
from leddaemon.sources.properties import PropertiesWatcher, Values
from leddaemon.sources.reading import Reading, Report
from leddaemon.sources.services import Owner, start_task
from leddaemon.sources.uplinks import network_state
from leddaemon.tables import fields
from leddaemon.wildcards import is_wildcard

NETWORK_STATES = ("offline", "local", "online")

FIRST_ANSWER_S = 1  # the wait for NetworkManager, so that a login portal does not count as online at first

_NETWORK_MANAGER = "org.freedesktop.NetworkManager"
_OBSTACLES = {2: "a login portal", 3: "no way to the internet"}  # by the Connectivity property


@dataclass(frozen=True)
class NetworkState(Source):
    """Reports "offline", "local" or "online". NetworkManager, if it runs, can demote online to local."""

    links: tuple[str, ...] = ()  # the uplinks' names or wildcards; if empty, uplinks.py detects them

    has_one_value = True

    @property
    def label(self) -> str:
        return f"network on {' or '.join(self.links)}" if self.links else "network"

    async def watch(self, context: Context, report: Report) -> None:
        changed, has_answered, obstacle = asyncio.Event(), asyncio.Event(), None

        def on_connectivity(reading: Reading) -> None:
            nonlocal obstacle
            if reading.value != obstacle:
                obstacle = reading.value
                changed.set()
            has_answered.set()

        checking = start_task(
            context.services.watch(_NETWORK_MANAGER, _watch_connectivity, on_connectivity), _NETWORK_MANAGER
        )
        try:
            with context.network.listening(changed.set):
                with suppress(TimeoutError):
                    async with asyncio.timeout(FIRST_ANSWER_S):
                        await has_answered.wait()
                while True:
                    changed.clear()
                    state = network_state(await context.network.snapshot(), self.links)
                    if obstacle and state.value == "online":
                        state = Reading("local", f"local, as NetworkManager finds {obstacle}")
                    report(state)
                    await changed.wait()
        finally:
            checking.cancel()


async def _watch_connectivity(owner: Owner) -> None:
    names = ["Connectivity", "ConnectivityCheckEnabled"]
    await PropertiesWatcher(
        owner, "/org/freedesktop/NetworkManager", _NETWORK_MANAGER, names, _obstacle
    ).watch()


def _obstacle(values: Values) -> Reading:
    """A reading whose value names what blocks the way to the internet, or is "" if nothing does.

    Connectivity is ignored while NetworkManager's check is disabled, because it is then only a guess.
    """
    found = [text for number, text in _OBSTACLES.items() if values["Connectivity"] == number]
    return Reading(found[0] if found and values["ConnectivityCheckEnabled"] is True else "", "")


def read_conditions(value: object) -> Alternatives:
    """Parses the value of `when.network`."""
    return parsing.states_or_tables(NetworkState(), NETWORK_STATES, _condition, value)


def _condition(value: object) -> Condition:
    checks: parsing.Checks = {
        "interface": partial(parsing.one_or_list, fields.name),
        **parsing.state_keys(NETWORK_STATES),
    }
    given = parsing.read_table(value, checks, [], '{ interface = "wan", is = "offline" }')
    source = NetworkState(given.get("interface", ()))
    condition = parsing.state_test(source, NETWORK_STATES, given)
    is_always_offline = source.links and not any(map(_can_name_a_link, source.links))
    if is_always_offline and not condition.test.passes("offline", False):
        return condition._replace(
            why_impossible="a link's name has at most 15 characters, and no space, / or :"
        )
    return condition


def _can_name_a_link(name: str) -> bool:
    return (is_wildcard(name) or len(name) <= 15) and not set(name) & set(" /:")
