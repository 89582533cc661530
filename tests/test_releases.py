"""What earlier releases offered for copying still works. It is read from their commits."""

import re
import shlex
import subprocess

import pytest

from tests.ctl.conftest import leddctl, shell  # noqa: F401
from tests.support.bus import ROOT
from tests.support.daemon import RGB
from tests.support.manual import blocks
from tests.support.virtual import config_of

# ruff: noqa: F811

RELEASES = {"1.0.0": "cc1dbc3", "1.1.0": "fa1cb51", "1.2.0": "fb5633b"}
CLIENTS = ("leddctl", "id=$(leddctl", "busctl ", "dbus-send ", "examples/", "python3 examples/")


@pytest.fixture(scope="module", params=RELEASES)
def release(request, tmp_path_factory):
    """The tree of an earlier release."""
    commit, folder = RELEASES[request.param], tmp_path_factory.mktemp("release")
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"this copy of the source lacks the commit {commit}")
    subprocess.run(["tar", "-x", "--exclude=*.svg"], input=archive.stdout, cwd=folder, check=True)
    return folder


def manual_blocks(release, language):
    pages = [release / "README.md", *sorted(release.glob("docs/*.md"))]
    return [block for page in pages for block in blocks(page.read_text(), language)]


def is_for_the_desktop(toml):
    return "[rules." in toml or not toml.lstrip().startswith(("[", "#"))


def test_its_configurations_load(release):
    shipped = (release / "systemd/config.toml").read_text()
    files = [*release.glob("tests/*/every-*.toml"), release / "leddaemon/simulator/board.toml"]
    texts = [
        re.sub(r"^#(?=[\[a-z])", "", shipped, flags=re.MULTILINE),
        *(file.read_text() for file in files),
        *(block for block in manual_blocks(release, "toml") if not is_for_the_desktop(block)),
    ]
    assert len(texts) > 8
    for text in texts:
        config = config_of(text if "[leds." in text else RGB + text)
        for table, name in re.findall(r"^\[(leds|indicators|patterns)\.([\w-]+)\]", text, re.MULTILINE):
            assert name in getattr(config, table)


def test_its_desktop_rules_load(release, leddctl, shell, daemon):
    rules = shell.folder / ".config/leddaemon/desktop.toml"
    rules.parent.mkdir(parents=True)
    example = (release / "examples/desktop.toml").read_text()
    for text in [example, *filter(is_for_the_desktop, manual_blocks(release, "toml"))]:
        rules.write_text(text)
        outcome = leddctl("desktop", "--check")
        assert (outcome.status, outcome.err) == (0, ""), text
        assert all(name in outcome.out for name in re.findall(r"^\[rules\.(\w+)", text, re.MULTILINE))


def test_its_commands_and_programs_run(release, leddctl, shell, start_daemon):
    start_daemon((release / "leddaemon/simulator/board.toml").read_text())
    (shell.folder / "examples").symlink_to(release / "examples")
    (shell.folder / "Makefile").write_text("all:\n")
    lines = "".join(manual_blocks(release, "sh")).splitlines()
    commands = [line for line in lines if line.startswith(CLIENTS) and "desktop" not in line]
    for file in release.glob("examples/led-*"):
        commands += re.findall(r"^(?: +|ExecStart=/usr/bin/)(leddctl .*)", file.read_text(), re.MULTILINE)
    assert len(commands) > (25 if '"1.2.0"' in (release / "leddaemon/__init__.py").read_text() else 40)
    for line in dict.fromkeys(commands):
        if line.startswith("leddctl") and " -- " not in line:
            status, _, complaint = leddctl(*shlex.split(line)[1:])
        else:
            done = shell.run("sh", "-ec", line)
            status, complaint = done.returncode, done.stderr
        assert (status, complaint) == (0, ""), line
