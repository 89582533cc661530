"""Checking a command line. Every value is checked before the daemon hears of any."""

import os
from typing import NoReturn

from leddaemon import values
from leddaemon.ctl.commandline import quantities
from leddaemon.ctl.commandline.grammar import GLOBAL_FLAGS, Args, Argument, default_bus
from leddaemon.ctl.commandline.words import Line, is_flag, is_valid
from leddaemon.ctl.verbs import VERBS, load_verb
from leddaemon.errors import InvalidInputError
from leddaemon.text import quoted, suggestion

EVERY_LED = "*"  # what --all stands for

# The words of other tools, for which no spelling check would find ours.
_OTHER_WORDS = {"stop": "cancel --all", "clear": "cancel --all", "get": "status", "show": "status"}


def parse_arguments(line: Line) -> Args:
    """Gives each argument's value, and the verb with its name.

    `led` holds the names and wildcards that were typed, and `leds` those in force: it also takes --all and
    LEDDCTL_LED into account.
    """
    if line.strays:
        _refuse(line)
    verb = line.verb or load_verb("status")
    args = Args(verb=verb, verb_name=line.verb_name or "status", command=line.command)
    found = vars(args)
    found |= {argument.key: _default(argument) for argument in (*GLOBAL_FLAGS, *verb.arguments)}
    args.bus = default_bus()
    for argument, text in line.given:
        value = _checked(argument, text)
        found[argument.key] = [*found[argument.key], value] if argument.repeats else value

    every_led = args.all and verb.flags["--all"] in GLOBAL_FLAGS  # a verb may give it another meaning
    if every_led and args.led:
        raise InvalidInputError("give either --all or --led")
    if args.led and not verb.takes_leds:
        raise InvalidInputError(f"{args.verb_name} applies to all LEDs; leave out --led")
    args.leds = [EVERY_LED] if every_led else args.led
    args.leds_are_from_environment = not args.leds and bool(os.environ.get("LEDDCTL_LED"))
    if args.leds_are_from_environment:
        args.leds = [values.named("LEDDCTL_LED", values.string, os.environ["LEDDCTL_LED"])]
    return args


def _default(argument: Argument) -> object:
    if argument.repeats:
        return []
    if not argument.metavar:
        return False
    return argument.check(argument.default) if argument.default else None


def _checked(argument: Argument, text: str | None) -> object:
    if not argument.metavar:
        if text is not None:
            raise InvalidInputError(f"{argument.name} takes no value, but has {quoted(text)}")
        return True
    if text is None:
        raise InvalidInputError(f"{argument.name} needs a value, as in {argument.name} {argument.metavar}")
    return values.named(argument.name, argument.check, text) if argument.is_flag else argument.check(text)


def _refuse(line: Line) -> NoReturn:
    """Names the first word that has no place."""
    word = line.strays[0]
    flag = word.partition("=")[0]
    see_help = f"see leddctl {line.verb_name} --help" if line.verb else "see leddctl --help"
    if not is_flag(word) and line.verb:
        raise InvalidInputError(f"unexpected argument {quoted(word)}; {see_help}")
    if not is_flag(word):
        raise InvalidInputError(f"unknown verb {quoted(word)}; {_instead_of_verb(word, see_help)}")
    if not any(flag in load_verb(name).flags for name in VERBS):
        raise InvalidInputError(f"unknown flag {quoted(flag)}; {suggestion(flag, line.flags, see_help)}")
    if line.verb:
        raise InvalidInputError(f"{flag} does not apply to {line.verb_name}; {see_help}")
    raise InvalidInputError(f"{flag} must come after its verb; {see_help}")


def _instead_of_verb(word: str, otherwise: str) -> str:
    """The remedy for a line such as `leddctl red`."""
    from shlex import quote

    from leddaemon.light.pattern import BUILT_IN

    if word in _OTHER_WORDS:
        meant = _OTHER_WORDS[word]
    elif word in BUILT_IN or word.startswith(("code:", "morse:")):
        meant = f"notify {quote(word)}"
    elif "%" in word and is_valid(quantities.level, word):
        meant = f"brightness {quote(word)}"
    elif is_valid(quantities.color, word):
        meant = f"color {quote(word)}"
    else:
        return suggestion(word, VERBS, otherwise)
    return f"did you mean: leddctl {meant}"
