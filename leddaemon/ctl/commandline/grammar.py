"""The grammar of the command line. Parsing, help and completion all read it from here."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from leddaemon import values
from leddaemon.ctl.commandline import quantities
from leddaemon.errors import InvalidInputError


class Argument(NamedTuple):
    name: str  # "--flag", or the name of a positional argument
    help: str
    metavar: str = ""  # "" for a flag that takes no value
    check: Callable[[str], Any] = values.string
    offers: str | tuple[str, ...] = ()  # what completion offers: a kind of name, or the words themselves
    repeats: bool = False

    @property
    def is_flag(self) -> bool:
        return self.name.startswith("-")


class Verb(NamedTuple):
    name: str
    handler: str  # module:function, imported only when it runs
    summary: str
    arguments: tuple[Argument, ...] = ()
    takes_command: bool = False


def _name(text: str) -> str:
    """An empty name is a shell variable that was never set; it must not pick the default."""
    if not text:
        raise InvalidInputError("it is empty")
    return values.string(text)


GLOBAL_FLAGS = (
    Argument("--bus", "system (the default), session, or an address", "BUS", str, ("system", "session")),
    Argument("--led", "the LED to use; default: the first configured", "NAME", _name, "leds"),
    Argument("--json", "print the result as JSON"),
)

_TIMES = ("250ms", "500ms", "1s", "5s")
_PERCENTS = ("0%", "10%", "25%", "50%", "75%", "100%")
_SWITCH = ("on", "off", "toggle")

_FADE = (
    Argument("--fade", "fade over this time, such as 500ms", "TIME", quantities.fade_ms, _TIMES),
    Argument("--wait", "return when the fade has ended"),
)
_BRIGHTNESS = Argument("--brightness", "from 0% to 100%", "PERCENT", quantities.percent, _PERCENTS)
_EVERY_LED = Argument("--all", "every LED")

_NOTIFY = (
    Argument("pattern", "one of those that `leddctl patterns` shows", "PATTERN", offers="patterns"),
    Argument("--color", "in place of the pattern's own", "COLOR", quantities.color, "colors"),
    _BRIGHTNESS,
    Argument("--period", "the length of one round", "TIME", quantities.period_ms, _TIMES),
    Argument("--count", "end after this many rounds", "N", quantities.whole_number),
    Argument(
        "--timeout",
        "end after this time, or never; default: 1min",
        "TIME",
        quantities.timeout_ms,
        ("10s", "1min", "1h", "never"),
    ),
    Argument(
        "--priority",
        "0 to 255, default 100; from 200 it shows though muted",
        "N",
        quantities.priority,
    ),
    Argument("--tag", "replace your notification of this tag", "TAG", _name, "tags"),
    Argument(
        "--step",
        "a step of your own, in place of PATTERN; repeat it",
        "COLOR[:FADE]:HOLD",
        quantities.step,
        repeats=True,
    ),
    Argument("--wait", "return when it has ended, and end it if interrupted"),
)
_CANCEL = (
    Argument("id", "as notify printed it", "ID", partial(quantities.whole_number, low=1), "ids", True),
    Argument("--tag", "those with this tag", "TAG", _name, "tags"),
    Argument("--all", "all of yours; for root, everyone's"),
)
_DESKTOP = (
    Argument("--rules", "default: ~/.config/leddaemon/desktop.toml", "FILE", str, "files"),
    Argument("--check", "validate the rules, print them and exit"),
    Argument("--clear", "mark the desktop's notifications as read and exit"),
)
_COLOR = Argument("color", "such as orange, ff8000 or 2700K", "COLOR", quantities.color, "colors")
_LEVEL = Argument("level", "such as 40%, +10% or 10%-", "LEVEL", quantities.level, _PERCENTS)
_CAP = Argument("percent", "100% lifts the cap", "PERCENT", quantities.percent, _PERCENTS)
_MUTE = Argument("switch", "default: on", "on|off|toggle", values.one_of(*_SWITCH), _SWITCH)
_PATTERNS = Argument("pattern", "default: all", "PATTERN", offers="patterns", repeats=True)

VERBS = {
    verb.name: verb
    for verb in (
        Verb("status", "verbs.status:status", "show the LEDs and the notifications (the default)"),
        Verb("color", "verbs.resting:color", "print or set the colour", (_COLOR, _BRIGHTNESS, *_FADE)),
        Verb("brightness", "verbs.resting:brightness", "print, set or step the brightness", (_LEVEL, *_FADE)),
        Verb("on", "verbs.resting:on", "turn on, at the last colour and brightness", (*_FADE, _EVERY_LED)),
        Verb("off", "verbs.resting:off", "turn off", (*_FADE, _EVERY_LED)),
        Verb(
            "notify",
            "verbs.notify:notify",
            "show a pattern, for a time or while a command runs",
            _NOTIFY,
            True,
        ),
        Verb("cancel", "verbs.cancel:cancel", "end notifications", _CANCEL),
        Verb("mute", "verbs.settings:mute", "hide notifications below priority 200", (_MUTE,)),
        Verb("max-brightness", "verbs.settings:max_brightness", "print or set the cap on all light", (_CAP,)),
        Verb("patterns", "verbs.patterns:patterns", "draw the patterns", (_PATTERNS,)),
        Verb("watch", "verbs.watch:watch", "follow the light live"),
        Verb(
            "identify", "verbs.identify:identify", "light the outputs in turn, to find the order to configure"
        ),
        Verb("resync", "verbs.resting:resync", "write the state to the hardware again", (_EVERY_LED,)),
        Verb("desktop", "desktop.relay:desktop", "show unread desktop notifications on the LED", _DESKTOP),
    )
}
