"""A light that is kept over a restart on a chip that cannot be read, and the current limits."""

import pytest

from tests.chips.lamps import KEEP, model_of, strip
from tests.support.virtual import RGB, Rig, config_of

KEPT = KEEP + 'on_stop = "keep"\n'
HANDOVER_OF_1_2_0 = '{"lamp": {"layer": "RESTING", "light": [1.0, 1.0, 1.0], "is_dimmed": false}}'


def total_ma(rig):
    return sum(model_of(rig).currents_ma())


@pytest.mark.parametrize("restarts_before", [0, 1])
@pytest.mark.parametrize(("config", "high", "low"), [(strip("ws2812", 10), 600, 100), (RGB, 75, 20)])
def test_a_limit_that_is_lowered_across_a_restart_applies(config, high, low, restarts_before):
    with Rig(config + KEPT + f"max_total_ma = {high}") as rig:
        rig.set(color="white")
        for _ in range(restarts_before):
            rig.restart()
            assert (rig.do(rig.led().light), rig.do(rig.led().currents_ma)) == (None, [])
        assert total_ma(rig) > 0.9 * high
        rig.config = config_of(config + KEPT + f"max_total_ma = {low}")
        rig.restart()
        assert 0.8 * low < total_ma(rig) <= low
        rig.board.faults.clear()  # the frames on the way down to the new limit are still above it
        for judge in rig.board.judges.values():
            judge.faults.clear()


def test_it_applies_to_a_colour_that_draws_more_than_white():
    with Rig(strip("sk6812", 10) + KEPT + "max_total_ma = 600") as rig:
        rig.set(color="yellow")
        assert total_ma(rig) == 400
        rig.config = config_of(strip("sk6812", 10) + KEPT + "max_total_ma = 250")
        rig.restart()
        assert 240 < total_ma(rig) <= 250


def test_it_applies_to_the_light_of_a_notification_that_a_crash_left_on():
    with Rig(strip("ws2812", 10) + KEPT + "max_total_ma = 600") as rig:
        rig.notify("solid", timeout_ms=500)
        rig.kill()
        rig.wait(1)
        assert total_ma(rig) == 600
        rig.config = config_of(strip("ws2812", 10) + KEPT + "max_total_ma = 100")
        rig.start()
        assert total_ma(rig) == 0


@pytest.mark.parametrize("handover", [HANDOVER_OF_1_2_0, None], ids=["of 1.2.0", "none, then a resync"])
def test_it_applies_without_a_record_of_the_old_limit(handover):
    with Rig(strip("ws2812", 10) + KEPT + "max_total_ma = 600") as rig:
        rig.set(color="white")
        rig.stop()
        (rig.folder / "run/handover.json").write_text(handover or "")
        rig.config = config_of(strip("ws2812", 10) + KEPT + "max_total_ma = 100")
        rig.start()
        if handover is None:
            rig.run(rig.do(rig.led().resync))
        assert 80 < total_ma(rig) <= 100
