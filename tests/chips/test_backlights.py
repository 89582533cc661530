"""The NCP5008, NCP5009 and NCP9003, edge by edge."""

from itertools import pairwise

import pytest

from leddaemon.chips.ncp5008 import inductor_peak_ma
from leddaemon.errors import NotSupportedError
from leddaemon.simulator.backlights import Ncp5008Model
from tests.chips.lamps import BOOST, EN, FB, LINEAR, LOCAL, PWM, REMOTE, edges, model_of
from tests.support.virtual import RGB, Rig

EVERY_WIRING = {
    "remote": (REMOTE, ("brightness",)),
    "local": (LOCAL + 'cs = "CS"\n', ()),
    "local pwm": (LOCAL + PWM, ("brightness",)),
    "enable": (BOOST + EN, ()),
    "pwm on en": (BOOST + PWM, ("brightness",)),
    "pwm into fb": (BOOST + PWM + FB, ("brightness",)),
    "both": (BOOST + EN + PWM + FB, ("brightness",)),
    "ncp5623": (RGB + "outputs = [1]\n", ("brightness", "hardware-fade")),
}
every_wiring = pytest.mark.parametrize(("config", "capabilities"), EVERY_WIRING.values(), ids=EVERY_WIRING)


def current(rig):
    return model_of(rig).currents_ma()[0]


@pytest.mark.parametrize(("level", "ratio"), [(1, 1119), (4, 746 * 4.5), (7, 5595)])
def test_ncp5008_current_ratios(level, ratio):
    model = Ncp5008Model(rref_ohm=31_000, is_local=False)  # 40 µA
    model.level = level
    assert inductor_peak_ma(31_000, level) == pytest.approx(0.040 * ratio)
    assert model.currents_ma() == pytest.approx([0.040 * ratio])
    model.photo_ua = 10
    assert model.currents_ma() == pytest.approx([0.030 * ratio])


@pytest.mark.parametrize(("rsense_ohm", "ma"), [(20, 10), (22, 9.09), (10, 20)])
def test_ncp9003_current(rsense_ohm, ma):
    with Rig(BOOST + EN + f"rsense_ohm = {rsense_ohm}") as rig:
        rig.set(on=True)
        assert current(rig) == pytest.approx(ma, abs=0.005)


@pytest.mark.parametrize("level", range(1, 8))
def test_remote_mode_counts_pulses_inside_cs(level):
    with Rig(REMOTE + LINEAR) as rig:
        assert edges(rig) == [("CS", True), ("CLOCK", False), ("CS", False), ("CS", True)]
        rig.set(brightness=100 * (level + 0.5) / 7.5)
        assert edges(rig) == [("CS", False), *[("CLOCK", True), ("CLOCK", False)] * level, ("CS", True)]
        assert model_of(rig).level == level
        rig.set(on=False)
        assert edges(rig) == [("CS", False), ("CS", True)]


@pytest.mark.parametrize(
    ("config", "dark", "quarter", "off"),
    [
        (LOCAL + 'cs = "CS"\n', [("CS", True)], [("CS", False)], [("CS", True)]),
        (LOCAL + PWM, [("pwmchip0:0", 1)], [("pwmchip0:0", 0.75)], [("pwmchip0:0", 1)]),
        (BOOST + EN, [("EN", False)], [("EN", True)], [("EN", False)]),
        (BOOST + PWM, [("pwmchip0:0", 0)], [("pwmchip0:0", 0.25)], [("pwmchip0:0", 0)]),
        (
            BOOST + EN + PWM + FB,
            [("EN", False), ("pwmchip0:0", 1)],
            [("pwmchip0:0", pytest.approx(0.7125)), ("EN", True)],
            [("EN", False), ("pwmchip0:0", 1)],
        ),
    ],
)
def test_lines_and_duty(config, dark, quarter, off):
    with Rig(config + LINEAR) as rig:
        assert edges(rig) == dark
        rig.set(brightness=25)
        assert edges(rig) == quarter
        rig.set(on=False)
        assert edges(rig) == off


@pytest.mark.parametrize("config", [BOOST + EN, BOOST + PWM, BOOST + EN + PWM + FB])
def test_resync_clears_the_over_voltage_latch(config):
    with Rig(config) as rig:
        rig.set(on=True)
        model_of(rig).is_latched_off = True
        assert current(rig) == 0
        rig.run(rig.do(rig.led().resync))
        assert current(rig) == 20


@every_wiring
def test_what_is_reported_is_true(config, capabilities):
    with Rig(config) as rig:
        driver = rig.led().chip.driver
        assert driver.capabilities() == capabilities
        for brightness in (1e-300, 0.01, 37, 100):
            rig.set(brightness=brightness)
            assert driver.currents_ma(0, rig.now) == pytest.approx([current(rig)])
            assert current(rig) > 0
        with pytest.raises(NotSupportedError, match="one colour"):
            rig.set(color="red", brightness=1)
        assert rig.led().resting.brightness == 100


@every_wiring
def test_every_step_moves_a_level(config, capabilities):
    with Rig(config) as rig:
        for delta, last in ((0.5, 100), (-0.5, 0)):
            currents = [current(rig)]
            while rig.led().resting.shown_brightness != last:
                rig.run(rig.do(rig.led().step, delta, 0))
                currents.append(current(rig))
            if currents[-1] == currents[-2]:  # the top level reaches some way down from 100
                currents.pop()
            assert all((b - a) * delta > 0 for a, b in pairwise(currents))
        assert currents[-1] == 0


@every_wiring
def test_fades_and_notifications(config, capabilities):
    with Rig(config) as rig:
        rig.ask(on=True, fade_ms=1000)
        fade = [value for _, value in rig.record(1.01, lambda: current(rig))]
        assert fade == sorted(fade)
        assert len(fade) >= (7 if capabilities else 2)
        rig.notify("blink", color="blue", count=2)
        blink = rig.record(3, lambda: current(rig), every_s=0.01)
        assert [(round(time, 1), ma) for time, ma in blink] == [
            (n / 2, 0 if n % 2 else fade[-1]) for n in range(5)
        ]


@every_wiring
def test_dark_before_release(config, capabilities):
    with Rig(config) as rig:
        rig.set(on=True)
        assert rig.stop()
        assert current(rig) == 0
        assert not any(wire.is_held for name, wire in rig.board.wires.items() if "pwm" not in name)


@pytest.mark.parametrize("config", [config for config, _ in EVERY_WIRING.values() if RGB not in config])
def test_a_kept_light_does_not_blink_at_a_restart(config):
    with Rig(config + 'on_stop = "keep"') as rig:
        rig.set(brightness=80)
        lit = current(rig)
        rig.stop()
        seen, carry = set(), rig.board.carry
        rig.board.carry = lambda *write: (carry(*write), seen.add(current(rig)))
        rig.kill_and_restart()
        rig.wait(1.2)
        assert seen == {lit}


@pytest.mark.parametrize(("hz", "low_ns"), [(1000, 1000), (10_000, 300), (50_000, 260), (1_000_000, 250)])
def test_the_dimmest_pulse_on_cs_is_long_enough(hz, low_ns):
    with Rig(LOCAL + PWM + f"pwm_hz = {hz}") as rig:
        rig.set(brightness=0.01)
        assert (1 - edges(rig)[-1][1]) * 1e9 / hz == pytest.approx(low_ns)


def test_dark_duty_spreads_the_range_over_the_duties_that_give_light():
    with Rig(BOOST + PWM + FB + LINEAR) as rig:
        rig.set(brightness=10)
        rig.reload(BOOST + PWM + FB + LINEAR + "dark_duty = 60")
        rig.set(on=False)
        assert [duty for _, duty in edges(rig)] == pytest.approx([1, 0.855, 0.54, 1])


@pytest.mark.parametrize(
    ("occasion", "wait_s"), [("on", 0.01), ("fade", 0.01), ("start", 0.05), ("wake", 0.05)]
)
def test_en_rises_when_the_filter_has_settled(occasion, wait_s):
    with Rig(BOOST + EN + PWM + FB, frame_s=0) as rig:
        rig.set(on=occasion in ("start", "wake"))
        rig.take_writes()
        if occasion == "start":
            rig.kill_and_restart()
        elif occasion == "wake":
            rig.wake()
        else:
            rig.ask(on=True, fade_ms=1000 if occasion == "fade" else 0)
        rig.wait(0.2)
        writes = rig.take_writes()
        duty_at = next(time for time, wire, duty in writes if wire != "EN" and duty < 1)
        (enabled_at,) = (time for time, wire, high in writes if wire == "EN" and high)
        assert enabled_at - duty_at == pytest.approx(wait_s, abs=0.001)


def test_a_flood_of_requests_does_not_keep_en_low():
    with Rig(BOOST + EN + PWM + FB, frame_s=0.002) as rig:
        for n in range(100):
            rig.loop.call_later(n / 1000, lambda n=n: rig.led().change(brightness=n + 1))
        rig.wait(0.05)
        assert current(rig) > 0
