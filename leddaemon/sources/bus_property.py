"""`when.property`: any property of any service on the daemon's bus."""

import re
from dataclasses import dataclass

from leddaemon import values
from leddaemon.bus.names import OBJECT_MANAGER
from leddaemon.errors import InvalidInputError
from leddaemon.sources import logind, parsing, systemd
from leddaemon.sources.base import Context, Source
from leddaemon.sources.evaluation import Alternatives, Condition
from leddaemon.sources.objects import ObjectsWatcher
from leddaemon.sources.properties import PropertiesWatcher, Values
from leddaemon.sources.reading import Reading, Report, unreadable
from leddaemon.sources.services import Owner
from leddaemon.sources.signals import Signal
from leddaemon.text import quoted

_MEMBERS_SHOWN = 8

# Well-known properties that change without PropertiesChanged, each with the signals sent instead.
_UNANNOUNCED = {
    (systemd.MANAGER, "SystemState"): systemd.SYSTEM_STATE_SIGNALS,
    (logind.MANAGER, "PreparingForShutdown"): (Signal(logind.MANAGER, "PrepareForShutdown"),),
    (logind.MANAGER, "PreparingForSleep"): (Signal(logind.MANAGER, "PrepareForSleep"),),
}


@dataclass(frozen=True)
class BusProperty(Source):
    """Watches one D-Bus property, of one object or of all objects whose path matches a wildcard."""

    service: str
    path: str
    interface: str
    name: str

    has_one_value = True

    @property
    def label(self) -> str:
        return f"property {self.name} of {self.service}"

    @property
    def has_wildcard(self) -> bool:
        return "*" in self.path

    async def watch(self, context: Context, report: Report) -> None:
        if self.service == systemd.SYSTEMD:
            await systemd.watch_systemd(context, self._watch_owner, report)
        else:
            await context.services.watch(self.service, self._watch_owner, report)

    async def _watch_owner(self, owner: Owner) -> None:
        if self.has_wildcard:
            await ObjectsWatcher(owner, self.path, self.interface, self.name, self._interpret).watch()
            return
        added_or_removed = Signal(OBJECT_MANAGER, first_argument=self.path)  # a modem's object comes and goes
        signals = [added_or_removed, *_UNANNOUNCED.get((self.interface, self.name), ())]
        await PropertiesWatcher(owner, self.path, self.interface, [self.name], self._interpret).watch(signals)

    def _interpret(self, properties: Values) -> Reading:
        """Turns the property's value into a reading."""
        value = properties[self.name]
        if value is None or isinstance(value, dict):
            return unreadable("its value is not a text, a number, a boolean, a struct or an array")
        if isinstance(value, list | bytes):
            return Reading(list(value), _quoted_members(value))
        return Reading(value, quoted(value))


def _quoted_members(members: list[object] | bytes) -> str:
    shown = [quoted(member) for member in members[:_MEMBERS_SHOWN]]
    return "[" + ", ".join(shown + ["..."] * (len(members) > _MEMBERS_SHOWN)) + "]"


def read_conditions(value: object) -> Alternatives:
    """Parses the value of `when.property`."""
    return parsing.one_or_list(_condition, value)


def _condition(value: object) -> Condition:
    word = r"[A-Za-z_][A-Za-z0-9_]*"
    bus_word = r"[-A-Za-z_][-A-Za-z0-9_]*"
    where = {
        "service": _matching(rf"{bus_word}(\.{bus_word})+", "a service's name", "de.pengutronix.rauc"),
        "path": _matching(r"/|(/[A-Za-z0-9_*]+)+", "an object path", "/org/bluez/hci0", "/org/bluez/*"),
        "interface": _matching(rf"{word}(\.{word})+", "an interface's name", "org.bluez.Adapter1"),
        "name": _matching(r"[-A-Za-z0-9_]+", "a property's name", "Powered"),
    }
    example = '{ service = "a.b", path = "/", interface = "a.b.C", name = "Busy", is = true }'
    given = parsing.read_table(value, {**where, **parsing.TEST_KEYS}, list(where), example)
    return parsing.value_test(BusProperty(*(given[key] for key in where)), given)


def _matching(pattern: str, what: str, *examples: str) -> values.Check[str]:
    """Returns a check that accepts a D-Bus name only if it matches the regular expression."""

    def check(value: object) -> str:
        text = values.string(value).strip()
        if len(text) > 255 or not re.fullmatch(pattern, text):
            remedy = " or ".join(map(quoted, examples))
            raise InvalidInputError(f"{quoted(value)} is not {what}; write it as {remedy}")
        return text

    return check
