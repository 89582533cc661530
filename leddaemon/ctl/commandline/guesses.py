"""After a mistake, the line that was probably meant: `leddctl red` gets `leddctl color red`.

Each word that is no flag is given a meaning: a verb, a colour, a brightness, a pattern, an LED, and so on.
A line is built from those meanings, and offered only if it parses. It is never run.
"""

import os
import shlex
from argparse import Namespace
from contextlib import suppress
from difflib import get_close_matches
from typing import NamedTuple

from leddaemon.ctl.commandline import quantities
from leddaemon.ctl.commandline.arguments import default_bus, parse_arguments
from leddaemon.ctl.commandline.grammar import VERBS, Argument, find_verb
from leddaemon.ctl.commandline.words import is_flag, is_valid, split_at_dashes, words_in_value
from leddaemon.ctl.plumbing.client import Client
from leddaemon.errors import InvalidInputError, LedError
from leddaemon.light.pattern import BUILT_IN
from leddaemon.text import quoted
from leddaemon.wildcards import is_wildcard

_PATIENCE_S = 1
_FLAGS = {spelling: flag for verb in VERBS.values() for spelling, flag in verb.flags.items()}
_SWITCHES = ("on", "off", "toggle")
# The kind of value that follows a verb without a flag.
_OWN_KIND = {"color": "color", "brightness": "level", "max-brightness": "level", "patterns": "pattern"}

# What other tools call things, in our words.
_SYNONYMS = {
    word: meant
    for meant, words in {
        "cancel": "stop clear dismiss end kill ack acknowledge",
        "status": "get show info state leds notifications",
        "on": "enable true yes",
        "off": "disable false no",
        "mute": "silence quiet dnd",
        "max-brightness": "cap limit",
        "brightness": "bright level",
        "watch": "monitor follow",
        "notify": "notification alert play pattern",
        "indicators": "why",
        "breathe": "pulse",
        "+10%": "up brighter increase",
        "-10%": "down dim dimmer darker decrease",
        "100%": "max full",
        "": "set turn switch led to",  # they add nothing
    }.items()
    for word in words.split()
}


class _Known(NamedTuple):
    """The names that a word may be."""

    patterns: list[str]
    leds: list[str]
    tags: list[str]
    ids: dict[str, list[str]]  # of the notifications, by the name of their indicator or pattern

    def may_be_led(self, name: str) -> bool:
        return not self.leds or name in self.leds or is_wildcard(name)


class _Meaning:
    def __init__(self) -> None:
        self.verbs: list[str] = []
        self.leds: list[str] = []
        self.values: dict[str, str] = {}  # by kind: all, color, level, pattern, time, other

    def add(self, kind: str, text: str) -> None:
        if kind == "verb":
            self.verbs.append(text)
        elif kind == "led":
            self.leds.append(text)
        elif kind in self.values:
            self.values["surplus"] = text  # no line has a place for it
        else:
            self.values[kind] = text


def with_guess(problem: str, words: list[str]) -> str:
    """The problem as it is, or with the line to type in place of its own remedy."""
    cause = problem.partition("; ")[0]
    default_led = os.environ.get("LEDDCTL_LED")
    if default_led and default_led not in words and "LED" in cause and cause.endswith(quoted(default_led)):
        return f"LEDDCTL_LED: {problem}"  # the mistake is not on the line
    line = _guess(words)
    return f"{cause}; did you mean: {shlex.join(['leddctl', *line])}" if line else problem


def _guess(typed: list[str]) -> list[str] | None:
    words, command = split_at_dashes(typed)
    flags, loose = _part_flags(words)
    if not loose or {"-h", "--help", "--version", "help"} & set(words):
        return None
    if loose == ["version"]:
        return ["--version"]
    known = _ask_daemon(flags)
    meaning = _meaning_of(loose, known)
    if line := _line_for(meaning, known, flags):
        line += flags if command is None else [*flags, "--", *command]
        meant = _parsed(line)
        if meant and meant != _parsed(typed) and all(map(known.may_be_led, meant.led)):
            return line
    if meaning.verbs and not find_verb(loose[0]):  # only the verb is clear
        return [meaning.verbs[0], "--help"]
    return None


def _parsed(words: list[str]) -> Namespace | None:
    try:
        return parse_arguments(words)
    except InvalidInputError:
        return None


def _part_flags(words: list[str]) -> tuple[list[str], list[str]]:
    """The flags with their values, and the other words."""
    flags: list[str] = []
    loose: list[str] = []
    rest = list(words)
    while rest:
        word = rest.pop(0)
        if is_flag(word):
            count = _words_after(_FLAGS.get(word), rest)
            flags += [word, *rest[:count]]
            del rest[:count]
        else:
            loose.append(word)
    return flags, loose


def _words_after(flag: Argument | None, rest: list[str]) -> int:
    if not (flag and flag.metavar and rest):
        return 0
    return words_in_value(flag.check, rest) if flag.may_have_spaces else 1


def _ask_daemon(flags: list[str]) -> _Known:
    """Without a daemon, only the built-in patterns are known."""
    known = _Known(list(BUILT_IN), [], [], {})
    with suppress(LedError), Client(_bus_in(flags), _PATIENCE_S) as client:
        known.patterns.extend(client.pattern_names())
        known.leds.extend(led.name for led in client.snapshot().leds)
        for one in client.notifications():
            known.tags.append(one["tag"])
            known.ids.setdefault(one.get("indicator") or one["pattern"], []).append(str(one["id"]))
    return known


def _bus_in(flags: list[str]) -> str:
    bus = default_bus()
    for word, following in zip(flags, [*flags[1:], ""], strict=False):
        if word == "--bus":
            bus = following
        elif word.startswith("--bus="):
            bus = word.removeprefix("--bus=")
    return bus


def _meaning_of(words: list[str], known: _Known) -> _Meaning:
    meaning = _Meaning()
    if len(words) == 1 and (verb := find_verb(words[0])):  # even if an LED has this name
        meaning.add("verb", verb.name)
        return meaning
    rest = list(words)
    while rest:
        count = words_in_value(quantities.color, rest)
        text, rest = " ".join(rest[:count]), rest[count:]
        kind, value = _classified(text, known, meaning)
        if kind != "synonym":
            meaning.add(kind, value)
        elif _SYNONYMS[value] in VERBS:
            meaning.add("verb", _SYNONYMS[value])
        elif _SYNONYMS[value]:
            rest.insert(0, _SYNONYMS[value])
    return meaning


def _classified(text: str, known: _Known, so_far: _Meaning) -> tuple[str, str]:
    """Its kind, and how to write it."""
    word = text.lower()
    verb = find_verb(word)
    if text in known.leds:  # before the verbs, since many an LED is called "status"
        return "led", text
    if "cancel" in so_far.verbs and (text in known.tags or text in known.ids or text.isdecimal()):
        return "other", text
    if verb:
        return "verb", verb.name
    if word == "all":
        return "all", word
    for pattern in (text, word):
        if pattern in known.patterns or pattern.startswith(("code:", "morse:")):
            return "pattern", pattern
    for kind, check in (
        ("level", quantities.level),
        ("color", quantities.color),
        ("time", quantities.timeout_ms),
    ):
        if is_valid(check, text):
            return kind, text
    if word in _SYNONYMS:
        return "synonym", word
    if not so_far.verbs and (near := get_close_matches(word[:80], VERBS, n=1, cutoff=0.75)):
        return "verb", near[0]
    return "other", text


def _line_for(meaning: _Meaning, known: _Known, flags: list[str]) -> list[str] | None:
    """The line without the flags that were typed, or None if a word finds no place in it."""
    values = dict(meaning.values)
    line = _verb_for(meaning)
    if not line:
        return None
    verb = VERBS[line[0]]
    if verb.name == "cancel":
        line += _what_to_cancel(values, known, flags)
    elif verb.name == "notify":
        if "pattern" in values or "color" in values:
            line.append(values.pop("pattern", "solid"))
        if values.get("level", "").isdecimal():  # blink 3
            line += ["--count", values.pop("level")]
    elif verb.name in _OWN_KIND and _OWN_KIND[verb.name] in values:
        line.append(values.pop(_OWN_KIND[verb.name]))
    time_flag = "--timeout" if verb.name == "notify" else "--fade"
    for kind, flag in (("color", "--color"), ("level", "--brightness"), ("time", time_flag)):
        if kind in values:
            line += [flag, values.pop(kind)]
    if values.pop("all", None):
        line.append("--all")
    for name in meaning.leds:
        line += ["--led", name]
    return None if values else line


def _verb_for(meaning: _Meaning) -> list[str] | None:
    verbs = list(dict.fromkeys(meaning.verbs))
    if len(verbs) == 2:
        first, second = verbs
        if first == "mute" and second in _SWITCHES:
            return verbs
        if first in ("color", "brightness") and second in _SWITCHES:  # color off
            return [second]
        if first == "notify" and second == "off":
            return ["cancel"]
        if first == "status":  # get color, list patterns
            return [second]
    if verbs in ([], ["on"], ["color"], ["brightness"]):  # the values may ask for another verb
        for kind, verb in (("pattern", "notify"), ("color", "color"), ("level", "brightness")):
            if kind in meaning.values:
                return [verb]
    if not verbs and (meaning.leds or "all" in meaning.values):
        return ["status"]
    return verbs if len(verbs) == 1 else None


def _what_to_cancel(values: dict[str, str], known: _Known, flags: list[str]) -> list[str]:
    """Takes what it uses out of `values`."""
    name = values.get("other")
    if name is None:
        is_said = "all" in values or any(flag.startswith(("--all", "--tag")) for flag in flags)
        return [] if is_said else ["--all"]
    if name in known.tags:
        return ["--tag", values.pop("other")]
    if name in known.ids:
        return known.ids[values.pop("other")]
    return [values.pop("other")]
