"""Any property of any service on the daemon's bus."""

from dataclasses import dataclass

from leddaemon.bus.names import OBJECT_MANAGER
from leddaemon.sources import logind, systemd
from leddaemon.sources.base import Context, Source
from leddaemon.sources.properties import Properties, Values
from leddaemon.sources.reading import Reading, Report, Scalar, absent
from leddaemon.sources.services import Owner
from leddaemon.sources.signals import Signal
from leddaemon.text import quoted

# Well-known properties that change without PropertiesChanged, and the signals that tell of it instead.
_UNANNOUNCED = {
    (systemd.MANAGER, "SystemState"): systemd.SYSTEM_STATE_SIGNALS,
    (logind.MANAGER, "PreparingForShutdown"): (Signal(logind.MANAGER, "PrepareForShutdown"),),
    (logind.MANAGER, "PreparingForSleep"): (Signal(logind.MANAGER, "PrepareForSleep"),),
}


@dataclass(frozen=True)
class BusProperty(Source):
    service: str
    path: str
    interface: str
    name: str

    @property
    def label(self) -> str:
        return f"property {self.name} of {self.service}"

    async def follow(self, context: Context, report: Report) -> None:
        if self.service == systemd.SYSTEMD:
            await systemd.follow_systemd(context, self._serve, report)
        else:
            await context.services.follow(self.service, self._serve, report)

    async def _serve(self, owner: Owner) -> None:
        comes_or_goes = Signal(OBJECT_MANAGER, first_argument=self.path)  # as a modem's object does
        signals = [comes_or_goes, *_UNANNOUNCED.get((self.interface, self.name), ())]
        await Properties(owner, self.path, self.interface, [self.name], self._interpret).follow(signals)

    def _interpret(self, values: Values) -> Reading:
        value = values[self.name]
        if isinstance(value, Scalar):
            return Reading(value, quoted(value))
        return absent("its value is not a text, a number or a boolean")
