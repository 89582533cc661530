"""The datasheet's figures, held against the driver's commands and against the model."""

import pytest

from leddaemon.chips.ncp5623.chip import Chip
from leddaemon.chips.ncp5623.registers import ChipLevels, Ramp, peak_ma
from leddaemon.simulator.ncp5623 import Ncp5623Model, Unknowns
from tests.support.virtual import RGB, Rig
from tests.support.wire import Frame, judge

# Table 3: mA at steps 0 to 31 with a reference current of 11.5 µA. It cuts off after two decimals.
TABLE_3_RSET_OHM = 0.6 / 11.5e-6
TABLE_3 = [
    *(0, 0.92, 0.95, 0.98, 1.02, 1.06, 1.10, 1.15, 1.20, 1.25, 1.31, 1.38, 1.45, 1.53, 1.62, 1.72),
    *(1.84, 1.97, 2.12, 2.30, 2.50, 2.76, 3.06, 3.45, 3.94, 4.60, 5.52, 6.90, 9.20, 13.80, 27.60, 27.60),
]


class Bench:
    def __init__(self, *frames, rset_ohm=48_000, **unknowns):
        self.now = 0
        self.chip = Ncp5623Model(lambda: self.now, rset_ohm, Unknowns(**unknowns))
        self.send(*frames)

    def send(self, *frames):
        for frame in frames:
            self.chip.receive(frame)

    def steps_at(self, *times_ms):
        steps = []
        for time_ms in times_ms:
            self.now = time_ms / 1000
            steps.append(self.chip.step)
        return steps


@pytest.mark.parametrize("step", range(32))
def test_table_3(step):
    chip = Bench(0x5F, 0x20 | step, rset_ohm=TABLE_3_RSET_OHM).chip
    assert chip.currents_ma()[0] == pytest.approx(TABLE_3[step], abs=0.01)
    assert peak_ma(TABLE_3_RSET_OHM, step) == pytest.approx(TABLE_3[step], abs=0.01)


@pytest.mark.parametrize(
    ("start", "end", "step_ms", "frames"),
    [
        (5, 15, 24, [0b1010_1111, 0b1110_0011]),  # the upward example
        (15, 1, 32, [0b1100_0001, 0b1110_0100]),  # the downward example
        (5, 15, 16, [0b1010_1111, 0b1110_0010]),  # ten steps of 16 ms take 160 ms
    ],
)
def test_ramp_examples(start, end, step_ms, frames):
    chip = Chip(crashed_at=0)
    setup = chip.set_levels(ChipLevels(start, (31, 0, 0)))
    assert chip.run_ramp(Ramp(start, end, step_ms // 8), now=0) == frames
    bench = Bench(*setup, *frames)
    total_ms = abs(end - start) * step_ms
    last_but_one = end + (1 if end < start else -1)
    assert bench.steps_at(step_ms - 1, total_ms - 1, total_ms, 10_000) == [start, last_but_one, end, end]
    assert bench.chip.misuse == []


@pytest.mark.parametrize(("mhz", "total_ms"), [(0.8, 200), (1.2, 134)])
def test_the_oscillator_sets_the_pace(mhz, total_ms):
    assert Bench(0x25, 0xAF, 0xE2, oscillator_mhz=mhz).steps_at(total_ms - 1, total_ms) == [14, 15]


@pytest.mark.parametrize(
    "frames",
    [(0x2A, 0xA5, 0xE1), (0x2A, 0xCF, 0xE1), (0x2A, 0xAB, 0xE1), (0x25, 0xAF, 0xE1, 0x23)],
    ids=["up to a lower target", "down to a higher one", "one step", "disturbed"],
)
def test_the_model_wraps_and_the_judge_objects(frames):
    bench = Bench(0x41, 0x60, 0x80, *frames)
    assert {0, 31} <= set(bench.steps_at(*range(0, 400, 4)))
    assert bench.chip.misuse
    assert judge(Frame(0, 0x38, 0, bytes([byte])) for byte in (0x41, 0x60, 0x80, 0xE0, *frames)).faults


@pytest.mark.parametrize(("keeps", "woken"), [(True, [15, 0, 0]), (False, [30, 30, 30])])
def test_registers_in_shutdown(keeps, woken):
    bench = Bench(0x50, 0x3E, 0x00, keeps_registers=keeps)
    assert bench.chip.currents_ma() == [0, 0, 0]
    bench.send(0x3E)
    assert bench.chip.currents_ma() == woken


@pytest.mark.parametrize("is_quirky", [False, True])
def test_each_quirk_of_the_plausible_chips(is_quirky):
    leftover = Bench(0x25, 0xAF, 0xE1, ramps_on_leftover_time=is_quirky)
    leftover.now = 1
    leftover.send(0x23)
    assert (31 in leftover.steps_at(*range(1000, 1400, 4))) == is_quirky
    assert (Bench(0x25, 0xAF, 0xE1, 0x5F, ignores_pwm_in_ramp=is_quirky).chip.pwm[0] == 0) == is_quirky
    assert Bench(0x25, 0x00, 0x5F, 0xE0, wakes_only_on_current=is_quirky).chip.is_awake != is_quirky
    assert (Bench(0x25, 0xAF, 0xE0, jumps_on_zero_time=is_quirky).chip.step == 15) == is_quirky


@pytest.mark.parametrize(
    ("in_ramp", "after", "fault", "is_in_doubt"),
    [
        ("", "e0 23", None, False),
        ("", "23", "step time may not be 0", False),
        ("50", "", None, True),
        ("50", "50 e0 3e", None, False),
        ("50", "e0 20 00", None, False),
        ("50", "e0 3e", "the step rises before", True),
        ("50", "b4 e1", "a ramp starts before", True),
    ],
)
def test_the_judge_of_what_follows_a_ramp(in_ramp, after, fault, is_in_doubt):
    batches = {0: f"41 60 80 e0 25 af e1 {in_ramp}", 1: after}
    verdict = judge(
        Frame(time, 0x38, 0, bytes([byte])) for time, text in batches.items() for byte in bytes.fromhex(text)
    )
    assert [fault in found for found in verdict.faults] == ([True] if fault else [])
    assert verdict.is_in_doubt == is_in_doubt


def test_the_worked_case_of_a_start():
    with Rig(RGB + 'startup = { color = "orange", brightness = 50 }') as rig:
        assert rig.take_bytes() == "40 60 80 e0 3a 5d 6b"
        killed_at = rig.now
        rig.kill_and_restart()
        rig.wait(killed_at + 1 - rig.now)
        assert rig.take_bytes() == "40 60 80 46 62"
        rig.wait(0.01)
        assert rig.take_bytes() == "40 60 80 e0 3a 5d 6b"
