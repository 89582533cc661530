"""TryIndicators on virtual time, and what the real daemon stores and answers."""

import json
import signal
import subprocess

import pytest

from leddaemon.errors import InvalidInputError, LimitError
from tests.indicators.support import World, await_active, await_detail, indicator, listed
from tests.support.bus import CallError, until
from tests.support.daemon import RGB
from tests.support.virtual import ROOT_USER

SOLID = 'pattern = "solid"'
CONFIG = (
    RGB
    + 'curve = "linear"\n'
    + indicator("offline", 'when.network = "offline"', SOLID, 'color = "red"', 'tag = "net"')
    + indicator("hot", 'when.file = "/hot"', SOLID, 'color = "blue"', "after_s = 100")
    + indicator("night", 'when.file = "/night"', "max_brightness = 20")
    + indicator("plugged", 'when.battery = "charging"', SOLID, 'color = "lime"', "count = 5")
)
VALUES = {"network": "offline", "file /hot": None, "file /night": True, "battery": "full"}
REAL = [6, 0, 0]


def light(world):
    world.wait(1.5)
    return pytest.approx(world.chip.currents_ma(), abs=0.5)


def test_exactly_the_tried_indicators_are_active_until_the_time_is_up():
    with World(CONFIG, VALUES) as world:
        ids = world.playing()
        for names, currents in [(["hot"], [0, 0, 30]), ([], [0, 0, 0]), (["hot", "night", "hot"], [0, 0, 6])]:
            world.try_out(names, 10)
            assert (light(world), world.active()) == (currents, set(names))
            assert world.playing().keys() == set(names) - {"night"}
        assert all(8000 < entry["trial_ms"] <= 8500 for entry in world.listed().values())
        world.wait(8.5)
        assert (light(world), world.playing()) == (REAL, ids)
        assert not any("trial_ms" in entry for entry in world.listed().values())


def test_a_trial_changes_no_acknowledgement_and_nothing_stored():
    with World(CONFIG, VALUES) as world:
        for is_acknowledged in (False, True):
            before = json.loads(world.file) | {"last_id": 0}
            world.try_out(["offline"], 10)
            assert light(world) == [30, 0, 0]
            world.do(world.notifier.cancel_tag, "net", ROOT_USER)
            assert (light(world), json.loads(world.file) | {"last_id": 0}) == ([0, 0, 0], before)
            world.try_out([], 0)
            assert world.listed()["offline"]["acknowledged"] == is_acknowledged
            if not is_acknowledged:
                world.acknowledge("offline")
                world.wait(0)


def test_a_pattern_that_falls_due_in_a_trial_plays_after_it():
    with World(CONFIG, VALUES) as world:
        world.try_out(["hot"], 20)
        world.tell("battery", "charging")
        world.wait(20)
        assert light(world) == [0, 6, 0]


def test_a_trial_outlasts_a_reload_but_no_suspend_restart_or_crash():
    with World(CONFIG, VALUES) as world:
        world.try_out(["hot", "plugged"], 600)
        world.reload(CONFIG.replace("blue", "lime").replace("plugged", "other"))
        assert (light(world), world.active()) == ([0, 30, 0], {"hot"})
        for end in (lambda: (world.sleep(), world.wake()), world.restart, lambda: world.restart(crash=True)):
            world.try_out(["hot"], 600)
            end()
            assert (light(world), world.active()) == (REAL, {"offline", "night"})


@pytest.mark.parametrize(
    ("names", "seconds", "error", "words"),
    [(["night", "hott"], 1, InvalidInputError, 'did you mean "hot"'), ([], 601, LimitError, "ten minutes")],
)
def test_a_bad_trial_leaves_the_running_one_alone(names, seconds, error, words):
    with World(CONFIG, VALUES) as world:
        world.try_out(["hot"], 10)
        with pytest.raises(error, match=words):
            world.try_out(names, seconds)
        assert world.active() == {"hot"}


def test_the_real_daemon_tries_acknowledges_and_remembers(start_daemon, tmp_path):
    when = f'when.file = "{tmp_path}"'
    daemon = start_daemon(
        RGB
        + indicator("here", when, 'pattern = "code:4"', 'color = "red"')
        + indicator("dim", when, "after_s = 1", "max_brightness = 20")
    )
    await_active(daemon, "here", "dim")
    assert listed(daemon)["here"]["look"] == "red, 4 blinks and a pause"
    daemon.notifications.call("Cancel", "u", listed(daemon)["here"]["id"])
    with pytest.raises(CallError, match='unknown indicator "there"'):
        daemon.manager.call("TryIndicators", "asu", 1, "there", 1000)
    daemon.manager.call("TryIndicators", "asu", 1, "here", 600_000)
    assert [(one["indicator"], one["showing"]) for one in daemon.listed()] == [("here", True)]
    until(lambda: "acknowledged" in (daemon.runtime_dir / "notifications.json").read_text())
    for how in (signal.SIGKILL, signal.SIGTERM):
        daemon.stop(how)
        daemon.start()
        entries = listed(daemon)
        assert (entries["here"]["acknowledged"], entries["dim"]["state"]) == (True, "active")
        assert (daemon.listed(), daemon.log.count("dim is active")) == ([], 1)


def test_a_file_that_is_empty_while_it_is_rewritten_keeps_its_acknowledgement(start_daemon, tmp_path):
    file = tmp_path / "temperature"
    file.write_text("81")
    when = f'when.file = {{ path = "{file}", above = 80, hysteresis = 5, every_s = 0.1 }}'
    daemon = start_daemon(RGB + indicator("hot", when, SOLID))
    await_active(daemon, "hot")
    daemon.notifications.call("Cancel", "u", daemon.listed()[0]["id"])
    subprocess.run(f"(sleep 0.5; echo 77) > {file}", shell=True, check=True)
    await_detail(daemon, "hot", '"77"')
    assert (listed(daemon)["hot"]["acknowledged"], daemon.listed()) == (True, [])
