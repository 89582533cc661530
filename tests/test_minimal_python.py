"""The programs run on a Python that has only the optional modules that the page on packaging asks for."""

import json
import os
import re
import signal
import subprocess
import sys

import pytest

from leddaemon.config.conditions import KINDS
from tests.support.bus import ROOT, until

# What Buildroot's package/python3/python3.mk leaves out unless it is selected, or always.
OPTIONAL = {
    "berkeleydb": "_dbm _gdbm",
    "bzip2": "_bz2",
    "codecscjk": "_codecs_cn _codecs_hk _codecs_iso2022 _codecs_jp _codecs_kr _codecs_tw",
    "curses": "curses _curses _curses_panel",
    "decimal": "_decimal",
    "pyexpat": "pyexpat _elementtree xml",
    "readline": "readline",
    "sqlite": "sqlite3 _sqlite3",
    "ssl": "_ssl _hashlib",
    "unicodedata": "unicodedata",
    "xz": "_lzma",
    "zlib": "zlib",
    "zstd": "_zstd",
    "never built": "_uuid nis ossaudiodev tkinter _tkinter idlelib lib2to3 pydoc pydoc_data ensurepip test",
}
EVERY_CONDITION = (ROOT / "tests/indicators/every-condition.toml").read_text()
# Kinds of condition that the file above lacks.
MORE = """
[indicators.full]
when.disk = { path = "/", above = 99 }
pattern = "warning"

[indicators.pairing]
when.state = "pairing"
pattern = "info"
"""
ACTIVE = '[indicators.here]\nwhen.file = { path = "/proc/self" }\npattern = "solid"\ncolor = "turquoise"\n'


@pytest.fixture
def minimal(tmp_path, bus):
    """An environment in which the optional modules that packaging.md does not list cannot be imported."""
    row = re.search(r"^\| Python 3.*", (ROOT / "docs/packaging.md").read_text(), re.MULTILINE)[0]
    blocked = [
        name for option, names in OPTIONAL.items() if f"`{option}`" not in row for name in names.split()
    ]
    # As Python starts, it imports a module of this name from its path.
    (tmp_path / "sitecustomize.py").write_text(f"import sys\nsys.modules.update(dict.fromkeys({blocked}))\n")
    env = {"PYTHONPATH": f"{ROOT}:{tmp_path}", "DBUS_SYSTEM_BUS_ADDRESS": bus.address, "HOME": str(tmp_path)}
    probe = subprocess.run([sys.executable, "-c", "import zlib"], env=env, capture_output=True, text=True)
    assert "ModuleNotFoundError" in probe.stderr
    return env


def run(env, *command):
    done = subprocess.run(
        command, env=os.environ | env, stdin=subprocess.DEVNULL, capture_output=True, text=True
    )
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
    return done.stdout + done.stderr


def test_every_module_can_be_imported(minimal):
    """This covers the real ports and the subcommands, which are imported only when they are needed."""
    files = [file.relative_to(ROOT) for file in (ROOT / "leddaemon").rglob("*.py") if file.stem != "__main__"]
    modules = [".".join(file.with_suffix("").parts).removesuffix(".__init__") for file in files]
    assert (
        run(minimal, sys.executable, "-c", f"import {', '.join(modules)}; print('imported')") == "imported\n"
    )


def test_the_daemon_and_leddctl_run(minimal, start_daemon):
    extra = [table for table in MORE.split("\n\n") if re.search(r"when\.(\w+)", table)[1] in KINDS]
    config = "\n".join([EVERY_CONDITION, *extra, ACTIVE])
    assert set(re.findall(r"when\.(\w+)", config)) >= set(KINDS) - {"all", "any"}
    daemon = start_daemon(config, env=minimal)

    def leddctl(*words):
        return run(minimal, sys.executable, "-m", "leddaemon.ctl", *words)

    until(lambda: json.loads(leddctl("indicators", "here", "--json"))[0]["active"])
    leddctl("color", "orange")
    leddctl("notify", "blink", "--timeout", "2min")
    leddctl("cancel", "here")
    leddctl("reload")
    assert "here" in leddctl("indicators")
    assert "status" in leddctl("status")
    assert "heartbeat" in leddctl("patterns")
    assert "notify" in leddctl("--help")
    assert "here" in run(minimal, *daemon.command, "--check")
    assert "--simulate" in run(minimal, *daemon.command, "--help")
    daemon.stop(signal.SIGKILL)
    assert "applying on_stop" in run(minimal, *daemon.command, "--clean-up")
    assert daemon.start().stop() == 0
    run(minimal, *daemon.command, "--halt")
