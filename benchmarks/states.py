"""What application states cost: the time to the first frame, a flood of updates, and an idle daemon."""

import asyncio
import time
from collections.abc import Callable
from itertools import cycle
from pathlib import Path

from benchmarks.contenders import Contender
from benchmarks.install import LEDDAEMON
from leddaemon.bus.connection import Variant, connect
from leddaemon.bus.names import MANAGER, ROOT_PATH, SERVICE

_COLORS = ("blue", "lime")
_FLOOD_CALLS = 100_000


class StateBoard(Contender):
    """One LED that shows the colour named by the state "mode", and more indicators on other states."""

    def __init__(self, tap_library: Path, other_indicators: int = 0) -> None:
        super().__init__(tap_library)
        tests = {color: (f'{{ name = "mode", is = "{color}" }}', color) for color in _COLORS}
        tests |= {f"other{n}": (f'"other{n}"', "red") for n in range(other_indicators)}
        indicators = "".join(
            f'[indicators.{name}]\nwhen.state = {test}\npattern = "solid"\ncolor = "{color}"\n'
            for name, (test, color) in tests.items()
        )
        config = self.folder / "config.toml"
        config.write_text(self.tap.config + indicators)
        self._colors = cycle(_COLORS)
        self.start_leddaemon(config, LEDDAEMON)

    def set_state(self, name: str, value: str, **options: Variant) -> float:
        return self.client.time_call(SERVICE, ROOT_PATH, MANAGER, "SetState", "ssa{sv}", name, value, options)

    def state_to_frame(self) -> float:
        return self._to_first_frame(lambda color: self.set_state("mode", color))

    def notify_to_frame(self) -> float:
        return self._to_first_frame(lambda color: self.notify(color=Variant("s", color)))

    def _to_first_frame(self, show: Callable[[str], float]) -> float:
        """The seconds from sending a call that changes the colour to the first frame that it causes."""
        frames_before = len(self.tap.frames())
        round_trip_s = show(next(self._colors))
        sent_at = time.monotonic() - round_trip_s
        return self.tap.frames()[frames_before].time - sent_at

    async def flood(self, calls: int) -> int:
        """Eight clients update bound states that have timeouts. Returns how many calls were answered."""
        options = {"bind": Variant("b", True), "timeout_ms": Variant("u", 60_000)}
        numbers, clients = iter(range(calls)), [await connect(self.bus.address) for _ in range(8)]

        async def keep_calling(client) -> int:
            answered = 0
            for n in numbers:
                value = _COLORS[n % 2] if n % 3 else str(n)
                await client.request(
                    SERVICE, ROOT_PATH, MANAGER, "SetState", "ssa{sv}", "mode", value, options
                )
                answered += 1
            return answered

        answers = await asyncio.gather(*(keep_calling(client) for _ in range(100) for client in clients))
        await asyncio.gather(*(client.close() for client in clients))
        return sum(answers)


def measure_states(
    tap: Path, row: Callable, ratio: Callable, interleaved_ms: Callable, wake_ups: Callable
) -> None:
    for others in (0, 200):
        with StateBoard(tap, others) as by_state, StateBoard(tap, others) as by_notify:
            times = interleaved_ms(by_state.state_to_frame, by_notify.notify_to_frame, each=20)
            ratio(f"SetState / Notify to frame, {others} others", *times, "ms", 1.5)
    with StateBoard(tap) as board:
        asyncio.run(board.flood(_FLOOD_CALLS // 5))
        warm_mib = board.resident_mib()
        unanswered = _FLOOD_CALLS - asyncio.run(board.flood(_FLOOD_CALLS))
        row("Unanswered of 100,000 SetState calls", "", unanswered, 0)
        ratio("Memory after that flood / before", board.resident_mib(), warm_mib, "MiB", 1.02)
        board.set_state("mode", "blue", bind=Variant("b", True))
        board.set_state("unused", "", timeout_ms=Variant("u", 3_600_000))
        row("Wake-ups in 10 s with states set", "", wake_ups(board), 0)
