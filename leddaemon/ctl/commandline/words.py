"""Sorting the words of a command line into its verb and its arguments, for both parsing and completion.

argparse does not serve here. It cannot read half a line, or a value of several words such as `255 0 0`, and
it would add a tenth to the time of a verb that a held key repeats.
"""

from collections.abc import Callable
from itertools import takewhile

from leddaemon.ctl.commandline.grammar import GLOBAL_FLAGS, HELP, Argument, Verb, by_spelling
from leddaemon.ctl.verbs import ALIASES, VERBS, load_verb
from leddaemon.errors import InvalidInputError

_MOST_WORDS_IN_A_VALUE = 4  # light golden rod yellow


class Line:
    """What was typed. Reading it never fails, and no value has been checked yet."""

    def __init__(self, words: list[str]) -> None:
        self.verb_name = ""
        self.verb: Verb | None = None
        self.flags = by_spelling(GLOBAL_FLAGS)  # those that may stand here
        self.positional: Argument | None = None  # the one that may still follow
        self.given: list[tuple[Argument, str | None]] = []  # None for a flag without a value
        self.strays: list[str] = []  # the words that have no place
        self.command: list[str] | None = None
        cut = words.index("--") if "--" in words else len(words)
        rest = _with_percent_signs_joined(words[:cut])
        while rest:
            self._take(rest.pop(0), rest)
        if cut < len(words) and self.verb and self.verb.takes_command:
            self.command = words[cut + 1 :]
        elif cut < len(words):
            if not (self.verb or self.strays):
                self._take("status", [])
            rest = _with_percent_signs_joined(words[cut + 1 :])
            while rest:
                self._take_positional(rest.pop(0), rest)

    def has(self, flag: Argument) -> bool:
        return any(argument is flag for argument, _ in self.given)

    def _take(self, word: str, rest: list[str]) -> None:
        spelling, equals, value = word.partition("=")
        if spelling not in self.flags and word.startswith("-l"):  # -lkeys
            spelling, equals, value = "-l", "=", word[2:]
        if flag := self.flags.get(spelling):
            if equals:
                self._give(flag, value, rest)
            elif flag.metavar and rest and not is_flag(rest[0]):
                self._give(flag, rest.pop(0), rest)
            else:
                self.given.append((flag, None))
        elif is_flag(word):
            self.strays.append(word)
        elif self.verb or self.strays:
            self._take_positional(word, rest)
        elif word == "help":
            self.given.append((HELP, None))
        elif (name := ALIASES.get(word, word)) in VERBS:
            self.verb_name, self.verb = name, load_verb(name)
            self.flags, self.positional = self.verb.flags, self.verb.positional
        else:
            self.strays.append(word)

    def _take_positional(self, word: str, rest: list[str]) -> None:
        if argument := self.positional:
            self.positional = argument if argument.repeats else None
            self._give(argument, word, rest)
        else:
            self.strays.append(word)

    def _give(self, argument: Argument, value: str, rest: list[str]) -> None:
        if argument.may_have_spaces:
            # In `notify --color green yellow`, "yellow" is a pattern, though "green yellow" is a colour.
            more = _further_words(argument.check, value, rest, take_most=self.positional is None)
            value = " ".join([value, *rest[:more]])
            del rest[:more]
        self.given.append((argument, value))


def is_flag(word: str) -> bool:
    """Whether a word looks like a flag, as -10% and "- a note" do not."""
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


def _further_words(check: Callable[[str], object], first: str, rest: list[str], take_most: bool) -> int:
    """How many words of `rest` belong to the value: the most or the fewest that `check` accepts."""
    run = [first, *takewhile(lambda word: not is_flag(word), rest[: _MOST_WORDS_IN_A_VALUE - 1])]
    for more in sorted(range(len(run)), reverse=take_most):
        if is_valid(check, " ".join(run[: more + 1])):
            return more
    is_wrong_color = len(run) >= 3 and all(word[:1].isdigit() for word in run[:3])
    return 2 if is_wrong_color else 0  # the error should speak of 300 0 0 as a whole
