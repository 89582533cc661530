import pytest
from hypothesis import HealthCheck, settings

from tests.support.bus import PrivateBus
from tests.support.daemon import Daemon

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def no_real_bus(monkeypatch, tmp_path):
    """Whatever a test starts, its default buses lead nowhere."""
    for kind in ("SYSTEM", "SESSION"):
        monkeypatch.setenv(f"DBUS_{kind}_BUS_ADDRESS", f"unix:path={tmp_path}/no-bus")


@pytest.fixture
def bus():
    private = PrivateBus()
    yield private
    private.close()


@pytest.fixture
def start_daemon(bus, tmp_path):
    """Call it with the arguments of Daemon, from `config` on."""
    daemons = []

    def start(*args, **kwargs):
        daemons.append(Daemon(bus, tmp_path, *args, **kwargs))
        return daemons[-1].start()

    yield start
    for daemon in daemons:
        daemon.close()
        assert "Traceback" not in daemon.log, daemon.log


@pytest.fixture
def daemon(start_daemon):
    """The simulated board: status (RGB), power, panel, display, keys and act."""
    return start_daemon()
