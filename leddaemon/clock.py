"""The daemon's one clock. It counts from boot and runs on during suspend."""

import asyncio
import time

# asyncio may fire a timer a hair early. Reading the clock a hair late puts every wake-up past its deadline.
_HAIR_S = 1e-6


class BoottimeLoop(asyncio.SelectorEventLoop):
    def time(self) -> float:
        return time.clock_gettime(time.CLOCK_BOOTTIME)


def now() -> float:
    return asyncio.get_running_loop().time() + _HAIR_S
