"""The guest's devices, as tests/qemu/board made them: looking at them and unplugging them."""

import re
from contextlib import contextmanager
from pathlib import Path

from tests.qemu.guest.shell import JOB, attempt, read, run, write

LEDS = Path("/sys/class/leds")
PWM_CHIP = Path("/sys/class/pwm/pwmchip0")
MULTICOLOR = "board:multicolor:status"
PRIMARIES = ["board:red:indicator", "board:green:indicator", "board:blue:indicator"]
NETWORK_LED = "lo:yellow:port"
SHARED = [
    "/dev/i2c-0",
    "/dev/gpiochip0",
    "/dev/uleds",
    PWM_CHIP / "export",
    LEDS / "ACT/trigger",
]
_LINES = {"BL_CS": 0, "BL_CLOCK": 1, "KEYS_EN": 2, "RGB_EN": 3, "LED_R": 4, "LED_G": 5, "LED_B": 6}
_BUS = Path("/sys/bus/i2c/devices/i2c-0")
_SPARE = Path("/sys/kernel/config/gpio-sim/spare")


def kernel_is_lean():
    """The lean kernel lacks what systemd's sandbox can use, and ACLs. The full kernel has them."""
    return read(JOB / "machine/kernel") == "lean"


def gpio_number(line):
    """The number under which the kernel traces it."""
    (base,) = Path("/sys/devices/platform/gpio-sim.0").glob("**/gpio/gpiochip*/base")
    return int(read(base)) + _LINES[line]


def gpio_info(line):
    (row,) = (row for row in run("gpioinfo").splitlines() if f'"{line}"' in row)
    return row


def trigger(led):
    return re.search(r"\[(.+)\]", read(LEDS / led / "trigger"))[1]


def settle():
    run("udevadm", "settle")


def may_write(user, files):
    """Root is asked without its capabilities, as a hardened service runs."""
    drop = ["setpriv", "--bounding-set=-all"] if user == "root" else []
    return [attempt(*drop, "sh", "-c", ': >>"$0"', file, user=user).returncode == 0 for file in files]


def shared_with_daemon():
    return set(may_write("leddaemon", SHARED))


@contextmanager
def withheld(file):
    """From the daemon, until udev runs its rules again."""
    file = Path(file)
    settle()
    run("chown", "root:root", file)
    run("chmod", "600", file)
    try:
        yield
    finally:
        run("udevadm", "trigger", "--settle", "--action=add", file if file.parts[1] == "dev" else file.parent)


@contextmanager
def udev_rules(name, text):
    """Adds a file of rules, or hides the system's of that name."""
    file = Path("/run/udev/rules.d", name)
    write(file, text)
    run("udevadm", "control", "--reload")
    try:
        yield
    finally:
        file.unlink()
        run("udevadm", "control", "--reload")


def plug_spare_gpio(name="SPARE"):
    """A second GPIO chip, of one line."""
    (_SPARE / "bank0/line0").mkdir(parents=True, exist_ok=True)
    write(_SPARE / "bank0/line0/name", name)
    write(_SPARE / "live", 1)


def unplug_spare_gpio():
    if _SPARE.exists() and read(_SPARE / "live") == "1":
        write(_SPARE / "live", 0)


def spare_gpio_level():
    chip = Path("/sys/devices/platform", read(_SPARE / "dev_name"), read(_SPARE / "bank0/chip_name"))
    return int(read(chip / "sim_gpio0/value"))


@contextmanager
def pwm_unplugged():
    write(_BUS / "delete_device", "0x40")
    try:
        yield
    finally:
        write(_BUS / "new_device", "pca9685 0x40")


@contextmanager
def module_unloaded(name):
    run("modprobe", "--remove", name)
    try:
        yield
    finally:
        run("modprobe", name)


@contextmanager
def board_bus_switched(switch, value):
    """See board-i2c.c."""
    file = Path("/sys/module/board_i2c/parameters", switch)
    usual = read(file)
    write(file, value)
    try:
        yield
    finally:
        write(file, usual)
