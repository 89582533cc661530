"""The first indicator of the real daemon, and the light that it shows at a start."""

import re
import signal
import subprocess

import pytest

from tests.indicators.support import await_active, await_detail, indicator
from tests.support.bus import until
from tests.support.daemon import RGB


def test_a_file_in_the_real_daemon_and_a_reload_that_brings_the_first_indicator(start_daemon, tmp_path):
    temperature = tmp_path / "temp"
    test = f'when.file = {{ path = "{temperature}", above = 80, hysteresis = 5, every_s = 0.1 }}'
    daemon = start_daemon(RGB)
    assert daemon.manager.call("ListIndicators") == [[]]
    daemon.config_file.write_text(RGB + indicator("hot", test, 'pattern = "solid"'))
    daemon.manager.call("Reload")
    await_detail(daemon, "hot", "does not exist (must be above 80")
    for degrees, expected in ((78, ()), (81, ["hot"]), (76, ["hot"]), (75, ())):
        (tmp_path / "new").write_text(f"{degrees}\n")
        (tmp_path / "new").replace(temperature)
        await_detail(daemon, "hot", f'"{degrees}"')
        await_active(daemon, *expected)


@pytest.mark.parametrize(
    "dimming",
    [
        indicator("night", 'when.time = "00:00-24:00"', "max_brightness = 10"),
        pytest.param(
            indicator("night", 'when.file = "FOLDER"', "max_brightness = 10"), marks=pytest.mark.slow
        ),
        pytest.param(
            'ambient = { sensor = "FOLDER", levels = [[0, 10], [1000, 100]] }', marks=pytest.mark.slow
        ),
    ],
    ids=["time", "file", "ambient"],
)
def test_neither_a_start_nor_the_clean_up_after_a_crash_shows_full_light(dimming, start_daemon, tmp_path):
    def wire(log):
        return re.findall(r"wire pwmchip0:0: (.*)", log)

    (tmp_path / "in_illuminance_input").write_text("0\n")
    lamp = (
        '[leds.keys]\nchip = "ncp9003"\npwm = "pwmchip0:0"\ncurve = "linear"\n'
        'startup = { brightness = 100 }\non_stop = "keep"\n'
    )
    daemon = start_daemon(lamp + dimming.replace("FOLDER", str(tmp_path)), flags=["--log-level=debug"])
    assert wire(daemon.log) == ["10.0%"]
    daemon.manager.set("Muted", "b", "true")  # any change has the state stored
    until((daemon.state_dir / "state.json").exists)
    daemon.stop(signal.SIGKILL)
    clean_up = subprocess.run([*daemon.command, "--clean-up"], env=daemon.env, capture_output=True, text=True)
    assert (clean_up.returncode, wire(clean_up.stderr)) == (0, ["10.0%"])
