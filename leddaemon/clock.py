"""The daemon's one clock. It counts from boot and runs on during suspend."""

import asyncio
import time

# asyncio may fire a timer slightly early. With this margin, its callback still sees the deadline as passed.
_MARGIN_S = 1e-6


class BoottimeLoop(asyncio.SelectorEventLoop):
    """An event loop whose clock, unlike the default one, includes the time spent in suspend."""

    def time(self) -> float:
        return time.clock_gettime(time.CLOCK_BOOTTIME)


def now() -> float:
    """Returns the running loop's time in seconds. Tests replace the loop to get virtual time."""
    return asyncio.get_running_loop().time() + _MARGIN_S
