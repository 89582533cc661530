"""PropertiesChanged: what is announced, and how often."""

import asyncio
import time

from leddaemon.bus.connection import connect
from tests.support.bus import LED, ROOT_PATH, SERVICE, options, until

STATUS = f"{ROOT_PATH}/leds/status"
READS = {
    "Get": (STATUS, "org.freedesktop.DBus.Properties", "Get", "ss", LED, "Color"),
    "GetAll": (STATUS, "org.freedesktop.DBus.Properties", "GetAll", "s", LED),
    "GetManagedObjects": (ROOT_PATH, "org.freedesktop.DBus.ObjectManager", "GetManagedObjects"),
}


def set_color(color):
    return STATUS, LED, "SetColor", "su", color, 0


def announced_colors(monitor):
    return [
        changed["Color"] for _, _, changed, _ in monitor.signals("PropertiesChanged") if "Color" in changed
    ]


def test_changes_are_announced_but_frames_are_not(daemon, monitor):
    def changes():
        return [
            (path, changed)
            for path, _, changed, _ in monitor.signals("PropertiesChanged")
            if path in (STATUS, ROOT_PATH)
        ]

    daemon.led().call("Apply", "a{sv}", *options(color="red", fade_ms=3_600_000))
    expected = [(STATUS, {"Color": "#ff0000", "On": True, "Fading": True})]
    until(lambda: changes() == expected)
    id = daemon.notify("blink", period_ms=40)
    expected.append((STATUS, {"Notification": id}))
    until(lambda: changes() == expected)
    until(lambda seen=set(): seen.add(*daemon.led().call("GetLight")) or len(seen) == 2)
    daemon.manager.set("MaxBrightness", "d", 20)
    cap = {"Cap": 20, "Causes": [{"kind": "cap", "source": "", "percent": 20}]}
    until(lambda: sorted(changes()[len(expected) :]) == [(ROOT_PATH, {"MaxBrightness": 20}), (STATUS, cap)])


async def test_a_reader_does_not_raise_the_rate(bus, daemon, monitor):
    client, started_at = await connect(bus.address), time.monotonic()
    for blue, read in enumerate([*READS.values()] * 14):
        await client.request(SERVICE, *set_color(f"0,0,{blue}"))
        await client.request(SERVICE, *read)
    took_s = time.monotonic() - started_at
    await client.close()
    until(lambda: announced_colors(monitor)[-1] == f"#0000{blue:02x}")
    assert len(announced_colors(monitor)) <= took_s / 0.05 + 2  # a slow machine only loosens this


async def test_a_value_that_was_read_is_announced_when_it_changes_back(bus, daemon):
    client, heard = await connect(bus.address), asyncio.Queue()
    client.listen(lambda message: message.member == "PropertiesChanged" and heard.put_nowait(message.body[1]))
    await client.ask_bus("AddMatch", "s", f"path='{STATUS}'")
    for read in READS.values():
        calls = [set_color("red"), read, set_color("white")]
        await asyncio.gather(*(client.request(SERVICE, *call) for call in calls))
        cached = "#ff0000"
        async with asyncio.timeout(20):
            while cached != "#ffffff":
                changed = await heard.get()
                cached = changed["Color"].value if "Color" in changed else cached
    await client.close()
