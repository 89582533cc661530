"""The measure by which colours are compared, against the known CIELAB values of sRGB under D65."""

import pytest

from leddaemon.light.lightness import lab


@pytest.mark.parametrize(
    ("light", "expected"),
    [
        ((1, 0, 0), (53.24, 80.09, 67.20)),
        ((0, 1, 0), (87.73, -86.18, 83.18)),
        ((0, 0, 1), (32.30, 79.19, -107.86)),
        ((1, 1, 1), (100, 0, 0)),
        ((0.005, 0.005, 0.005), (4.52, 0, 0)),
    ],
)
def test_the_primaries_and_greys(light, expected):
    assert lab(*light) == pytest.approx(expected, abs=0.02)
