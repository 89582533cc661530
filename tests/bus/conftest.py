import pytest

from tests.support.monitor import Monitor
from tests.support.tap import Tap, build_tap


@pytest.fixture(scope="session")
def tap_library(tmp_path_factory):
    return build_tap(tmp_path_factory.mktemp("tap"))


@pytest.fixture
def tap(tap_library, tmp_path):
    """Whatever a test does, the frames must obey the rules."""
    tap = Tap(tap_library, tmp_path)
    yield tap
    assert tap.judge().faults == []


@pytest.fixture
def start_tapped(start_daemon, tap):
    return lambda more="": start_daemon(tap.config + more, simulate=False, env=tap.env)


@pytest.fixture
def monitor(bus, daemon, tmp_path):
    monitor = Monitor(bus, tmp_path)
    yield monitor
    monitor.close()
