"""`make bench`: leddaemon beside its floor and its peers, in one run. See docs/performance.md.

The names of some PARTS as arguments run only those.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from statistics import median

from benchmarks.color_error import mean_error, pwm_only_mix
from benchmarks.contenders import Contender, Feedbackd, Floor, I2csetScript, Leddaemon
from benchmarks.install import install
from benchmarks.pixels import measure_pixels, measure_spinners
from benchmarks.router import Router
from benchmarks.routes import measure_routes
from benchmarks.states import measure_states
from leddaemon.light.color import WHITE
from tests.support.look import largest_jump, lightness
from tests.support.tap import build_tap

misses = []


def row(measure: str, figures: str, value: float | None = None, at_most: float | None = None) -> None:
    verdict = ""
    if at_most is not None:
        verdict = f"at most {at_most:.3g}: {'met' if value <= at_most else 'MISSED'}"
        misses.extend([measure] * (value > at_most))
    print(f"{measure:44}{figures:26}{'' if value is None else f'{value:.3g}':8}{verdict}", flush=True)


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


def pwm_only_breath() -> tuple[int, float]:
    """The frames and the largest jump of a white breath at 50 Hz that sends only the PWMs that change."""
    rise = [pwm_only_mix(WHITE, 100 * tick / 90) for tick in range(91)]
    changes = sum(a != b for before, after in pairwise(rise) for a, b in zip(before, after, strict=True))
    jump = max(lightness(after[0]) - lightness(before[0]) for before, after in pairwise(rise))
    return 2 * changes, jump


def measure_calls_and_memory(tap: Path) -> None:
    with Leddaemon(tap) as ours, Floor(tap) as floor, Feedbackd(tap) as peer, I2csetScript(tap) as script:
        calls = interleaved_ms(ours.call, floor.call, script.call)
        ratio("SetColor / floor", calls[0], calls[1], "ms", 1)
        ratio("SetColor / i2cset script", calls[0], calls[2], "ms", 1 / 3)
        ratio("Notify / floor", *interleaved_ms(ours.notify, floor.call), "ms", 1.2)
        ratio("Notify / feedbackd's TriggerFeedback", *interleaved_ms(ours.notify, peer.call), "ms")
        ratio("Ping / feedbackd's TriggerFeedback", *interleaved_ms(ours.ping, peer.call), "ms")
        ours.notify("flash")
        time.sleep(1)
        warm_mib = ours.resident_mib()
        for _ in range(100_000):
            ours.call()
        ratio("Memory / floor", ours.resident_mib(), floor.resident_mib(), "MiB", 1.1)
        ratio("Memory / feedbackd", ours.resident_mib(), peer.resident_mib(), "MiB")
        ratio("Memory after 100,000 calls / before", ours.resident_mib(), warm_mib, "MiB", 1.02)
        row("Wake-ups in 10 s of steady light", "", wake_ups(ours), 0)
        with Router(tap) as router:
            for _ in range(2000):
                router.notify()
            router.notify("flash")
            time.sleep(1)
            ratio(
                "Memory with the router example / floor",
                router.resident_mib(),
                floor.resident_mib(),
                "MiB",
                1.3,
            )
            network = "online" if router.is_online else "this machine's network"
            row("Wake-ups in 10 s with the router example", network, wake_ups(router), 0)


def wake_ups(daemon: Contender) -> int:
    time.sleep(3)  # for the save of the state
    before = daemon.context_switches()
    time.sleep(10)
    return daemon.context_switches() - before


def measure_breaths(tap: Path) -> None:
    pwm_frames, pwm_jump = pwm_only_breath()
    with Leddaemon(tap) as ours:
        red, white = ours.breathe("red")[0], ours.breathe("white")[0]
        row("Frames for a breath in red", f"PWM only: {pwm_frames // 3}", len(red), 100)
        row("Frames for a breath in white", f"PWM only: {pwm_frames}", len(white), 240)
        jump = max(largest_jump(red, full_ma=30), largest_jump(white, full_ma=75))
        row("Largest jump in those breaths (L*)", f"PWM only: {pwm_jump:.3g}", jump, 3)
        breaths_s, starts_s = [], []
        for _ in range(5):
            breaths_s.append(ours.breathe("#0080ff", 25)[1])
            starts_s += [ours.start_bare_python()[1] for _ in range(7)]
        start_ms = 1000 * median(starts_s)
        ratio("CPU for a breath at 25 % / Python's start", 1000 * median(breaths_s), start_ms, "ms", 1.2)
        ratio("The same for the first such breath", 1000 * breaths_s[0], start_ms, "ms")


def measure_leddctl(tap: Path) -> None:
    with Leddaemon(tap) as ours:
        times = interleaved_ms(ours.step_by_leddctl, lambda: ours.start_bare_python()[0], each=1)
        ratio("leddctl brightness +1% / Python's start", *times, "ms", 2)


def measure_start(tap: Path) -> None:
    times = {Leddaemon: [], Floor: []}
    for _ in range(31):
        for kind, own in times.items():
            with kind(tap) as contender:
                own.append(1000 * contender.first_light_s())
    ratio("Start to first light / floor", median(times[Leddaemon]), median(times[Floor]), "ms", 1.8)


def measure_scale(tap: Path) -> None:
    with Leddaemon(tap, 30, 600) as large, Leddaemon(tap, 3, 60) as small:
        ratio("SetColor, 30 LEDs and 600 / 3 and 60", *interleaved_ms(large.call, small.call), "ms", 2)
        ratio("Notify, 30 LEDs and 600 / 3 and 60", *interleaved_ms(large.notify, small.notify), "ms", 2)
    with Leddaemon(tap, indicators=200) as large, Leddaemon(tap, indicators=20) as small:
        times = interleaved_ms(large.indicate, small.indicate, rounds=20)
        ratio("Source to first frame, 200 / 20 indicators", *times, "ms", 2)
        times = interleaved_ms(large.activate_all, small.activate_all, rounds=9, each=1)
        ratio("CPU as 200 / 20 indicators become active", *times, "ms", 12)


def measure_color() -> None:
    row("Mean colour error (CIE76)", f"PWM only: {mean_error(pwm_only_mix):.3g}", mean_error(), 0.95)


PARTS = {
    "breaths": measure_breaths,
    "leddctl": measure_leddctl,
    "calls": measure_calls_and_memory,
    "start": measure_start,
    "scale": measure_scale,
    "states": lambda tap: measure_states(tap, row, ratio, interleaved_ms, wake_ups),
    "pixels": lambda tap: measure_pixels(tap, row, ratio),
    "spinners": lambda tap: measure_spinners(tap, ratio),
    "routes": lambda tap: measure_routes(tap, row, ratio),
    "color": lambda _tap: measure_color(),
}


def main() -> int:
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"there is no part {min(unknown)}; choose from {', '.join(PARTS)}")
    install()
    print(f"{'Measure':44}{'Figures':26}{'Result':8}Target")
    with tempfile.TemporaryDirectory() as folder:
        tap = build_tap(Path(folder))
        for name in sys.argv[1:] or PARTS:
            PARTS[name](tap)
    return int(bool(misses))


if __name__ == "__main__":
    sys.exit(main())
