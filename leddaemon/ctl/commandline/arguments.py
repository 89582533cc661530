"""Parsing the command line. Every value is checked before the daemon hears of any."""

import argparse
import re
from collections.abc import Iterable
from functools import partial
from typing import Any, NoReturn

from leddaemon import __version__, values
from leddaemon.ctl.commandline.grammar import GLOBAL_FLAGS, VERBS, Argument, Verb
from leddaemon.errors import InvalidInputError
from leddaemon.text import quoted, suggestion


class _Parser(argparse.ArgumentParser):
    def __init__(self, prog: str, arguments: Iterable[Argument], **texts: Any) -> None:
        super().__init__(
            prog, allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **texts
        )
        self._negative_number_matcher = re.compile(r"-\.?[0-9]")  # -10% is a value, not a flag
        self._flags = ["--help", "--version"]
        for argument in arguments:
            self._add(argument)
        self.add_argument("--version", action="version", version=f"leddctl {__version__}")
        self.set_defaults(bus="system")

    def parse(self, words: list[str], args: argparse.Namespace) -> None:
        _, extra = self.parse_known_args(words, args)
        if flag := next((word.partition("=")[0] for word in extra if word.startswith("--")), None):
            remedy = suggestion(flag, self._flags, f"see {self.prog} --help")
            raise InvalidInputError(f"unknown flag {quoted(flag)}; {remedy}")
        if extra:
            self.error(f"unexpected argument {quoted(extra[0])}")

    def error(self, message: str) -> NoReturn:
        raise InvalidInputError(f"{message}; see {self.prog} --help")

    def _add(self, argument: Argument) -> None:
        settings: dict[str, Any] = {"metavar": argument.metavar, "type": argument.check}
        if not argument.is_flag:
            settings["nargs"] = "*" if argument.repeats else "?"
        elif argument.metavar:
            settings["type"] = partial(values.named, argument.name, settings["type"])
            settings["action"] = "append" if argument.repeats else "store"
        else:
            settings = {"action": "store_true"}
        self._flags += [argument.name] * argument.is_flag
        self.add_argument(argument.name, help=argument.help.replace("%", "%%"), **settings)


def parse_arguments(words: list[str]) -> argparse.Namespace:
    """The flags before the verb and those after it fill one namespace."""
    args = argparse.Namespace(command=None)
    if "--" in words:  # argparse drops or keeps it, depending on its version
        cut = words.index("--")
        words, args.command = words[:cut], words[cut + 1 :]
    _main_parser().parse(words, args)
    name, *rest = args.words or ["status"]
    if name == "help":
        return parse_arguments([*rest[:1], "--help"])
    if name not in VERBS:
        raise InvalidInputError(f"unknown verb {quoted(name)}; {suggestion(name, VERBS)}")
    args.verb = VERBS[name]
    if args.command and not args.verb.takes_command:
        rest += ["--", *args.command]
    _verb_parser(args.verb).parse(rest, args)
    return args


def _main_parser() -> _Parser:
    verbs = "".join(f"\n  {verb.name:16}{verb.summary}" for verb in VERBS.values())
    parser = _Parser(
        "leddctl",
        GLOBAL_FLAGS,
        usage="leddctl [--bus BUS] [--led NAME] [--json] [VERB ...]",
        description=f"Control the LEDs of leddaemon.\n\nverbs:{verbs}",
        epilog="`leddctl VERB --help` describes a verb.",
    )
    parser.add_argument("words", nargs=argparse.REMAINDER, help=argparse.SUPPRESS)
    return parser


def _verb_parser(verb: Verb) -> _Parser:
    positionals = [f"[{one.metavar}{' ...' * one.repeats}]" for one in verb.arguments if not one.is_flag]
    command = ["[-- COMMAND ...]"] * verb.takes_command
    return _Parser(
        f"leddctl {verb.name}",
        (*verb.arguments, *GLOBAL_FLAGS),
        usage=" ".join(["%(prog)s", *positionals, "[OPTIONS]", *command]),
        description=f"{verb.summary[0].upper()}{verb.summary[1:]}.",
    )
