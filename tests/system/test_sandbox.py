"""The unit's sandbox and the udev rules. Every other module proves that the drivers work within them."""

import re
from pathlib import Path

from tests.system.guest import board
from tests.system.guest.service import KEYS, PWM, RGB, UNIT
from tests.system.guest.shell import JOB, read, run, write


def test_the_security_score_is_under_2(service):
    report = run("systemd-analyze", "security", UNIT)
    write(JOB / "security", report)
    assert float(re.search(r"Overall exposure level for \S+: ([\d.]+)", report)[1]) < 2


def test_systemd_finds_no_fault_in_the_unit(service):
    assert run("systemd-analyze", "verify", "--man=no", UNIT) == ""


def test_the_sandbox_is_in_force_on_this_kernel(service):
    status = dict(
        line.split(":\t") for line in read(f"/proc/{service.pid}/status").splitlines() if ":\t" in line
    )
    assert status["Uid"].split() == [run("id", "-u", "leddaemon")] * 4
    assert (int(status["CapBnd"], 16), status["NoNewPrivs"], status["Seccomp"]) == (0, "1", "2")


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


def test_root_keeps_every_device_and_the_group_leddaemon_gets_none(service, users):
    service.add(chip="ncp9003", **PWM)
    files = [*board.SHARED, board.PWM_CHIP / "pwm0/duty_cycle"]
    for user, may in (("leddaemon", True), ("root", True), ("in-leddaemon", False)):
        assert board.may_write(user, files) == [may] * len(files), user


def test_a_keyboard_backlight_that_another_group_has_stays_with_root(service):
    with board.udev_rules("95-test.rules", 'SUBSYSTEM=="leds", RUN+="/bin/chgrp users %S%p/brightness"'):
        for name in ("a::kbd_backlight", "a::other"):
            service.add(chip="ncp5623b", bus=0, outputs=[len(service.leds) + 1], export=name)
        board.settle()
    assert (board.LEDS / "a::kbd_backlight/brightness").owner() == "root"
    assert (board.LEDS / "a::other/brightness").owner() == "leddaemon"
