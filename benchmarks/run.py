"""`make bench`: leddaemon beside its floor and its peers, in one run. See docs/performance.md."""

import compileall
import sys
import tempfile
import time
from collections.abc import Callable
from math import cos, pi
from pathlib import Path
from statistics import median

from benchmarks.color_error import mean_error, pwm_only_mix
from benchmarks.contenders import Feedbackd, Floor, I2csetScript, Leddaemon
from leddaemon.light.color import WHITE
from tests.support.bus import ROOT
from tests.support.tap import build_tap

misses = []


def row(measure: str, figures: str, value: float | None = None, at_most: float | None = None) -> None:
    verdict = ""
    if at_most is not None:
        verdict = f"at most {at_most:.3g}: {'met' if value <= at_most else 'MISSED'}"
        misses.extend([measure] * (value > at_most))
    print(f"{measure:42}{figures:26}{'' if value is None else f'{value:.3g}':8}{verdict}", flush=True)


def ratio(measure: str, ours: float, theirs: float, unit: str, at_most: float | None = None) -> None:
    row(measure, f"{ours:.3g} / {theirs:.3g} {unit}", ours / theirs, at_most)


def interleaved_ms(*calls: Callable[[], float], rounds: int = 40, each: int = 50) -> list[float]:
    """Medians. The contenders take turns, so that a change in the machine's load hits them all."""
    times = [[] for _ in calls]
    for _ in range(rounds):
        for call, own in zip(calls, times, strict=True):
            until = time.perf_counter() + 0.1
            own += [call() for _ in range(each) if time.perf_counter() < until]
    return [1000 * median(own) for own in times]


def pwm_only_breath_frames() -> int:
    """Four seconds of white at 50 Hz, sending only the PWMs that changed."""
    duties = [pwm_only_mix(WHITE, 50 - 50 * cos(2 * pi * tick / 200)) for tick in range(201)]
    return sum(a != b for tick in range(200) for a, b in zip(duties[tick], duties[tick + 1], strict=True))


def measure_calls_and_memory(tap: Path) -> None:
    with Leddaemon(tap) as ours, Floor(tap) as floor, Feedbackd(tap) as peer, I2csetScript(tap) as script:
        calls = interleaved_ms(ours.call, floor.call, script.call, peer.call)
        ratio("SetColor / floor", calls[0], calls[1], "ms", 1.4)
        ratio("SetColor / i2cset script", calls[0], calls[2], "ms", 1 / 3)
        ratio("Notify / feedbackd's TriggerFeedback", *interleaved_ms(ours.notify, peer.call), "ms")
        ours.notify("flash")
        time.sleep(1)
        warm_mib = ours.resident_mib()
        for _ in range(100_000):
            ours.call()
        ratio("Memory / floor", ours.resident_mib(), floor.resident_mib(), "MiB", 1.3)
        ratio("Memory / feedbackd", ours.resident_mib(), peer.resident_mib(), "MiB")
        ratio("Memory after 100,000 calls / before", ours.resident_mib(), warm_mib, "MiB", 1.02)
        time.sleep(3)  # for the save of the state
        before = ours.context_switches()
        time.sleep(10)
        row("Wake-ups in 10 s of steady light", "", ours.context_switches() - before, 0)
        row(
            "Frames for a breath",
            f"PWM only at 50 Hz: {pwm_only_breath_frames()}",
            ours.frames_for_a_breath(),
            24,
        )


def measure_start(tap: Path) -> None:
    times = {Leddaemon: [], Floor: []}
    for _ in range(11):
        for kind, own in times.items():
            with kind(tap) as contender:
                own.append(1000 * contender.first_light_s())
    ratio("Start to first light / floor", median(times[Leddaemon]), median(times[Floor]), "ms", 2)


def measure_scale(tap: Path) -> None:
    with Leddaemon(tap, 30, 600) as large, Leddaemon(tap, 3, 60) as small:
        ratio("SetColor, 30 LEDs and 600 / 3 and 60", *interleaved_ms(large.call, small.call), "ms", 2)
        ratio("Notify, 30 LEDs and 600 / 3 and 60", *interleaved_ms(large.notify, small.notify), "ms", 2)


def main() -> int:
    compileall.compile_dir(ROOT / "leddaemon", quiet=1)  # as an installed package is
    print(f"{'Measure':42}{'Figures':26}{'Result':8}Target")
    with tempfile.TemporaryDirectory() as folder:
        tap = build_tap(Path(folder))
        measure_calls_and_memory(tap)
        measure_start(tap)
        measure_scale(tap)
    row("Mean colour error (CIE76)", f"PWM only: {mean_error(pwm_only_mix):.3g}", mean_error(), 1.25)
    return int(bool(misses))


if __name__ == "__main__":
    sys.exit(main())
