"""Works out which command a user meant when a command line is refused.

Nothing here makes a wrong line work. The corrected line is only shown, so there is one spelling to learn.
"""

import shlex
from math import ceil

from leddaemon import values
from leddaemon.ctl.commandline import quantities
from leddaemon.ctl.commandline.grammar import (
    BUS,
    LED,
    Argument,
    color_argument,
    percent_argument,
    time_argument,
)
from leddaemon.ctl.commandline.parser import CommandLine, is_flag, is_valid, parse_arguments
from leddaemon.errors import InvalidInputError
from leddaemon.light.pattern import BUILT_IN

_COLOR = color_argument("--color", "")
_BRIGHTNESS = percent_argument("--brightness", "")
_TIMEOUT = time_argument("--timeout", "", values.written_timeout_ms)
_COUNT = Argument("--count", "", "N")
# For each subcommand, the flags that people expect it to have, and what they mean by them.
_GUESSED_FLAGS = {
    "notify": {"--for": _TIMEOUT, "--duration": _TIMEOUT, "--times": _COUNT, "--repeat": _COUNT},
    "on": {"--brightness": _BRIGHTNESS, "--color": _COLOR, "--colour": _COLOR},
    "mute": {"--for": _TIMEOUT, "--timeout": _TIMEOUT},
}

# The flags of a command line, each with its value, or with None if it takes none.
Flags = list[tuple[str, str | None]]


def corrected_command(words: list[str]) -> str | None:
    """Returns the shell command that a refused command line probably meant, or None if there is none."""
    typed = CommandLine(words)
    line = CommandLine(words, _GUESSED_FLAGS.get(typed.subcommand_name, {}))
    name = line.subcommand_name
    if any(map(is_flag, line.unrecognized)):
        return None
    flags = [(argument.name, text) for argument, text in line.given if argument.is_flag]
    operands = [text or "" for argument, text in line.given if not argument.is_flag] + line.unrecognized
    if name == "mute":
        return _timed_mute(operands, flags)
    if name == "on" and (
        meant := next((flag for flag in ("--color", "--brightness") if flag in dict(flags)), "")
    ):
        # Setting a colour or a brightness also turns the LED on.
        name, leds, operands = meant.removeprefix("--"), operands, [dict(flags)[meant] or ""]
        flags = [flag for flag in flags if flag[0] != meant] + [(LED.name, led) for led in leds]
    elif name == "notify":
        operands, flags = _correct_notify(operands, flags)
    elif name in ("color", "brightness") and len(operands) == 2:
        check = quantities.color if name == "color" else quantities.level
        value, led = operands if is_valid(check, operands[0]) else reversed(operands)
        if is_valid(check, led) or not led[:1].isalpha():
            return None
        operands, flags = [value], [*flags, (LED.name, led)]
    else:
        return None
    return _command(name, operands, flags, line.command) if _differs(typed, operands, flags) else None


def _differs(typed: CommandLine, operands: list[str], flags: Flags) -> bool:
    """Returns whether the correction used a word that was not understood, or added one such as a pattern."""
    return bool(typed.unrecognized) or len(operands) + len(flags) != len(typed.given)


def _correct_notify(operands: list[str], flags: Flags) -> tuple[list[str], Flags]:
    """Moves a colour or an LED that was typed in the place of the pattern to its flag."""
    patterns = [word for word in operands if word in BUILT_IN or word.startswith(("code:", "morse:"))]
    others = [word for word in operands if word not in patterns]
    colors = [word for word in others if is_valid(quantities.color, word)]
    others = [word for word in others if word not in colors]
    flags = [(_COLOR.name, color) for color in colors] + flags
    if patterns and all(word[:1].isalpha() for word in others):
        return patterns, flags + [(LED.name, led) for led in others]
    has_steps = "--step" in dict(flags)
    default = [] if has_steps else ["blink"]  # a colour alone gets the most common pattern
    return (patterns + others) or default, flags


def _timed_mute(operands: list[str], flags: Flags) -> str | None:
    """Builds a mute that ends by itself. The daemon has no timer for it, so the shell does the waiting."""
    length = dict(flags).get(_TIMEOUT.name)
    if not length or operands not in ([], ["on"]) or not is_valid(values.written_duration_ms, length):
        return None
    bus = [flag for flag in flags if flag[0] == BUS.name]
    mute, unmute = (_command(name, [], bus) for name in ("mute", "unmute"))
    return mute and f"{mute}; sleep {ceil(values.written_duration_ms(length) / 1000)}; {unmute}"


def _command(name: str, operands: list[str], flags: Flags, program: list[str] | None = None) -> str | None:
    """Joins the parts into a shell command. Returns None if the parser would refuse that one too."""
    words = [name, *operands, *(word for flag in flags for word in flag if word is not None)]
    words += ["--", *program] if program else []
    try:
        parse_arguments(CommandLine(words))
    except InvalidInputError:
        return None
    return shlex.join(["leddctl", *words])
