"""Implements `leddctl __complete SHELL LINE [WORD]`, which the shell scripts in completions/ call.

LINE is the command up to the cursor. WORD is the last part of LINE, which bash will replace. The first line
of the answer tells the script what to complete: "files", a "command" to run, or "words". After "words" come
the candidates, one on each line.
"""

import re
import shlex

from leddaemon.ctl.client import Client
from leddaemon.ctl.commandline.grammar import BUS, Argument, default_bus
from leddaemon.ctl.commandline.parser import CommandLine
from leddaemon.ctl.notification_list import is_indicator, leds_of, may_cancel
from leddaemon.ctl.output import terminal
from leddaemon.ctl.subcommands import SUBCOMMANDS
from leddaemon.ctl.subcommands.list_indicators import is_skipped
from leddaemon.errors import InvalidInputError, LedError
from leddaemon.text import printable

_TIMEOUT_S = 2
_CURSOR = "\0"  # marks the cursor's position, as no argument can contain this character
_COLORS = (
    *("red", "orange", "amber", "gold", "yellow", "lime", "green", "teal", "cyan", "blue", "navy", "purple"),
    *("magenta", "pink", "white", "warm-white", "cool-white", "2700K", "4000K", "6500K"),
)
_CODE_PATTERNS = {
    **{f"code:{blinks}": "a blink code" for blinks in range(2, 6)},
    "morse:SOS": "any letters and digits",
}

Candidates = dict[str, str]  # maps each candidate to its description


def complete(request: list[str]) -> None:
    """Prints the answer to a completion request."""
    if len(request) < 2:
        raise InvalidInputError("__complete is for the completion scripts")
    shell, text, *replaced = request
    words, open_quote = _split(text)
    line, current = CommandLine(words[1:-1]), words[-1]
    prefix = current.partition("=")[0] + "=" if current.startswith("--") and "=" in current else ""
    expected = line.flags.get(prefix[:-1]) if prefix else _expected(line, current)
    if line.command is not None:
        terminal.show("command")
    elif expected and expected.completion == "files":
        terminal.show("files")
    else:
        if expected or prefix:
            bus = dict(line.given).get(BUS) or default_bus()
            found = _values(_completion_of(expected, line) if expected else (), bus)
        elif line.subcommand or current.startswith("-"):
            found = {flag.name: flag.help for flag in line.flags.values()}
        else:
            found = {name: summary for name, (_, summary) in SUBCOMMANDS.items()}
        # A name with control characters is left out, because the shell would send those to the terminal.
        matches = {
            prefix + word: description
            for word, description in found.items()
            if word and word.isprintable() and (prefix + word).startswith(current)
        }
        if shell == "bash":
            typed_length = len(current) - len(_unquoted(replaced[0], open_quote)) if replaced else 0
            lines = [_for_bash(word[typed_length:], open_quote) for word in matches]
        else:
            lines = [_described(shell, word, printable(description)) for word, description in matches.items()]
        print("words", *filter(None, lines), sep="\n", flush=True)


def _split(line: str) -> tuple[list[str], str]:
    """Returns the words, the last of which is at the cursor, and the quote that is still open there."""
    for open_quote in ("", '"', "'"):
        try:
            words = shlex.split(line + _CURSOR + open_quote)
        except ValueError:
            continue
        return [*words[:-1], words[-1].removesuffix(_CURSOR)], open_quote
    return [""], ""


def _unquoted(word: str, open_quote: str) -> str:
    return _split(open_quote + word)[0][-1]


def _expected(line: CommandLine, current: str) -> Argument | None:
    """Returns the flag that still needs its value, or else the positional argument that may follow."""
    for argument, text in line.given[-1:]:
        if argument.metavar and text is None:
            return argument
    return None if current.startswith("-") else line.positional


def _completion_of(argument: Argument, line: CommandLine) -> str | tuple[str, ...]:
    """Returns what to offer for an argument. For `leddctl state`, that depends on the words before it."""
    if argument.completion != "states":
        return argument.completion
    match [word for given, word in line.given if given is argument]:
        case []:
            return ("set", "clear")
        case ["set"]:
            return "known states"
        case ["clear"]:
            return "set states"
    return ()


def _values(completion: str | tuple[str, ...], bus: str) -> Candidates:
    """Returns the candidates for an argument's value. If the daemon cannot be asked, there are none."""
    if isinstance(completion, tuple):
        return dict.fromkeys(completion, "")
    if completion == "colors":
        return dict.fromkeys(_COLORS, "")
    try:
        with Client(bus, _TIMEOUT_S) as client:
            return _ask_daemon(client, completion)
    except LedError:
        return {}


def _ask_daemon(client: Client, kind: str) -> Candidates:
    """Fetches the names of LEDs, patterns, indicators or states, or the ids or tags of notifications."""
    if kind == "leds":
        return {led.name: led.chip for led in client.snapshot().leds}
    if kind == "patterns":
        return dict.fromkeys(client.pattern_names(), "") | _CODE_PATTERNS
    if kind in ("indicators", "usable indicators"):
        entries = (entry for entry in client.indicators() if kind == "indicators" or not is_skipped(entry))
        return {entry["name"]: entry.get("pattern", "") for entry in entries}
    if kind in ("known states", "set states"):
        tested = client.tested_states() if kind == "known states" else []
        return dict.fromkeys(tested, "") | {entry["name"]: entry["value"] for entry in client.states()}
    found = {}
    for entry in filter(may_cancel, client.notifications()):
        what = entry.get("indicator") or entry["pattern"] or "steps"
        description = f"{what} on {', '.join(leds_of(entry))}"
        if kind == "ids":
            found[entry.get("indicator") or str(entry["id"])] = description
        elif not is_indicator(entry):
            found[entry["tag"]] = description
    return found


def _for_bash(word: str, open_quote: str) -> str:
    """Quotes a candidate, or returns "" if that is impossible. Bash inserts even $(...) without quoting."""
    if not open_quote:
        return re.sub(r"[^\w%+,./:=@-]", r"\\\g<0>", word)
    return "" if set(word) & set("'" if open_quote == "'" else '"$`\\!') else word


def _described(shell: str, word: str, description: str) -> str:
    """Joins a candidate and its description in the form that zsh or fish expects."""
    if shell == "zsh":
        word = re.sub(r"[\\:]", r"\\\g<0>", word)
        description = description.replace("\\", "\\\\")
    separator = ":" if shell == "zsh" else "\t"
    return word + separator + description if description else word
