"""Triggers that make their files late, as in Linux 6.12: netdev's speeds and usbport's ports."""

# machines: full

import pytest

from tests.qemu.guest import board
from tests.qemu.guest.board import LEDS
from tests.qemu.guest.bus import notifications, notify
from tests.qemu.guest.shell import eventually, read, run, write

LAN = "green:lan"
PORTS = ["ports/usb1-port1", "ports/usb1-port2"]


@pytest.fixture
def modules(package):
    names = ["board-net", "uhci-hcd", "ledtrig-usbport"]
    run("modprobe", "--all", *names)
    run("ip", "link", "set", "wan", "up")
    board.settle()
    yield
    write(LEDS / LAN / "trigger", "none")
    run("modprobe", "--remove", *names)


def settings(*files):
    return [board.trigger(LAN), *(read(LEDS / LAN / file).strip("\n\0") for file in files)]


def interrupt(led):
    notifications.call("Cancel", "u", notify(led, "black"))
    led.await_available()


def test_a_link_speed_is_set_and_one_that_was_found_is_put_back(modules, service):
    for file, value in {"trigger": "netdev", "device_name": "wan", "link_100": 1}.items():
        write(LEDS / LAN / file, value)
    speed = {"link_1000": 1, "device_name": "wan"}
    led = service.add(chip="sysfs", name=LAN, trigger="netdev", trigger_settings=speed)
    interrupt(led)
    eventually(lambda: settings("link_100", "link_1000", "brightness"), ["netdev", "0", "1", "1"])
    run("ip", "link", "set", "wan", "carrier", "off")
    eventually(lambda: settings("brightness"), ["netdev", "0"])
    service.remove(led)
    assert settings("device_name", "link_100", "link_1000") == ["netdev", "wan", "1", "0"]


def test_a_speed_waits_for_its_interface(modules, service):
    keys = {"device_name": "late", "link_1000": 1, "rx": 1}
    led = service.add_unchecked(chip="sysfs", name=LAN, trigger="netdev", trigger_settings=keys)
    led.await_error("an interface that is up and has this speed")
    assert settings("rx") == ["netdev", "1"]
    run("ip", "link", "set", "lan", "name", "late")
    for carrier in ("off", "on"):
        run("ip", "link", "set", "late", "up", "carrier", carrier)
    led.await_available()
    assert settings("link_1000") == ["netdev", "1"]


def test_a_usb_port_is_set_and_one_that_was_found_is_put_back(modules, service):
    write(LEDS / LAN / "trigger", "usbport")
    write(LEDS / LAN / PORTS[1], 1)
    led = service.add(chip="sysfs", name=LAN, trigger="usbport", trigger_settings={f'"{PORTS[0]}"': 1})
    interrupt(led)
    assert settings(*PORTS) == ["usbport", "1", "0"]
    service.crash_for_good()
    assert settings(*PORTS) == ["usbport", "0", "1"]
