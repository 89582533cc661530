"""The manual's commands run, its configurations load, and its links and pictures are right."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from docs.draw_pictures import draw_fades, draw_rows
from leddaemon.check import report
from leddaemon.light.pattern import BUILT_IN
from tests.ctl.conftest import shell  # noqa: F401
from tests.support.bus import ROOT
from tests.support.daemon import RGB
from tests.support.manual import blocks
from tests.support.virtual import config_of

# tests/ctl and tests/test_examples.py run leddctl.md, desktop.md, scripting.md and recipes.md.
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
OWN_PAGES = [page for page in PAGES if page.stem not in ("leddctl", "desktop", "scripting", "recipes")]


def client_commands(page):
    lines = "".join(blocks(page.read_text(), "sh")).splitlines()
    return [line for line in lines if line.startswith(("busctl ", "dbus-send ", "leddctl "))]


@pytest.mark.parametrize(
    "text",
    [text for page in OWN_PAGES for text in blocks(page.read_text(), "toml")],
    ids=lambda text: text.split()[0],
)
def test_configurations_load(text):
    config = config_of(text if "[leds." in text else RGB + text)
    assert "[leds." in text or config.indicators or config.patterns != BUILT_IN


@pytest.mark.parametrize("page", list(filter(client_commands, OWN_PAGES)), ids=lambda page: page.stem)
def test_commands_run(page, bus, daemon):
    env = os.environ | {
        "DBUS_SYSTEM_BUS_ADDRESS": bus.address,
        "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
    }
    for command in client_commands(page):
        done = subprocess.run(command, shell=True, env=env, capture_output=True, text=True, timeout=60)
        assert (done.returncode, done.stderr) == (0, ""), command


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings]


def test_the_legends_in_the_manual_are_what_check_prints():
    printed = "".join(
        f"{line}\n"
        for board in (ROOT / "examples/boards").glob("*.toml")
        for line in report(config_of(board.read_text()))
    )
    legends = [
        text for page in PAGES for text in blocks(page.read_text(), "text") if text.startswith("The LED")
    ]
    assert legends
    assert [legend for legend in legends if legend not in printed] == []


def test_the_plot_is_the_planner_s():
    assert (ROOT / "docs/fades.svg").read_text() == draw_fades(), "run: make pictures"
    assert (ROOT / "docs/rows.svg").read_text() == draw_rows(), "run: make pictures"


@pytest.mark.slow
def test_the_demo_plays_without_a_terminal():
    output = subprocess.check_output([sys.executable, ROOT / "examples/demo.py"], text=True, timeout=120)
    assert "wire   i2c-1 0x38 5f 6c 80 3e" in output
    assert output.count("Call failed") == 1  # the scene with bad input
    assert "\x1b" not in output
    assert [line for line in output.splitlines() if len(line) > 80] == []
    assert output.endswith("make play\n")


def test_play_gives_a_shell_on_the_simulated_bus():
    command, env = [sys.executable, ROOT / "examples/demo.py", "--play"], os.environ | {"SHELL": "sh"}
    typed = "busctl get-property org.leddaemon1 /org/leddaemon1/leds/status org.leddaemon1.Led Chip"
    assert '"ncp5623b"' in subprocess.check_output(command, input=typed, env=env, text=True, timeout=60)


@pytest.mark.parametrize(("name", "own_file"), [("bash", ".bashrc"), ("zsh", ".zshrc"), ("sh", ".shrc")])
def test_play_marks_the_user_s_own_prompt_and_checks_its_own_board(shell, monkeypatch, name, own_file):  # noqa: F811
    if not shutil.which(name):
        pytest.skip(f"{name} is not installed")
    (shell.folder / own_file).write_text("PS1='mine> '\nPATH=/usr/bin:/bin\n")
    monkeypatch.setenv("SHELL", shutil.which(name))
    monkeypatch.setenv("ENV", str(shell.folder / own_file))
    monkeypatch.delenv("TMPDIR", raising=False)
    terminal = shell.start_in_terminal(sys.executable, ROOT / "examples/demo.py", "--play")
    try:
        terminal.expect("(simulator) mine> ")
        greeting = terminal.text.partition("unix:path=")
        lines = (greeting[0] + greeting[1] + greeting[2].splitlines()[0]).splitlines()
        assert max(map(len, lines)) <= 80
        terminal.type("leddaemon --check; leddctl indicators; echo $((6 * 7))!\n")
        terminal.expect("42!")
        assert 'state mode is "pairing"' in terminal.text and terminal.text.count("inactive") == 4
    finally:
        terminal.type("exit\n")
        terminal.process.wait(30)
