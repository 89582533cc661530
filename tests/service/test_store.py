"""The stored files: their formats, their pace, and what happens when they are damaged."""

import asyncio
import errno
import json
import os
from math import inf

import pytest
from hypothesis import given
from hypothesis import strategies as st

from leddaemon.errors import InvalidInputError
from leddaemon.light.color import Color
from leddaemon.light.resting import Resting
from leddaemon.service.lights import SavedState
from leddaemon.system.notifications_file import NOTIFICATIONS_FORMAT
from leddaemon.system.state_file import STATE_FORMAT
from leddaemon.system.store import NewerFormatError, Store
from tests.support.bus import ROOT
from tests.support.strategies import damaged
from tests.support.virtual import VirtualLoop

STATE_1 = (ROOT / "tests/fixtures/state-format-1.json").read_bytes()
NOTIFICATIONS_1 = (ROOT / "tests/fixtures/notifications-format-1.json").read_bytes()
NOTIFICATIONS_2 = (ROOT / "tests/fixtures/notifications-format-2.json").read_bytes()
NOTIFICATIONS_3 = (ROOT / "tests/fixtures/notifications-format-3.json").read_bytes()
NOTIFICATIONS_4 = (ROOT / "tests/fixtures/notifications-format-4.json").read_bytes()
NEW_IN_FORMAT_4 = {"fill": 100, "spin": "none", "is_mandatory": False}
CHANGED = SavedState({}, muted=True)


def dumps(format, value):
    return json.dumps(format.document(value)).encode() + b"\n"


async def change_and_close(path):
    state = Store(path.parent, STATE_FORMAT)
    loaded = state.load()
    state.keep_saved(lambda: CHANGED)
    state.changed()
    await state.close()
    return loaded


def test_format_1_opens_whole():
    resting = {
        "status": Resting(Color(255, 128, 0), 40.5, True, 40.5),
        "état": Resting(Color(0, 0, 255), 0, False, 70),
    }
    assert STATE_FORMAT.loads(STATE_1) == SavedState(resting, muted=True, max_brightness=80)
    pending = NOTIFICATIONS_FORMAT.loads(NOTIFICATIONS_1)
    (one,) = pending.notifications
    assert (pending.last_id, one.id, one.tag, one.caller.uid, one.end) == (9, 7, "backup", 1000, inf)
    (stored,) = json.loads(NOTIFICATIONS_1)["notifications"]
    (upgraded,) = json.loads(dumps(NOTIFICATIONS_FORMAT, pending))["notifications"]
    assert upgraded.pop("leds") == [stored.pop("led")]
    assert upgraded == stored | {"indicator": "", "is_code": False} | NEW_IN_FORMAT_4


def test_format_2_of_the_notifications_opens_whole():
    pending = NOTIFICATIONS_FORMAT.loads(NOTIFICATIONS_2)
    assert [(one.leds, one.indicator) for one in pending.notifications] == [
        (("status", "état"), ""),
        (("status",), "offline"),
    ]
    stored = json.loads(NOTIFICATIONS_2)
    added = {"format": 4, "indicators": {}}
    added["notifications"] = [one | {"is_code": False} | NEW_IN_FORMAT_4 for one in stored["notifications"]]
    assert json.loads(dumps(NOTIFICATIONS_FORMAT, pending)) == stored | added
    with_codes = NOTIFICATIONS_FORMAT.loads(NOTIFICATIONS_2.replace(b'"blink"', b'"code:1"'))
    assert all(one.is_code for one in with_codes.notifications)


def test_format_3_of_the_notifications_opens_whole():
    pending = NOTIFICATIONS_FORMAT.loads(NOTIFICATIONS_3)
    assert {name: (*one.life, one.progress) for name, one in pending.indicators.items()} == {
        "offline": ("active", inf, "due"),
        "hot": ("lingering", 150.5, "acknowledged"),
    }
    stored = json.loads(NOTIFICATIONS_3)
    added = {"format": 4, "notifications": [entry | NEW_IN_FORMAT_4 for entry in stored["notifications"]]}
    assert json.loads(dumps(NOTIFICATIONS_FORMAT, pending)) == stored | added


def test_format_4_of_the_notifications_opens_whole():
    pending = NOTIFICATIONS_FORMAT.loads(NOTIFICATIONS_4)
    assert [(each.fill, each.spin, each.is_mandatory) for each in pending.notifications] == [
        (37.5, "backward", False),
        (100, "none", True),
    ]
    assert json.loads(dumps(NOTIFICATIONS_FORMAT, pending)) == json.loads(NOTIFICATIONS_4)


@pytest.mark.parametrize(
    ("format", "sample"),
    [
        (STATE_FORMAT, STATE_1),
        (NOTIFICATIONS_FORMAT, NOTIFICATIONS_1),
        (NOTIFICATIONS_FORMAT, NOTIFICATIONS_2),
        (NOTIFICATIONS_FORMAT, NOTIFICATIONS_3),
        (NOTIFICATIONS_FORMAT, NOTIFICATIONS_4),
    ],
    ids=["state", "notifications 1", "notifications 2", "notifications 3", "notifications 4"],
)
@given(data=st.data())
def test_any_file_is_a_value_or_a_clean_error(format, sample, data):
    content = data.draw(
        damaged(json.loads(sample)).map(lambda document: json.dumps(document).encode()) | st.binary()
    )
    try:
        value = format.loads(content)
    except (InvalidInputError, NewerFormatError) as error:
        assert str(error)
    else:
        assert format.loads(dumps(format, value)) == value


def test_saved_two_seconds_after_the_last_change_and_each_minute_while_changes_last(tmp_path):
    saves, states, loop = [], [], VirtualLoop()

    class Recorder:
        def run(self, job):
            job()
            saves.append(round(loop.now - start))

    async def scenario():
        state = Store(tmp_path, STATE_FORMAT, Recorder)
        state.keep_saved(lambda: states[-1])
        for second in range(150):
            states.append(SavedState({}, max_brightness=second / 10))
            state.changed()
            await asyncio.sleep(1)
        await asyncio.sleep(100)
        state.changed()  # to what is saved already
        await asyncio.sleep(100)

    start = loop.now
    loop.run_until_complete(scenario())
    loop.close()
    assert saves == [60, 120, 151]
    assert STATE_FORMAT.loads((tmp_path / "state.json").read_bytes()).max_brightness == pytest.approx(14.9)


async def test_the_draft_and_the_folder_are_synced_around_the_rename(tmp_path, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda fd: synced.append(os.readlink(f"/proc/self/fd/{fd}")))
    await change_and_close(tmp_path / "state.json")
    assert synced == [f"{tmp_path}/state.json.new", str(tmp_path)]
    assert os.listdir(tmp_path) == ["state.json"]


async def test_each_damaged_file_is_set_aside(tmp_path, caplog):
    for damage in (STATE_1[:50], b""):
        (tmp_path / "state.json").write_bytes(damage)
        assert await change_and_close(tmp_path / "state.json") is None
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == {
        "state.json": dumps(STATE_FORMAT, CHANGED),
        "state.json.damaged": STATE_1[:50],
        "state.json.damaged.1": b"",
    }
    assert caplog.text.count("is damaged") == 2


async def test_a_newer_format_is_never_overwritten(tmp_path, caplog):
    (tmp_path / "state.json").write_text('{"format": 2, "lamps": []}')
    assert await change_and_close(tmp_path / "state.json") is None
    assert [file.read_text() for file in tmp_path.iterdir()] == ['{"format": 2, "lamps": []}']
    assert "newer leddaemon" in caplog.text


async def test_a_full_disk_keeps_the_old_file(tmp_path, monkeypatch, caplog):
    def full(_descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    (tmp_path / "state.json").write_bytes(STATE_1)
    monkeypatch.setattr(os, "fsync", full)
    await change_and_close(tmp_path / "state.json")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [STATE_1]
    assert "No space left" in caplog.text
