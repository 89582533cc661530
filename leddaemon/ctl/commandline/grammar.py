"""Declares subcommands and their arguments. The parser, --help and completion read these declarations."""

import os
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, NamedTuple

from leddaemon import values
from leddaemon.ctl.commandline import quantities
from leddaemon.errors import InvalidInputError

Args = SimpleNamespace  # the checked value of each argument, under its `key`


class Argument(NamedTuple):
    """Declares a flag or a positional argument."""

    name: str  # "--flag", or the name of a positional argument
    help: str
    metavar: str = ""  # "" for a flag that takes no value
    check: Callable[[Any], Any] = values.string
    completion: str | tuple[str, ...] = ()  # a kind of name, such as "leds", or the words to offer
    default: str = ""  # as it would be typed
    repeats: bool = False
    aliases: tuple[str, ...] = ()  # other spellings of a flag
    may_have_spaces: bool = False  # its value may be typed as several words: 255 0 0, or warm white

    @property
    def is_flag(self) -> bool:
        return self.name.startswith("-")

    @property
    def key(self) -> str:
        """The attribute of `Args` that holds the value."""
        return self.name.lstrip("-").replace("-", "_")


# A subcommand takes the Client. It returns its exit status, None for 0, or minus the signal to die of.
Run = Callable[[Any, Args], int | None]


class Subcommand(NamedTuple):
    """A subcommand's function and the arguments that it accepts."""

    run: Run
    arguments: tuple[Argument, ...]
    takes_command: bool  # whether a command to run may follow "--"
    takes_leds: bool  # whether --led applies to it

    @property
    def flags(self) -> dict[str, Argument]:
        """The subcommand's own flags and the global ones, by each spelling. Its own take precedence."""
        return by_spelling((*GLOBAL_FLAGS, *self.arguments))

    @property
    def positional(self) -> Argument | None:
        return next((argument for argument in self.arguments if not argument.is_flag), None)


def subcommand(
    *arguments: Argument, takes_command: bool = False, takes_leds: bool = True
) -> Callable[[Run], Subcommand]:
    """A decorator that declares a subcommand. At most one of its arguments may be positional."""
    return lambda run: Subcommand(run, arguments, takes_command, takes_leds)


def by_spelling(arguments: tuple[Argument, ...]) -> dict[str, Argument]:
    """Indexes the flags among these arguments by their names and aliases."""
    return {name: flag for flag in arguments if flag.is_flag for name in (flag.name, *flag.aliases)}


def default_bus() -> str:
    return os.environ.get("LEDDCTL_BUS") or BUS.default


def nonempty(text: str) -> str:
    """Checks a name. An empty one is probably an unset shell variable, and must not select the default."""
    if not text:
        raise InvalidInputError("it is empty")
    return values.string(text)


def color_argument(name: str, help: str) -> Argument:
    aliases = (name.replace("color", "colour"),)
    return Argument(name, help, "COLOR", quantities.color, "colors", aliases=aliases, may_have_spaces=True)


def percent_argument(name: str, help: str, check: Callable[[str], Any] = values.written_percent) -> Argument:
    return Argument(name, help, "PERCENT", check, ("0%", "10%", "25%", "50%", "75%", "100%"))


def time_argument(name: str, help: str, check: Callable[[str], Any], default: str = "") -> Argument:
    return Argument(name, help, "TIME", check, ("500ms", "1s", "5s", "1min"), default, may_have_spaces=True)


BUS = Argument("--bus", "system, session, or an address", "BUS", str, ("system", "session"), "system")
HELP = Argument("--help", "show the help", aliases=("-h",))
VERSION = Argument("--version", "show the version")
LED = Argument(
    "--led", "a name or wildcard; repeatable", "NAME", nonempty, "leds", repeats=True, aliases=("-l",)
)
GLOBAL_FLAGS = (
    LED,
    Argument("--all", "every LED except screen backlights"),
    BUS,
    Argument("--json", "print the result as JSON"),
    HELP,
    VERSION,
)
LED_NAMES = Argument("led", "the same as --led", "LED", nonempty, "leds", repeats=True)
