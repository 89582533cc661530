"""A command line's words before they are parsed. The shell splits `255 0 0`; here it is joined again."""

from collections.abc import Callable
from itertools import takewhile

from leddaemon.ctl.commandline.grammar import Verb
from leddaemon.errors import InvalidInputError

_MOST_WORDS_IN_A_VALUE = 4  # light golden rod yellow


def split_at_dashes(words: list[str]) -> tuple[list[str], list[str] | None]:
    """The words before "--", and those after it; None if there is no "--"."""
    if "--" not in words:
        return words, None
    cut = words.index("--")
    return words[:cut], words[cut + 1 :]


def is_flag(word: str) -> bool:
    """-10% is not one."""
    return word.startswith("--") or (word.startswith("-") and word[1:2].isalpha())


def is_valid(check: Callable[[str], object], text: str) -> bool:
    try:
        check(text)
    except InvalidInputError:
        return False
    return True


def joined_values(words: list[str], verb: Verb) -> list[str]:
    """The words after a verb, with each value that was typed as several words made one."""
    flags = verb.flags
    joined: list[str] = []
    rest = list(words)
    positional_may_follow = verb.positional is not None
    while rest:
        word = rest.pop(0)
        if word == "%" and joined and joined[-1][-1:].isdigit():  # 40 %, as many languages write it
            joined[-1] += word
            continue
        name, equals, value = word.partition("=")
        if not is_flag(word):
            argument, lead, value = verb.positional, "", word
            positional_may_follow = bool(argument and argument.repeats)
        elif name in flags and equals:
            argument, lead = flags[name], f"{name}="
        elif name in flags and flags[name].metavar and rest and not is_flag(rest[0]):
            joined.append(word)
            argument, lead, value = flags[name], "", rest.pop(0)
        else:
            argument, lead, value = None, "", word
        if argument and argument.may_have_spaces:
            # In `notify --color green yellow`, "yellow" is a pattern, though "green yellow" is a colour.
            count = words_in_value(argument.check, [value, *rest], take_most=not positional_may_follow)
            value, rest = " ".join([value, *rest[: count - 1]]), rest[count - 1 :]
        joined.append(lead + value)
    return joined


def words_in_value(check: Callable[[str], object], words: list[str], take_most: bool = True) -> int:
    """How many of these words make up one value: the most or the fewest that `check` accepts, or else one."""
    run = [words[0], *takewhile(lambda word: not is_flag(word), words[1:_MOST_WORDS_IN_A_VALUE])]
    if len(run) == 1:
        return 1
    for count in sorted(range(1, len(run) + 1), reverse=take_most):
        if is_valid(check, " ".join(run[:count])):
            return count
    if len(run) >= 3 and all(word[:1].isdigit() for word in run[:3]):
        return 3  # a wrong colour such as 300 0 0, of which the error should speak as a whole
    return 1
