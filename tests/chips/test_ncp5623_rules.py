"""No storm of requests breaks a rule on the wire, and one does as soon as any guard is taken out."""

import shutil
import subprocess
import sys

import pytest

from tests.support.bus import ROOT
from tests.support.storm import run_storm

SEEDS = 150

# Each guard: its file in chips/ncp5623, its text, and the text without it.
GUARDS = {
    "only PWM during a ramp": ("driver", "is_busy = now < self._busy_until", "is_busy = False"),
    "the slow oscillator": ("ramps", "units * UNIT_S * SLOW_CLOCK", "units * UNIT_S"),
    "counted from the write's end": ("driver", "self._ramp._replace(started_at=now)", "self._ramp"),
    "the target's side": ("registers", "UPWARD if end > self.step else DOWNWARD", "UPWARD"),
    "two steps at least": ("ramps", "MIN_STEPS = 2", "MIN_STEPS = 1"),
    "step time 30 at most": ("ramps", " or step_time > MAX_STEP_TIME:", " or step_time > 31:"),
    "0.8 s at most": ("ramps", "MAX_UNITS = 99", "MAX_UNITS = 999"),
    "unknown after shutdown": (
        "registers",
        "self.is_shut_down = None, True",
        "self.is_shut_down = self.pwm, True",
    ),
    "unknown after a failure": ("driver", "        if failed:\n", "        if False:\n"),
    "unknown PWMs go to 0 first": ("registers", "return list(PWM)", "return []"),
    "step 0 before shutdown": (
        "registers",
        "[*self.set_levels(OFF), SHUT_DOWN]",
        "[SHUT_DOWN]; self.step = 0",
    ),
    "the start step again": ("driver", "repeat_step=self._must_repeat_step", "repeat_step=False"),
    "a failed run may have started": (
        "driver",
        "and self._is_starting_ramp:",
        "and self._is_starting_ramp > failed:",
    ),
    "a killed daemon's ramp": ("driver", "unattended_at + LONGEST_WAIT_S", "-inf"),
    "PWM falls before it rises": ("registers", "key=lambda c: c[0] > c[1]", "key=lambda c: c[2]"),
    "the step falls first": ("registers", "old is not None and step > old", "old is not None"),
    "the step rises last": ("registers", "old is not None and step > old", "False"),
    "the total in mid-ramp": (
        "driver",
        "mix_by_pwm(lights, step, highest)",
        "mix_by_pwm(lights, step, step)",
    ),
    "the total limit": ("mixing", "= limits.max_total_ma + _SLACK", "= 1000"),
    "the peak limit": ("mixing", "peak <= limits.max_current_ma + _SLACK", "True"),
    "shutdown when dark": ("driver", "self._shadow.shut_down() if is_idle", "[] if is_idle"),
}


@pytest.mark.parametrize("first", range(0, SEEDS, 30))
def test_storms_break_no_rule(first):
    ramps = sum(run_storm(seed) for seed in range(first, first + 30))
    assert ramps > 50


@pytest.mark.parametrize("guard", GUARDS)
def test_a_storm_finds_a_missing_guard(guard, tmp_path):
    module, with_guard, without = GUARDS[guard]
    shutil.copytree(ROOT / "leddaemon", tmp_path / "leddaemon")
    (tmp_path / "tests").symlink_to(ROOT / "tests")
    source = tmp_path / f"leddaemon/chips/ncp5623/{module}.py"
    assert source.read_text().count(with_guard) == 1
    source.write_text(source.read_text().replace(with_guard, without))
    command = [sys.executable, "-m", "tests.support.storm", "0", str(SEEDS)]
    storm = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert storm.stderr.splitlines()[-1].startswith("AssertionError: "), storm.stderr[-2000:]
