"""The life of the machine `power`: boots and shutdowns whose traces test_power.py judges in the last boot.

Each boot runs the next of STEPS. A step that ends its boot exits with 75.
"""

import json
import sys
from pathlib import Path

from tests.qemu.guest import bus
from tests.qemu.guest.board import PRIMARIES
from tests.qemu.guest.service import CONFIG, PACKAGE, UNIT
from tests.qemu.guest.shell import JOB, attempt, eventually, read, run, unit_property, write

RECORDS = JOB / "records"
UNITS = Path("/etc/systemd/system")
OBSERVER = Path("/usr/lib/systemd/system-shutdown/zz-observer")  # named so that it starts after our hook
HAS_SOFT_REBOOT = Path("/usr/lib/systemd/system/soft-reboot.target").exists()
MARK = ">/sys/kernel/tracing/trace_marker"
LED = PRIMARIES[0]
LIGHTS = {"resting": 10, "starting": 20, "stopping": 30, "on_stop": 40, "on_halt": 50, "maintenance": 60}

INDICATORS = "".join(
    f"""
[indicators.{state}]
when.system = "{state}"
pattern = "solid"
brightness = {LIGHTS[state]}
"""
    for state in ("starting", "stopping", "maintenance")
)
FILES = {
    CONFIG: f"""
[leds.status]
chip = "sysfs"
name = "{LED}"
curve = "linear"
startup = {{ brightness = {LIGHTS["resting"]} }}
on_stop = {{ brightness = {LIGHTS["on_stop"]} }}
on_halt = {{ brightness = {LIGHTS["on_halt"]} }}

[leds.rgb]
chip = "ncp5623b"
bus = 0
on_halt = {{ color = "lime" }}

[leds.troubled]
chip = "ncp5623b"
bus = "Board bus"
on_halt = {{ color = "lime" }}
{INDICATORS}""",
    UNITS / "database.service": f"""
[Unit]
After=storage.service
Requires=storage.service
[Service]
Type=oneshot
RemainAfterExit=yes
ExecStart=sh -c 'echo mark start begins {MARK}; sleep 15; echo mark start ends {MARK}'
ExecStop=sh -c 'echo mark stop begins {MARK}; sleep 7'
ExecStop=sh -c '[ ! -e /run/kill-the-bus ] || systemctl kill --signal=KILL dbus.service; sleep 8'
[Install]
WantedBy=multi-user.target
""",
    UNITS / "storage.service": f"""
[Service]
Type=oneshot
RemainAfterExit=yes
ExecStop=sh -c 'sleep 2; echo mark stop ends {MARK}'
""",
    OBSERVER: f"""#!/bin/sh
echo mark hooks begin $1 {MARK}
[ ! -e /sys/module/board_i2c ] || echo Y >/sys/module/board_i2c/parameters/hangs
while pgrep --parent $PPID --runstates R,S,D | grep -qvx $$; do sleep 0.1; done
echo mark hooks end {MARK}
mountpoint -q /job || mount -t 9p -o trans=virtio job /job
cat /sys/kernel/tracing/trace >{RECORDS}/$(cat /run/step)
umount /job
""",
}


def end_boot(action, then_enable=None):
    """systemd takes the action when this job has ended. Only the next boot sees the enabled unit."""
    write("/run/systemd/system/job.service.d/end.conf", f"[Unit]\nSuccessAction={action}")
    run("systemctl", "daemon-reload")
    if then_enable:
        run("systemctl", "--no-reload", "enable", then_enable)
    sys.exit(75)


def await_end_of_boot():
    state = attempt("systemctl", "is-system-running", "--wait").stdout.strip()
    assert state in ("running", "degraded"), state
    return state


def await_resting_light():
    await_end_of_boot()
    eventually(bus.pending, [])


def reboot_without_the_bus():
    for file, text in FILES.items():
        write(file, text)
    OBSERVER.chmod(0o755)
    run("dpkg", "--force-confold", "--install", PACKAGE)
    run("systemctl", "enable", "--now", "database.service")
    write("/run/kill-the-bus", "")
    end_boot("reboot")


def dbus_daemon():
    await_resting_light()
    end_boot("poweroff", then_enable="dbus-broker.service")


def dbus_broker():
    """Its power-off meets a chip that hangs. The next boot gets a stuck start and a bad configuration."""
    await_resting_light()
    run("modprobe", "board-i2c")
    bus.Led("troubled").await_available()
    run("systemctl", "--no-reload", "disable", "database.service")
    stick = "ExecStartPre=sh -c 'until [ -e /run/unstuck ]; do sleep 1; done'"
    write(UNITS / f"{UNIT}.d/stuck.conf", f"[Service]\n{stick}\nExecStart=\nExecStart=leddaemon --config /no")
    end_boot("poweroff")


def troubled_boot():
    seen = {"while stuck": [unit_property(unit, "ActiveState") for unit in (UNIT, "multi-user.target")]}
    write("/run/unstuck", "")
    seen |= {"boot": await_end_of_boot(), "status": unit_property(UNIT, "ExecMainStatus")}
    write(RECORDS / "troubled_boot.json", json.dumps(seen))
    (UNITS / f"{UNIT}.d/stuck.conf").unlink()
    run("systemctl", "daemon-reload")
    run("systemctl", "start", UNIT)


def soft_reboot():
    bus.notify(bus.Led("rgb"), "red")
    if HAS_SOFT_REBOOT:
        # board.service stays active over a soft reboot, but what it has mounted does not.
        mount = "ExecStartPre=mount -t 9p -o trans=virtio job /job"
        write("/run/systemd/system/job.service.d/mount.conf", f"[Service]\n{mount}")
        end_boot("soft-reboot")
    # An older systemd has none, so this does the part of it that concerns the daemon.
    run("systemctl", "stop", UNIT)
    run("systemd-tmpfiles", "--boot", "--remove", "--prefix=/run/leddaemon")
    run("systemctl", "start", UNIT)


STEPS = [reboot_without_the_bus, dbus_daemon, dbus_broker, troubled_boot, soft_reboot]

if __name__ == "__main__":
    for step in STEPS:
        begun = RECORDS / f"{step.__name__}.bus"
        if not begun.exists():
            print(f"== {step.__name__}", flush=True)
            write(begun, read(f"/proc/{unit_property('dbus.service', 'MainPID')}/comm"))
            write("/run/step", step.__name__)
            step()
