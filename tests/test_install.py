"""`make install`, as a packager runs it: into a staging folder, and not as root."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from leddaemon import __version__
from tests.support.bus import ROOT

NOBODY = 65534
AS_A_USER = {"user": NOBODY, "group": NOBODY, "extra_groups": []} if os.getuid() == 0 else {}
HOOK = "usr/lib/systemd/system-shutdown/leddaemon"
UNDER_THE_PREFIX = [
    "bin/leddaemon",
    "bin/leddctl",
    "lib/systemd/system/leddaemon.service",
    "lib/systemd/system/leddaemon-shutdown.service",
    "lib/systemd/user/leddctl-desktop.service",
    "lib/sysusers.d/leddaemon.conf",
    "lib/tmpfiles.d/leddaemon.conf",
    "lib/udev/rules.d/99-leddaemon.rules",
    "libexec/leddaemon/await-shutdown",
    "libexec/leddaemon/devices",
    "share/bash-completion/completions/leddctl",
    "share/dbus-1/interfaces/org.leddaemon1.Led.xml",
    "share/dbus-1/interfaces/org.leddaemon1.Manager.xml",
    "share/dbus-1/interfaces/org.leddaemon1.Notifications.xml",
    "share/dbus-1/system-services/org.leddaemon1.service",
    "share/fish/vendor_completions.d/leddctl.fish",
    "share/man/man1/leddctl.1",
    "share/man/man5/leddaemon.toml.5",
    "share/man/man8/leddaemon.8",
    "share/zsh/site-functions/_leddctl",
]


class Packager:
    """Has a copy of the source, which root's copy may not let them read, and an empty staging folder."""

    def __init__(self, folder):
        self.source, self.stage = folder / "source", folder / "stage area"
        for name in ("dbus", "debian", "docs", "leddaemon", "systemd"):
            shutil.copytree(ROOT / name, self.source / name, ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy(ROOT / "Makefile", self.source)
        self.stage.mkdir()
        if AS_A_USER:
            subprocess.run(["chmod", "-R", "a+rX", folder], check=True)
            os.chown(self.stage, NOBODY, NOBODY)

    def attempt(self, *variables):
        # PYTHON only compiles the program and the manual pages, which takes most of the time.
        command = ["make", "-s", "install", f"DESTDIR={self.stage}", "PYTHON=true", *variables]
        env = {"PATH": "/usr/bin:/bin"}
        return subprocess.run(
            command, cwd=self.source, env=env, umask=0o077, capture_output=True, text=True, **AS_A_USER
        )

    def install(self, *variables):
        done = self.attempt(*variables)
        assert (done.returncode, done.stderr) == (0, "")

    def files(self):
        return {str(file.relative_to(self.stage)) for file in self.stage.rglob("*") if file.is_file()}


@pytest.fixture
def packager():
    with tempfile.TemporaryDirectory() as folder:  # tmp_path is closed to other users
        yield Packager(Path(folder))


@pytest.mark.parametrize(
    ("prefix", "policy_folder"), [("usr", "usr/share"), ("usr/local", "etc"), ("opt/leds", "etc")]
)
def test_every_file_is_there_and_names_only_installed_programs(packager, prefix, policy_folder):
    packager.install(f"PREFIX=/{prefix}")
    hook = HOOK if prefix.startswith("usr") else HOOK.replace("usr", prefix)
    around_the_program = {
        file for file in packager.files() if not file.startswith(f"{prefix}/lib/leddaemon/")
    }
    assert around_the_program == {
        *(f"{prefix}/{name}" for name in UNDER_THE_PREFIX),
        f"{policy_folder}/dbus-1/system.d/org.leddaemon1.conf",
        "etc/leddaemon/config.toml",
        hook,
    }
    assert {file.stat().st_mode & 0o777 for file in packager.stage.glob("*/**/*")} == {0o644, 0o755}

    units_and_rules = [name for name in UNDER_THE_PREFIX if name.startswith(("lib/systemd", "lib/udev"))]
    text = "".join((packager.stage / prefix / name).read_text() for name in units_and_rules)
    programs = set(re.findall(r'^(?:Exec\w+=[-+]*|.*RUN\+=")(\S+)', text, re.M)) - {"busctl"}
    assert programs == {
        f"/{prefix}/{name}" for name in UNDER_THE_PREFIX if name.startswith(("bin/", "libexec/"))
    }
    assert f" /{prefix}/bin/leddaemon --halt" in (packager.stage / hook).read_text()
    assert all(os.access(f"{packager.stage}{program}", os.X_OK) for program in programs)


def test_the_installed_commands_run_the_installed_program(packager):
    packager.install()
    (packager.stage / "usr/local/lib/leddaemon/leddaemon/__init__.py").write_text('__version__ = "staged"')
    commands = packager.stage / "usr/local/bin"
    for name in ("leddaemon", "leddctl"):
        assert (commands / name).read_text().startswith("#!/usr/bin/python3\n")
        assert "staged" in subprocess.check_output([sys.executable, commands / name, "--version"], text=True)


@pytest.mark.slow
def test_the_program_is_compiled_and_holds_no_path_of_the_build(packager):
    packager.install("PYTHON=python3")
    modules = [file for file in packager.files() if file.endswith(".py")]
    assert len([file for file in packager.files() if file.endswith(".pyc")]) == len(modules)
    build_folder = bytes(packager.stage.parent)
    assert [file for file in packager.files() if build_folder in (packager.stage / file).read_bytes()] == []
    assert "--clean-up" in (packager.stage / "usr/local/share/man/man8/leddaemon.8").read_text().replace(
        "\\", ""
    )
    check = [sys.executable, packager.stage / "usr/local/bin/leddaemon", "--simulate", "--check"]
    assert "The configuration is valid." in subprocess.check_output(check, cwd="/", text=True)


def test_a_second_install_keeps_the_configuration_and_drops_old_modules(packager):
    packager.install()
    config = packager.stage / "etc/leddaemon/config.toml"
    config.write_text("# mine")
    old_module = packager.stage / "usr/local/lib/leddaemon/leddaemon/old.py"
    old_module.touch()
    packager.install()
    assert (config.read_text(), old_module.exists()) == ("# mine", False)


def test_the_hook_is_told_of_another_configuration_folder(packager):
    packager.install("SYSCONFDIR=/opt/etc")
    assert "\nconfig=/opt/etc/leddaemon/config.toml\n" in (packager.stage / HOOK).read_text()


def test_the_unit_is_told_of_another_configuration_folder(packager):
    packager.install("PREFIX=/opt/leds", "SYSCONFDIR=/opt/leds/etc")
    unit = (packager.stage / "opt/leds/lib/systemd/system/leddaemon.service").read_text()
    assert "ExecStart=/opt/leds/bin/leddaemon --config /opt/leds/etc/leddaemon/config.toml\n" in unit
    assert [folder.name for folder in packager.stage.iterdir()] == ["opt"]


@pytest.mark.parametrize(
    ("variable", "words"),
    [
        ("PREFIX=usr", "not an absolute path"),
        ("PREFIX=/my leds", "characters that a unit file would misread"),
        ("SYSCONFDIR=/locked", "run this as root, or set DESTDIR"),
    ],
)
def test_a_bad_destination_is_named_before_anything_is_installed(packager, variable, words):
    (packager.stage / "locked").mkdir(mode=0o555)
    done = packager.attempt(variable)
    assert (done.returncode, words in done.stderr, packager.files()) == (2, True, set())


def test_the_changelog_has_the_version():
    assert (ROOT / "debian/changelog").read_text().startswith(f"leddaemon ({__version__})")
