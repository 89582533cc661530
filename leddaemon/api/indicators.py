"""Manager.ListIndicators."""

from leddaemon.bus.connection import Variant
from leddaemon.service.surroundings import Surroundings
from leddaemon.text import printable


def list_indicators(surroundings: Surroundings) -> list[dict[str, Variant]]:
    if surroundings.indicators is None:
        return []
    from leddaemon.config.indicators import Limit  # only a board with indicators pays for it

    entries = []
    for status in surroundings.indicators.statuses():
        entry = {
            "name": Variant("s", status.indicator.name),
            "active": Variant("b", status.is_active),
            "detail": Variant("s", printable(status.detail)),
        }
        effect = status.indicator.effect
        if isinstance(effect, Limit):
            entry["mute"] = Variant("b", effect.mute)
            entry["max_brightness"] = Variant("d", effect.max_brightness)
        else:
            entry["pattern"] = Variant("s", effect.pattern)
            entry["acknowledged"] = Variant("b", status.is_acknowledged)
        entries.append(entry)
    return entries
