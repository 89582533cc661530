"""The stateful property test of the NCP5623's driver: a seeded storm of overlapping requests and faults.

python -m tests.support.storm FIRST_SEED COUNT
"""

import random
import sys
from itertools import product

from leddaemon.light.cue import FadeMode
from leddaemon.light.lightness import share_of
from leddaemon.simulator.unknowns import Unknowns
from tests.support.virtual import RGB, ROOT_USER, Rig

# Every combination of the open questions. The seeds take them in turn.
PLAUSIBLE_CHIPS = [
    Unknowns(mhz, *answers)
    for answers in product((False, True), repeat=len(Unknowns._fields) - 1)
    for mhz in (0.8, 1.0, 1.2)
]
WIRINGS = [
    RGB,
    RGB + 'order = "gbr"\nbalance = [1, 0.7, 0.5]\nmax_total_ma = 40\nrefresh_s = 0.7',
    RGB + "rset_ohm = 30000\nmax_current_ma = 37\nmax_total_ma = 55",
    RGB + 'max_current_ma = 5\nmax_total_ma = 4\nenable = "RGB_EN"',
    RGB + "outputs = [1, 2, 3]",
    RGB + 'outputs = [1]\nmax_total_ma = 50\n[leds.two]\nchip = "ncp5623b"\nbus = 1\noutputs = [2, 3]',
    RGB + 'dimming = "pwm"\nmax_total_ma = 50',
]
EXACT_WITHIN_S = 1.01
RETRIES_OVER_S = 7
LONGEST_DELAY_S = 0.3  # of a notification behind a ramp


class Storm:
    def __init__(self, rig, chance):
        self.rig, self.chance = rig, chance
        (self.judge,) = rig.board.judges.values()
        self.outcomes = []
        self.quiet_at = 0  # when the last fade ends
        self.is_shaken = False  # by a failure, so that a retry may be pending

    def request(self):
        chance, led = self.chance, self.chance.choice(list(self.rig.lights.leds.values()))
        changes = chance.choice(
            [{"on": True}, {"on": False}, {"brightness": 100.0}, {"brightness": chance.uniform(0, 100)}]
        )
        if not led.has_one_color and chance.random() < 0.3:
            changes = {
                "color": chance.choice(["white", "red", "yellow", "cyan", f"#{chance.getrandbits(24):06x}"])
            }
        fade_ms = chance.choice(
            [0, 0, chance.randrange(600), chance.randrange(3000), chance.randrange(10_000)]
        )
        self.quiet_at = max(self.quiet_at, self.rig.now + fade_ms / 1000)
        mode = chance.choice([None, None, None, *FadeMode])
        wait = chance.random() < 0.3
        self.outcomes.append(self.rig.ask(led.name, **changes, fade_ms=fade_ms, mode=mode, wait=wait))

    def pause(self):
        self.rig.wait(self.chance.choice([0.001, 0.03, 0.3, 1.5]) * self.chance.random())

    def notify(self):
        timeout_ms = self.chance.randrange(1, 5000)
        options = {"timeout_ms": timeout_ms, "period_ms": self.chance.randrange(40, 6000)}
        self.rig.do(self.rig.notifier.notify, self.chance.choice(["breathe", "blink"]), options, ROOT_USER)
        self.quiet_at = max(self.quiet_at, self.rig.now + timeout_ms / 1000 + LONGEST_DELAY_S)

    def resync(self):
        self.outcomes.append(self.rig.do(self.rig.led().resync))

    def fail_soon(self):
        self.rig.board.failures[self.rig.board.attempts + self.chance.randrange(8)] = (
            self.chance.random() < 0.5
        )
        self.is_shaken = True

    def restart(self):
        self.rig.do(self.rig.notifier.cancel_all, ROOT_USER)
        self.rig.kill_and_restart()
        self.outcomes = []

    def off_is_at_once(self):
        self.rig.do(self.rig.notifier.cancel_all, ROOT_USER)
        errors = [self.rig.set(name, on=False) for name in self.rig.lights.leds]
        if self.rig.board.unknowns.ignores_pwm_in_ramp and self.judge.unconfirmed:
            return  # nothing can darken such a chip before the ramp is over; `settle` checks the light then
        assert any(errors) or not any(self.rig.chip.currents_ma()), "off did not show at once"

    def brown_out_then_fade(self):
        self.settle()
        self.rig.chip.brown_out()
        self.rig.set(on=False, fade_ms=1500, wait=True)
        self.resync()

    def settle(self):
        rig = self.rig
        rig.board.failures.clear()
        rig.wait(max(self.quiet_at - rig.now, 0) + EXACT_WITHIN_S + 20 * rig.board.frame_s)
        rig.wait(RETRIES_OVER_S * self.is_shaken)
        self.is_shaken = False
        leds = rig.lights.leds.values()
        mixer = next(iter(rig.config.chips.values())).mixer()
        lights = [led.resting.color.light(share_of(led.resting.shown_brightness)) for led in leds]
        expected = mixer.currents(mixer.mix(lights))
        assert all(abs(a - b) < 1e-9 for a, b in zip(rig.chip.currents_ma(), expected, strict=True)), (
            "wrong light"
        )
        assert not self.judge.is_in_doubt, "a PWM was written during a ramp, and not again after it"
        assert rig.chip.is_awake == any(expected), "dark, but not shut down"
        assert all(outcome.done() for outcome in self.outcomes), "a request was never answered"
        assert not any(led.chip.error or led.is_fading for led in leds), "not at rest"


def run_storm(seed):
    chance = random.Random(seed)
    wiring = chance.choices(WIRINGS, [6, 2, 2, 1, 1, 1, 1])[0]
    fade = chance.choices(["auto", "hardware", "software"], [5, 5, 1])[0]
    wiring = wiring.replace(RGB, RGB + f'fade = "{fade}"\n')
    chip = PLAUSIBLE_CHIPS[seed % len(PLAUSIBLE_CHIPS)]
    with Rig(wiring, chip, frame_s=chance.choice([0.0001, 0.0003, 0.008])) as rig:
        storm = Storm(rig, chance)
        weights = {
            storm.request: 30,
            storm.pause: 40,
            storm.notify: 2,
            storm.resync: 2,
            storm.fail_soon: 6,
            storm.restart: 2,
            storm.off_is_at_once: 2,
            storm.brown_out_then_fade: 1,
            storm.settle: 3,
        }
        for action in chance.choices(list(weights), list(weights.values()), k=80):
            action()
            assert not rig.faults, rig.faults
        storm.settle()
        return rig.ramps


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    for each in range(first, first + count):
        print(each, end=" ", flush=True)
        run_storm(each)
