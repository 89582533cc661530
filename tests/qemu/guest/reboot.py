"""Ends the first boot: leaves what test_boot.py looks for, and enables dbus-broker and UPower.

The arguments are the second boot's test files. Each may have a `prepare_boot()`, which is called last.
"""

import sys
from importlib import import_module

from tests.qemu.guest import bus
from tests.qemu.guest.service import CONFIG, KEYS, PACKAGE, PWM, RGB, as_toml, is_installed
from tests.qemu.guest.shell import run, write

BOOT_CONFIG = CONFIG.with_name("config.d") / "boot.toml"
BOOT_LEDS = {
    "status": RGB,
    "keys": KEYS | PWM | {"export": "boot::kbd_backlight", "curve": "linear"},
}


def prepare():
    if not is_installed():
        run("dpkg", "--install", PACKAGE)
    write(BOOT_CONFIG, as_toml(BOOT_LEDS))
    bus.manager.call("Reload")
    status, keys = map(bus.Led, BOOT_LEDS)
    keys.await_available()
    keys.brightness(40)
    status.color("blue")
    bus.notify(status, "red")
    run("systemctl", "--no-reload", "enable", "dbus-broker.service", "upower.service")


if __name__ == "__main__":
    prepare()
    for name in {file.partition(".py")[0] for file in sys.argv[1:]}:
        if prepare_boot := getattr(import_module(f"tests.qemu.{name}"), "prepare_boot", None):
            prepare_boot()
