"""No storm of requests breaks a rule on the wire, and one does as soon as any guard is taken out."""

import shutil
import subprocess
import sys

import pytest

from tests.support.bus import ROOT
from tests.support.storm import PLAUSIBLE_CHIPS, run_storm

SEEDS = 150
assert len(PLAUSIBLE_CHIPS) <= SEEDS, "every plausible chip needs a storm"

# Each guard: its file in chips/ncp5623, its text, and the text without it.
GUARDS = {
    "only PWM during a ramp": ("driver", "if now >= self._chip.busy_until:", "if True:"),
    "the slow oscillator": ("registers", "self.step_time * SLOW_UNIT_S", "self.step_time * UNIT_S"),
    "counted from the write's end": (
        "chip",
        "_replace(started_at=now, is",
        "_replace(started_at=now - 0.016, is",
    ),
    "the target's side": ("chip", "UPWARD if ramp.end_step > ramp.first_step else DOWNWARD", "UPWARD"),
    "two steps at least, in hardware": ("hardware_fade", "if steps < MIN_STEPS or ", "if "),
    "two steps at least, in auto": ("smooth_fade", "count >= MIN_STEPS", "True"),
    "step time 30 at most": ("hardware_fade", " or step_time > MAX_STEP_TIME:", " or step_time > 31:"),
    "0.8 s at most": ("hardware_fade", "MAX_UNITS = 99", "MAX_UNITS = 999"),
    "brief ramps in auto": ("smooth_fade", "_LONGEST_RAMP_S = 0.24", "_LONGEST_RAMP_S = 2.4"),
    "unknown after shutdown": ("chip", "levels.pwm, _ALL_OUTPUTS)", "levels.pwm)"),
    "unknown after a failure": ("driver", "        if failed:\n", "        if False:\n"),
    "unknown PWMs go to 0 first": ("chip", "_ALL_PWM_OFF = PWM", "_ALL_PWM_OFF = ()"),
    "step 0 before shutdown": ("chip", "[*self.set_levels(OFF), SHUT_DOWN]", "[SHUT_DOWN]"),
    "the start step again": ("driver", "is_refresh or is_first_ramp", "is_refresh"),
    "a failed run may have started": (
        "chip",
        "Unknown(self.state.levels, self.ramp)",
        "Unknown(self.state.levels)",
    ),
    "a killed daemon's ramp": ("chip", "crashed_at + LONGEST_WAIT_S", "crashed_at"),
    "PWM falls before it rises": ("chip", "return falls + rises", "return sorted(falls + rises)"),
    "the step falls first": (
        "chip",
        "[*self._step_frames(levels.step), *frames]",
        "[*frames, *self._step_frames(levels.step)]",
    ),
    "the step rises last": (
        "chip",
        "[*frames, *self._step_frames(levels.step)]",
        "[*self._step_frames(levels.step), *frames]",
    ),
    "the total in mid-ramp": (
        "driver",
        "self._transitions], step, highest)",
        "self._transitions], step, step)",
    ),
    "the total in a smooth fade": ("fade_line", "any(pwm) and self._mixer.allows(levels)", "any(pwm)"),
    "the total limit": ("current_mixer", "= limits.max_total_ma + SLACK", "= 1000"),
    "the peak limit": ("current_mixer", "peak <= limits.max_current_ma + SLACK", "True"),
    "step time 0 after a ramp": ("chip", "self.state.levels.pwm, False", "self.state.levels.pwm, True"),
    "step time 0 at start": (
        "chip",
        "ramp\n        self._is_step_time_zero = False",
        "ramp\n        self._is_step_time_zero = True",
    ),
    "step time 0 after a failure": (
        "chip",
        "self.ramp)\n        self._is_step_time_zero = False",
        "self.ramp)",
    ),
    "PWM again after a ramp": ("chip", "repeat_pwm else self._outputs_to_rewrite", "repeat_pwm else ()"),
    "PWM again after a killed daemon's ramp": (
        "chip",
        "frames = [*_ALL_PWM_OFF, *self",
        "frames = [*(() if state.is_pwm_known else PWM), *self",
    ),
    "shutdown when dark": ("driver", "self._chip.shut_down(repeat=is_refresh)", "self._chip.set_levels(OFF)"),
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
