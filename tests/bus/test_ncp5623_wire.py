"""What the real daemon sends to an NCP5623 on the real I2C path, and what it logs about it."""

import errno
import re
import time

import pytest

from tests.support.bus import LED, options, until
from tests.support.daemon import RGB


@pytest.mark.parametrize("fade", ["auto", "hardware", "software"])
def test_interrupted_fades_break_no_rule_and_end_right(start_tapped, tap, fade):
    led = start_tapped(f'fade = "{fade}"').led()
    for color in ("blue", "lime"):
        led.call("Apply", "a{sv}", *options(color="red", brightness=20))
        ramps = tap.judge().ramps
        led.call("Apply", "a{sv}", *options(brightness=100, fade_ms=3000))
        if fade == "software":
            time.sleep(0.2)
        else:
            until(lambda ramps=ramps: tap.judge().ramps > ramps)
        led.call("SetColor", "su", color, 0)
        expected = [0, 0, 30] if color == "blue" else [0, 30, 0]
        until(lambda expected=expected: tap.judge().currents_ma() == expected and not tap.judge().is_in_doubt)
    assert tap.judge().faults == []


def test_debug_logs_each_byte_that_was_sent(start_daemon, tap):
    daemon = start_daemon(tap.config, simulate=False, env=tap.env, flags=["--log-level", "debug"])
    daemon.led().call("SetColor", "su", "red", 0)
    logged = re.findall(rf"wire {re.escape(str(tap.bus))} 0x38: (\w\w)$", daemon.log, re.M)
    assert logged == [frame.data.hex() for frame in tap.frames()]
    assert logged[-4:] == ["5f", "60", "80", "3e"]


def test_a_timeout_gets_the_advice_for_a_missing_chip(bus, start_tapped, tap):
    daemon = start_tapped()
    tap.fault(errno.ETIMEDOUT)
    answer = bus.gdbus(daemon.led().path, f"{LED}.SetColor", "blue", 0)
    assert "check the wiring, the power and the address (the NCP5623B is 0x38, the NCP5623C 0x39)" in answer
    assert "wire " not in daemon.log


def test_a_warning_is_logged_at_the_start_and_at_each_reload(start_daemon):
    daemon = start_daemon(RGB + 'rset_ohm = "47k"')
    assert daemon.log.count("max_current_ma = 30.7 gives the next step") == 1
    daemon.config_file.write_text(RGB + 'rset_ohm = "62k"\nmax_current_ma = 20')
    daemon.manager.call("Reload")
    assert daemon.log.count("max_current_ma = 23.3 gives the next step") == 1
