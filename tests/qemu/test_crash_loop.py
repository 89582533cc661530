"""An indicator sees a service that systemd keeps restarting."""

from pathlib import Path

from tests.qemu.guest.service import DROP_IN, RGB, as_toml
from tests.qemu.guest.shell import eventually, run, unit_property, write

KIOSK = Path("/run/systemd/system/kiosk.service")
INDICATOR = """
[indicators.crashing]
when.unit = { name = "kiosk.service", is = "restarting" }
pattern = "solid"
color = "red"
"""


def test_a_unit_is_restarting_between_its_tries(service, trace):
    write(KIOSK, "[Service]\nExecStart=false\nRestart=always\nRestartSec=1h")
    write(DROP_IN, as_toml({"crash_loop": RGB | {"startup": "off"}}) + INDICATOR)
    service.systemctl("reload")
    try:
        run("systemctl", "start", KIOSK.name)
        eventually(trace.currents_ma, [30, 0, 0])
        assert unit_property(KIOSK.name, "SubState") == "auto-restart"
    finally:
        run("systemctl", "stop", KIOSK.name)
        KIOSK.unlink()
    eventually(trace.currents_ma, [0, 0, 0])
