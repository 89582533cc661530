"""What the manual shows is run, and what the program has is in the manual."""

import json
import re
import shlex

import pytest

from leddaemon import values
from leddaemon.ctl.commandline import quantities
from leddaemon.ctl.commandline.grammar import GLOBAL_FLAGS, Argument
from leddaemon.ctl.subcommands import SUBCOMMANDS, load_subcommand, notify
from leddaemon.light.notification import DEFAULT_TIMEOUT_MS
from leddaemon.light.options import DEFAULTS
from tests.support.bus import ROOT
from tests.support.manual import blocks

MANUAL = (ROOT / "docs/leddctl.md").read_text()
GUIDES = "".join((ROOT / f"docs/{page}.md").read_text() for page in ("scripting", "recipes"))


@pytest.mark.parametrize("page", [MANUAL, GUIDES], ids=["leddctl", "guides"])
def test_commands_run(leddctl, shell, daemon, page):
    (shell.folder / "examples").symlink_to(ROOT / "examples")
    (shell.folder / "Makefile").write_text("all:\n\ttouch made\n")
    for line in "".join(blocks(page, "sh")).splitlines():
        if "systemctl" in line:  # there is no service manager here; the unit must at least be there
            for unit in re.findall(r"\S+\.(?:service|timer)", line):
                assert [*shell.folder.glob(f"root/**/{unit}"), *ROOT.glob(f"systemd/user/{unit}")], line
        elif line.startswith("leddctl") and " -- " not in line:
            outcome = leddctl(*shlex.split(line)[1:])
            assert (outcome.status, outcome.err) == (0, ""), line
        else:
            confined = line.removeprefix("sudo ").replace(" -t /", " -t root/")
            assert " /" not in confined.replace(" /org/leddaemon1", ""), (
                "a test must not write outside its folder"
            )
            done = shell.run("sh", "-ec", confined)
            assert (done.returncode, done.stderr) == (0, ""), line
    assert (shell.folder / "made").exists()


def test_samples_and_tables_are_true(leddctl, daemon):
    (sample,) = blocks(MANUAL, "json")
    assert leddctl("color", "red", "--json").json == json.loads(sample)

    for kind, check in (("Colour", quantities.color), ("Percentage", values.written_percent)):
        assert all(map(check, forms_of(kind)))
    assert list(map(values.written_duration_ms, forms_of("Duration")))[:2] == [500, 1500]

    (bindings,) = blocks(MANUAL, "text")
    leddctl("brightness", "50%", "--led", "keys")
    commands = [line.partition("exec leddctl ")[2].split() for line in bindings.splitlines()]
    after_each = [leddctl(*command, "--json").json for command in commands]
    assert [(led["brightness"], led["on"]) for led in after_each] == [(60, True), (50, True), (50, False)]


def forms_of(kind):
    return re.findall(r"`'?(.*?)'?`", re.search(rf"^\| {kind} \|.*", MANUAL, re.MULTILINE)[0])


def rows(text, first_title):
    """The rows of the tables whose first column has this title, each as a dictionary."""
    for table in re.findall(rf"^\| {first_title} \|.*\n(?:\|.*\n)+", text, re.MULTILINE):
        titles, _rule, *lines = (re.split(r"(?<!\\)\|", line)[1:-1] for line in table.splitlines())
        for line in lines:
            yield {
                title.strip(): re.findall(r"`(.*?)`", cell) for title, cell in zip(titles, line, strict=True)
            }


def default_of(flag):
    """The value that is in force without the flag. Those of `notify` are left to the daemon."""
    for key, own in notify.FLAGS.items():
        if flag is own:
            default = (DEFAULTS | {"timeout_ms": DEFAULT_TIMEOUT_MS}).get(key)
            return default if flag.metavar and default != "" else None
    return flag.check(flag.default) if flag.default else None


def differences(page, subcommands):
    """What the page lacks or gets wrong. Flags belong in the section that lists their subcommand."""
    found, listed = [], []
    for section in page.split("\n## "):
        flags = list(GLOBAL_FLAGS) if section.startswith("Flags for every subcommand") else []
        for row in rows(section, "Subcommand"):
            name, _, positional = row["Subcommand"][0].partition(" ")
            listed.append(name)
            if name not in subcommands:
                found.append(f"the subcommand {name} does not exist")
                continue
            own = [entry for entry in subcommands[name].arguments if entry.is_flag]
            flags += own
            if wrong := set(row.get("Flags", [])) ^ {entry.name for entry in own}:
                found.append(f"the row of {name} differs in {' '.join(sorted(wrong))}")
            metavar = subcommands[name].positional.metavar if subcommands[name].positional else ""
            if positional.strip("[].").replace("\\", "") != metavar:
                found.append(f"{name} takes {metavar or 'nothing'}")
        described = {row["Flag"][0]: row.get("Default", []) for row in rows(section, "Flag")}
        real = {f"{flag.name} {flag.metavar}".strip(): flag for flag in flags}
        found += [f"{flag} is not described" for flag in real if flag not in described]
        found += [f"{flag} does not exist here" for flag in described if flag not in real]
        for spelled in real.keys() & described.keys():
            flag = real[spelled]
            if next(map(flag.check, described[spelled]), None) != default_of(flag):
                found.append(f"{flag.name} has another default")
    return found + [f"the subcommand {name} is missing" for name in subcommands if name not in listed]


@pytest.fixture
def subcommands():
    return {name: load_subcommand(name) for name in SUBCOMMANDS}


def test_the_page_has_every_subcommand_flag_and_default_and_no_other(subcommands):
    assert not (found := differences(MANUAL, subcommands)), f"docs/leddctl.md: {'; '.join(found)}"
    assert {"LEDDCTL_LED", "LEDDCTL_BUS", "-l NAME", "-h"} <= set(re.findall(r"`(.*?)`", MANUAL))


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        (r"\| `unmute` .*\n", "", "the subcommand unmute is missing"),
        (r"\| `unmute` ", "| `unhide` ", "the subcommand unhide does not exist"),
        (r"`reload` \| \|", "`reload [FILE]` | |", "reload takes nothing"),
        (r"(`off .*) `--wait`", r"\1", "the row of off differs in --wait"),
        (r"(`toggle .*) `--wait`", r"\1 `--wait` `--fade-mode`", "the row of toggle differs in --fade-mode"),
        (r"\| `--json` .*\n", "", "--json is not described"),
        (r"\| `--wait` \| Returns only when the fade.*\n", "", "--wait is not described"),
        (r"(\| `--clear` .*\n)", r"\1| `--force` | Insists. |\n", "--force does not exist here"),
        (r"`--count N`", "`--count TIME`", "--count N is not described"),
        (r"\| `10s` \|", "| `5s` |", "--for has another default"),
        (r"\| `1min` \|", "| |", "--timeout has another default"),
        (r"\| `100` \|", "| `50` |", "--priority has another default"),
        (r"\| `system` \|", "| `session` |", "--bus has another default"),
        (r"`--period TIME` \| \|", "`--period TIME` | `1s` |", "--period has another default"),
    ],
)
def test_the_check_sees_a_page_that_is_wrong(subcommands, old, new, complaint):
    assert complaint in differences(re.sub(old, new, MANUAL, count=1), subcommands)


def test_the_check_sees_a_program_that_has_changed(subcommands):
    names, length = subcommands["try"].arguments
    subcommands["try"] = subcommands["try"]._replace(arguments=(names, length._replace(default="1min")))
    subcommands["reload"] = subcommands["reload"]._replace(arguments=(Argument("--force", ""),))
    subcommands["dance"] = subcommands["on"]
    assert differences(MANUAL, subcommands) == [
        "--for has another default",
        "the row of reload differs in --force",
        "--force is not described",
        "the subcommand dance is missing",
    ]
