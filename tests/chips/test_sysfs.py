"""The real port and driver on a folder laid out like /sys/class/leds. tests/qemu uses the kernel's own."""

import errno
import re
import shutil
from math import inf
from pathlib import Path

import pytest

from leddaemon.chips.runner import WRITTEN
from leddaemon.errors import ConfigError, NotSupportedError
from leddaemon.light.color import parse_color
from leddaemon.ports import kernel_led
from leddaemon.ports.linux import LinuxPorts
from leddaemon.service.lights import Lights, SavedState
from leddaemon.service.notifier import Notifier
from tests.chips.lamps import KEEP, LOW, NETDEV
from tests.support.virtual import ROOT_USER, config_of

TRIGGERS = {
    "none": {},
    "heartbeat": {"invert": 0},
    "mmc0": {},
    "netdev": {"device_name": "", "link": 0},
    "timer": {"delay_on": 500, "delay_off": 500},
}
_store = Path.write_text


class Leds:
    """The folder, which does what the kernel does when `trigger` or `brightness` is written."""

    def __init__(self, folder, runtime_dir):
        self.folder, self._runtime_dir = folder, runtime_dir
        self.writes = []

    def add(self, name, trigger="none", **files):
        (self.folder / name).mkdir()
        self._set_trigger(name, trigger)
        for file, value in ({"brightness": 0} | files).items():
            _store(self.folder / name / file, f"{value}\n")

    def read(self, name, file="brightness"):
        text = (self.folder / name / file).read_text().strip()
        return re.search(r"\[(.+)\]", text)[1] if file == "trigger" else text

    def files(self, name):
        return {file.name: self.read(name, file.name) for file in (self.folder / name).iterdir()}

    def write(self, name, file, text):
        self.writes.append(f"{file}={text}")
        if file == "link" and not text.isdigit():
            raise OSError(errno.EINVAL, "Invalid argument")
        if file == "trigger" or (file, text) == ("brightness", "0"):
            if self.read(name, "trigger") != "none":
                _store(self.folder / name / "brightness", "0")
            for setting in TRIGGERS[self.read(name, "trigger")]:
                (self.folder / name / setting).unlink()
            self._set_trigger(name, text if file == "trigger" else "none")
        if file != "trigger":
            _store(self.folder / name / file, text)

    async def start(self, where):
        ports = LinuxPorts(self._runtime_dir)
        self.lights = Lights(lambda _chip: ports, SavedState({}), -inf)
        self._notifier = Notifier(self.lights)
        await self.reload(where)
        return self.lights.find("a")

    async def reload(self, where):
        await self.lights.configure(config_of(f'[leds.a]\nchip = "sysfs"\ncurve = "linear"\n{where}'))
        await self.lights.shown()

    async def notify(self):
        await self._notifier.notify("solid", {"color": "red"}, ROOT_USER)[1]

    async def end_notifications(self):
        self._notifier.end_where(lambda _each: True, "cancelled")
        await self.lights.shown()

    def _set_trigger(self, name, trigger):
        _store(self.folder / name / "trigger", " ".join(TRIGGERS).replace(trigger, f"[{trigger}]"))
        for file, value in TRIGGERS[trigger].items():
            _store(self.folder / name / file, f"{value}\n")


@pytest.fixture
def leds(tmp_path, monkeypatch):
    leds = Leds(tmp_path / "leds", tmp_path)
    leds.folder.mkdir()

    def write_text(path, text):
        if path.parent.parent == leds.folder:
            leds.write(path.parent.name, path.name, text.strip())
        else:
            _store(path, text)

    monkeypatch.setattr(kernel_led, "LEDS", leds.folder)
    monkeypatch.setattr(Path, "write_text", write_text)
    return leds


async def test_one_colour_and_its_trigger(leds):
    leds.add("ACT", max_brightness=1, trigger="heartbeat")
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
async def test_a_vanished_led_does_not_cost_the_others_their_triggers(leds, gone):
    for name in "rgb":
        leds.add(name, max_brightness=1, trigger="timer")
    await leds.start('names = ["r", "g", "b"]')
    shutil.rmtree(leds.folder / gone)
    await leds.lights.stop()
    assert leds.read("g", "trigger") == "timer"


async def test_multicolor_follows_multi_index(leds):
    leds.add("rgbw", max_brightness=31, multi_index="green blue white red", multi_intensity="0 0 0 0")
    led = await leds.start('name = "rgbw"')
    await led.change(parse_color("#ff8000"))
    assert (leds.read("rgbw", "multi_intensity"), leds.read("rgbw")) == ("7 0 0 31", "31")
    await led.change(parse_color("white"))
    assert leds.read("rgbw", "multi_intensity") == "0 0 31 0"
    await leds.lights.stop()
    assert leds.read("rgbw") == "0"


async def test_an_led_that_appears_late(leds):
    led = await leds.start('name = "late"')
    assert "there is no LED late" in str(await led.change(parse_color("blue"), 50))
    leds.add("late", max_brightness=200)
    assert await led.chip.shown() is WRITTEN
    await led.chip.shown()
    assert (leds.read("late"), led.color.hex) == ("100", "#ffffff")
    await leds.lights.stop()


async def test_a_red_and_green_multicolor_led_has_colour(leds):
    leds.add("duo", max_brightness=255, multi_index="red green", multi_intensity="0 0")
    led = await leds.start('name = "duo"')
    await led.change(parse_color("red"))
    assert leds.read("duo", "multi_intensity") == "255 0"
    await leds.lights.stop()


async def test_a_table_of_colours_that_are_active_low(leds):
    for name in ("green:wan", "amber:wan"):
        leds.add(name, max_brightness=100)
    led = await leds.start('name = { green = "green:*", amber = "amber:wan" }\n' + LOW)
    await led.change(parse_color("orange"), 30)
    assert (leds.read("green:wan"), leds.read("amber:wan")) == ("100", "70")
    await leds.lights.stop()


async def test_balance_and_polarity_apply_to_single_emitters(leds, caplog):
    leds.add("rgb", max_brightness=100, multi_index="blue red green", multi_intensity="0 0 0")
    led = await leds.start('name = "rgb"\nactive_low = ["red"]')
    await led.change(parse_color("white"), 40)
    assert leds.read("rgb", "multi_intensity") == "40 60 40"
    await leds.reload('name = "rgb"\nactive_low = ["red"]\nbalance = [0.5, 1, 0.25]')
    assert (leds.read("rgb", "multi_intensity"), caplog.messages) == ("10 80 40", [])
    await leds.reload('name = "rgb"\nbalance = { amber = 0.5 }')
    assert caplog.messages == ["the kernel LED rgb has no amber emitter; check active_low and balance"]
    await leds.lights.stop()


async def test_a_wildcard_must_match_one_led_that_nobody_else_has(leds):
    for name in ("green:lan", "amber:lan", "led[0]"):
        leds.add(name)
    led = await leds.start('name = "*:lan"')
    assert '"*:lan" matches several LEDs: amber:lan, green:lan' in led.error
    await leds.reload('name = "led[0]"')
    assert led.error == ""
    await leds.reload('name = "led[0]"\n[leds.b]\nchip = "sysfs"\nname = "led*"')
    assert '"led*" and "led[0]" are both the LED led[0]' in leds.lights.find("b").error
    await leds.lights.stop()


@pytest.mark.parametrize(("file", "text"), [("brightness", "0"), ("trigger", "timer")])
async def test_a_request_undoes_what_another_program_wrote(leds, file, text):
    leds.add("ACT", max_brightness=1)
    led = await leds.start('name = "ACT"')
    await led.change(on=True)
    leds.write("ACT", file, text)
    await led.change(on=True)
    assert (leds.read("ACT"), leds.read("ACT", "trigger")) == ("1", "none")
    await leds.lights.stop()


async def test_a_trigger_is_the_resting_state(leds):
    leds.add("lan", "timer", max_brightness=1, delay_on=700)
    found = leds.files("lan")
    led = await leds.start('name = "lan"\n' + NETDEV)
    running = {
        "max_brightness": "1",
        "brightness": "0",
        "trigger": "netdev",
        "device_name": "eth0",
        "link": "1",
    }
    assert (led.resting.on, leds.files("lan")) == (True, running)
    await leds.notify()
    assert (leds.read("lan"), leds.read("lan", "trigger")) == ("1", "none")
    await leds.end_notifications()
    assert leds.files("lan") == running
    await led.change(on=False)
    assert (leds.read("lan"), leds.read("lan", "trigger")) == ("0", "none")
    await led.change(on=True)
    assert leds.files("lan") == running
    leds.writes.clear()
    await led.change(on=True)
    await led.resync()
    assert leds.writes == []  # which would restart its rhythm
    await leds.lights.stop()
    assert leds.files("lan") == found


@pytest.mark.parametrize(
    ("trigger", "writes"),
    [
        ("heartbeat", ["brightness=40"]),
        ("netdev", ["brightness=40", "link=0"]),
        ("timer", ["brightness=40", "delay_on=500", "delay_off=500"]),
        ("mmc0", []),
    ],
)
async def test_only_a_trigger_that_can_be_dimmed_is_given_a_brightness(leds, trigger, writes):
    leds.add("ACT", max_brightness=100)
    led = await leds.start(f'name = "ACT"\ntrigger = "{trigger}"')
    leds.writes.clear()
    await led.change(brightness=40)
    assert leds.writes == writes
    await leds.lights.stop()


async def test_a_timer_is_resumed_after_a_quick_fade_and_not_by_a_request_that_changes_nothing(leds):
    leds.add("ACT", max_brightness=100)
    led = await leds.start('name = "ACT"\ntrigger = "timer"')
    leds.writes.clear()
    await led.change(brightness=10, fade_ms=100, wait=True)
    await led.change(brightness=10)
    assert leds.writes[-3:] == ["brightness=10", "delay_on=500", "delay_off=500"]
    assert leds.writes.count("delay_on=500") == 1
    await leds.lights.stop()


async def test_a_table_in_on_stop_outlasts_the_trigger_that_was_found(leds):
    leds.add("ACT", "heartbeat", max_brightness=100)
    await leds.start('name = "ACT"\non_stop = { brightness = 40 }')
    await leds.lights.stop()
    assert (leds.read("ACT"), leds.read("ACT", "trigger")) == ("40", "none")


@pytest.mark.parametrize("file", ["../brightness", "ports/..", "/delay_on", "a/b/c", "ports/", "pört"])
def test_a_setting_cannot_name_a_file_elsewhere(file):
    keys = '[leds.a]\nchip = "sysfs"\nname = "a"\ntrigger = "usbport"\ntrigger_settings = {{ "{}" = 1 }}'
    config_of(keys.format("ports/1-1.2-port1"))
    with pytest.raises(ConfigError, match="is not a setting"):
        config_of(keys.format(file))


async def test_a_reload_changes_the_trigger_and_keep_leaves_it_running(leds):
    leds.add("ACT", "mmc0")
    await leds.start('name = "ACT"\n' + NETDEV)
    await leds.reload('name = "ACT"\ntrigger = "timer"\ntrigger_settings.delay_on = 50\non_stop = "keep"')
    await leds.lights.stop()
    assert (leds.read("ACT", "trigger"), leds.read("ACT", "delay_on")) == ("timer", "50")


@pytest.mark.parametrize(
    ("keys", "error"),
    [
        (
            'trigger = "hartbeat"',
            'no trigger "hartbeat"; load its module, or use one of: heartbeat, mmc0, net',
        ),
        (NETDEV.replace("link", "brightness"), 'no setting "brightness"; use one of: device_name, link'),
        (NETDEV.replace("netdev", "mmc0"), 'no setting "device_name"; it has none'),
        (NETDEV.replace("true", '"yes"'), 'refuses "yes" as its link'),
    ],
)
async def test_a_bad_trigger_is_named_and_notifications_still_show(leds, keys, error):
    leds.add("ACT")
    led = await leds.start(f'name = "ACT"\n{keys}')
    assert error in led.error
    await leds.notify()
    assert leds.read("ACT") == "1"
    await leds.lights.stop()


FINDS = {
    "steady": {"max_brightness": 255, "brightness": 51},
    "timer": {"trigger": "timer", "delay_on": 700},
    "multicolor": {
        "max_brightness": 31,
        "brightness": 9,
        "multi_index": "red green",
        "multi_intensity": "0 31",
    },
}


@pytest.mark.parametrize("files", FINDS.values(), ids=FINDS)
async def test_keep_leaves_the_led_alone_but_for_notifications(leds, files):
    leds.add("ACT", **files)
    found = leds.files("ACT")
    led = await leds.start('name = "ACT"\n' + KEEP)
    assert (led.resting.on, leds.writes) == (True, [])
    await leds.notify()
    assert leds.files("ACT") != found
    await leds.end_notifications()
    assert leds.files("ACT") == found
    leds.writes.clear()
    await leds.lights.stop()
    assert leds.writes == []


@pytest.mark.parametrize("files", FINDS.values(), ids=FINDS)
async def test_keep_outlasts_a_crash_in_mid_notification(leds, files):
    leds.add("ACT", **files)
    found = leds.files("ACT")
    await leds.start('name = "ACT"\n' + KEEP)
    await leds.notify()
    crashed = leds.lights
    await leds.start('name = "ACT"\n' + KEEP)
    assert leds.files("ACT") == found
    await leds.lights.stop()
    await crashed.stop()
