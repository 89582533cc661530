"""The mean CIE76 error of the NCP5623's colours. Its colour science shares no code with the daemon's."""

import random
from math import dist

from leddaemon.chips.ncp5623.current_mixer import Limits, WholeChipMixer
from leddaemon.light.color import Color
from leddaemon.light.lightness import share_of

BRIGHTNESSES = (5, 10, 25, 50, 75, 100)
FULL_MA = 30
_MIXER = WholeChipMixer(Limits(48_000, FULL_MA, 90), (0, 1, 2), "rgb", (1, 1, 1))
_TO_XYZ = ((0.4124, 0.3576, 0.1805), (0.2126, 0.7152, 0.0722), (0.0193, 0.1192, 0.9505))

Triple = tuple[float, ...]


def daemon_mix(color: Color, brightness: float) -> Triple:
    currents = _MIXER.currents(_MIXER.mix([color.light(share_of(brightness))]))
    return tuple(ma / FULL_MA for ma in currents)


def pwm_only_mix(color: Color, brightness: float) -> Triple:
    """The current is pinned at its top, and each PWM is rounded."""
    duties = (min(round(part * 32), 31) for part in _wanted(color, brightness))
    return tuple(1.0 if duty == 31 else duty / 32 for duty in duties)


def mean_error(mix=daemon_mix, samples: int = 2000) -> float:
    """Over random colours with one component at 255, each at every one of BRIGHTNESSES."""
    chance, errors = random.Random(0), []
    for _ in range(samples):
        parts = [chance.randrange(256) for _ in range(3)]
        parts[chance.randrange(3)] = 255
        color = Color(*parts)
        errors += [dist(_lab(_wanted(color, each)), _lab(mix(color, each))) for each in BRIGHTNESSES]
    return sum(errors) / len(errors)


def _wanted(color: Color, brightness: float) -> Triple:
    share = ((brightness + 16) / 116) ** 3 if brightness > 8 else brightness / 903.3
    encoded = (part / 255 for part in color)
    return tuple(share * (v / 12.92 if v <= 0.04045 else ((v + 0.055) / 1.055) ** 2.4) for v in encoded)


def _lab(light: Triple) -> Triple:
    xyz = (sum(k * part for k, part in zip(row, light, strict=True)) / sum(row) for row in _TO_XYZ)
    x, y, z = (v ** (1 / 3) if v > 0.008856 else 7.787 * v + 16 / 116 for v in xyz)
    return 116 * y - 16, 500 * (x - y), 200 * (y - z)
