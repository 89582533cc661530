"""The files in examples/ against the real daemon, and the configurations that we offer for copying."""

import re
import tomllib

from tests.ctl.conftest import shell  # noqa: F401
from tests.ctl.support import SLOW_OUTCOMES, patterns_listed
from tests.support.bus import ROOT, until
from tests.support.daemon import RGB
from tests.support.manual import blocks
from tests.support.virtual import config_of

EXAMPLES = ROOT / "examples"

# ruff: noqa: F811


def test_busctl_script(shell, daemon):
    for _ in range(2):
        done = shell.run(EXAMPLES / "busctl.sh", "teal")
    assert (done.returncode, done.stdout) == (0, 'notification 2 blinks for ten seconds\ns "#008080"\n')
    assert (daemon.led()["Brightness"], patterns_listed(daemon)) == (60, ["blink"])


def test_application(shell, start_daemon):
    daemon = start_daemon(RGB + SLOW_OUTCOMES)
    assert "import leddaemon" not in (EXAMPLES / "application.py").read_text().replace("from ", "import ")
    process = shell.start(EXAMPLES / "application.py", "3600")
    until(lambda: patterns_listed(daemon) == ["breathe"])
    process.kill()
    until(lambda: not daemon.listed())

    done = shell.run(EXAMPLES / "application.py", "0")
    assert (done.stdout, done.stderr, patterns_listed(daemon)) == ("done\n", "", ["success"])
    daemon.stop()
    done = shell.run(EXAMPLES / "application.py", "0")
    assert done.stdout == "done\n" and done.stderr.startswith("no LED: ")


def test_the_recipes_load():
    recipes = blocks((ROOT / "docs/recipes.md").read_text(), "toml")
    assert list(config_of(RGB + "".join(recipes)).indicators) == [
        "backup-failed",
        "night",
        "no-network",
        "no-kiosk",
    ]


def test_the_shipped_configuration_is_empty_until_its_examples_are_uncommented():
    shipped = (ROOT / "systemd/config.toml").read_text()
    assert tomllib.loads(shipped) == {}
    config = config_of(re.sub(r"^#(?=[\[a-z])", "", shipped, flags=re.MULTILINE))
    assert {"booting", "offline", "night"} <= config.indicators.keys()
    assert config.leds["status"].ambient.sensor == "bh1750"
