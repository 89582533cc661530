"""One NCP5623 as several lamps, and its enable line."""

import pytest

from tests.support.virtual import RGB, Rig

TWO = "".join(
    f'[leds.{name}]\nchip = "ncp5623c"\nbus = 1\noutputs = [{n}]\n' for n, name in enumerate("ab", 1)
)
THREE = TWO + '[leds.c]\nchip = "ncp5623c"\nbus = 1\noutputs = [3]\n'


@pytest.mark.parametrize("brightness", [1, 40, 100])
def test_no_frame_for_one_lamp_moves_another(brightness):
    with Rig(THREE) as rig:
        rig.set("a", brightness=brightness)
        steady = rig.chip.currents_ma()[0]
        rig.take_writes()
        rig.notify("breathe", led="c", count=1)
        for level in (100, 3, 0):
            rig.set("b", brightness=level, fade_ms=1500, wait=True)
        frames = [byte for _, _, byte in rig.take_writes()]
        assert {byte >> 5 for byte in frames} == {3, 4}  # PWM 2 and PWM 3
        assert rig.chip.currents_ma() == [steady, 0, 0]
        assert steady > 0


def test_lamps_share_the_total_and_the_last_one_shuts_the_chip_down():
    with Rig(THREE + "max_total_ma = 30") as rig:
        for name in "abc":
            rig.set(name, on=True)
        assert rig.chip.currents_ma() == [10, 10, 10]
        for name in "abc":
            assert rig.chip.is_awake
            rig.set(name, on=False)
        assert not rig.chip.is_awake
        assert rig.led("a").chip.driver.capabilities() == ("brightness",)


def test_a_lamp_added_by_reload_leaves_its_neighbours_lit():
    with Rig(TWO + "max_total_ma = 90\n") as rig:
        rig.set("a", brightness=70)
        rig.take_writes()
        rig.reload(THREE + "max_total_ma = 90\n")
        assert rig.take_bytes() == ""
        rig.set("c", on=True)
        assert rig.take_bytes() == "9f"


@pytest.mark.parametrize(("on_stop", "is_powered"), [("off", False), ("keep", True)])
def test_enable_rises_before_the_first_frame_and_falls_after_the_last(on_stop, is_powered):
    with Rig(RGB + f'enable = "RGB_EN"\non_stop = "{on_stop}"') as rig:
        rig.set(color="red")
        rig.stop()
        writes = [write[1:] for write in rig.take_writes()]
        assert writes[0] == ("RGB_EN", True)
        assert (writes[-1] == ("RGB_EN", False)) != is_powered
        assert any(rig.chip.currents_ma()) == is_powered
        assert not rig.board.wires["RGB_EN"].is_held
