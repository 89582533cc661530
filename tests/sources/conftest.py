import pytest

from tests.sources.stand_in import StandIn
from tests.support.bus import PrivateBus


@pytest.fixture
def bus():
    """Anyone may own any name on it. Its limits are those of the system bus."""
    private = PrivateBus(session=True)
    yield private
    private.close()


@pytest.fixture
def stand_in(bus):
    started = []

    def start(*args, **kwargs):
        started.append(StandIn(bus, *args, **kwargs))
        return started[-1]

    yield start
    for service in started:
        service.close()
