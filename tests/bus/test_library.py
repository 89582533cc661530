"""Importing dbus-next. No real Python 3.15 is involved: the name that it removed is removed from this one."""

import os
import subprocess
import sys

import pytest

from tests.support.bus import ROOT, PrivateBus, end_process, until

# As Python starts, it imports a module of this name from its path.
SITECUSTOMIZE = "import typing\nvars(typing).pop('no_type_check_decorator', None)\n"


@pytest.fixture
def without_the_name(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(SITECUSTOMIZE)
    env = {"PYTHONPATH": f"{ROOT}:{tmp_path}"}
    bare = subprocess.run([sys.executable, "-c", "import dbus_next"], env=env, capture_output=True, text=True)
    assert "cannot import name 'no_type_check_decorator'" in bare.stderr
    return env


def test_every_program_runs_without_the_name(bus, start_daemon, without_the_name):
    daemon = start_daemon(env=without_the_name)
    session = PrivateBus(session=True)
    addresses = {"DBUS_SYSTEM_BUS_ADDRESS": bus.address, "DBUS_SESSION_BUS_ADDRESS": session.address}
    env = os.environ | without_the_name | addresses | {"XDG_CONFIG_HOME": str(daemon.state_dir)}
    leddctl = [sys.executable, "-m", "leddaemon.ctl"]
    desktop = subprocess.Popen([*leddctl, "desktop"], env=env)
    try:
        subprocess.run([*leddctl, "color", "red"], env=env, check=True)
        example = [sys.executable, ROOT / "examples/application.py", "0"]
        done = subprocess.run(example, env=env, capture_output=True, text=True)
        assert (done.stdout, done.stderr, daemon.led()["Color"]) == ("done\n", "", "#ff0000")
        until(lambda: desktop.poll() is not None or has_a_socket(desktop.pid))
        assert desktop.poll() is None
    finally:
        end_process(desktop)
        session.close()


def has_a_socket(pid):
    """asyncio's loop has two of its own. A third is a connection, made after all imports."""
    listing = subprocess.run(["ls", "-l", f"/proc/{pid}/fd"], capture_output=True, text=True).stdout
    return listing.count("socket:") > 2


def test_glib_is_not_loaded_where_it_is_installed(tmp_path):
    (tmp_path / "gi.py").write_text("print('loaded')")
    program = "import leddaemon.bus.connection; print('imported'); import gi"
    env = {"PYTHONPATH": f"{ROOT}:{tmp_path}"}
    assert (
        subprocess.check_output([sys.executable, "-c", program], env=env, text=True) == "imported\nloaded\n"
    )
