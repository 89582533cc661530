"""The unit's sandbox and the udev rules, on the lean kernel and on the full one."""

# machines: lean full

import re
from pathlib import Path

import pytest

from tests.qemu.guest import board
from tests.qemu.guest.service import KEYS, PWM, RGB, UNIT
from tests.qemu.guest.shell import JOB, eventually, read, run, write

on_the_full_kernel = pytest.mark.skipif(board.kernel_is_lean(), reason="the lean kernel lacks the means")

# Says which of its attempts the kernel refused. It needs nothing that the sandbox hides.
PROBE = """
import ctypes, os, socket
libc = ctypes.CDLL(None)
def works(action, *arguments):
    try:
        return action(*arguments) != -1
    except OSError:
        return False
attempts = {
    "unix": works(socket.socket, socket.AF_UNIX),
    "timerfd": works(libc.timerfd_create, 0, 0),
    "inotify": works(libc.inotify_init),
    "sysfs": works(open, "/sys/class/rtc/rtc0/time"),
    "net": works(open, "/sys/class/net/lo/operstate"),
    "iio": works(open, "/sys/bus/iio/devices/iio:device0/in_illuminance_raw"),
    "run": works(open, "/run/probe.flag"),
    "localtime": works(open, "/etc/localtime"),
    "etc": works(open, "/etc/leddaemon/probe/file", "w"),
    "inet": works(socket.socket, socket.AF_INET),
    "netlink": works(socket.socket, socket.AF_NETLINK, socket.SOCK_RAW),
    "shm": works(libc.shmget, 0, 4096, 0o600),
    "mqueue": works(libc.mq_open, b"/probe", os.O_CREAT, 0o600, None),
}
print(*(name for name, worked in attempts.items() if not worked))
"""


def test_the_kernel_is_the_one_that_was_asked_for():
    means = {
        "message queues": "mqueue" in read("/proc/filesystems"),
        "System V IPC": Path("/proc/sysvipc").exists(),
        "seccomp": "Seccomp:" in read("/proc/self/status"),
        "BPF": "bpf" in read("/proc/filesystems"),
        "namespaces": Path("/proc/self/ns/net").exists(),
    }
    assert means == dict.fromkeys(means, not board.kernel_is_lean())


def test_the_sandbox_allows_what_indicators_read_and_refuses_what_the_kernel_can(service):
    """The probe runs as a copy of the real unit, with only its commands replaced."""
    unit = Path("/run/systemd/system/probe.service")
    own_keys = ("Exec", "Type", "BusName", "Restart", "Watchdog", "RuntimeDirectory", "StateDirectory")
    sandbox = [
        line for line in read(service.show("FragmentPath")).splitlines() if not line.startswith(own_keys)
    ]
    command = "[Service]\nType=oneshot\nExecStart=python3 /run/probe.py\nStandardOutput=file:/run/probe.out"
    write(unit, "\n".join([*sandbox, command]))
    write("/run/probe.py", PROBE)
    write("/run/probe.flag", "")
    run("install", "-d", "-o", "leddaemon", "/etc/leddaemon/probe")
    try:
        run("systemctl", "start", unit.name)
    finally:
        run("rm", "-r", unit, "/etc/leddaemon/probe")
    by_seccomp = [] if board.kernel_is_lean() else ["inet"]
    assert read("/run/probe.out").split() == ["etc", *by_seccomp, "shm", "mqueue"]


def test_the_security_score_is_under_2(service):
    report = run("systemd-analyze", "security", UNIT)
    write(JOB / "security", report)
    assert float(re.search(r"Overall exposure level for \S+: ([\d.]+)", report)[1]) < 2


def test_systemd_finds_no_fault_in_the_unit(service):
    assert run("systemd-analyze", "verify", "--man=no", UNIT) == ""


def test_systemd_finds_no_fault_in_the_desktops_unit(package):
    user_manager = [
        "env",
        "XDG_RUNTIME_DIR=/run/test-units",
        "SYSTEMD_UNIT_PATH=/run/test-units:",
        "systemd-analyze",
        "--user",
    ]
    # The image has no session bus.
    write("/run/test-units/dbus.socket", "[Socket]\nListenStream=%t/bus")
    write("/run/test-units/dbus.service", "[Service]\nExecStart=true")
    assert run(*user_manager, "verify", "--man=no", "leddctl-desktop.service") == ""


def test_the_sandbox_is_in_force_on_this_kernel(service):
    status = dict(
        line.split(":\t") for line in read(f"/proc/{service.pid}/status").splitlines() if ":\t" in line
    )
    assert status["Uid"].split() == [run("id", "-u", "leddaemon")] * 4
    assert (int(status["CapBnd"], 16), status["NoNewPrivs"]) == (0, "1")
    assert status.get("Seccomp") == (None if board.kernel_is_lean() else "2")


def test_the_led_of_a_network_device_is_not_hidden(service, trace):
    service.add(chip="sysfs", name=board.NETWORK_LED).brightness(100)
    assert trace.led(board.NETWORK_LED)[-1] == "1"


@pytest.mark.parametrize(("trigger", "file"), [("netdev", "device_name"), ("pattern", "pattern")])
def test_the_files_of_a_trigger_are_shared_each_time_it_is_set(package, trigger, file):
    led = board.LEDS / "green:lan"
    for _ in range(2):
        write(led / "trigger", trigger)
        try:
            eventually(lambda: board.may_write("leddaemon", [led / file]), [True])
        finally:
            write(led / "trigger", "none")


@on_the_full_kernel
def test_only_the_allowed_kinds_of_device_open(service):
    node = Path("/dev/rtc0")
    run("chown", "leddaemon", node)
    try:
        service.add_unchecked(chip="ncp5623b", bus=str(node)).await_error("no permission")
    finally:
        run("chown", "root", node)


def test_the_groups_i2c_and_gpio_keep_their_devices(service, trace):
    nodes = ["/dev/i2c-0", "/dev/gpiochip0"]
    run("groupadd", "--system", "gpio")
    run("useradd", "--user-group", "--groups", "i2c,gpio", "maker")
    with board.udev_rules("60-gpio.rules", 'SUBSYSTEM=="gpio", GROUP="gpio", MODE="0660"'):
        run("/usr/libexec/leddaemon/devices", "grant")
    assert board.may_write("maker", nodes) == [True, True]
    service.add(**RGB).color("red")
    service.add(**KEYS).brightness(100)
    assert (trace.currents_ma(), trace.levels("KEYS_EN")[-1]) == ([30, 0, 0], "KEYS_EN=1")


@on_the_full_kernel
def test_root_keeps_every_device_and_the_group_leddaemon_gets_none(service, users):
    service.add(chip="ncp9003", **PWM)
    files = [*board.SHARED, board.PWM_CHIP / "pwm0/duty_cycle", board.PWM_CHIP / "pwm0/polarity"]
    for user, may in (("leddaemon", True), ("root", True), ("in-leddaemon", False)):
        assert board.may_write(user, files) == [may] * len(files), user


@pytest.mark.skipif(not board.kernel_is_lean(), reason="the full kernel has ACLs")
def test_without_acls_the_user_owns_a_node_and_its_group_stays(package, users):
    node = Path("/dev/i2c-0")
    assert (node.owner(), node.group()) == ("leddaemon", "i2c")
    assert board.may_write("in-leddaemon", board.SHARED) == [False] * len(board.SHARED)


def test_a_keyboard_backlight_that_another_group_has_stays_with_root(service):
    with board.udev_rules("95-test.rules", 'SUBSYSTEM=="leds", RUN+="/bin/chgrp users %S%p/brightness"'):
        for name in ("a::kbd_backlight", "a::other"):
            service.add(chip="ncp5623b", bus=0, outputs=[len(service.leds) + 1], export=name)
        board.settle()
    assert (board.LEDS / "a::kbd_backlight/brightness").owner() == "root"
    assert (board.LEDS / "a::other/brightness").owner() == "leddaemon"
