"""LEDs that a kernel driver owns: a plain or a multicolor one, or several that make one lamp."""

import re
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from math import inf
from typing import Self

from leddaemon import values
from leddaemon.chips.driver import ChipSettings, Driver, Plan
from leddaemon.chips.levels import LevelDriver, Levels
from leddaemon.chips.mixing import PRIMARIES, Emitter, Mixer
from leddaemon.chips.wiring import Wiring, describe_wiring, read_wiring
from leddaemon.errors import InvalidInputError
from leddaemon.light.color import DARK, Light
from leddaemon.light.cue import Cue, Layer
from leddaemon.ports.base import Job, Ports, Trigger
from leddaemon.tables import fields
from leddaemon.tables.table import Table
from leddaemon.text import quoted


@dataclass(frozen=True)
class SysfsSettings(ChipSettings):
    names: Wiring[str]
    active_low: bool
    trigger: Trigger | None

    @classmethod
    def read(cls, tables: Sequence[Table]) -> Self:
        (table,) = tables
        names = table.get("names", _three_names, ())
        for _, name in names:
            table.claim("names", f"the kernel LED {name}")
        if ("name" in table) == ("names" in table):
            table.report("", 'give either name = "ACT" or names = [red, green, blue], from /sys/class/leds')
        if "name" in table:
            names = read_wiring(table, "name", fields.kernel_led_name, "the kernel LED", example='"ACT"')
        return cls(names, table.get("active_low", values.boolean, False), _read_trigger(table))

    @property
    def may_show_color(self) -> bool:
        return True

    @property
    def starts_on(self) -> bool:
        return self.trigger is not None

    def can_become(self, other: ChipSettings) -> bool:
        return isinstance(other, SysfsSettings) and replace(other, trigger=self.trigger) == self

    def describe(self, lamp: int) -> str:
        low = ", active low" if self.active_low else ""
        trigger = f", resting on the trigger {self.trigger}" if self.trigger else ""
        where = describe_wiring(self.names, active_low=False)
        return f"{where} in /sys/class/leds{low}{trigger}; the kernel's driver sets the current"

    def driver(self, ports: Ports, unattended_at: float) -> Driver:
        return SysfsDriver(self, ports)


def _three_names(value: object) -> Wiring[str]:
    if not isinstance(value, list) or len(value) != len(PRIMARIES):
        raise InvalidInputError('expected three names, as in ["red:led", "green:led", "blue:led"]')
    return tuple(zip(PRIMARIES, map(fields.kernel_led_name, value), strict=True))


def _read_trigger(table: Table) -> Trigger | None:
    name = table.get("trigger", fields.name, "none")
    settings = table.get("trigger_settings", _trigger_settings, ())
    if "trigger_settings" in table and "trigger" not in table:
        table.report("trigger_settings", 'there is no trigger; add trigger = "netdev" or remove this')
    return None if name == "none" else Trigger(name, settings)


def _trigger_settings(value: object) -> tuple[tuple[str, str], ...]:
    if not isinstance(value, dict):
        raise InvalidInputError('expected a table, as in { device_name = "eth0", link = 1 }')
    for file in value:
        if not re.fullmatch(r"[-_A-Za-z0-9]{1,80}", file):
            raise InvalidInputError(f"{quoted(file)} is not a setting; use the name of the trigger's file")
    return tuple((file, values.named(file, _setting_text, setting)) for file, setting in value.items())


def _setting_text(value: object) -> str:
    if isinstance(value, bool):
        return str(int(value))
    return fields.name(value) if isinstance(value, str) else str(values.integer(value, low=-1))


class SysfsDriver(LevelDriver):
    def __init__(self, settings: SysfsSettings, ports: Ports) -> None:
        super().__init__(others_can_write=True)
        self._settings = settings
        self._devices = [ports.kernel_led(name) for _, name in settings.names]
        self._is_open = False
        self._is_put_back = False
        self._trigger: Trigger | None = None  # what stands in for the present cue's light
        # Known once the devices have been opened:
        self._mixer: Mixer | None = None
        self._tops: list[int] = []  # of each device
        self._parts: list[slice] = []  # each device's part of the levels

    def adopt(self, settings: SysfsSettings) -> None:
        self._settings = settings

    def plan(self, cues: Sequence[Cue], now: float) -> Plan:
        if not self._is_open:  # only the device can say what its levels are
            self._is_open = True
            return Plan(self._open, -inf, shown=False, exact=False)
        layer = cues[0].layer
        trigger = self._settings.trigger if layer is Layer.RESTING else None
        if trigger != self._trigger:
            self._trigger, self._must_repeat = trigger, True
        if layer is not Layer.AS_FOUND:
            self._is_put_back = False
        return super().plan(cues, now)

    def finished(self, now: float, failed: bool) -> None:
        if failed:
            self.resync()

    def resync(self) -> None:
        super().resync()
        self._is_open = self._is_put_back = False

    def capabilities(self) -> tuple[str, ...] | None:
        return self._mixer.capabilities() if self._mixer else None

    def currents_ma(self, lamp: int, now: float) -> list[float]:
        return []

    def release(self) -> None:
        with ExitStack() as each:  # one that has vanished must not cost the others their triggers
            for device in self._devices:
                each.callback(device.close)

    def _open(self) -> None:
        emitters: list[Emitter] = []
        tops, parts = [], []
        for (color, _), device in zip(self._settings.names, self._devices, strict=True):
            top, own_colors = device.open()
            first = len(emitters)
            # A colour in the configuration counts for all the emitters of that device.
            emitters += [Emitter(color or own, top) for own in own_colors or ("",)]
            tops.append(top)
            parts.append(slice(first, len(emitters)))
        if (tops, parts) != (self._tops, self._parts):  # a wildcard may have come to match another LED
            self._found, self._has_looked = None, False
        self._mixer, self._tops, self._parts = Mixer(emitters), tops, parts
        if not self._has_looked:
            self._look()

    def _job_to_put_back(self) -> Job | None:
        """The devices remember more than levels: their triggers, and those triggers' settings."""
        if self._is_put_back:
            return None
        self._is_put_back, self._written = True, None
        return self._put_back

    def _put_back(self) -> None:
        for device in self._devices:
            device.put_back()

    def _levels_for(self, light: Light) -> Levels:
        return self._mixer.levels_for(light) if self._mixer else ()

    def _light_of(self, levels: Levels) -> Light:
        return self._mixer.light_of(levels) if self._mixer else DARK

    def _read(self) -> Levels:
        levels: list[int] = []
        for device, top in zip(self._devices, self._tops, strict=True):
            found = device.read()
            levels += found.levels if found.has_trigger else self._in_polarity(found.levels, top)
        return tuple(levels)

    def _write(self, levels: Levels, before: Levels | None) -> None:
        for device, top, part in zip(self._devices, self._tops, self._parts, strict=True):
            if before is not None and levels[part] == before[part]:
                continue
            if self._trigger and any(levels[part]):
                device.run_trigger(self._trigger, levels[part])
            else:
                device.set(self._in_polarity(levels[part], top))

    def _in_polarity(self, levels: Sequence[int], top: int) -> list[int]:
        return [top - level if self._settings.active_low else level for level in levels]
