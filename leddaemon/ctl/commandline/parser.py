"""Parses a command line in two steps: `CommandLine` sorts the words, and `parse_arguments` checks the values.

Completion uses the first step alone. argparse cannot replace this module: it reads neither half a line nor a
value of several words such as `255 0 0`, and importing it would slow a short subcommand by a tenth.
"""

import os
from collections.abc import Callable, Mapping
from itertools import takewhile
from typing import NoReturn

from leddaemon import values
from leddaemon.ctl.commandline import grammar, quantities
from leddaemon.ctl.commandline.grammar import GLOBAL_FLAGS, HELP, Args, Argument, Subcommand, by_spelling
from leddaemon.ctl.subcommands import ALIASES, SUBCOMMANDS, load_subcommand
from leddaemon.errors import InvalidInputError
from leddaemon.text import quoted, suggestion

_MAX_WORDS_IN_A_VALUE = 4  # the longest is the colour "light golden rod yellow"


class CommandLine:
    """The words of a command line, sorted into subcommand, flags and values.

    Creating it never fails, and no value has been checked yet, so it also works on a line that is half typed.
    """

    def __init__(self, words: list[str], extra_flags: Mapping[str, Argument] = {}) -> None:
        """Sorts the words. `extra_flags` are read as if the subcommand had them."""
        self._extra_flags = extra_flags
        self.subcommand_name = ""
        self.subcommand: Subcommand | None = None
        self.flags = by_spelling(GLOBAL_FLAGS)  # the flags that are valid from here on
        self.positional: Argument | None = None  # the positional argument that may still follow
        self.given: list[tuple[Argument, str | None]] = []  # None for a flag without a value
        self.unrecognized: list[str] = []
        self.command: list[str] | None = None  # the program to run, which follows "--"
        cut = words.index("--") if "--" in words else len(words)
        rest = _with_percent_signs_joined(words[:cut])
        while rest:
            self._read_word(rest.pop(0), rest)
        if cut < len(words) and self.subcommand and self.subcommand.takes_command:
            self.command = words[cut + 1 :]
        elif cut < len(words):
            if not (self.subcommand or self.unrecognized):
                self._read_word("status", [])  # the words after "--" need a subcommand to belong to
            rest = _with_percent_signs_joined(words[cut + 1 :])
            while rest:
                self._read_positional(rest.pop(0), rest)

    def has(self, flag: Argument) -> bool:
        return any(argument is flag for argument, _ in self.given)

    def _read_word(self, word: str, rest: list[str]) -> None:
        """Sorts one word. A flag also takes its value from the start of `rest`."""
        spelling, equals, value = word.partition("=")
        if spelling not in self.flags and word.startswith("-l"):  # -lkeys
            spelling, equals, value = "-l", "=", word[2:]
        if flag := self.flags.get(spelling):
            if equals:
                self._add_value(flag, value, rest)
            elif flag.metavar and rest and not is_flag(rest[0]):
                self._add_value(flag, rest.pop(0), rest)
            else:
                self.given.append((flag, None))
        elif is_flag(word):
            self.unrecognized.append(word)
        elif self.subcommand or self.unrecognized:
            self._read_positional(word, rest)
        elif word == "help":
            self.given.append((HELP, None))
        elif (name := ALIASES.get(word, word)) in SUBCOMMANDS:
            self.subcommand_name, self.subcommand = name, load_subcommand(name)
            self.flags = {**self._extra_flags, **self.subcommand.flags}
            self.positional = self.subcommand.positional
        else:
            self.unrecognized.append(word)

    def _read_positional(self, word: str, rest: list[str]) -> None:
        if argument := self.positional:
            self.positional = argument if argument.repeats else None
            self._add_value(argument, word, rest)
        else:
            self.unrecognized.append(word)

    def _add_value(self, argument: Argument, value: str, rest: list[str]) -> None:
        """Records an argument's value, with the words of `rest` that belong to it."""
        if argument.may_have_spaces:
            # In `notify --color green yellow`, "yellow" is a pattern, though "green yellow" is a colour.
            more = _count_extra_words(argument.check, value, rest, is_greedy=self.positional is None)
            value = " ".join([value, *rest[:more]])
            del rest[:more]
        self.given.append((argument, value))


def is_flag(word: str) -> bool:
    """Returns whether a word looks like a flag. Values such as -10% and "- a note" do not."""
    looks_like_one = word.startswith("--") or (word.startswith("-") and word[1:2].isalpha())
    return looks_like_one and " " not in word.partition("=")[0]


def is_valid(check: Callable[[str], object], text: str) -> bool:
    try:
        check(text)
    except InvalidInputError:
        return False
    return True


def _with_percent_signs_joined(words: list[str]) -> list[str]:
    """Makes one word of `40 %`, as many languages write it."""
    joined: list[str] = []
    for word in words:
        if word == "%" and joined and joined[-1][-1:].isdigit():
            joined[-1] += word
        else:
            joined.append(word)
    return joined


def _count_extra_words(check: Callable[[str], object], first: str, rest: list[str], is_greedy: bool) -> int:
    """Returns how many words of `rest` continue the value: the most or the fewest that `check` accepts."""
    run = [first, *takewhile(lambda word: not is_flag(word), rest[: _MAX_WORDS_IN_A_VALUE - 1])]
    for more in sorted(range(len(run)), reverse=is_greedy):
        if is_valid(check, " ".join(run[: more + 1])):
            return more
    is_wrong_color = len(run) >= 3 and all(word[:1].isdigit() for word in run[:3])
    return 2 if is_wrong_color else 0  # the error should speak of 300 0 0 as a whole


EVERY_LED = "*"  # what --all stands for

# Words that other tools use, with the subcommand to suggest for each. They are not accepted as aliases.
_SYNONYMS = {"stop": "cancel --all", "clear": "cancel --all", "get": "status", "show": "status"}


def parse_arguments(line: CommandLine) -> Args:
    """Checks every value before the daemon is called, and returns them with the subcommand and its name.

    In the result, `led` holds the names and wildcards that were typed. `leds` holds the ones to use, which
    also takes --all and LEDDCTL_LED into account.
    """
    if line.unrecognized:
        _reject_unrecognized(line)
    subcommand = line.subcommand or load_subcommand("status")
    args = Args(subcommand=subcommand, subcommand_name=line.subcommand_name or "status", command=line.command)
    attributes = vars(args)  # changing this dictionary sets the attributes of `args`
    attributes |= {argument.key: _default(argument) for argument in (*GLOBAL_FLAGS, *subcommand.arguments)}
    args.bus = grammar.default_bus()
    for argument, text in line.given:
        value = _parse_value(argument, text)
        attributes[argument.key] = [*attributes[argument.key], value] if argument.repeats else value

    every_led = args.all and subcommand.flags["--all"] in GLOBAL_FLAGS  # cancel has an --all of its own
    if every_led and args.led:
        raise InvalidInputError("give either --all or --led")
    if args.led and not subcommand.takes_leds:
        raise InvalidInputError(f"{args.subcommand_name} applies to all LEDs; leave out --led")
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


def _parse_value(argument: Argument, text: str | None) -> object:
    if not argument.metavar:
        if text is not None:
            raise InvalidInputError(f"{argument.name} takes no value, but has {quoted(text)}")
        return True
    if text is None:
        raise InvalidInputError(f"{argument.name} needs a value, as in {argument.name} {argument.metavar}")
    return values.named(argument.name, argument.check, text) if argument.is_flag else argument.check(text)


def _reject_unrecognized(line: CommandLine) -> NoReturn:
    """Raises the error for the first word that was not recognized."""
    word = line.unrecognized[0]
    flag = word.partition("=")[0]
    see_help = f"see leddctl {line.subcommand_name} --help" if line.subcommand else "see leddctl --help"
    if not is_flag(word) and line.subcommand:
        raise InvalidInputError(f"unexpected argument {quoted(word)}; {see_help}")
    if not is_flag(word):
        raise InvalidInputError(f"unknown subcommand {quoted(word)}; {_suggest_subcommand(word, see_help)}")
    if not any(flag in load_subcommand(name).flags for name in SUBCOMMANDS):
        raise InvalidInputError(f"unknown flag {quoted(flag)}; {suggestion(flag, line.flags, see_help)}")
    if line.subcommand:
        raise InvalidInputError(f"{flag} does not apply to {line.subcommand_name}; {see_help}")
    raise InvalidInputError(f"{flag} must come after its subcommand; {see_help}")


def _suggest_subcommand(word: str, otherwise: str) -> str:
    """Suggests what the user meant by a line without a subcommand, such as `leddctl red`."""
    from shlex import quote

    from leddaemon.light.pattern import BUILT_IN

    if word in _SYNONYMS:
        meant = _SYNONYMS[word]
    elif word in BUILT_IN or word.startswith(("code:", "morse:")):
        meant = f"notify {quote(word)}"
    elif "%" in word and is_valid(quantities.level, word):
        meant = f"brightness {quote(word)}"
    elif is_valid(quantities.color, word):
        meant = f"color {quote(word)}"
    else:
        return suggestion(word, SUBCOMMANDS, otherwise)
    return f"did you mean: leddctl {meant}"
