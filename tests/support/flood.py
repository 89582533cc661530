"""Many clients with many calls in flight."""

import asyncio
import re
from pathlib import Path

from leddaemon.bus.connection import connect
from tests.support.bus import LED, ROOT_PATH, SERVICE


def resident_kib(pid):
    return int(re.search(r"VmRSS:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[1])


async def flood(address, calls, clients=8, in_flight=128):
    """Returns how many calls were answered. An error in reply is raised."""
    numbers = iter(range(calls))

    async def caller(client):
        answered = 0
        for n in numbers:
            color = f"#ff{n * 40503 % 65536:04x}"
            await client.request(SERVICE, f"{ROOT_PATH}/leds/status", LED, "SetColor", "su", color, 0)
            answered += 1
        return answered

    connections = [await connect(address) for _ in range(clients)]
    try:
        return sum(await asyncio.gather(*(caller(each) for _ in range(in_flight) for each in connections)))
    finally:
        for each in connections:
            await each.close()
