"""How the real I2C port finds its adapter, in a folder that stands in for /sys/class/i2c-dev."""

import pytest

from leddaemon.errors import HardwareError
from leddaemon.ports import i2c

NAMES = ["bcm2835 (i2c@7e804000)", "CP2112 SMBus Bridge on hidraw3", "mux [a]", "mux a", "twin", "twin"]


@pytest.fixture(autouse=True)
def adapters(tmp_path, monkeypatch):
    for number, name in enumerate(NAMES):
        (tmp_path / f"i2c-{number}").mkdir()
        (tmp_path / f"i2c-{number}/name").write_text(name + "\n")
    monkeypatch.setattr(i2c, "ADAPTERS", tmp_path)


@pytest.mark.parametrize(("bus", "number"), [(NAMES[0], 0), ("CP2112*", 1), ("*hidraw?", 1), ("mux [a]", 2)])
def test_a_name_or_a_wildcard_selects_one_adapter(bus, number):
    assert i2c._adapter_path(bus) == f"/dev/i2c-{number}"


@pytest.mark.parametrize(
    ("bus", "error"),
    [
        ("mux*", r'matches i2c-2 \("mux \[a\]"\) and i2c-3 \("mux a"\)'),
        ("twin", "i2c-4 and i2c-5 are all called"),
        ("MCP2221*", "no I2C adapter"),
    ],
)
def test_none_or_several_are_an_error(bus, error):
    with pytest.raises(HardwareError, match=error):
        i2c._adapter_path(bus)
