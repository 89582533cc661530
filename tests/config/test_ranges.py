"""Values at the edge of what the manual allows are taken, and those beyond it are refused."""

import pytest

from leddaemon.errors import ConfigError
from tests.chips.lamps import BOOST, EN, KNOB_RGB, strip
from tests.support.virtual import RGB, config_of


@pytest.mark.parametrize(
    ("config", "taken", "refused"),
    [
        (BOOST + EN + "rsense_ohm = %s", 2, 1.9),
        (BOOST + EN + "rsense_ohm = %s", 1000, 1001),
        (KNOB_RGB + 'startup = { color = "%sK" }', 1000, 999),
        (KNOB_RGB + 'startup = { color = "%sK" }', 15000, 15001),
        (strip("sk6812", 1) + 'order = "%s"', "wrgb", "wrg"),
        (RGB + "balance = [1, %s, 1]", 0.01, 0.009),
        (KNOB_RGB + '[patterns.p]\nlike = "blink"\nleds = %s', '"lamp"', 17),
    ],
)
def test_the_edge_of_a_range(config, taken, refused):
    config_of(config % taken)
    with pytest.raises(ConfigError, match=str(refused)):
        config_of(config % refused)
