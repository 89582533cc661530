"""The keys that every LED has, whatever its chip. A new one is a field of LedSettings."""

from typing import Annotated, NamedTuple, get_type_hints

from leddaemon import values
from leddaemon.chips.driver import ChipSettings
from leddaemon.config.ambient import Ambient, parse_ambient
from leddaemon.errors import InvalidInputError
from leddaemon.light.color import parse_file_color
from leddaemon.light.parking import ParkedLight, Policy, Preset
from leddaemon.tables.fields import kernel_led_name, quantity
from leddaemon.tables.table import Table

_MAX_EXPORT_BYTES = 63  # uleds' LED_MAX_NAME_SIZE, less the NUL
_DARK = Preset(on=False)
_percent = quantity(0, 100, "%")


def _table_or(**words: Policy | Preset) -> values.Check[Policy | Preset]:
    def check(value: object) -> Policy | Preset:
        if not isinstance(value, dict):
            return words[values.one_of(*words)(value)]
        given = values.fields(value, {"color": parse_file_color, "brightness": _percent})
        return Preset(**given, on=given.get("brightness") != 0)

    return check


_parked_light = _table_or(off=Policy.OFF, keep=Policy.KEEP)


def _export_name(value: object) -> str:
    name = kernel_led_name(value)
    if len(name.encode()) > _MAX_EXPORT_BYTES:
        raise InvalidInputError(f"the kernel allows {_MAX_EXPORT_BYTES} bytes; use a shorter name")
    return name


class LedSettings(NamedTuple):
    """A field with a check is a key of that name, and has that key's default."""

    name: str
    chip: str  # the part's name
    chip_id: str  # the key of its chip in Config.chips
    lamp: int  # which of that chip's lamps it is
    startup: Annotated[Policy | Preset, _table_or(restore=Preset(), off=_DARK, keep=Policy.KEEP)] = Preset()
    on_stop: Annotated[ParkedLight, _parked_light] = Policy.OFF
    on_sleep: Annotated[ParkedLight, _parked_light] = Policy.OFF
    on_halt: Annotated[Policy | Preset | None, _table_or(off=_DARK)] = None
    curve: Annotated[str, values.one_of("perceptual", "linear")] = "perceptual"
    min_brightness: Annotated[float, _percent] = 0.0
    max_brightness: Annotated[float, _percent] = 100.0
    ambient: Annotated[Ambient | None, parse_ambient] = None
    export: Annotated[str | None, _export_name] = None
    on_removal: ParkedLight = Policy.OFF

    @property
    def starts_as_found(self) -> bool:
        return self.startup is Policy.KEEP


_CHECKS = {
    key: hint.__metadata__[0]
    for key, hint in get_type_hints(LedSettings, include_extras=True).items()
    if hasattr(hint, "__metadata__")
}


def read_led(table: Table, part: str, chip_id: str, lamp: int, chip: ChipSettings) -> LedSettings:
    keys = {key: table.get(key, check, LedSettings._field_defaults[key]) for key, check in _CHECKS.items()}
    for key, value in keys.items():
        if isinstance(value, Preset) and value.color and not chip.may_show_color:
            table.report(key, "this LED has one colour; remove color")
    led = LedSettings(table.name, part, chip_id, lamp, **keys)
    if led.export:
        table.claim("export", f"the kernel LED {led.export}")
    return _as_screen(led, table) if chip.is_screen else led


def _as_screen(led: LedSettings, table: Table) -> LedSettings:
    """Give it the defaults that never leave a screen dark."""

    def parked(key: str, given: ParkedLight, default: Policy) -> ParkedLight:
        # Policy.OFF spares a light that is as it was found, and a screen's usually is.
        return default if key not in table else _DARK if given is Policy.OFF else given

    startup = led.startup if "startup" in table else Policy.KEEP
    return led._replace(
        startup=Preset(on=True) if led.ambient and startup is Policy.KEEP else startup,
        on_stop=parked("on_stop", led.on_stop, Policy.LAST_LIT),
        on_sleep=parked("on_sleep", led.on_sleep, Policy.KEEP),
        on_removal=Policy.LAST_LIT,
    )
