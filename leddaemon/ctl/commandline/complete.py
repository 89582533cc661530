"""`leddctl __complete SHELL LINE [WORD]`, which the scripts in completions/ call.

LINE is the command up to the cursor, and WORD the end of it that bash will replace. The first line of the
answer is "words", "files" or "command". After "words" come the candidates, one on each line.
"""

import re
import shlex
from typing import TYPE_CHECKING, NamedTuple

from leddaemon.ctl.commandline.arguments import default_bus
from leddaemon.ctl.commandline.grammar import GLOBAL_FLAGS, VERBS, Argument, Verb, by_spelling, find_verb
from leddaemon.ctl.plumbing import terminal
from leddaemon.ctl.plumbing.failures import BAD_INPUT
from leddaemon.errors import LedError
from leddaemon.text import printable

if TYPE_CHECKING:
    from leddaemon.ctl.plumbing.client import Client

_PATIENCE_S = 2
_CURSOR = "\0"  # no argument can contain it
_COLORS = (
    *("red", "orange", "amber", "gold", "yellow", "lime", "green", "teal", "cyan", "blue", "navy", "purple"),
    *("magenta", "pink", "white", "warm-white", "cool-white", "2700K", "4000K", "6500K"),
)
_SPELLED_PATTERNS = {
    **{f"code:{blinks}": "blinks to count" for blinks in range(2, 6)},
    "morse:SOS": "any letters and digits",
}
_HELP = Argument("--help", "show the help")
_VERSION = Argument("--version", "show the version")

Candidates = dict[str, str]  # each with its description


class _Context(NamedTuple):
    """What the finished words say about the next one."""

    verb: Verb | None
    flags: dict[str, Argument]
    expected: Argument | None  # the flag that waits for its value, or else the next positional argument
    bus: str


def complete(request: list[str]) -> int:
    if len(request) < 2:
        terminal.warn("__complete is for the completion scripts")
        return BAD_INPUT
    shell, line, *replaced = request
    words, open_quote = _split(line)
    before, current = words[1:-1], words[-1]
    context = _read(before)
    lead, expected = "", context.expected
    if current.startswith("--") and "=" in current:
        flag = current.partition("=")[0]
        lead, expected = f"{flag}=", context.flags.get(flag)
    if "--" in before and context.verb and context.verb.takes_command:
        terminal.show("command")
    elif expected and expected.offers == "files":
        terminal.show("files")
    else:
        found = _candidates(context._replace(expected=expected), current, bool(lead))
        # A name that does not print as itself cannot be offered: the shell would put it on the terminal.
        matches = {
            lead + word: about
            for word, about in found.items()
            if word and word.isprintable() and (lead + word).startswith(current)
        }
        if shell == "bash":
            kept = len(current) - len(_unquoted(replaced[0], open_quote)) if replaced else 0
            lines = [_for_bash(word[kept:], open_quote) for word in matches]
        else:
            lines = [_described(shell, word, printable(about)) for word, about in matches.items()]
        print("words", *filter(None, lines), sep="\n", flush=True)
    return 0


def _split(line: str) -> tuple[list[str], str]:
    """The words, of which the last is the one at the cursor, and the quote that is still open there."""
    for open_quote in ("", '"', "'"):
        try:
            words = shlex.split(line + _CURSOR + open_quote)
        except ValueError:
            continue
        return [*words[:-1], words[-1].removesuffix(_CURSOR)], open_quote
    return [""], ""


def _unquoted(word: str, open_quote: str) -> str:
    return _split(open_quote + word)[0][-1]


def _read(words: list[str]) -> _Context:
    flags = by_spelling((*GLOBAL_FLAGS, _HELP, _VERSION))
    verb, bus = None, default_bus()
    waiting: Argument | None = None
    positional: Argument | None = None
    for word in words:
        name, has_value, value = word.partition("=")
        if waiting:
            if waiting.name == "--bus":
                bus = word
            waiting = None
        elif name in flags:
            if name == "--bus" and has_value:
                bus = value
            if flags[name].metavar and not has_value:
                waiting = flags[name]
        elif verb is None:
            if verb := find_verb(word):
                flags |= verb.flags
                positional = verb.positional
        elif positional and not positional.repeats:
            positional = None
    return _Context(verb, flags, waiting or positional, bus)


def _candidates(context: _Context, current: str, follows_equals: bool) -> Candidates:
    expected = context.expected
    if follows_equals or (expected and (expected.is_flag or not current.startswith("-"))):
        return _values(expected.offers, context.bus) if expected else {}
    if context.verb or current.startswith("-"):
        return {flag.name: flag.help for flag in context.flags.values()}
    return {name: verb.summary for name, verb in VERBS.items()}


def _values(offers: str | tuple[str, ...], bus: str) -> Candidates:
    if isinstance(offers, tuple):
        return dict.fromkeys(offers, "")
    if offers == "colors":
        return dict.fromkeys(_COLORS, "")
    from leddaemon.ctl.plumbing.client import Client  # only names that the daemon knows pay for the import

    try:
        with Client(bus, _PATIENCE_S) as client:
            return _ask(client, offers)
    except LedError:
        return {}


def _ask(client: "Client", kind: str) -> Candidates:
    from leddaemon.ctl.plumbing.listed import is_indicator, leds_of, may_cancel

    if kind == "leds":
        return {led.name: led.chip for led in client.snapshot().leds}
    if kind == "patterns":
        return dict.fromkeys(client.pattern_names(), "") | _SPELLED_PATTERNS
    found = {}
    for one in filter(may_cancel, client.notifications()):
        about = f"{one.get('indicator') or one['pattern'] or 'steps'} on {', '.join(leds_of(one))}"
        if kind == "ids":
            found[str(one["id"])] = about
        elif not is_indicator(one):
            found[one["tag"]] = about
    return found


def _for_bash(word: str, open_quote: str) -> str:
    """Bash inserts a candidate as it is, so one such as $(...) must come quoted, or not at all."""
    if not open_quote:
        return re.sub(r"[^\w%+,./:=@-]", r"\\\g<0>", word)
    return "" if set(word) & set("'" if open_quote == "'" else '"$`\\!') else word


def _described(shell: str, word: str, about: str) -> str:
    if shell == "zsh":
        word = re.sub(r"[\\:]", r"\\\g<0>", word)
        about = about.replace("\\", "\\\\")
    separator = ":" if shell == "zsh" else "\t"
    return word + separator + about if about else word
