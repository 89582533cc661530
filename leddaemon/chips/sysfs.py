"""LEDs that a kernel driver owns: one colour, three named ones, or the multicolor class."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from math import inf
from typing import NamedTuple, Self

from leddaemon.chips.driver import BRIGHTNESS, COLOR, ChipSettings, Driver, Plan
from leddaemon.chips.levels import LevelDriver, Levels, nearest_level
from leddaemon.errors import InvalidInputError
from leddaemon.light.color import Light
from leddaemon.light.cue import Cue
from leddaemon.ports.base import KernelLedInfo, Ports
from leddaemon.tables import fields
from leddaemon.tables.table import Table

_PRIMARIES = ("red", "green", "blue")


def _three_names(value: object) -> tuple[str, ...]:
    if not isinstance(value, list) or len(value) != len(_PRIMARIES):
        raise InvalidInputError('expected three names, as in ["red:led", "green:led", "blue:led"]')
    return tuple(map(fields.kernel_led_name, value))


@dataclass(frozen=True)
class SysfsSettings(ChipSettings):
    names: tuple[str, ...]

    @classmethod
    def read(cls, tables: Sequence[Table]) -> Self:
        (table,) = tables
        if ("name" in table) == ("names" in table):
            table.report("", 'give either name = "ACT" or names = [red, green, blue], from /sys/class/leds')
        name = table.get("name", fields.kernel_led_name, None)
        names = table.get("names", _three_names, (name,) if name else ())
        for each in names:
            table.claim("name" if name else "names", f"the kernel LED {each}")
        return cls(names)

    @property
    def may_show_color(self) -> bool:
        return True

    def describe(self, lamp: int) -> str:
        return f"{', '.join(self.names)} in /sys/class/leds; the kernel's driver sets the current"

    def driver(self, ports: Ports, unattended_at: float) -> Driver:
        return SysfsDriver(self, ports)


class _Emitter(NamedTuple):
    device: int
    color: str  # "" on a one-colour lamp
    top: int


class SysfsDriver(LevelDriver):
    def __init__(self, settings: SysfsSettings, ports: Ports) -> None:
        super().__init__()
        self._devices = [ports.kernel_led(name) for name in settings.names]
        self._emitters: list[_Emitter] = []
        self._is_open = False

    def plan(self, cues: Sequence[Cue], now: float) -> Plan:
        if not self._is_open:  # only the device can say what its levels are
            self._is_open = True
            return Plan(self._open, -inf, shown=False, exact=False)
        return super().plan(cues, now)

    def finished(self, now: float, failed: bool) -> None:
        if failed:
            self.resync()

    def resync(self) -> None:
        super().resync()
        self._is_open = False

    def capabilities(self) -> tuple[str, ...] | None:
        if not self._emitters:
            return None
        color = (COLOR,) if self._emitters[0].color else ()
        return (*color, BRIGHTNESS) if max(emitter.top for emitter in self._emitters) > 1 else color

    def currents_ma(self, lamp: int, now: float) -> list[float]:
        return []

    def release(self) -> None:
        with ExitStack() as each:  # one that has vanished must not cost the others their triggers
            for device in self._devices:
                each.callback(device.close)

    def _open(self) -> None:
        self._emitters = _emitters_of([device.open() for device in self._devices])

    def _levels_for(self, light: Light) -> Levels:
        most = max(light)
        shares = {"": most, **dict(zip(_PRIMARIES, light, strict=True))}
        levels = []
        for _, color, top in self._emitters:
            share = shares.get(color, 0.0)
            # The strongest colour always lights. The others keep their ratio to it, so the hue holds.
            strongest = nearest_level(most, top) / top
            levels.append(round(top * strongest * share / most) if share else 0)
        return tuple(levels)

    def _light_of(self, levels: Levels) -> Light:
        shares = {emitter.color: n / emitter.top for emitter, n in zip(self._emitters, levels, strict=True)}
        red, green, blue = (shares.get(color, shares.get("", 0.0)) for color in _PRIMARIES)
        return red, green, blue

    def _write(self, levels: Levels, before: Levels | None) -> None:
        for index, device in enumerate(self._devices):
            own = [n for n, emitter in enumerate(self._emitters) if emitter.device == index]
            if before is None or any(levels[n] != before[n] for n in own):
                device.set([levels[n] for n in own])


def _emitters_of(infos: list[KernelLedInfo]) -> list[_Emitter]:
    emitters = []
    for index, (top, colors) in enumerate(infos):
        if len(infos) > 1 or not set(_PRIMARIES) <= set(colors):
            colors = (_PRIMARIES[index] if len(infos) > 1 else "",) * max(len(colors), 1)
        emitters += [_Emitter(index, color, top) for color in colors]
    return emitters
