"""Parsing the command line. Every value is checked before the daemon hears of any."""

import argparse
import os
import re
from collections.abc import Iterable
from functools import partial
from typing import Any, NoReturn

from leddaemon import __version__, values
from leddaemon.ctl.commandline.grammar import GLOBAL_FLAGS, VERBS, Argument, Verb, find_verb
from leddaemon.ctl.commandline.words import joined_values, split_at_dashes
from leddaemon.ctl.plumbing import terminal
from leddaemon.ctl.plumbing.snapshot import EVERY_LED
from leddaemon.errors import InvalidInputError
from leddaemon.text import quoted, suggestion

_EPILOG = """\
examples:
  leddctl color orange --fade 500ms
  leddctl brightness +10%
  leddctl notify blink --color red --timeout 10s

Without --led, a change goes to the first LED in the configuration.
LEDDCTL_LED and LEDDCTL_BUS give defaults for --led and --bus.
`leddctl VERB --help` describes a verb."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, prog: str, arguments: Iterable[Argument], **texts: Any) -> None:
        # Without a width, argparse imports shutil to find one, and that takes as long as the parsing.
        formatter = partial(argparse.RawDescriptionHelpFormatter, width=terminal.columns() - 2)
        super().__init__(prog, allow_abbrev=False, formatter_class=formatter, **texts)
        self._negative_number_matcher = re.compile(r"-[.,]?[0-9]")  # -10% is a value, not a flag
        self._flags = ["--help", "--version"]
        for argument in arguments:
            self._add(argument)
        self.add_argument("--version", action="version", version=f"leddctl {__version__}")

    def parse(self, words: list[str], args: argparse.Namespace) -> None:
        _, extra = self.parse_known_args(words, args)
        if flag := next((word.partition("=")[0] for word in extra if word.startswith("--")), None):
            self.refuse_flag(flag)
        if extra:
            self.error(f"unexpected argument {quoted(extra[0])}")

    def refuse_flag(self, flag: str) -> NoReturn:
        remedy = suggestion(flag, self._flags, f"see {self.prog} --help")
        raise InvalidInputError(f"unknown flag {quoted(flag)}; {remedy}")

    def error(self, message: str) -> NoReturn:
        raise InvalidInputError(f"{message}; see {self.prog} --help")

    def _add(self, argument: Argument) -> None:
        settings: dict[str, Any] = {"metavar": argument.metavar, "type": argument.check}
        if not argument.is_flag:
            settings["nargs"] = "*" if argument.repeats else "?"
        elif argument.metavar:
            settings["type"] = partial(values.named, argument.name, argument.check)
            settings["action"] = "append" if argument.repeats else "store"
        else:
            settings = {"action": "store_true"}
        if argument.is_flag:
            self._flags.append(argument.name)
        self.add_argument(*argument.spellings, help=argument.help.replace("%", "%%"), **settings)


def default_bus() -> str:
    return os.environ.get("LEDDCTL_BUS") or "system"


def parse_arguments(words: list[str]) -> argparse.Namespace:
    """The flags before the verb and those after it fill one namespace.

    In it, `led` is the names and wildcards that were typed, and `leds` is those in force: it also takes
    --all and LEDDCTL_LED into account.
    """
    words, command = split_at_dashes(words)  # argparse drops or keeps "--", depending on its version
    args = argparse.Namespace(command=command, bus=default_bus(), led_names=[])
    if words and find_verb(words[0]):  # the usual case, which needs only the verb's own parser
        name, *rest = words
    else:
        _main_parser().parse(words, args)
        name, *rest = vars(args).pop("words") or ["status"]
    if name == "help":
        return parse_arguments([*rest[:1], "--help"])
    args.verb = find_verb(name)
    if args.verb is None:
        raise InvalidInputError(f"unknown verb {quoted(name)}; see leddctl --help")
    if command and not args.verb.takes_command:
        rest += ["--", *command]
    parser = _verb_parser(args.verb)
    _refuse_foreign_flags(rest, args.verb, parser)
    parser.parse(joined_values(rest, args.verb), args)
    if args.verb.name == "cancel" and "all" in args.id:
        args.id = [id for id in args.id if id != "all"]
        args.all = True
    args.led = [*(args.led or []), *vars(args).pop("led_names")]
    args.leds = _leds_in_force(args)
    return args


def _refuse_foreign_flags(words: list[str], verb: Verb, parser: _Parser) -> None:
    """Done before the parsing, which would take such a flag's value for the verb's own, and blame that."""
    for word in split_at_dashes(words)[0]:
        flag = word.partition("=")[0]
        if flag in ("-h", "--help", "--version"):
            return
        if re.fullmatch(r"--\S+", flag) and flag not in verb.flags:
            if any(flag in other.flags for other in VERBS.values()):  # so it is no misspelling
                parser.error(f"{flag} does not apply to {verb.name}")
            parser.refuse_flag(flag)


def _leds_in_force(args: argparse.Namespace) -> list[str]:
    if args.all and args.verb.name != "cancel":  # there it means all notifications
        if args.led:
            raise InvalidInputError("give either --all or --led")
        return [EVERY_LED]
    if args.led:
        return list(args.led)
    if name := os.environ.get("LEDDCTL_LED"):
        return [values.named("LEDDCTL_LED", values.string, name)]
    return []


def _main_parser() -> _Parser:
    verbs = "".join(f"\n  {verb.name:16}{verb.summary}" for verb in VERBS.values())
    parser = _Parser(
        "leddctl",
        GLOBAL_FLAGS,
        usage="leddctl [--led NAME | --all] [--bus BUS] [--json] [VERB ...]",
        description=f"Control the LEDs of leddaemon.\n\nverbs:{verbs}",
        epilog=_EPILOG,
    )
    parser.add_argument("words", nargs=argparse.REMAINDER, help=argparse.SUPPRESS)
    return parser


def _verb_parser(verb: Verb) -> _Parser:
    usage = ["%(prog)s"]
    if positional := verb.positional:
        usage.append(f"[{positional.metavar} ...]" if positional.repeats else f"[{positional.metavar}]")
    usage.append("[OPTIONS]")
    if verb.takes_command:
        usage.append("[-- COMMAND ...]")
    own = {argument.name for argument in verb.arguments}
    return _Parser(
        f"leddctl {verb.name}",
        (*verb.arguments, *(flag for flag in GLOBAL_FLAGS if flag.name not in own)),
        usage=" ".join(usage),
        description=f"{verb.summary[0].upper()}{verb.summary[1:]}.",
    )
