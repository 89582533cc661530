"""An indicator shows the boot. logind is held back until it is over, so nobody else subscribes to systemd."""

import json
from pathlib import Path

from tests.qemu.guest import bus
from tests.qemu.guest.board import PRIMARIES
from tests.qemu.guest.service import CONFIG, UNIT
from tests.qemu.guest.shell import eventually, run, unit_property, write

GREEN = PRIMARIES[1]
BOOT_OVER = "/run/boot-is-over"
UNITS = Path("/etc/systemd/system")
AWAIT = Path("/usr/local/bin/await-detail")
FILES = {
    CONFIG.with_name("config.d") / "indicators.toml": f"""
[leds.booting]
chip = "sysfs"
name = "{GREEN}"
startup = "off"

[indicators.booting]
when.system = "starting"
pattern = "solid"
led = "booting"
""",
    AWAIT: """#!/bin/sh
for try in $(seq 60); do
  busctl call org.leddaemon1 /org/leddaemon1 org.leddaemon1.Manager ListIndicators | grep -qE "$1" && exit
  sleep 0.5
done
""",
    UNITS / "slow-start.service": f"""
[Unit]
After={UNIT}
[Service]
Type=oneshot
ExecStart={AWAIT} "system: starting"
[Install]
WantedBy=multi-user.target
""",
    UNITS / "late-logind.service": f"""
[Unit]
After=slow-start.service
[Service]
ExecStart=sh -c '{AWAIT} "running|degraded"; touch {BOOT_OVER}; systemctl start systemd-logind.service'
[Install]
WantedBy=multi-user.target
""",
    UNITS / "systemd-logind.service.d/late.conf": f"[Unit]\nConditionPathExists={BOOT_OVER}",
}


def prepare_boot():
    for file, text in FILES.items():
        write(file, text)
    AWAIT.chmod(0o755)
    run("systemctl", "--no-reload", "enable", "slow-start.service", "late-logind.service")


def logged_at_us(message):
    lines = run("journalctl", "--boot", "--unit", UNIT, "--output=json").splitlines()
    (entry,) = (entry for entry in map(json.loads, lines) if entry["MESSAGE"] == message)
    return int(entry["__MONOTONIC_TIMESTAMP"])


def test_the_led_is_lit_until_the_boot_is_over(boot_trace):
    try:
        eventually(lambda: unit_property("systemd-logind.service", "ActiveState"), "active")
        boot_over_us = int(run("systemctl", "show", "--value", "--property=FinishTimestampMonotonic"))
        logind_us = int(unit_property("systemd-logind.service", "InactiveExitTimestampMonotonic"))
        began_us, ended_us = (logged_at_us(f"indicator booting is {what}") for what in ("active", "inactive"))
        assert began_us < boot_over_us < ended_us < logind_us
        levels = [int(level) for level in boot_trace.led(GREEN)]
        assert max(levels) > 0 and levels[-1] == 0
    finally:
        for file in FILES:
            file.unlink()
        bus.manager.call("Reload")
