"""The real port on controllers with quirks that the system test's machine lacks."""

import errno
import logging
from math import inf
from unittest.mock import Mock

import pytest

from leddaemon.errors import HardwareError
from leddaemon.ports import gpio, pwm
from leddaemon.ports.base import PwmChannel
from leddaemon.ports.linux import LinuxPorts
from leddaemon.service.lights import Lights, SavedState
from leddaemon.simulator.board import Board
from tests.chips.lamps import BOOST, FB, LOCAL, PWM
from tests.support.virtual import config_of


class Channel:
    """As the kernel does, it refuses a whole state, and then keeps the one before."""

    def __init__(self, refuses, **state):
        fresh = {"period_ns": 0, "duty_cycle_ns": 0, "polarity": "normal", "enabled": False}
        vars(self).update(fresh | state, refuses=refuses)

    def __setattr__(self, name, value):
        new = Channel(**vars(self) | {name: value})
        if not 0 <= new.duty_cycle_ns <= new.period_ns or not new.period_ns or self.refuses(new):
            raise OSError(errno.EINVAL, "Invalid argument")
        vars(self)[name] = value

    def enable(self):
        self.enabled = True


@pytest.mark.parametrize(
    ("refuses", "state", "should_stop_high", "polarity"),
    [
        (lambda new: False, {}, True, "inversed"),
        (lambda new: False, {"polarity": "inversed"}, False, "normal"),
        (lambda new: False, {"period_ns": 10**7, "duty_cycle_ns": 10**7, "enabled": True}, True, "inversed"),
        (lambda new: new.polarity == "inversed", {}, True, "normal"),
        (lambda new: new.polarity == "inversed" and new.enabled, {}, True, "normal"),
        (lambda new: new.polarity == "normal", {"polarity": "inversed"}, False, "inversed"),
    ],
    ids=["inverts", "reverts", "running", "refuses at once", "refuses when enabled", "only inverted"],
)
def test_the_pin_is_high_for_the_same_share_whatever_the_polarity(
    monkeypatch, refuses, state, should_stop_high, polarity
):
    channel = Channel(refuses, **state)
    monkeypatch.setattr(pwm, "_StaysExported", lambda *_place: channel)
    port = pwm.PwmOutput(PwmChannel(0, 0), should_stop_high)
    port.run(0.25, 1000)
    is_inverted = polarity == "inversed"
    assert (channel.polarity, channel.enabled, port.stops_high) == (polarity, True, is_inverted)
    assert (channel.duty_cycle_ns, port.read()) == (750_000 if is_inverted else 250_000, 0.25)


@pytest.mark.parametrize("config", [LOCAL + PWM, BOOST + PWM + FB], ids=["ncp5008", "ncp9003"])
async def test_a_backlight_that_is_lit_when_low_is_inverted_for_suspend(monkeypatch, config):
    channel = Channel(lambda _new: False)
    monkeypatch.setattr(pwm, "_StaysExported", lambda *_place: channel)
    lights = Lights(lambda _chip: LinuxPorts(None), SavedState({}), -inf)
    await lights.configure(config_of(config))
    await lights.stop()
    assert (channel.polarity, channel.duty_cycle_ns, channel.enabled) == ("inversed", 0, True)


@pytest.mark.parametrize(("enable", "remedy"), [(1, "give both the same pwm_hz"), (0, "set pwm_hz to what")])
def test_a_refused_period_is_blamed_on_a_sibling_only_if_that_runs(monkeypatch, tmp_path, enable, remedy):
    (sibling := tmp_path / "pwmchip0/pwm1").mkdir(parents=True)
    (sibling / "enable").write_text(f"{enable}\n")
    (sibling / "period").write_text("20000\n")
    monkeypatch.setattr(pwm, "CHIPS", tmp_path)
    monkeypatch.setattr(pwm, "_StaysExported", lambda *_place: Channel(lambda new: new.enabled))
    with pytest.raises(HardwareError, match=remedy):
        pwm.PwmOutput(PwmChannel(0, 0), False).run(0.5, 1000)


def test_a_chip_is_found_by_its_device(monkeypatch, tmp_path):
    for number, device in enumerate(["0-0040", "0000:00:17.0", "twin.pwm", "twin.pwm"]):
        (tmp_path / f"pwmchip{number}").mkdir()
        (tmp_path / f"pwmchip{number}/device").symlink_to(f"../{device}")
    opened = []
    monkeypatch.setattr(pwm, "CHIPS", tmp_path)
    monkeypatch.setattr(
        pwm, "_StaysExported", lambda *place: opened.append(place) or Channel(lambda _: False)
    )
    pwm.PwmOutput(PwmChannel("0000:00:17.0", 3), False).run(0.5, 1000)
    assert opened == [(1, 3)]
    with pytest.raises(HardwareError, match=r"there is no PWM gone:0; .*pwmchip0 is 0-0040"):
        pwm.PwmOutput(PwmChannel("gone", 0), False).run(0.5, 1000)
    with pytest.raises(HardwareError, match='use "pwmchip2:0" or "pwmchip3:0"'):
        pwm.PwmOutput(PwmChannel("twin.pwm", 0), False).run(0.5, 1000)


def test_real_pins_log_their_writes_as_the_simulated_ones_do(monkeypatch, caplog):
    monkeypatch.setattr(pwm, "_StaysExported", lambda *_place: Channel(lambda _new: False))
    monkeypatch.setattr(gpio.GpioLine, "_request", Mock())
    caplog.set_level(logging.DEBUG)
    for ports in (LinuxPorts(None), Board(lambda: 0)):
        caplog.clear()
        line = ports.gpio("EN")
        line.set(True)
        line.set(False)
        ports.pwm(PwmChannel(0, 1), True).run(0.25, 1000)
        assert caplog.messages == ["wire EN: high", "wire EN: low", "wire pwmchip0:1: 25.0%"]
