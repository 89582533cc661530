"""How recorded NCP5623 traffic looks to the eye. It uses no daemon code, so the benchmarks can judge with it.

Lightness is CIE L* of the summed current, and is 100 at `full_ma`: 30 for red and 75 for white by default.
"""

from itertools import pairwise
from math import inf

from tests.support.wire import Judge

SEEN_AFTER_S = 0.005  # the states between the frames of one change are too short to see
RAMP_UNIT_S = 0.008


def lightness(share):
    return 116 * share ** (1 / 3) - 16 if share > 216 / 24389 else share * 24389 / 27


def currents_over_time(frames, oscillator_mhz=1.0, rset_ohm=48_000):
    """(time, the three currents in mA) after every frame of one chip, and after every step of its ramps."""
    chip, moments = Judge(rset_ohm), []
    step, coming_steps = 0, []

    def play_ramp_until(now):
        nonlocal step
        while coming_steps and coming_steps[0][0] <= now:
            then, step = coming_steps.pop(0)
            moments.append((then, chip.currents_ma(step)))

    for frame in frames:
        if frame.error or not frame.data:
            continue
        play_ramp_until(frame.time)
        ramps_before = chip.ramps
        chip.receive(frame)
        if chip.ramps > ramps_before:
            step_s = (frame.data[0] & 31) * RAMP_UNIT_S / oscillator_mhz
            direction = 1 if chip.step > step else -1
            for n in range(1, abs(chip.step - step) + 1):
                coming_steps.append((frame.time + n * step_s, step + n * direction))
        elif not coming_steps:
            step = chip.step or 0
        moments.append((frame.time, chip.currents_ma(step)))
    play_ramp_until(inf)
    return moments


def seen(moments):
    """Those of the moments that last long enough to be seen."""
    pairs = pairwise([*moments, (inf, None)])
    return [(start, value) for (start, value), (end, _) in pairs if end - start >= SEEN_AFTER_S]


def jumps(moments, full_ma):
    """(time, size in L*) of each change that is seen."""
    lights = [(time, lightness(sum(currents) / full_ma)) for time, currents in seen(moments)]
    return [(time, abs(after - before)) for (_, before), (time, after) in pairwise(lights) if after != before]


def largest_jump(frames, full_ma, oscillator_mhz=1.0):
    """In L*. The frames must begin with those that set all the registers, as a daemon's first ones do."""
    return max((size for _, size in jumps(currents_over_time(frames, oscillator_mhz), full_ma)), default=0.0)
