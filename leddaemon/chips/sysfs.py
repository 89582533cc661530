"""Drives LEDs that a kernel driver owns: a plain or a multicolor one, or several that make one lamp."""

import logging
import re
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from math import inf
from typing import Self

from leddaemon import values
from leddaemon.chips.color_mixer import EMITTER_LIGHTS, PRIMARIES, Balance, Emitter, Mixer
from leddaemon.chips.driver import ChipSettings, Driver, Plan
from leddaemon.chips.levels import LevelDriver, Levels
from leddaemon.chips.wiring import (
    ActiveLow,
    Wiring,
    balance_of,
    colors_of,
    describe_active_low,
    describe_wiring,
    is_active_low,
    read_active_low,
    read_wiring,
)
from leddaemon.errors import InvalidInputError
from leddaemon.light.color import DARK, Light
from leddaemon.light.cue import Cue, Layer
from leddaemon.ports.base import Job, Ports, Trigger
from leddaemon.tables import fields
from leddaemon.tables.table import Table
from leddaemon.text import printable, quoted

log = logging.getLogger(__name__)

# A timer begins its rhythm anew when it is resumed, so in a quick fade that waits for the end.
_WORTH_BLINKING_S = 0.25


@dataclass(frozen=True)
class SysfsSettings(ChipSettings):
    """The settings of `chip = "sysfs"`."""

    names: Wiring[str]
    active_low: ActiveLow
    balance: Balance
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
        colors = colors_of(names) if any(colors_of(names)) else EMITTER_LIGHTS  # a lone LED may be multicolor
        balance = table.get("balance", balance_of(colors), ())
        return cls(names, read_active_low(table, colors), balance, _read_trigger(table))

    @property
    def may_show_color(self) -> bool:
        return True

    @property
    def starts_on(self) -> bool:
        return self.trigger is not None

    def can_become(self, other: ChipSettings) -> bool:
        return (
            isinstance(other, SysfsSettings)
            and replace(other, trigger=self.trigger, balance=self.balance) == self
        )

    def describe(self, lamp: int) -> str:
        low = describe_active_low(self.active_low)
        trigger = f", resting on the trigger {self.trigger}" if self.trigger else ""
        where = describe_wiring(self.names)
        return f"{where} in /sys/class/leds{low}{trigger}; the kernel's driver sets the current"

    def driver(self, ports: Ports, crashed_at: float) -> Driver:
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
        if not re.fullmatch(r"([-\w]{1,80}/)?[-\w][-.\w]{0,79}", file, re.ASCII):
            raise InvalidInputError(f"{quoted(file)} is not a setting; use the name of the trigger's file")
    return tuple((file, values.named(file, _setting_text, setting)) for file, setting in value.items())


def _setting_text(value: object) -> str:
    if isinstance(value, bool):
        return str(int(value))
    return fields.name(value) if isinstance(value, str) else str(values.integer(value, low=-1))


class SysfsDriver(LevelDriver):
    """Sets the kernel LEDs of one lamp, and hands them to the configured trigger while the lamp rests lit."""

    def __init__(self, settings: SysfsSettings, ports: Ports) -> None:
        super().__init__(others_can_write=True)
        self._settings = settings
        self._devices = [ports.kernel_led(name) for _, name in settings.names]
        self._is_open = False
        self._is_put_back = False
        self._trigger: Trigger | None = None  # the trigger that runs in place of a steady light
        self._may_have_dimmed_trigger = False
        # Known once the devices have been opened:
        self._mixer: Mixer | None = None
        self._emitters: list[Emitter] = []
        self._parts: list[slice] = []  # each device's part of the levels

    def adopt(self, settings: SysfsSettings) -> None:
        if settings.balance != self._settings.balance:
            self._is_open = False  # which makes the mixer anew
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
        plan = super().plan(cues, now)
        self._may_have_dimmed_trigger |= bool(trigger and plan.job)
        if self._may_have_dimmed_trigger and plan.wake_at - now >= _WORTH_BLINKING_S:
            self._may_have_dimmed_trigger = False
            return plan._replace(job=partial(self._resume_blinking_after, plan.job))
        return plan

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
                if self._cue.layer is Layer.FIXED:
                    device.forget_found()
                each.callback(device.close)

    def _open(self) -> None:
        emitters: list[Emitter] = []
        parts = []
        for (color, _), device in zip(self._settings.names, self._devices, strict=True):
            top, own_colors = device.open()
            first = len(emitters)
            # A colour in the configuration counts for all the emitters of that device.
            emitters += [Emitter(color or own, top) for own in own_colors or ("",)]
            parts.append(slice(first, len(emitters)))
        is_another_device = (emitters, parts) != (
            self._emitters,
            self._parts,
        )  # a wildcard can change its match
        if is_another_device:
            self._found, self._has_read = None, False
            self._warn_of_colors({color for color, _ in emitters})
        self._mixer, self._emitters, self._parts = Mixer(emitters, self._settings.balance), emitters, parts
        if not self._has_read:
            self._read_found_light()

    def _warn_of_colors(self, colors: set[str]) -> None:
        """Warns of problems with the colours that the kernel reports, which --check cannot know."""
        led = printable(describe_wiring(self._settings.names))
        # For a word such as "rgb", each driver has its own format. An infrared emitter stays dark on purpose.
        for word in sorted(colors - {*EMITTER_LIGHTS, "ir", ""}):
            problem = f"has {quoted(word)} in multi_index; the daemon cannot set that colour"
            log.warning("the kernel LED %s %s", led, problem)
        low = self._settings.active_low
        named = {color for color, factor in self._settings.balance if factor < 1}
        if absent := named.union(() if isinstance(low, bool) else low) - colors:
            listed = " or ".join(sorted(absent))
            log.warning("the kernel LED %s has no %s emitter; check active_low and balance", led, listed)

    def _resume_blinking_after(self, write: Job | None) -> None:
        if write:
            write()
        for device in self._devices:
            device.resume_blinking()

    def _job_to_put_back(self) -> Job | None:
        """Lets the devices undo the writes, as only they remember the triggers and their settings."""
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
        for device, part in zip(self._devices, self._parts, strict=True):
            found = device.read()
            levels += found.levels if found.has_trigger else self._in_polarity(found.levels, part)
        return tuple(levels)

    def _write(self, levels: Levels, before: Levels | None) -> None:
        for device, part in zip(self._devices, self._parts, strict=True):
            if before is not None and levels[part] == before[part]:
                continue
            if self._trigger and any(levels[part]):
                device.run_trigger(self._trigger, levels[part])
            else:
                device.set(self._in_polarity(levels[part], part))

    def _in_polarity(self, levels: Sequence[int], part: slice) -> list[int]:
        """Inverts the levels of those emitters of one device that are active low."""
        return [
            top - level if is_active_low(self._settings.active_low, color) else level
            for level, (color, top) in zip(levels, self._emitters[part], strict=True)
        ]
