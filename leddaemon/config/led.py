"""The keys that every LED has, whatever its chip. A new one is a field of LedSettings."""

from typing import Annotated, NamedTuple, TypeVar, get_type_hints

from leddaemon import values
from leddaemon.chips.driver import ChipSettings
from leddaemon.config.ambient import DEFAULT_LEVELS, Ambient, parse_ambient
from leddaemon.errors import InvalidInputError
from leddaemon.light.color import parse_file_color
from leddaemon.light.first_light import Startup
from leddaemon.light.parking import ParkedLight, ParkMode, Preset
from leddaemon.light.screen_rules import SCREEN_AMBIENT_LEVELS, SCREEN_MIN_BRIGHTNESS
from leddaemon.tables.fields import kernel_led_name, quantity
from leddaemon.tables.table import Table

T = TypeVar("T")

_MAX_EXPORT_BYTES = 63  # uleds' LED_MAX_NAME_SIZE, less the NUL
_DARK = Preset(on=False)
_percent = quantity(0, 100, "%")


def _table_or(**words: T) -> values.Check[T | Preset]:
    """Checks a light that is given as one of these words, or as a table of colour and brightness."""

    def check(value: object) -> T | Preset:
        if not isinstance(value, dict):
            return words[values.one_of(*words)(value)]
        given = values.fields(value, {"color": parse_file_color, "brightness": _percent})
        return Preset(**given, on=given.get("brightness") != 0)

    return check


_parked_light = _table_or(off=ParkMode.OFF, keep=ParkMode.KEEP)


def _export_name(value: object) -> str:
    name = kernel_led_name(value)
    if len(name.encode()) > _MAX_EXPORT_BYTES:
        raise InvalidInputError(f"the kernel allows {_MAX_EXPORT_BYTES} bytes; use a shorter name")
    return name


class LedSettings(NamedTuple):
    """The settings of one LED.

    Each annotated field is a configuration key, with its check and its default.
    """

    name: str
    chip: str  # the part's name
    chip_id: str  # the key of its chip in Config.chips
    lamp: int  # which of that chip's lamps it is
    startup: Annotated[Startup, _table_or(restore=Preset(), off=_DARK, keep=None)] = Preset()
    on_stop: Annotated[ParkedLight, _parked_light] = ParkMode.OFF
    on_sleep: Annotated[ParkedLight, _parked_light] = ParkMode.OFF
    on_halt: Annotated[Preset | None, _table_or(off=_DARK)] = None
    curve: Annotated[str, values.one_of("perceptual", "linear")] = "perceptual"
    min_brightness: Annotated[float, _percent] = 0.0
    max_brightness: Annotated[float, _percent] = 100.0
    ambient: Annotated[Ambient | None, parse_ambient] = None
    export: Annotated[str | None, _export_name] = None
    on_removal: ParkedLight = ParkMode.OFF
    is_screen: bool = False
    unblanks_at_start: bool = False  # a screen whose `startup` asks for a light

    @property
    def starts_as_found(self) -> bool:
        return self.startup is None


_CHECKS = {
    key: hint.__metadata__[0]
    for key, hint in get_type_hints(LedSettings, include_extras=True).items()
    if hasattr(hint, "__metadata__")
}


def read_led(table: Table, part: str, chip_id: str, lamp: int, chip: ChipSettings) -> LedSettings:
    """Reads the keys that every LED has. The chip has already read its own."""
    keys = {key: table.get(key, check, LedSettings._field_defaults[key]) for key, check in _CHECKS.items()}
    for key, value in keys.items():
        if isinstance(value, Preset) and value.color and not chip.may_show_color:
            table.report(key, "this LED has one colour; remove color")
    led = LedSettings(table.name, part, chip_id, lamp, **keys)
    if led.export:
        table.claim("export", f"the kernel LED {led.export}")
    return _as_screen(led, table) if chip.is_screen else led


def _as_screen(led: LedSettings, table: Table) -> LedSettings:
    """Gives a screen the defaults that keep it readable. light/screen_rules.py lists its rules."""

    def parked(key: str, given: ParkedLight, default: ParkMode) -> ParkedLight:
        # ParkMode.OFF spares a light that is as it was found, and a screen's usually is.
        return default if key not in table else _DARK if given is ParkMode.OFF else given

    startup, ambient = led.startup if "startup" in table else None, led.ambient
    if ambient and ambient.levels is DEFAULT_LEVELS:
        ambient = ambient._replace(levels=SCREEN_AMBIENT_LEVELS)
    return led._replace(
        startup=Preset(on=True) if led.ambient and startup is None else startup,
        on_stop=parked("on_stop", led.on_stop, ParkMode.LAST_LIT),
        on_sleep=parked("on_sleep", led.on_sleep, ParkMode.KEEP),
        on_removal=ParkMode.LAST_LIT,
        min_brightness=led.min_brightness if "min_brightness" in table else SCREEN_MIN_BRIGHTNESS,
        ambient=ambient,
        is_screen=True,
        unblanks_at_start=startup is not None,
    )
