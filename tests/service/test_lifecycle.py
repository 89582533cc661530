"""The steps of `Service`, each seen by what it does to every part."""

from tests.indicators.support import World, indicator
from tests.support.virtual import RGB, Rig

LATE = indicator("late", 'when.file = "/fault"', 'pattern = "solid"', 'color = "red"', "after_s = 10")


def test_a_sleep_darkens_the_leds_and_a_wake_writes_them_again():
    with Rig(RGB) as rig:
        rig.set(color="red")
        rig.sleep()
        assert not rig.chip.is_awake
        rig.wake()
        rig.wait(0.1)
        assert rig.chip.currents_ma() == [30, 0, 0]


def test_time_asleep_does_not_count_toward_an_indicators_delay():
    with World(RGB + LATE, {"file /fault": True}) as world:
        world.sleep()
        world.wait(60)
        world.wake()
        world.wait(5)
        assert world.active() == set()
        world.wait(6)
        assert world.active() == {"late"}


def test_a_stop_darkens_the_leds_ends_bound_notifications_and_saves():
    with Rig(RGB) as rig:
        rig.set(color="red")
        bound = rig.notify("solid", bind=True)
        rig.take_writes()
        assert rig.stop()
        assert 0x5F not in [byte for _, _, byte in rig.take_writes()], "the resting red flashed"
        assert not any(wire.is_held for wire in rig.board.wires.values())
        assert (rig.chip.is_awake, rig.ended) == (False, [(bound, "cancelled")])
        assert not (rig.folder / "run/running").exists()
        rig.start()
        assert rig.chip.currents_ma() == [30, 0, 0]
