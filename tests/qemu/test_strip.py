"""Strips of pixels through the real spidev, on the controller of board-spi.c."""

# machines: full

import errno
from pathlib import Path

import pytest

from tests.qemu.guest import board
from tests.qemu.guest.shell import eventually, read, run, write

NODE = "/dev/spidev0.0"
CONTROLLER = Path("/sys/bus/platform/devices/board-spi")
ERROR = "/sys/module/board_spi/parameters/error"
RING = {"chip": "ws2812", "spi": "0.0", "pixels": 2}


@pytest.fixture(scope="module", autouse=True)
def controller(package):
    run("modprobe", "board-spi")
    board.settle()
    yield
    run("modprobe", "--remove", "board-spi")


def sent():
    return (CONTROLLER / "sent").read_bytes()


def transfers():
    """Their count, and the last one's speed and mode."""
    return [int(number) for number in read(CONTROLLER / "transfers").split()]


def pulses(pixels):
    """The frame for pixels in hex, each as green, red and blue."""
    bits = "".join(f"{byte:08b}" for byte in bytes.fromhex(pixels))
    return bytes(240) + bytes(0xF8 if bit == "1" else 0xC0 for bit in bits) + bytes(240)


def test_two_leds_share_a_strip_which_is_dark_after_a_crash_and_after_a_stop(service):
    ring, dot = service.add(**RING), service.add(**RING | {"pixels": [3]})
    ring.color("red")
    dot.color("blue")
    lit, dark = pulses("00ff00 00ff00 000000 0000ff"), pulses("000000" * 4)
    assert (sent(), transfers()[1:]) == (lit, [6_400_000, 0])
    assert run("stat", "--format=%U", f"/proc/{service.pid}") == "leddaemon"
    assert service.show("DevicePolicy") == "closed"
    steady = transfers()
    dot.color("blue")
    assert transfers() == steady
    service.systemctl("stop")
    assert sent() == dark
    service.systemctl("start")
    eventually(sent, lit)
    service.crash_for_good()
    assert sent() == dark


def test_a_bar_and_a_spinner_at_another_rate(service):
    ring = service.add(**RING | {"pixels": "3-0"})
    shown = ["--led", ring.name, "--color", "red", "--tag", "row", "--timeout", "0"]
    run("leddctl", "notify", "solid", "--fill", "50", *shown)
    assert sent() == pulses("000000 000000 00ff00 00ff00")
    assert ring.call("GetPixels") == ["#ff0000", "#ff0000", "#000000", "#000000"]
    service.leds[ring.name]["spi_hz"] = 4_000_000
    service.apply()
    dark, full = (int(bit * 8, 2).to_bytes(5) for bit in ("10000", "11100"))
    eventually(sent, bytes(150) + dark * 6 + (dark + full + dark) * 2 + bytes(150))
    assert transfers()[1] == 4_000_000
    run("leddctl", "notify", "spinner", "--period", "4s", *shown)
    heads = set()

    def heads_seen():
        frame = sent()
        heads.update(pixel for pixel in range(4) if frame.startswith(full, 150 + 15 * pixel + 5))
        return heads

    eventually(heads_seen, {0, 1, 2, 3})


def test_a_clocked_strip_and_its_power(service):
    ring = service.add(chip="apa102", spi="spidev0.0", enable="RGB_EN")
    (power,) = Path("/sys/devices/platform/gpio-sim.0").glob("gpiochip*/sim_gpio3/value")
    ring.color("red")
    assert (sent().hex(" ", -4), read(power)) == ("00000000 ff0000ff 00000000 00", "1")
    assert transfers()[1:] == [2_000_000, 0]
    ring.call("TurnOff", "u", 0)
    assert read(power) == "0"


def test_the_longest_strip_is_taken_and_a_longer_one_refused(service):
    ring = service.add(**RING | {"pixels": 150})
    assert len(sent()) == 4080
    service.leds[ring.name]["pixels"] = 151
    service.apply()
    ring.await_error("add spidev.bufsiz=8192 to the kernel's command line")


def test_a_device_that_fails_or_vanishes_is_tried_again(service):
    ring = service.add(**RING)
    write(ERROR, errno.EIO)
    try:
        assert "Input/output error" in ring.refusal("call", "SetColor", "su", "lime", 0)
    finally:
        write(ERROR, 0)
    green = pulses("ff0000" * 2)
    eventually(sent, green)
    with board.module_unloaded("board-spi"):
        ring.refusal("call", "Resync")
        ring.await_error(f"there is no SPI device {NODE}")
    ring.await_available()
    assert (sent(), transfers()[1]) == (green, 6_400_000)


def test_a_second_path_to_the_same_device_is_refused(service):
    service.add(**RING)
    service.add_unchecked(**RING | {"spi": "/dev/./spidev0.0"}).await_error("another LED or program holds")
