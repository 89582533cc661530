"""A person who takes the self-test: they read the terminal, watch a simulated LED, and type their answers.

The real `leddctl` runs in a pseudo-terminal, and talks over a private bus to a daemon on virtual time. The
person watches on that time too, so a run is quick, and a busy machine cannot change what they see.
The person knows nothing of the checks but the words on the screen.
"""

import re
import selectors
import time
from itertools import groupby, pairwise

from leddaemon.api.manager import publish
from leddaemon.bus.connection import connect
from leddaemon.bus.server import Server
from leddaemon.ctl.subcommands.selftest import BLINK_S
from tests.support.virtual import Rig

SAMPLE_S = 0.01
FAINTEST = 0.001  # the share of full light that can be seen in the shade
PROMPT = re.compile(r"\[(y/n|r/g/b/n)\] $")


class RigOnBus(Rig):
    """A Rig whose service answers on a bus, whenever `serve_until` is called."""

    def __init__(self, bus, *args, **kwargs):
        super().__init__(*args, **kwargs)
        self.server = self._finish(self._publish(bus.address))

    def __exit__(self, *details):
        self._finish(self.server.bus.close())
        super().__exit__(*details)

    def serve_until(self, condition, tick_s=0.001):
        """Answers calls. Each time that it checks for one, `tick_s` of virtual time passes."""
        deadline = time.monotonic() + 60  # it only ends a test that would hang
        while not condition():
            assert time.monotonic() < deadline, "the condition never came true"
            self.loop._process_events(selectors.SelectSelector.select(self.loop._selector, 0.005))
            self.wait(tick_s)

    def _finish(self, coroutine):
        task = self.loop.create_task(coroutine)
        self.serve_until(task.done)
        return task.result()

    async def _publish(self, address):
        server = Server(await connect(address))
        await server.take_name()
        publish(server, self.service, None)
        self.lights.reconfigured.emit()
        server.start()
        return server


class Person:
    """`light()` gives what the LED puts out: for each colour, its share of full light."""

    def __init__(self, rig, terminal, light):
        self.rig, self.terminal, self.light = rig, terminal, light
        self._answered = 0

    def next_question(self):
        """Waits for a question, and returns it with the text before it; or None when leddctl has exited."""
        terminal = self.terminal
        self.rig.serve_until(
            lambda: terminal.process.poll() is not None or PROMPT.search(terminal.text, self._answered)
        )
        if terminal.process.poll() is not None:
            return None
        text = terminal.text
        question, self._answered = " ".join(text[self._answered :].split()), len(text)
        return question

    def answer_all(self):
        while question := self.next_question():
            self.terminal.type(f"{self.answer(question)}\n")

    def answer(self, question):
        if "red, green, blue or none?" in question:
            return color_of(self.watch(0.5)[-1])
        if "Watch for five seconds" in question:  # a whole cycle, as only a part of it has ramps
            return "y" if keeps_rhythm(self.watch_blinks(5)) else "n"
        (judge,) = [judge for words, judge in JUDGES.items() if words in question]
        return "y" if judge(self.watch(7), question) else "n"

    def watch(self, seconds):
        seen = []
        for _ in range(round(seconds / SAMPLE_S)):
            self.rig.wait(SAMPLE_S)
            seen.append(self.light())
        return seen

    def watch_blinks(self, seconds):
        """leddctl times these blinks itself, so virtual time moves on by BLINK_S with each request."""
        seen, led = [], self.rig.led()
        for _ in range(round(seconds / BLINK_S)):
            shown = led.notification
            self.rig.serve_until(lambda: led.notification is not shown, 1e-6)  # noqa: B023
            seen += self.watch(BLINK_S)
        return seen


def color_of(light):
    lit = [color for color, share in light.items() if share > FAINTEST]
    return "none" if not lit else lit[0] if len(lit) == 1 else "white"


def totals(seen):
    return [sum(light.values()) / len(light) for light in seen]


def flashes(seen, _question):
    return max(totals(seen)) - min(totals(seen)) > FAINTEST


def flashes_are_short(seen, _question):
    levels = totals(seen)
    return sum(level > (max(levels) + min(levels)) / 2 for level in levels) < len(levels) / 2


def is_mostly_dark(seen, _question):
    return sum(color_of(light) == "none" for light in seen) > len(seen) / 2


def is_steady(seen, _question):
    return min(totals(seen)) > 0.95 * max(totals(seen))


def only_rises(seen, _question):
    """The light may go out after its brightest moment. At any other time, a fall of 2 % is noticed."""
    levels = totals(seen)
    return flashes(seen, "") and all(
        after >= 0.98 * before or (before, after) == (max(levels), 0) for before, after in pairwise(levels)
    )


def has_the_levels(seen, question):
    count = int(re.search(r"count (\d)", question)[1])
    return only_rises(seen, question) and len(set(totals(seen)) - {0}) == count


def has_no_flash(seen, _question):
    return all(after - before < 0.15 for before, after in pairwise(totals(seen)))


def keeps_rhythm(seen):
    lengths = [len(list(run)) * SAMPLE_S for _, run in groupby(seen, lambda light: color_of(light) == "none")]
    return max(lengths) < 2.5 * BLINK_S


def has_the_colors(seen, question):
    named = re.search(r"shows (.*) and then nothing", question)[1].split(", ")
    changes = pairwise(color for color, _ in groupby(map(color_of, seen)))
    return set(changes) == set(pairwise(["none", *named, "none"]))


JUDGES = {
    "Do you see it flash?": flashes,
    "Do you see it blink?": flashes,
    "get dimmer and brighter?": flashes,
    "flashes shorter than the pauses?": flashes_are_short,
    "dark for most of the time?": is_mostly_dark,
    "completely dark between": is_mostly_dark,
    "light steady": is_steady,
    "rise without any flicker": only_rises,
    "levels of light": has_the_levels,
    "without any bright flash?": has_no_flash,
    "just these colours": has_the_colors,
}
