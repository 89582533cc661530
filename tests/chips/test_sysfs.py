"""The real port and driver on a folder laid out like /sys/class/leds. tests/system uses the kernel's own."""

import shutil
from math import inf

import pytest

from leddaemon.errors import NotSupportedError
from leddaemon.light.color import parse_color
from leddaemon.ports import kernel_led
from leddaemon.ports.linux import LinuxPorts
from leddaemon.service.lights import Lights, Remembered
from tests.support.virtual import config_of


@pytest.fixture
def leds(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_led, "LEDS", tmp_path)

    class Leds:
        def add(self, name, **attributes):
            (tmp_path / name).mkdir()
            for key, value in ({"brightness": 0, "trigger": "[none] timer"} | attributes).items():
                (tmp_path / name / key).write_text(f"{value}\n")

        def read(self, name, key="brightness"):
            return (tmp_path / name / key).read_text().strip()

        async def start(self, where):
            self.lights = Lights(lambda _chip: LinuxPorts(tmp_path), Remembered({}), -inf)
            await self.lights.configure(config_of(f'[leds.a]\nchip = "sysfs"\ncurve = "linear"\n{where}'))
            await self.lights.shown()
            return self.lights.find("a")

    return Leds()


async def test_one_colour_and_its_trigger(leds):
    leds.add("ACT", max_brightness=1, trigger="none [heartbeat] timer")
    led = await leds.start('name = "ACT"')
    assert leds.read("ACT", "trigger") == "none"
    assert led.chip.driver.capabilities() == ()
    await led.change(brightness=1)
    assert leds.read("ACT") == "1"
    with pytest.raises(NotSupportedError):
        led.change(parse_color("red"))
    await leds.lights.stop()
    assert (leds.read("ACT"), leds.read("ACT", "trigger")) == ("0", "heartbeat")


async def test_three_names_each_with_its_own_range(leds):
    for name, most in (("r", 255), ("g", 100), ("b", 1)):
        leds.add(name, max_brightness=most)
    led = await leds.start('names = ["r", "g", "b"]')
    assert led.chip.driver.capabilities() == ("color", "brightness")
    await led.change(parse_color("yellow"), 20)
    assert [leds.read(name) for name in "rgb"] == ["51", "20", "0"]
    await led.change(parse_color("blue"), 1)
    assert [leds.read(name) for name in "rgb"] == ["0", "0", "1"]
    await leds.lights.stop()


@pytest.mark.parametrize("gone", "rb")
async def test_a_vanished_led_does_not_cost_the_others_their_triggers(leds, tmp_path, gone):
    for name in "rgb":
        leds.add(name, max_brightness=1, trigger="none [timer]")
    await leds.start('names = ["r", "g", "b"]')
    shutil.rmtree(tmp_path / gone)
    await leds.lights.stop()
    assert leds.read("g", "trigger") == "timer"


async def test_multicolor_follows_multi_index(leds):
    leds.add("rgbw", max_brightness=31, multi_index="green blue white red", multi_intensity="0 0 0 0")
    led = await leds.start('name = "rgbw"')
    await led.change(parse_color("#ff8000"))
    assert (leds.read("rgbw", "multi_intensity"), leds.read("rgbw")) == ("7 0 0 31", "31")
    await leds.lights.stop()
    assert leds.read("rgbw") == "0"


async def test_an_led_that_appears_late(leds):
    led = await leds.start('name = "late"')
    assert "there is no LED late" in str(await led.change(parse_color("blue"), 50))
    leds.add("late", max_brightness=200)
    assert await led.chip.shown() is None
    await led.chip.shown()
    assert (leds.read("late"), led.color.hex) == ("100", "#ffffff")
    await leds.lights.stop()
