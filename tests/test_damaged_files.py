"""No stored file may stop the daemon or its clean-up, however deeply it is nested."""

import json
import signal
import subprocess

import pytest

from leddaemon.errors import InvalidInputError
from leddaemon.system.application_states_file import APPLICATION_STATES_FORMAT
from leddaemon.system.notifications_file import NOTIFICATIONS_FORMAT
from leddaemon.system.run_marker import RunMarker
from leddaemon.system.state_file import STATE_FORMAT
from leddaemon.tables.toml_file import read_toml
from tests.support.bus import ROOT
from tests.support.daemon import RGB

FIXTURES = ROOT / "tests/fixtures"
FORMATS = {
    stored.file_name: stored for stored in (STATE_FORMAT, NOTIFICATIONS_FORMAT, APPLICATION_STATES_FORMAT)
}
# The JSON parser accepts the first two, so they reach the code that checks the values.
NESTED = ["[" * 800 + "]" * 800, '{"all":' * 800 + "1" + "}" * 800, "[" * 200_000 + "]" * 200_000]


def with_each_value_replaced(value):
    """Yields copies of a document, in each of which one value is the text "HERE"."""
    yield "HERE"
    if isinstance(value, dict):
        for key, item in value.items():
            yield from (value | {key: copy} for copy in with_each_value_replaced(item))
    elif isinstance(value, list) and value:
        yield from ([copy, *value[1:]] for copy in with_each_value_replaced(value[0]))


def nested_variants(document):
    for copy in with_each_value_replaced(document):
        yield from (json.dumps(copy).replace('"HERE"', nested).encode() for nested in NESTED[:2])


@pytest.mark.parametrize("fixture", sorted(FIXTURES.glob("*-format-*.json")), ids=lambda path: path.name)
def test_nesting_anywhere_in_a_versioned_file_counts_as_damage(fixture):
    stored = FORMATS[fixture.name.split("-format-")[0] + ".json"]
    for data in nested_variants(json.loads(fixture.read_text())):
        with pytest.raises(InvalidInputError):
            stored.loads(data)


@pytest.mark.parametrize("source", ["fixtures/every-key.toml", "indicators/every-condition.toml"])
def test_nesting_anywhere_in_the_stored_configuration_counts_as_damage(tmp_path, source):
    documents = {"config.toml": read_toml(ROOT / "tests" / source)}
    marker = RunMarker(tmp_path)
    (tmp_path / "running").write_text(json.dumps(documents))
    assert marker.recorded_config().leds
    for data in nested_variants(documents):
        (tmp_path / "running").write_bytes(data)
        assert marker.recorded_config() is None


def test_nesting_anywhere_in_the_handover_file_is_survived(tmp_path):
    document = {"status": {"layer": "RESTING", "light": [1, 0, 0], "is_dimmed": True}}
    (tmp_path / "handover.json").write_text(json.dumps(document))
    assert list(RunMarker(tmp_path).handovers) == ["status"]
    for data in nested_variants(document):
        (tmp_path / "handover.json").write_bytes(data)
        assert RunMarker(tmp_path).handovers == {}


@pytest.mark.parametrize("nested", NESTED[1:], ids=["parsed", "too deep to parse"])
def test_the_clean_up_and_the_next_start_go_on(start_daemon, nested):
    daemon = start_daemon(RGB)
    daemon.stop(signal.SIGKILL)
    daemon.state_dir.mkdir(exist_ok=True)

    def damage():
        (daemon.state_dir / "state.json").write_text(nested)
        for name in ("running", "handover.json", "notifications.json", "application-states.json"):
            (daemon.runtime_dir / name).write_text(nested)

    damage()
    done = subprocess.run([*daemon.command, "--clean-up"], env=daemon.env, capture_output=True, text=True)
    assert done.returncode == 0 and "applying on_stop" in done.stderr, done.stderr
    damage()
    daemon.start().notify("blink")
    assert len(daemon.listed()) == 1
