"""The manual holds against the D-Bus interfaces, the built-in patterns and the daemon's flags.

tests/bus/test_xml.py holds the XML against the running daemon.
"""

import re
import tomllib
from xml.etree import ElementTree

import pytest

from docs.man_pages import PAGES, read, roff_of
from leddaemon.cli import _parser
from leddaemon.light.appearance import describe_pattern
from leddaemon.light.color import parse_color
from leddaemon.light.lamp import Lamp
from leddaemon.light.notification import DEFAULT_TIMEOUT_MS, Caller, build_notification
from leddaemon.light.options import DEFAULTS, OPTIONS
from leddaemon.light.pattern import BUILT_IN, period_of
from leddaemon.wildcards import LedNames
from tests.support.bus import ROOT
from tests.support.manual import quoted_in, rows, section

API, SERVICE = ((ROOT / f"docs/{name}.md").read_text() for name in ("dbus", "service"))


def spelled(member):
    """A method or signal as the manual writes it, or a property with its type."""
    if member.tag == "property":
        return f"{member.get('name')}: {member.get('type')}"
    arguments = member.findall("arg")
    given = [f"{arg.get('type')} {arg.get('name')}" for arg in arguments if arg.get("direction") != "out"]
    results = [arg.get("type") for arg in arguments if arg.get("direction") == "out"]
    return f"{member.get('name')}({', '.join(given)})" + (f" → {', '.join(results)}" if results else "")


def members_in_the_code():
    files = ROOT.glob("dbus/*.xml")
    return sorted(spelled(one) for file in files for one in ElementTree.parse(file).iterfind("interface/*"))


def members_in(page):
    members = [quoted_in(row["Method"])[0] for row in rows(page, "Method")]
    for row in rows(page, "Property"):
        members += map("{}: {}".format, quoted_in(row["Property"]), quoted_in(row["Type"]))
    return sorted(members + [": ".join(quoted_in(row["Member"])) for row in rows(page, "Member")])


def options_in_the_code():
    return {key: DEFAULTS.get(key) for key in OPTIONS} | {"timeout_ms": DEFAULT_TIMEOUT_MS}


def options_in(page):
    def default(cell):
        return tomllib.loads(f"value = {cell.strip('`')}")["value"] if cell.startswith("`") else None

    return {row["Option"].strip("`"): default(row["Default"]) for row in rows(page, "Option")}


def patterns_in_the_code():
    exact, patterns = Lamp(False, False, lambda light: light), {}
    for name in BUILT_IN:
        shown = build_notification(BUILT_IN, LedNames(("a",)), name, {"timeout_ms": 0}, Caller(), 0)
        patterns[f"`{name}`"] = f"{period_of(shown.steps) / 1000:g} s", describe_pattern(shown, exact)
    return patterns


def patterns_in(page):
    listed = rows(page, "Pattern")
    return {row["Pattern"]: (row["Period"], row["Look"]) for row in listed if ":" not in row["Pattern"]}


def flags_in_the_code():
    """Each with its default, as --help gives it."""
    actions = [action for action in _parser()._actions if action.dest != "help"]
    return {action.option_strings[0]: re.findall(r"default: (\S+)", action.help) for action in actions}


def flags_in(page):
    return {
        quoted_in(row["Flag"])[0].split()[0]: [
            "".join(found)
            for found in re.findall(r"Default: `(.*?)`|`([^`]*)` \(the default\)", row["Meaning"])
        ]
        for row in rows(section(page, "The command"), "Flag")
    }


CHECKS = {
    "members": (members_in_the_code, members_in, API),
    "options": (options_in_the_code, options_in, API),
    "patterns": (patterns_in_the_code, patterns_in, API),
    "flags": (flags_in_the_code, flags_in, SERVICE),
}


@pytest.mark.parametrize("name", CHECKS)
def test_the_manual_says_what_the_code_does(name):
    in_the_code, in_a_page, page = CHECKS[name]
    code, manual = (
        set(map(str, x.items()) if isinstance(x, dict) else x) for x in (in_the_code(), in_a_page(page))
    )
    assert in_a_page(page) == in_the_code(), (
        f"the manual lacks {code - manual}, and wrongly has {manual - code}"
    )


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("members", r"\| `Toggle.*\n", ""),
        ("members", r"\| `Muted`.*Writable \|\n", ""),
        ("members", r"`Cancel\(u id\)`", "`Cancel(s id)`"),
        ("members", r"\| `Cap` \| `d`", "| `Cap` | `u`"),
        ("options", r"\| `bind` \| `b` \| `false`.*\n", ""),
        ("options", "`60000`", "`30000`"),
        ("patterns", r"\| `message`.*\n", ""),
        ("patterns", r"`error` \| 0.4 s", "`error` | 0.5 s"),
        ("patterns", "blue, breathing", "green, breathing"),
        ("flags", r"\| `--simulate`.*\n", ""),
        ("flags", "Default: `system`", "Default: `session`"),
    ],
)
def test_a_broken_page_is_noticed(name, old, new):
    in_the_code, in_a_page, page = CHECKS[name]
    assert in_a_page(re.sub(old, new, page)) != in_the_code()


def test_the_keys_of_the_listed_dictionaries_are_in_the_manual(start_daemon):
    board = (ROOT / "examples/boards/router.toml").read_text()
    idle = '[indicators.idle]\nunless.state = "a"\nmax_brightness = 5\nfade_ms = 1\ndescription = "Idle"\n'
    camera = '[indicators.camera]\nwhen.file = "/"\npattern = "solid"\nmandatory = true\n'
    daemon = start_daemon(board + idle + camera)
    daemon.notify("blink", leds="*")
    daemon.manager.call("TryIndicators", "asu", 1, "online", 60_000)
    for entries, documented in [
        (daemon.listed(), [row["Key"] for row in rows(section(API, "Keys of List"), "Key")]),
        (
            daemon.manager.call("ListIndicators")[0],
            [row["Key of `ListIndicators`"] for row in rows(API, "Key of `ListIndicators`")],
        ),
    ]:
        assert {key for entry in entries for key in entry} == set(quoted_in(" ".join(documented)))


def test_the_examples_of_colours_are_colours():
    examples = re.findall(r"^\| (?:Hex|Components|HSL|HSV) \| (.*) \|", API, re.M)
    assert {parse_color(color).red for color in quoted_in("".join(examples))} == {255}


@pytest.mark.parametrize("name", PAGES)
def test_a_manual_page_has_every_term_of_its_sources(name):
    roff = roff_of(name).decode().replace("\\-", "-").replace("\\(dq", '"')
    terms = {
        word for source in PAGES[name].sources for word in re.findall(r"^\| `([-\w.]+)", read(source), re.M)
    }
    assert len(terms) > 10
    assert [term for term in terms if term not in roff] == []
