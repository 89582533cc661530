"""What the NCP5623 is sent when its configuration changes, and when it is to be left as it was found."""

import pytest

from tests.support.virtual import EVERY_UNKNOWN, RGB, Rig

REFRESH = RGB + "refresh_s = 0.5\n"


@pytest.mark.parametrize("fade_ms", [0, 3000])
@pytest.mark.parametrize("fade", ["auto", "hardware", "software"])
def test_a_refresh_never_rewrites_a_current_that_a_reload_has_forbidden(fade, fade_ms):
    with Rig(REFRESH + f'fade = "{fade}"\n') as rig:
        rig.set(color="red")
        rig.set(brightness=99, fade_ms=fade_ms)
        rig.wait(0.1)
        rig.take_writes()
        rig.reload(REFRESH + f'fade = "{fade}"\nmax_current_ma = 5')
        rig.wait(4)
        frames = [byte for _, _, byte in rig.take_writes()]
        assert frames[0] >> 5 == 1  # the step falls first
        assert max(byte & 31 for byte in frames if byte >> 5 == 1) == 25  # 5 mA


def test_a_refresh_never_rewrites_the_colour_of_an_old_wiring():
    with Rig(REFRESH) as rig:
        rig.set(color="red")
        rig.take_writes()
        rig.reload(REFRESH + 'order = "bgr"')
        assert rig.take_bytes() == "40 60 9f 3e"


@pytest.mark.parametrize("unknowns", EVERY_UNKNOWN, ids=str)
def test_a_reload_to_lower_limits_in_mid_fade_keeps_to_them(unknowns):
    for after_s in (0.2, 0.6, 0.8, 1.5):
        with Rig(REFRESH, unknowns) as rig:
            rig.ask(color="red", fade_ms=2000)
            rig.wait(after_s)
            rig.reload(REFRESH + "max_current_ma = 7.5")
            assert max(currents[0] for _, currents in rig.record(2, every_s=0.01)) == 7.5


def test_a_chip_that_is_kept_as_found_gets_no_write_until_something_is_asked():
    config = REFRESH + 'enable = "RGB_EN"\nstartup = "keep"'
    with Rig(config) as rig:
        rig.run(rig.do(rig.led().resync))
        rig.wait(2)
        rig.stop()
        assert rig.take_writes() == []
    with Rig(config) as rig:
        rig.set(color="red")
        assert rig.chip.currents_ma() == [30, 0, 0]
