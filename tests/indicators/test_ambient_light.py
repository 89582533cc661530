"""Ambient light: the sensor's files, when the scale moves, and what the LED then shows."""

import asyncio
import logging
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from leddaemon.config.ambient import DEFAULT_LEVELS, Ambient
from leddaemon.service.ambient_filter import FADE_S, AmbientFilter, percent_at
from leddaemon.sources import light_sensor
from leddaemon.sources.light_sensor import LightSensor
from tests.indicators.support import World
from tests.support.daemon import RGB

KEYBOARD_LEVELS = ((5.0, 100.0), (200.0, 0.0))
SENSOR = "light sensor eye"
DIMMED = RGB + 'curve = "linear"\nambient = { sensor = "eye", levels = [[0, 20], [1000, 100]] }\n'


def scales(room_lux, levels=DEFAULT_LEVELS, own_lux=0):
    """The scale after each second. At full scale, the LED itself gives the sensor `own_lux`."""
    dimmer, shown, percents = AmbientFilter(Ambient("eye", levels, 1)), [100.0] * int(FADE_S), []
    for second, lux in enumerate(room_lux):
        fading = sum(shown[-int(FADE_S) :]) / FADE_S
        dimmer.add_reading(None if lux is None else lux + own_lux * fading / 100, second)
        shown.append(dimmer.percent)
        percents.append(dimmer.percent)
    return percents


@pytest.mark.parametrize(("lux", "percent"), [(0, 6), (1, 6), (350, 20), (1175, 60), (2000, 100), (1e5, 100)])
def test_the_default_levels(lux, percent):
    assert percent_at(DEFAULT_LEVELS, lux) == pytest.approx(percent)


def test_it_follows_brighter_after_4_s_and_darker_after_8_s():
    assert scales([350] + [2000] * 6) == [20] * 5 + [100] * 2
    assert scales([2000] + [350] * 10) == [100] * 9 + [20] * 2


@given(st.lists(st.tuples(st.floats(0, 1e5) | st.none(), st.integers(1, 4), st.floats(0.81, 1.09))))
def test_noise_passing_shadows_flashes_and_failed_readings_change_nothing(disturbances):
    room = [350]
    for lux, seconds, noise in disturbances:
        room += [lux] * seconds + [350 * noise] * 2
    assert set(scales(room)) == {20}


@pytest.mark.parametrize("stray", [0, 350, 400, None])
@pytest.mark.parametrize("second", [1, 2, 3])
def test_one_stray_reading_neither_delays_nor_lessens_a_rise(stray, second):
    room = [2000] * 6
    room[second] = stray
    assert scales([350, *room]) == [20] * 5 + [100] * 2


@pytest.mark.parametrize("rhythm", [[2000, 350], [2000, 2000, 350, 2000, 350], [2000] * 3 + [350] * 2])
def test_a_blinking_light_beside_the_sensor_changes_nothing(rhythm):
    assert set(scales([350] + rhythm * 20)) == {20}


@settings(max_examples=60)
@given(
    st.sampled_from([DEFAULT_LEVELS, KEYBOARD_LEVELS, ((10.0, 100.0), (12.0, 0.0))]),
    st.floats(0, 3000),
    st.floats(0, 3000),
    st.floats(0, 1500),
)
def test_an_led_that_lights_its_own_sensor_comes_to_rest(levels, first_lux, room_lux, own_lux):
    percents = scales([first_lux] * 30 + [room_lux] * 900, levels, own_lux)
    assert len(set(percents[-300:])) == 1
    seen_lux = room_lux + own_lux * percents[-1] / 100
    around = [percent_at(levels, (seen_lux + 2) / ratio - 2) for ratio in (0.8, 1.1)]
    assert min(around) - 1e-6 <= percents[-1] <= max(around) + 1e-6


def test_a_keyboard_beside_its_sensor_turns_back_only_a_few_times():
    percents = scales([0] * 600, KEYBOARD_LEVELS, own_lux=400)
    steps = [after - before for before, after in pairwise(percents) if after != before]
    assert 0 < len(steps) <= 6 and 20 < percents[-1] < 50


def test_a_lamp_that_goes_off_again_during_our_fade_is_still_followed():
    assert scales([0] + [2000] * 5 + [0] * 120)[-1] == pytest.approx(6, abs=0.1)


@pytest.mark.parametrize(
    ("files", "lux"),
    [
        ({"in_illuminance_input": "12.5"}, 12.5),
        ({"in_illuminance0_input": "7"}, 7),
        ({"in_illuminance_raw": "100", "in_illuminance_scale": "0.5", "in_illuminance_offset": "-10"}, 45),
        ({"in_illuminance0_raw": "100", "in_illuminance_scale": "0.25"}, 25),
        ({"in_illuminance_raw": "3"}, 3),
        ({"in_intensity_ir_raw": "9", "in_intensity_both_raw": "40", "in_intensity_scale": "0.5"}, 20),
        ({"in_intensity_red_raw": "9", "in_intensity_clear_raw": "30"}, 30),
        ({"in_intensity_both_raw": "9", "in_illuminance_input": "4"}, 4),
        ({"in_intensity_ir_raw": "9"}, None),
        ({"in_illuminance_input": "nan"}, None),
        ({"in_illuminance_input": ""}, None),
        ({"in_accel_x_raw": "1"}, None),
    ],
)
async def test_the_sensor_is_found_by_name_or_folder_and_read_in_lux(files, lux, tmp_path, monkeypatch):
    monkeypatch.setattr(light_sensor, "IIO_DEVICES", tmp_path)
    other = {"name": "other", "in_illuminance_input": "999"}
    for device, content in {"iio:device0": other, "iio:device1": files | {"name": "eye"}}.items():
        (tmp_path / device).mkdir()
        for name, text in content.items():
            (tmp_path / device / name).write_text(f"{text}\n")
    for name in ("eye", "iio:device1", f"{tmp_path}/iio:device1/"):
        assert (await readings(name))[0].value == lux
    assert "not found" in (await readings("nose"))[0].text


async def readings(name, count=1):
    heard = asyncio.Queue()
    following = asyncio.create_task(LightSensor(str(name), 0.01).watch(None, heard.put_nowait))
    try:
        return [await heard.get() for _ in range(count)]
    finally:
        following.cancel()


@pytest.mark.parametrize(
    ("text", "lux", "says"),
    [
        ("120\n", 120, "120 lux"),
        ("-.5", 0, "lux"),
        ("dim", None, '"dim" is not a number'),
        (None, None, "no such"),
    ],
)
async def test_a_file_that_holds_a_number_is_a_sensor(text, lux, says, tmp_path):
    if text:
        (tmp_path / "lux").write_text(text)
    (reading,) = await readings(tmp_path / "lux")
    assert reading.value == lux and says in reading.text


async def test_two_sensors_of_one_name_get_one_warning_with_their_folders(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(light_sensor, "IIO_DEVICES", tmp_path)
    for number in (0, 1):
        (tmp_path / f"iio:device{number}").mkdir()
        (tmp_path / f"iio:device{number}/name").write_text("eye")
        (tmp_path / f"iio:device{number}/in_illuminance_input").write_text(str(number + 5))
    assert [reading.value for reading in await readings("eye", 3)] == [5, 5, 5]
    (warning,) = caplog.messages
    assert f"{tmp_path}/iio:device0 and {tmp_path}/iio:device1" in warning


@pytest.mark.parametrize(("priority", "milliamps"), [(199, 0), (200, 1.8)])
def test_no_room_makes_an_urgent_notification_dark(priority, milliamps):
    with World(DIMMED.replace("[0, 20]", "[0, 0]"), {SENSOR: 0.0}) as world:
        world.notify("solid", color="red", priority=priority)
        assert hold(world, 0.0, 3) == pytest.approx(milliamps, abs=0.1)
        assert world.led().ambient_percent == 0
        assert world.led().causes() == [("ambient", "eye", 6 if milliamps else 0)]
        assert bool(world.led().darkened_by(world.led().notification)) == (not milliamps)


def hold(world, lux, seconds):
    for _ in range(seconds):
        world.tell(SENSOR, lux)
        world.wait(1)
    return world.chip.currents_ma()[0]


def test_it_scales_all_that_shows_slowly_and_changes_no_state():
    with World(DIMMED, {SENSOR: 0.0}) as world:
        world.wait(FADE_S)
        world.set(color="red", brightness=50)
        stored = world.lights.saved_state()
        assert hold(world, 0.0, 1) == pytest.approx(3, abs=0.3)
        assert 4 < hold(world, 1000.0, 5) < 14  # half-way through the fade
        assert hold(world, 1000.0, 5) == pytest.approx(15, abs=0.5)
        world.notify("solid", color="red", timeout_ms=0)
        assert hold(world, 0.0, 12) == pytest.approx(6, abs=0.3)
        assert world.lights.saved_state() == stored
        world.reload(RGB)
        world.wait(FADE_S + 1)
        assert world.chip.currents_ma()[0] == pytest.approx(30, abs=0.5) and world.reports == {}


def test_without_its_sensor_it_is_at_full_scale_with_one_warning(caplog):
    with World(DIMMED, {SENSOR: None}) as world:
        world.set(color="red")
        world.reload(DIMMED)
        assert hold(world, None, 30) == pytest.approx(30, abs=0.5)
        assert [record.levelno for record in caplog.records] == [logging.WARNING]
        assert hold(world, 0.0, 4) == pytest.approx(6, abs=0.3)
        assert hold(world, None, 30) == pytest.approx(30, abs=0.5)
        assert len(caplog.records) == 2
