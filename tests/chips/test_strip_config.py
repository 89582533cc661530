"""The keys of a strip, its real port on things that are no SPI device, and what it costs other boards."""

import fcntl
import logging
from contextlib import closing

import pytest

from leddaemon.errors import ConfigError, HardwareError
from leddaemon.ports.spi import SpiDevice
from tests.chips.lamps import EN, GPIO, SPI, strip
from tests.support.virtual import config_of

RING = '[leds.ring]\nchip = "ws2812"\n'


def only_chip(config):
    (chip,) = config_of(config).chips.values()
    return chip


@pytest.mark.parametrize(
    ("written", "path"),
    [("0.0", SPI), ("spidev1.02", "/dev/spidev1.2"), (SPI, SPI), ("/dev/ring", "/dev/ring"), ("./a", "./a")],
)
def test_the_spellings_of_spi(written, path):
    assert only_chip(f'{RING}spi = "{written}"').spi == path


@pytest.mark.parametrize(
    ("written", "pixels"),
    [(3, (0, 1, 2)), ([4, 0], (4, 0)), ('"4-6"', (4, 5, 6)), ('"2 - 0"', (2, 1, 0)), ('"5-5"', (5,))],
)
def test_the_spellings_of_pixels(written, pixels):
    chip = only_chip(strip("ws2812", written))
    assert (chip.lamps[0].pixels, chip.length) == (pixels, max(pixels) + 1)


@pytest.mark.parametrize(
    ("config", "text"),
    [
        (RING + 'spi = "0.0"', "1 of 1 pixel on /dev/spidev0.0, order grb, white is 60.0 mA"),
        (strip("sk6812", 2) + "length = 8", "2 of 8 pixels on /dev/spidev0.0, order grbw, white is 40.0 mA"),
        (strip("apa102", 12), "order bgr, white is 499.8 mA, dimmed to 69% by max_total_ma"),
        (strip("apa102", 5) + "max_total_ma = 300", "order bgr, white is 300.0 mA"),
        (strip("ws2812", 151), "by max_total_ma; it needs spidev.bufsiz=8192"),
        (strip("ws2812", 100) + "spi_hz = 12000000", "it needs spidev.bufsiz=8192"),
    ],
)
def test_what_check_says(config, text):
    assert only_chip(config).describe(0).endswith(text)


@pytest.mark.parametrize(
    ("config", "problem"),
    [
        (RING, 'ring.spi: missing; add a line such as spi = "0.0"'),
        (RING + "spi = 0.0", 'write "0.0", in quotes'),
        (RING + 'spi = "spi0"', "is not an SPI device"),
        (strip("ws2812", 0), "lamp.pixels: 0 is not between 1 and 1000"),
        (strip("ws2812", "true"), "expected a number"),
        (strip("ws2812", []), "names no pixels"),
        (strip("ws2812", '"4-"'), "names no pixels"),
        (strip("ws2812", '"0-1000"'), "not between 0 and 999"),
        (strip("ws2812", [1, 1]), "listed twice"),
        (
            strip("ws2812", 9) + strip("ws2812", '"4-20"', "b"),
            "b.pixels: pixel 4 is already used by leds.lamp",
        ),
        (strip("ws2812", [4]) + "length = 4", "raise the length to 5"),
        (strip("ws2812", 1) + 'order = "rgg"', "and w if there is a white emitter"),
        (strip("apa102", 1) + 'order = "rgbw"', 'use r, g and b once each, as in "bgr"'),
        (strip("ws2812", 1) + "balance = { white = 0.5 }", "lamp.balance"),
        (strip("ws2812", 100) + "max_total_ma = 211", "raise it to 212"),
        (strip("ws2812", 1) + "refresh_s = 0.01", "would flood the bus"),
        (strip("ws2812", 1) + strip("apa102", [1], "b"), "b.chip: "),
        (strip("ws2812", 1) + strip("sk6812", [1], "b"), "different kinds of pixel is not supported"),
        (
            strip("sk6812", 1) + 'order = "grb"\n' + strip("sk6812", [1], "b") + 'order = "grbw"',
            "different kinds of pixel is not supported",
        ),
        ('[leds.a]\nchip = "WS2801"', "is not supported; it has a clock line"),
        (strip("ws2812", 1) + "spi_hz = 5000000", "the nearest rate that fits is 4500000 or 5300000"),
        (strip("sk6812", 1) + "spi_hz = 2000000", "the nearest rate that fits is 2650000"),
        (strip("apa102", 1) + "spi_hz = 4", "lamp.spi_hz: 4 is not between"),
        (
            strip("ws2812", 1) + RING + 'spi = "spidev0.1"',
            "ring.spi: the data line of SPI bus 0 (pixels have no chip select) is already used by leds.lamp",
        ),
        (strip("ws2812", 1) + "length = 5\n" + strip("ws2812", [1], "b") + "length = 6", "conflicts with 5"),
        (GPIO.replace("RUN", "EN") + strip("ws2812", 1, "b") + EN, "GPIO EN is already used"),
    ],
)
def test_a_mistake_is_reported_once(config, problem):
    with pytest.raises(ConfigError) as refusal:
        config_of(config)
    (reported,) = refusal.value.problems
    assert problem in reported


def test_the_limit_that_the_remedy_names_is_taken():
    assert only_chip(strip("ws2812", 100) + "max_total_ma = 212").max_level_sum == 27


def test_the_port_names_what_is_wrong_and_overwrites_no_file(tmp_path):
    def fault(path):
        with pytest.raises(HardwareError) as refusal:
            SpiDevice(str(path)).send(b"frame", 1_000_000)
        return str(refusal.value)

    file = tmp_path / "notes"
    assert "modprobe spidev" in fault(file)
    file.write_text("precious")
    assert "is not an SPI device" in fault(file)
    assert "is not an SPI device" in fault(tmp_path)
    with file.open() as holder:
        fcntl.flock(holder, fcntl.LOCK_EX | fcntl.LOCK_NB)  # so the failures have let go of it, too
        assert "another LED or program holds" in fault(file)
    assert file.read_text() == "precious"


def test_the_port_logs_each_transfer(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(fcntl, "ioctl", lambda *_: 0)  # a file takes the frame, but not the speed
    file = tmp_path / "spidev"
    file.touch()
    with closing(SpiDevice(str(file))) as device, caplog.at_level(logging.DEBUG):
        device.send(b"frame", 6_400_000)
    assert (file.read_bytes(), caplog.messages) == (b"frame", [f"wire {file}: 5 bytes at 6.4 MHz"])


def test_strips_on_two_buses_are_accepted():
    assert len(config_of(strip("ws2812", 1) + RING + 'spi = "1.0"').chips) == 2


def test_a_count_of_pixels_may_stand_in_quotes():
    quoted, bare = (config_of(f'[leds.a]\nchip = "ws2812"\nspi = "0.0"\npixels = {n}') for n in ('"12"', 12))
    assert quoted.chips == bare.chips
