"""What the manual shows is run, and what the program has is in the manual."""

import json
import re
import shlex

import pytest

from leddaemon import values
from leddaemon.ctl.commandline import quantities
from tests.support.bus import ROOT
from tests.support.manual import blocks

MANUAL = (ROOT / "docs/leddctl.md").read_text()
RECIPES = (ROOT / "docs/recipes.md").read_text()


@pytest.mark.parametrize("page", [MANUAL, RECIPES], ids=["leddctl", "recipes"])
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
            assert " /" not in confined, "a test must not write outside its folder"
            done = shell.run("sh", "-ec", confined)
            assert (done.returncode, done.stderr) == (0, ""), line
    assert (shell.folder / "made").exists()


def test_samples_and_tables_are_true(leddctl, daemon):
    (sample,) = blocks(MANUAL, "json")
    assert leddctl("color", "red", "--json").json == json.loads(sample)

    for kind, check in (("Colour", quantities.color), ("Percentage", values.written_percent)):
        assert all(map(check, forms_of(kind)))
    assert list(map(quantities.duration_ms, forms_of("Duration")))[:2] == [500, 1500]

    (bindings,) = blocks(MANUAL, "text")
    leddctl("brightness", "50%", "--led", "keys")
    commands = [line.partition("exec leddctl ")[2].split() for line in bindings.splitlines()]
    after_each = [leddctl(*command, "--json").json for command in commands]
    assert [(led["brightness"], led["on"]) for led in after_each] == [(60, True), (50, True), (50, False)]


def forms_of(kind):
    return re.findall(r"`'?(.*?)'?`", re.search(rf"^\| {kind} \|.*", MANUAL, re.MULTILINE)[0])
