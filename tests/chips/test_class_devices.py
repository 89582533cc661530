"""What users are told about kernel LEDs and backlights, and damaged backups of a kernel LED's state."""

import json
import logging

import pytest

from leddaemon.errors import HardwareError
from leddaemon.ports import backlight
from tests.chips import test_sysfs
from tests.support.virtual import Rig

leds = test_sysfs.leds


async def test_a_missing_led_lists_the_names_that_exist(leds):
    leds.add("green:act")
    leds.add("PWR")
    led = await leds.start('name = "ACT"')
    assert str(await led.change(brightness=50)) == (
        f"there is no LED ACT; {leds.folder} has PWR, green:act; use one of these names, or load its driver"
    )


@pytest.mark.parametrize(
    ("names", "remedy"),
    [
        (None, "see {}, and load its driver"),
        ([], "see {}, and load its driver"),
        (["11-0045"], "{} has 11-0045; use one of these names, or load its driver"),
        (["a\x1b[2J"], "{} has a\\x1b[2J; use one of these names, or load its driver"),
        ([f"b{n:02}" for n in range(99)], "b30, b31, ...; use one of these names, or load its driver"),
    ],
)
@pytest.mark.parametrize("wanted", ["10-0045", "10-*"])
def test_a_renamed_backlight_lists_the_names_that_exist(tmp_path, monkeypatch, wanted, names, remedy):
    folder = tmp_path / "backlight"
    monkeypatch.setattr(backlight, "SCREENS", folder)
    if names is not None:
        folder.mkdir()
        for name in names:
            (folder / name).mkdir()
    with pytest.raises(HardwareError) as error:
        backlight.ScreenPort(wanted).open()
    assert str(error.value).startswith(f"there is no backlight {wanted}; ")
    assert str(error.value).endswith(remedy.format(folder))


async def test_the_debug_log_shows_each_write(leds, caplog):
    caplog.set_level(logging.DEBUG, "leddaemon")
    leds.add("ACT", trigger="mmc0", max_brightness=200)
    led = await leds.start('name = "ACT"')
    await led.change(brightness=50)
    assert leds.writes[0] == "trigger=none" and leds.writes[-1] == "brightness=100"
    logged = [line for line in caplog.messages if line.startswith("wire ")]
    assert logged == [f"wire ACT: {write}" for write in leds.writes]


@pytest.mark.parametrize(
    ("trigger", "hint"),
    [
        ("actpwr", None),
        ("input", None),
        ("mmc0", None),
        ("bluetooth-power", "it assumes that the board's kernel has it"),
        ("hartbeat", 'did you mean "heartbeat"?'),
    ],
)
def test_the_simulator_runs_any_trigger_and_warns_once_of_an_unknown_one(trigger, hint, caplog):
    with Rig(f'[leds.act]\nchip = "sysfs"\nname = "ACT"\ntrigger = "{trigger}"') as rig:
        rig.notify("flash", color="white")
        rig.wait(2)
        assert (rig.led().error, rig.board.wires["ACT"].last.trigger.name) == ("", trigger)
    warnings = [line for line in caplog.messages if "trigger" in line]
    assert warnings == ([f'the simulator does not know the trigger "{trigger}"; {hint}'] if hint else [])


DAMAGED_BACKUPS = {
    "deep": "[" * 100_000,
    "deep value": '{"trigger": "none", "brightness": ' + "[" * 500 + "]" * 500 + "}",
    "list": "[1]",
    "no trigger": '{"brightness": "1"}',
    "number": '{"trigger": 1}',
    "word": '{"trigger": "none", "brightness": "full"}',
    "two levels": '{"trigger": "none", "brightness": "1 2"}',
    "huge": json.dumps({"trigger": "none", "brightness": "9" * 5000}),
    "intensity": '{"trigger": "none", "multi_intensity": "1 x"}',
    "surrogate": '{"trigger": "\\ud800"}',
    "other LED": '{"trigger": "heartbeat", "../PWR/brightness": "1"}',
}


@pytest.mark.parametrize("damage", DAMAGED_BACKUPS)
async def test_a_damaged_backup_is_ignored(leds, tmp_path, damage):
    leds.add("ACT", trigger="mmc0", max_brightness=200)
    leds.add("PWR")
    (tmp_path / "trigger-ACT").write_text(DAMAGED_BACKUPS[damage])
    led = await leds.start('name = "ACT"')
    await led.change(brightness=50)
    assert (led.error, leds.read("ACT")) == ("", "100")
    await leds.lights.stop()
    assert (leds.read("ACT", "trigger"), leds.read("PWR")) == ("mmc0", "0")


@pytest.mark.parametrize(
    ("index", "unknown"),
    [
        ("rgb rgb", "rgb"),
        ("multicolor", "multicolor"),
        ("red green rgb", "rgb"),
        ("white ir", None),
        ("red blue", None),
    ],
)
async def test_a_word_in_multi_index_that_is_no_single_colour_is_warned_of_once(leds, caplog, index, unknown):
    leds.add(
        "ring", max_brightness=255, multi_index=index, multi_intensity=" ".join("0" for _ in index.split())
    )
    led = await leds.start('name = "ring"')
    await led.change(brightness=100)
    await leds.reload('name = "ring"\nbalance = [1, 1, 1]')  # This opens the LED again.
    assert leds.read("ring") == "255"
    expected = f'the kernel LED ring has "{unknown}" in multi_index; the daemon cannot set that colour'
    warnings = [record.message for record in caplog.records if record.levelno >= logging.WARNING]
    assert warnings == ([expected] if unknown else [])
