"""An upgrade keeps acknowledgements, because the checksums in notifications.json stay as 1.2.0 made them."""

import json
from collections import namedtuple

import pytest

from leddaemon.light.notification import Notification
from leddaemon.service.indicators.identity import effect_checksum, when_checksum
from leddaemon.system.notifications_file import boot_id
from tests.indicators.support import await_active, listed
from tests.support.bus import ROOT
from tests.support.virtual import config_of

CONFIG = (ROOT / "tests/fixtures/notifications-1.2.0.toml").read_text()
STORED = json.loads((ROOT / "tests/fixtures/notifications-1.2.0.json").read_text())
INDICATORS = config_of(CONFIG).indicators


@pytest.mark.parametrize("name", STORED["indicators"])
def test_the_checksums_are_those_of_the_release(name):
    """To reword a condition, first give identity.py its own copy of the present wording."""
    indicator, stored = INDICATORS[name], STORED["indicators"][name]
    assert when_checksum(indicator) == stored["when_sum"]
    assert effect_checksum(indicator) == stored["effect_sum"]


def test_nothing_that_was_acknowledged_or_had_finished_plays_again(start_daemon, tmp_path):
    (tmp_path / "run").mkdir()
    (tmp_path / "run/notifications.json").write_text(json.dumps(STORED | {"boot_id": boot_id()}))
    daemon = start_daemon(CONFIG)
    await_active(daemon, *INDICATORS)
    acknowledged = {name for name, entry in listed(daemon).items() if entry.get("acknowledged")}
    assert acknowledged == INDICATORS.keys() - {"finished", "expired", "cap"}
    assert daemon.notify("blink") == STORED["last_id"] + 1  # so no indicator has taken an id


def test_a_new_option_counts_only_when_it_is_not_at_its_default():
    defaults = [*Notification._field_defaults.values(), 0]
    extended = namedtuple("Extended", [*Notification._fields, "new_option"], defaults=defaults)
    indicator = INDICATORS["unit"]
    unset, given = (indicator._replace(effect=extended(*indicator.effect, n)) for n in (0, 1))
    assert effect_checksum(unset) == effect_checksum(indicator) != effect_checksum(given)


def test_every_field_newer_than_the_release_has_a_default():
    """The checksum would overlook a new field that has none."""
    required = [key for key in Notification._fields if key not in Notification._field_defaults]
    assert " ".join(required) == (
        "id leds pattern steps brightness priority tag bound caller start end end_reason"
    )
