"""From one daemon to the clean-up and to the next, as real processes. The kernel's LED is a folder."""

import json
import signal
import subprocess
import sys

import pytest

from tests.support.bus import until
from tests.support.daemon import Daemon

WITH_OUR_LEDS = """
import pathlib, sys, leddaemon.ports.kernel_led
leddaemon.ports.kernel_led.LEDS = pathlib.Path(sys.argv.pop(1))
from leddaemon.cli import main
sys.exit(main())
"""


class Board(Daemon):
    def __init__(self, bus, folder):
        super().__init__(bus, folder, "", simulate=False)
        self.command[:3] = [sys.executable, "-c", WITH_OUR_LEDS, folder]
        self.folder = folder
        for file, text in {"max_brightness": "100", "brightness": "0", "trigger": "[none]"}.items():
            self.write(f"ACT/{file}", text)

    def write(self, file, text):
        (self.folder / file).parent.mkdir(exist_ok=True)
        (self.folder / "draft").write_text(str(text))
        (self.folder / "draft").replace(self.folder / file)

    def start_with(self, *lines):
        led = '[leds.status]\nchip = "sysfs"\nname = "ACT"\ncurve = "linear"'
        self.config_file.write_text("\n".join([led, *lines]))
        self.start()

    def set(self, percent):
        self.led().call("SetBrightness", "du", percent, 0)

    def crash_and_clean_up(self):
        self.stop(signal.SIGKILL)
        subprocess.run([*self.command, "--clean-up"], env=self.env, check=True)

    def level(self):
        return int((self.folder / "ACT/brightness").read_text() or -1)

    def stored(self):
        return json.loads((self.state_dir / "state.json").read_text())["leds"]["status"]["brightness"]


@pytest.fixture
def board(bus, tmp_path):
    board = Board(bus, tmp_path)
    yield board
    board.close()
    assert "Traceback" not in board.log, board.log


@pytest.mark.parametrize(
    ("startup", "request_", "level"),
    [("{ brightness = 30 }", None, 30), ('"off"', None, 0), ('"restore"', 55, 55)],
)
def test_the_clean_up_keeps_the_light_that_was_resting_and_not_an_older_one(board, startup, request_, level):
    board.start_with()
    board.set(70)
    board.stop()
    board.start_with('on_stop = "keep"', f"startup = {startup}")
    if request_:
        board.set(request_)
    board.crash_and_clean_up()
    assert board.level() == level


def test_a_crash_during_an_indicator_does_not_lose_the_found_light(board):
    board.write("ACT/brightness", 40)
    board.start_with('startup = "keep"', "[indicators.on]", 'when.file = "/proc/uptime"', 'pattern = "solid"')
    until(lambda: board.level() == 100)
    board.crash_and_clean_up()
    assert board.level() == 40


@pytest.mark.parametrize("end", [Board.stop, Board.crash_and_clean_up])
@pytest.mark.parametrize("first_lux", [500, 1000], ids=["dimmed", "undimmed"])
def test_the_sensor_still_moves_a_kept_light_after_a_restart(board, end, first_lux):
    board.write("eye/in_illuminance_input", first_lux)
    ambient = f'ambient = {{ sensor = "{board.folder}/eye", levels = [[0, 0], [1000, 100]] }}'
    board.start_with('startup = "keep"', 'on_stop = "keep"', ambient)
    board.set(100)
    until((board.state_dir / "state.json").exists)
    end(board)
    assert board.level() == first_lux / 10
    board.write("eye/in_illuminance_input", 450)
    board.start()
    until(lambda: board.level() == 45, limit_s=5)
    board.stop()
    assert board.stored() == 100


def test_a_light_that_somebody_else_left_is_kept_and_does_not_replace_the_stored_one(board):
    board.start_with('startup = "keep"', 'on_stop = "keep"')
    board.set(80)
    board.manager.set("MaxBrightness", "d", 50)
    board.stop()
    board.write("ACT/brightness", 20)
    board.start()
    assert (board.level(), board.led()["Brightness"]) == (20, 20)
    board.stop()
    assert board.stored() == 80


@pytest.mark.parametrize(
    "damage", ["", "[1]", '{"status": {"layer": "RESTING", "light": [1], "is_dimmed": 0}}']
)
def test_without_a_usable_handover_the_clean_up_goes_by_the_stored_state(board, damage):
    board.start_with('on_stop = "keep"')
    board.set(70)
    board.stop()
    for file, text in {"ACT/brightness": 5, "run/handover.json": damage, "run/running": ""}.items():
        board.write(file, text)
    subprocess.run([*board.command, "--clean-up"], env=board.env, check=True)
    assert board.level() == 70
