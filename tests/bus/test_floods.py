import asyncio
import signal

import pytest

from leddaemon.bus.connection import connect
from tests.support.bus import LED, SERVICE
from tests.support.flood import flood, resident_kib


@pytest.mark.parametrize(
    ("calls", "clients"),
    [(10_000, 8), pytest.param(100_000, 80, marks=pytest.mark.slow)],
    ids=["flood", "tenfold"],
)
@pytest.mark.parametrize("stalls", [False, True], ids=["slow i2c", "stalled bus"])
async def test_every_call_is_answered_and_the_last_one_wins(bus, start_tapped, tap, calls, clients, stalls):
    async def keep_stalling():
        while stalls:
            await asyncio.sleep(0.3)
            bus.process.send_signal(signal.SIGSTOP)
            try:
                await asyncio.sleep(0.2)
            finally:
                bus.process.send_signal(signal.SIGCONT)

    daemon = start_tapped()
    tap.fault(0, delay_ms=10)
    await flood(bus.address, calls // 4, clients)
    warm_kib, warm_frames = resident_kib(daemon.process.pid), len(tap.frames())
    staller = asyncio.create_task(keep_stalling())
    assert await flood(bus.address, calls, clients) == calls
    staller.cancel()
    await asyncio.wait([staller])
    assert len(tap.frames()) - warm_frames < calls / 10
    assert (
        resident_kib(daemon.process.pid) - warm_kib < 3000 + clients * 128
    )  # calls in flight, not calls made

    client = await connect(bus.address)
    colors = [f"#{n:02x}00ff" for n in range(127, -1, -1)]
    await asyncio.gather(
        *(client.request(SERVICE, daemon.led().path, LED, "SetColor", "su", c, 0) for c in colors)
    )
    await client.close()
    assert (daemon.led()["Color"], tap.judge().currents_ma()) == ("#0000ff", [0, 0, 30])


async def test_a_full_socket_does_not_end_the_connection(bus):
    sender, listener, heard = await connect(bus.address), await connect(bus.address), asyncio.Queue()
    listener.listen(lambda message: message.member == "Count" and heard.put_nowait(message.body[0]))
    await listener.ask_bus("AddMatch", "s", "member='Count'")
    bus.process.send_signal(signal.SIGSTOP)
    for n in range(6000):
        sender.emit("/test", "test.Flood", "Count", "u", n)
    await asyncio.sleep(0)
    bus.process.send_signal(signal.SIGCONT)
    async with asyncio.timeout(60):
        assert [await heard.get() for _ in range(6000)] == list(range(6000))
        assert await sender.ask_bus("GetId")
    await sender.close()
    await listener.close()
