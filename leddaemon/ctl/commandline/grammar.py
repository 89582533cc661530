"""The grammar of the command line. Parsing, help and completion all read it from here."""

from collections.abc import Callable
from typing import Any, NamedTuple

from leddaemon import values
from leddaemon.ctl.commandline import quantities
from leddaemon.errors import InvalidInputError
from leddaemon.text import quoted


class Argument(NamedTuple):
    name: str  # "--flag", or the name of a positional argument
    help: str
    metavar: str = ""  # "" for a flag that takes no value
    check: Callable[[Any], Any] = values.string
    offers: str | tuple[str, ...] = ()  # what completion offers: a kind of name, or the words themselves
    repeats: bool = False
    aliases: tuple[str, ...] = ()  # other spellings of a flag
    may_have_spaces: bool = False  # its value may be typed as several words: 255 0 0, or warm white

    @property
    def is_flag(self) -> bool:
        return self.name.startswith("-")

    @property
    def spellings(self) -> tuple[str, ...]:
        return (self.name, *self.aliases)


class Verb(NamedTuple):
    name: str
    handler: str  # module:function in verbs/, imported only when it runs; `desktop` has its own folder
    summary: str
    arguments: tuple[Argument, ...] = ()
    takes_command: bool = False

    @property
    def flags(self) -> dict[str, Argument]:
        """Its own and the global ones, by each spelling. Its own may replace a global one."""
        return by_spelling((*GLOBAL_FLAGS, *self.arguments))

    @property
    def positional(self) -> Argument | None:
        return next((argument for argument in self.arguments if not argument.is_flag), None)


def by_spelling(arguments: tuple[Argument, ...]) -> dict[str, Argument]:
    return {spelling: one for one in arguments if one.is_flag for spelling in one.spellings}


def find_verb(word: str) -> Verb | None:
    return VERBS.get(VERB_ALIASES.get(word, word))


def _name(text: str) -> str:
    """An empty name is a shell variable that was never set; it must not pick the default."""
    if not text:
        raise InvalidInputError("it is empty")
    return values.string(text)


def _id_or_all(text: str) -> int | str:
    if text == "all":
        return text
    try:
        return quantities.whole_number(text, low=1)
    except InvalidInputError:
        raise InvalidInputError(f"{quoted(text)} is not an id; `leddctl status` lists the ids") from None


def _color_argument(name: str, help: str, *aliases: str) -> Argument:
    return Argument(name, help, "COLOR", quantities.color, "colors", aliases=aliases, may_have_spaces=True)


def _time_argument(name: str, help: str, check: Callable[[str], int], *offers: str) -> Argument:
    return Argument(name, help, "TIME", check, offers or ("250ms", "500ms", "1s", "5s"), may_have_spaces=True)


GLOBAL_FLAGS = (
    Argument(
        "--led",
        "an LED's name or a wildcard; may be repeated",
        "NAME",
        _name,
        "leds",
        repeats=True,
        aliases=("-l",),
    ),
    Argument("--all", "every LED"),
    Argument("--bus", "system (the default), session, or an address", "BUS", str, ("system", "session")),
    Argument("--json", "print the result as JSON"),
)

_PERCENTS = ("0%", "10%", "25%", "50%", "75%", "100%")
_SWITCH = ("on", "off", "toggle")
_FADE_MODES = ("auto", "hardware", "software")

_FADE = (
    _time_argument("--fade", "fade over this time, such as 500ms", quantities.fade_ms),
    Argument("--wait", "return when the fade has ended"),
)
_FADE_WITH_MODE = (
    *_FADE,
    Argument("--fade-mode", "auto, hardware or software", "MODE", values.one_of(*_FADE_MODES), _FADE_MODES),
)
_BRIGHTNESS = Argument("--brightness", "from 0% to 100%", "PERCENT", quantities.percent, _PERCENTS)
_LED_NAMES = Argument("led_names", "the same as --led", "LED", _name, "leds", repeats=True)

_COLOR = (
    _color_argument("color", "such as orange, ff8000, 255 128 0 or 2700K"),
    _BRIGHTNESS,
    *_FADE_WITH_MODE,
)
_LEVEL = (
    Argument("level", "40% sets it, +10% adds and -10% subtracts", "PERCENT", quantities.level, _PERCENTS),
    *_FADE_WITH_MODE,
)
_ON_OFF = (_LED_NAMES, *_FADE_WITH_MODE)
_NOTIFY = (
    Argument("pattern", "such as blink, code:4 or morse:SOS", "PATTERN", offers="patterns"),
    _color_argument("--color", "in place of the pattern's own", "--colour"),
    _BRIGHTNESS,
    _time_argument("--period", "the length of one round", quantities.period_ms),
    Argument("--count", "end after this many rounds", "N", quantities.whole_number),
    _time_argument(
        "--timeout",
        "end after this time, or never; default: 1min",
        quantities.timeout_ms,
        "10s",
        "1h",
        "never",
    ),
    Argument("--priority", "0 to 255, default 100; 200 and up ignore mute", "N", quantities.priority),
    Argument("--tag", "replace your notification that has this tag", "TAG", _name, "tags"),
    Argument(
        "--step",
        "a step of your own, in place of PATTERN; repeat it",
        "COLOR[:FADE]:HOLD",
        quantities.step,
        repeats=True,
        may_have_spaces=True,
    ),
    Argument("--wait", "return when it has ended, and end it if interrupted"),
)
_CANCEL = (
    Argument("id", "as notify printed it, or as status lists it", "ID", _id_or_all, "ids", repeats=True),
    Argument("--tag", "those with this tag", "TAG", _name, "tags"),
    Argument("--all", "all of yours; for root, everyone's"),
)
_DESKTOP = (
    Argument("--rules", "default: ~/.config/leddaemon/desktop.toml", "FILE", str, "files"),
    Argument("--check", "validate the rules, print them and exit"),
    Argument("--clear", "mark the desktop's notifications as read and exit"),
)
_CAP = Argument("percent", "100% lifts the cap", "PERCENT", quantities.percent, _PERCENTS)
_MUTE = Argument("switch", "default: on", "on|off|toggle", values.one_of(*_SWITCH), _SWITCH)
_PATTERNS = Argument("pattern", "default: all", "PATTERN", offers="patterns", repeats=True)

VERBS = {
    verb.name: verb
    for verb in (
        Verb("status", "status:status", "show the LEDs and the notifications (the default)", (_LED_NAMES,)),
        Verb("color", "resting:color", "print or set the colour", _COLOR),
        Verb("brightness", "resting:brightness", "print, set, raise or lower the brightness", _LEVEL),
        Verb("on", "resting:on", "turn on, at the last colour and brightness", _ON_OFF),
        Verb("off", "resting:off", "turn off", _ON_OFF),
        Verb("toggle", "resting:toggle", "turn on if off, and off if on", (_LED_NAMES, *_FADE)),
        Verb("notify", "notify:notify", "show a pattern, for a time or while a command runs", _NOTIFY, True),
        Verb("cancel", "cancel:cancel", "end notifications", _CANCEL),
        Verb("mute", "settings:mute", "hide notifications below priority 200", (_MUTE,)),
        Verb("unmute", "settings:unmute", "show them again"),
        Verb("max-brightness", "settings:max_brightness", "print or set the cap on all brightness", (_CAP,)),
        Verb("indicators", "indicators:indicators", "show why each indicator is active, or why not"),
        Verb("patterns", "patterns:patterns", "draw the patterns", (_PATTERNS,)),
        Verb("watch", "watch:watch", "follow the light live", (_LED_NAMES,)),
        Verb("identify", "identify:identify", "find an LED, and check its wiring", (_LED_NAMES,)),
        Verb("resync", "resting:resync", "write the state to the hardware again", (_LED_NAMES,)),
        Verb("reload", "reload:reload", "have the daemon read its configuration again"),
        Verb("desktop", "", "show unread desktop notifications on the LED", _DESKTOP),
    )
}
VERB_ALIASES = {"colour": "color", "list": "status", "ls": "status"}
