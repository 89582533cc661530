"""Mutes and caps for some LEDs, and how an LED says why it is dark."""

import pytest

from leddaemon.light.limits import Limit
from tests.service.knob import PWM, duty, found_at
from tests.support.virtual import RGB, Rig, config_of

LINEAR = RGB + 'curve = "linear"\n'


def impose(rig, **limits):
    rig.do(rig.lights.impose_limits, limits)
    rig.wait(0.1)


def test_a_limit_reaches_only_its_leds():
    with Rig(LINEAR + PWM) as rig:
        rig.set(color="red")
        rig.set("knob", brightness=80)
        impose(rig, night=Limit(True, 20, ("knob",)))
        rig.notify("solid", color="blue", leds=["*"])
        assert (rig.chip.currents_ma(), duty(rig)) == ([0, 0, 30], 0.2)
        assert [(led.cap, led.is_muted) for led in rig.lights.leds.values()] == [(100, False), (20, True)]
        impose(rig)
        assert duty(rig) == 1


def test_the_lowest_cap_holds_and_each_cause_is_named():
    with Rig(PWM + "max_brightness = 60") as rig:
        rig.set(brightness=100)
        assert duty(rig) == 0.6
        rig.do(rig.lights.set_max_brightness, 70)
        rig.do(rig.lights.set_muted, True)
        impose(rig, night=Limit(True, 30), other=Limit(True, 0, ("elsewhere",)))
        assert (duty(rig), rig.led().cap) == (0.3, 30)
        causes = [("own-cap", "", 60), ("cap", "", 70), ("mute", "", 0), ("cap", "night", 30)]
        assert rig.led().causes() == [*causes, ("mute", "night", 0)]


@pytest.mark.parametrize(
    ("limit", "priority", "kinds"),
    [(Limit(True), 199, ["mute"]), (Limit(True, 1), 200, []), (Limit(True, 0), 200, ["cap"])],
)
def test_an_led_says_what_keeps_a_notification_from_being_seen(limit, priority, kinds):
    with Rig(PWM) as rig:
        impose(rig, night=limit)
        notification = rig.notifier.stack.get(rig.notify("solid", priority=priority))
        assert [cause.kind for cause in rig.led().darkened_by(notification)] == kinds
        assert (duty(rig) == 0) == bool(kinds)


def test_a_reload_changes_the_leds_own_cap_and_keeps_the_others():
    with Rig(LINEAR + "max_brightness = 50") as rig:
        rig.set(color="red")
        impose(rig, night=Limit(max_brightness=10, leds=("knob",)))
        # Only the LEDs are reloaded. The indicators would replace this limit with their own.
        rig.run(rig.lights.configure(config_of(LINEAR + PWM + "startup = {}")))
        rig.wait(0.05)
        assert (rig.chip.currents_ma(), duty(rig)) == ([30, 0, 0], 0.1)
        assert [value for _, wire, value in rig.take_writes() if wire == "pwmchip0:0"] == [0.1]


def test_only_a_limit_that_names_it_caps_a_found_light_and_the_light_returns():
    with found_at(0.4) as rig:
        rig.do(rig.lights.set_max_brightness, 10)
        impose(rig, all=Limit(max_brightness=0), high=Limit(max_brightness=40, leds=("knob",)))
        assert rig.take_writes() == []
        assert rig.led().causes()[-1] == ("as-found", "", 40)
        for cap in (20, 0):
            impose(rig, night=Limit(max_brightness=cap, leds=("knob",)))
            assert (duty(rig), rig.led().resting.shown_brightness) == (cap / 100, 40)
        impose(rig)
        assert duty(rig) == 0.4


@pytest.mark.parametrize(("found", "writes"), [(0.8, [0.3]), (0.2, []), (0, [])])
def test_the_leds_own_cap_holds_for_a_found_light(found, writes):
    with Rig(PWM + 'startup = "keep"') as rig:
        rig.board.wires["pwmchip0:0"].last = found
        rig.reload("")
        rig.reload(PWM + 'startup = "keep"\nmax_brightness = 30')
        assert [value for _, _, value in rig.take_writes()] == writes
        rig.reload(PWM + 'startup = "keep"')
        assert duty(rig) == found


def test_the_cap_of_a_found_light_lasts_through_a_sleep_and_ends_with_the_daemon():
    with found_at(0.8, "max_brightness = 30") as rig:
        rig.sleep()
        assert duty(rig) == 0.3
        rig.stop()
        assert duty(rig) == 0.8


def test_a_cap_ends_keep_on_a_chip_that_cannot_be_read():
    with Rig(RGB + 'startup = "keep"') as rig:
        assert rig.take_writes() == []
        impose(rig, night=Limit(max_brightness=0, leds=("status",)))
        assert rig.take_writes() and not rig.chip.is_awake
        impose(rig)
        assert rig.led().causes() == []


def test_the_properties_follow_the_limits_and_the_sensor(start_daemon, tmp_path):
    (tmp_path / "lux").write_text("350")
    daemon = start_daemon(RGB + f'max_brightness = 80\nambient = "{tmp_path}/lux"')
    daemon.manager.set("Muted", "b", "true")
    assert [daemon.led()[name] for name in ("Cap", "Ambient", "Muted")] == [80, 20, True]
    assert daemon.led()["Causes"] == [
        {"kind": "ambient", "source": f"{tmp_path}/lux", "percent": 20},
        {"kind": "own-cap", "source": "", "percent": 80},
        {"kind": "mute", "source": "", "percent": 0},
    ]
