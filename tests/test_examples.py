"""The files in examples/ against the real daemon, and the configurations that we offer for copying."""

import re
import signal
import tomllib

from tests.ctl.conftest import shell  # noqa: F401
from tests.ctl.support import patterns_listed
from tests.indicators.support import World, active, await_active
from tests.service.test_screens import SCREEN, percent
from tests.support.bus import ROOT, until
from tests.support.daemon import RGB
from tests.support.manual import blocks
from tests.support.virtual import config_of

EXAMPLES = ROOT / "examples"
RECIPES = blocks((ROOT / "docs/recipes.md").read_text(), "toml")

# ruff: noqa: F811


def test_busctl_script(shell, daemon):
    for _ in range(2):
        done = shell.run(EXAMPLES / "busctl.sh", "teal")
    assert (done.returncode, done.stdout) == (0, 'notification 2 blinks for ten seconds\ns "#008080"\n')
    assert (daemon.led()["Brightness"], patterns_listed(daemon)) == (60, ["blink"])


def test_application(shell, start_daemon):
    daemon = start_daemon(RGB + (EXAMPLES / "application.toml").read_text())
    assert "import leddaemon" not in (EXAMPLES / "application.py").read_text().replace("from ", "import ")
    process = shell.start(EXAMPLES / "application.py", "3600")
    await_active(daemon, "job-working")
    daemon.stop(signal.SIGKILL)
    assert active(daemon.start()) == {"job-working"}
    process.kill()
    await_active(daemon)

    done = shell.run(EXAMPLES / "application.py", "0")
    assert (done.stdout, done.stderr) == ("done\n", "")
    assert "indicator job-done is active" in daemon.log and "job-working" not in active(daemon)
    daemon.stop()
    done = shell.run(EXAMPLES / "application.py", "0")
    assert done.stdout == "done\n" and done.stderr.startswith("no LED: ")

    early = shell.start(EXAMPLES / "application.py", "3600")
    until(early.err)
    await_active(daemon.start(), "job-working")


def test_the_test_of_an_application_passes_and_can_fail(shell):
    done = shell.run(EXAMPLES / "application-test.sh")
    assert (done.returncode, done.stdout) == (0, "the lights are right\n"), done.stderr
    for name in ("application.py", "application.toml", "application-test.sh"):
        text = (EXAMPLES / name).read_text().replace('is = "working"', 'is = "busy"')
        # It gives up sooner, but only after the daemon has started.
        (shell.folder / name).write_text(
            text.replace("eventually showing job-", "seq() { echo 1 2 3; }; eventually showing job-")
        )
    done = shell.run("sh", "application-test.sh")
    assert done.returncode == 1 and "FAILED: showing job-working" in done.stderr


def test_the_kiosk_dims_slowly_and_wakes_at_once():
    [recipe] = [text for text in RECIPES if "touched" in text]
    with World(SCREEN + recipe) as kiosk:
        kiosk.set_state("touched", timeout_ms=120_000)
        kiosk.set("screen", brightness=80)
        kiosk.wait(100)
        kiosk.set_state("touched", timeout_ms=120_000)
        levels = kiosk.record(125, lambda: percent(kiosk), every_s=0.05)
        assert (levels[0][1], levels[-1][1]) == (80, 20)
        assert 119.9 < levels[1][0] < 120.3 and 121.7 < levels[-1][0] < 122.2 and len(levels) > 20
        kiosk.set_state("touched", timeout_ms=120_000)
        assert percent(kiosk) == 80


def test_the_recipes_load():
    assert list(config_of(RGB + SCREEN + "".join(RECIPES)).indicators) == [
        "idle",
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
