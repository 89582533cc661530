"""What becomes of notifications when the real process stops and starts."""

import json
import signal
import subprocess

import pytest

from leddaemon.bus.connection import Variant, connect
from tests.support.bus import NOTIFICATIONS, ROOT_PATH, SERVICE, until
from tests.support.daemon import RGB
from tests.support.monitor import Monitor

SECOND = '[leds.second]\nchip = "ncp5623c"\nbus = 1\n'


async def notify_bound(client):
    options = {"bind": Variant("b", True), "color": Variant("s", "red")}
    reply = await client.request(SERVICE, ROOT_PATH, NOTIFICATIONS, "Notify", "sa{sv}", "solid", options)
    return reply.body[0]


async def test_a_stop_under_a_bound_notification_goes_straight_to_dark(bus, start_tapped, tap):
    daemon, client = start_tapped(), await connect(bus.address)
    daemon.led().call("SetColor", "su", "white", 0)
    await notify_bound(client)
    before = len(tap.frames())
    assert daemon.stop() == 0
    assert [frame.data.hex() for frame in tap.frames()[before:]] == ["20", "00"]
    await client.close()


async def test_whatever_does_not_survive_a_restart_is_announced_as_ended(bus, start_daemon, tmp_path):
    daemon, client = start_daemon(RGB + SECOND), await connect(bus.address)
    monitor = Monitor(bus, tmp_path)
    expiring, finishing = daemon.notify("solid", timeout_ms=600_000), daemon.notify("blink", count=600)
    on_both = daemon.notify("solid", leds="*", timeout_ms=0)
    on_second = daemon.notify("solid", led="second", timeout_ms=0)
    bound = await notify_bound(client)
    file = daemon.runtime_dir / "notifications.json"
    until(lambda: file.exists() and json.loads(file.read_text())["last_id"] == bound)
    daemon.stop(signal.SIGKILL)

    stored = json.loads(file.read_text())
    for one in stored["notifications"][:2]:  # as if the daemon had been away for long
        one |= {"start": 0, "end": 1}
    file.write_text(json.dumps(stored))
    daemon.config_file.write_text(RGB)
    daemon.start()
    expected = [
        (expiring, "expired"),
        (finishing, "finished"),
        (on_second, "cancelled"),
        (bound, "cancelled"),
    ]
    until(lambda: len(monitor.signals("Ended")) == len(expected))
    assert [one["id"] for one in daemon.listed()] == [on_both]

    daemon.stop()
    daemon.start()  # and they do not end a second time
    assert sorted(tuple(ended[1:]) for ended in monitor.signals("Ended")) == expected
    monitor.close()
    await client.close()


@pytest.mark.parametrize("is_touched", [False, True])
def test_the_clean_up_after_a_crash_leaves_a_kept_light_alone(start_tapped, tap, is_touched):
    daemon = start_tapped('startup = "keep"')
    if is_touched:
        daemon.notify("solid")
    daemon.stop(signal.SIGKILL)
    subprocess.run([*daemon.command, "--clean-up"], env=daemon.env, check=True)
    assert tap.judge().is_shut_down if is_touched else tap.frames() == []
