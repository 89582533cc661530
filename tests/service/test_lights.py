"""The resting state, start-up, reload, sleep and stop."""

import asyncio

import pytest

from leddaemon.chips.runner import WRITTEN
from leddaemon.errors import InvalidInputError
from leddaemon.light.color import parse_color
from leddaemon.light.limits import Limit
from leddaemon.light.resting import Resting
from leddaemon.service.lights import SavedState
from tests.support.virtual import RGB, Rig, config_of

PANEL = '[leds.panel]\nchip = "ncp5008"\ncs = "CS"\nclock = "CLOCK"\n'


def test_on_returns_to_the_last_colour_and_the_last_brightness_above_0():
    with Rig() as rig:
        assert rig.led().resting[:3] == (parse_color("white"), 100, False)
        for changes, state in [
            ({"color": "red", "brightness": 40}, (40, True)),
            ({"brightness": 0}, (0, False)),
            ({"on": True}, (40, True)),
            ({"on": False}, (40, False)),
            ({"brightness": 70, "on": False}, (70, False)),
            ({"brightness": 0}, (0, False)),
            ({"color": "red"}, (70, True)),
            ({}, (70, True)),
        ]:
            rig.set(**changes)
            assert rig.led().resting[:3] == (parse_color("red"), *state)
            assert any(rig.chip.currents_ma()) == state[1]
        with pytest.raises(InvalidInputError, match="brightness is 0"):
            rig.set(brightness=0, on=True)


@pytest.mark.parametrize(
    ("start", "delta", "end"),
    [(50, 10, 60), (95, 10, 100), (5, -10, 0), (0, 10, 10), (0, -10, 0), (50, 0, 50)],
)
def test_steps_are_clamped(start, delta, end):
    with Rig() as rig:
        rig.set(brightness=start)
        rig.run(rig.do(rig.led().step, delta, 0))
        assert rig.led().resting.shown_brightness == end


@pytest.mark.parametrize(
    ("startup", "frames"),
    [
        ('"restore"', "40 60 80 e0 3e 7f"),
        ('"off"', "40 60 80 e0 20 00"),
        ('{ color = "blue" }', "40 60 80 e0 3e 9f"),
        ("{ brightness = 0 }", "40 60 80 e0 20 00"),
    ],
)
def test_the_first_write_is_the_right_light(startup, frames):
    stored = SavedState({"status": Resting(parse_color("lime"), 100, True)})
    with Rig(RGB + f"startup = {startup}", saved_state=stored) as rig:
        assert rig.take_bytes() == frames


def test_reload_touches_only_what_changed():
    with Rig() as rig:
        rig.set(color="red")
        rig.take_writes()
        rig.reload(PANEL + RGB + 'on_stop = "keep"\nstartup = "off"')
        rig.set("panel", brightness=70)
        id = rig.notify("blink")
        assert rig.led().name == "panel"
        rig.reload(RGB)
        assert {wire for _, wire, _ in rig.take_writes()} == {"CS", "CLOCK"}
        assert (rig.board.models["CS"].level, rig.ended) == (0, [(id, "cancelled")])
        rig.reload(RGB + PANEL)
        assert rig.led("panel").resting.shown_brightness == 70


@pytest.mark.parametrize(
    ("change", "currents"),
    [('order = "bgr"', [0, 0, 30]), ('enable = "EN"', [30, 0, 0]), ('curve = "linear"', [30, 0, 0])],
)
def test_reload_of_a_chip_in_mid_ramp(change, currents):
    with Rig() as rig:
        done = rig.ask(color="red", fade_ms=3000, wait=True)
        rig.wait(0.2)
        rig.reload(RGB + change)
        rig.wait(3)
        assert (rig.chip.currents_ma(), done.result()) == (currents, WRITTEN)


def test_reload_lowers_the_limits():
    with Rig() as rig:
        rig.set(color="red")
        rig.reload(RGB + "max_current_ma = 10")
        assert rig.chip.currents_ma() == [10, 0, 0]


def test_two_leds_can_swap_their_lines():
    lamps = '[leds.a]\nchip = "ncp9003"\nenable = "{}"\n[leds.b]\nchip = "ncp9003"\nenable = "{}"\n'
    with Rig(lamps.format("X", "Y")) as rig:
        rig.set("a", on=True)
        rig.reload(lamps.format("Y", "X"))
        assert [(rig.board.wires[line].last, rig.board.wires[line].is_held) for line in "XY"] == [
            (False, True),
            (True, True),
        ]


@pytest.mark.parametrize("fade", ["auto", "hardware"])
@pytest.mark.parametrize(("policy", "asleep"), [("off", [0, 0, 0]), ("keep", [30, 0, 0])])
def test_sleep_and_stop_leave_no_ramp_and_no_frame_of_a_pattern(policy, asleep, fade):
    with Rig(RGB + f'on_sleep = "{policy}"\non_stop = "{policy}"\nfade = "{fade}"') as rig:
        rig.set(color="red")
        for park in (rig.lights.sleep, rig.lights.stop):
            rig.notify("breathe", color="blue", timeout_ms=5000)
            while not rig.chip.is_ramping:
                assert rig.led().notification, "it ended without a ramp"
                rig.wait(0.02)
            rig.run(park())
            assert (rig.chip.currents_ma(), rig.chip.is_ramping) == (asleep, False)
            if park == rig.lights.sleep:
                rig.chip.brown_out()
                rig.wait(60)
                rig.wake()
                rig.wait(0.01)
                assert rig.chip.currents_ma() == [30, 0, 0]


@pytest.mark.parametrize("meanwhile", ["sleep", "wake"])
def test_nothing_relights_an_led_that_a_reload_is_removing(meanwhile):
    with Rig(RGB + 'on_sleep = "keep"\n' + PANEL) as rig:
        rig.set(color="red", fade_ms=3000)
        rig.wait(0.2)
        reload = rig.loop.create_task(rig.lights.configure(config_of(PANEL + "rref_ohm = 40000")))
        rig.wait(0.01)
        assert rig.set("panel", on=True) == ""
        rig.sleep() if meanwhile == "sleep" else rig.wake()
        rig.run(reload)
        assert not rig.chip.is_awake
        assert rig.led().resting.on


def test_a_dead_chip_does_not_blank_a_panel_that_a_reload_sets_up_anew():
    with Rig(RGB + PANEL) as rig:
        rig.set(color="red")
        rig.set("panel", on=True)
        rig.board.unplugged.add("/dev/i2c-1 0x38")
        rig.take_writes()
        rig.reload(PANEL.replace("CLOCK", "OTHER"))
        times = [time for time, wire, _ in rig.take_writes() if wire == "CS"]
        assert times[-1] - times[0] < 0.02
        assert rig.board.models["CS"].level == 7


def test_a_removed_led_cannot_light_the_lamp_that_took_its_place():
    second = '[leds.second]\nchip = "ncp5623b"\nbus = 1\noutputs = [2]\n'
    with Rig(RGB + "outputs = [1]\n" + second) as rig:
        removed = rig.led("status")
        rig.reload(second)
        with pytest.raises(InvalidInputError, match='removed the LED "status"'):
            rig.do(removed.change, on=True)
        rig.wait(1)
        assert rig.chip.currents_ma() == [0, 0, 0]


def test_held_chips_write_nothing_so_their_first_light_is_right():
    async def start():
        with rig.lights.writes_delayed():
            await rig.lights.configure(config_of(RGB + 'startup = { color = "red" }'))
            await asyncio.sleep(1)
            assert rig.take_writes() == []
            rig.lights.impose_limits({"night": Limit(max_brightness=50)})

    with Rig("") as rig:
        rig.run(start())
        assert max(currents[0] for _, currents in rig.record(0.1)) == pytest.approx(5.5, abs=0.2)


@pytest.mark.parametrize("config", [RGB, PANEL])
def test_keep_ends_once_a_chip_that_cannot_be_read_has_been_written(config):
    stored = SavedState(dict.fromkeys(["status", "panel"], Resting(on=True)))
    with Rig(config + 'startup = "keep"', saved_state=stored) as rig:
        assert rig.take_writes() == []
        rig.notify("flash")
        rig.wait(1)
        model = next(iter(rig.board.models.values()))
        assert any(model.currents_ma())
        rig.stop()
        assert not any(model.currents_ma())


def test_a_reload_can_take_keep_away():
    with Rig(RGB + 'startup = "keep"', saved_state=SavedState({"status": Resting(on=True)})) as rig:
        rig.reload(RGB)
        assert all(rig.chip.currents_ma())


def test_keep_does_not_mistake_a_passing_cap_for_the_brightness():
    with Rig('[leds.a]\nchip = "pwm"\npwm = "pwmchip0:0"\nstartup = "keep"\non_stop = "keep"') as rig:
        rig.set(brightness=80)
        rig.do(rig.lights.set_max_brightness, 15)
        rig.stop()
        rig.board.wire_up = lambda _chip: rig.board  # the same PWM, as it was left
        rig.kill_and_restart()
        rig.wait(0.1)
        rig.do(rig.lights.set_max_brightness, 100)
        rig.wait(0.1)
        assert rig.led().resting.brightness == 80
        assert rig.do(rig.led().light)[0] == pytest.approx(0.567, abs=0.001)
