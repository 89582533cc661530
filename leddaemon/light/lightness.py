"""Converts between CIE lightness (0 to 100) and the share of full light (0 to 1)."""

from math import cbrt

_KAPPA = 24389 / 27
_KNEE = 216 / 24389


def share_of(lightness: float) -> float:
    return ((lightness + 16) / 116) ** 3 if lightness > 8 else lightness / _KAPPA


def lightness_of(share: float) -> float:
    return 116 * cbrt(share) - 16 if share > _KNEE else share * _KAPPA


def luminance(light: tuple[float, float, float]) -> float:
    return 0.212671 * light[0] + 0.715160 * light[1] + 0.072169 * light[2]


def lab(red: float, green: float, blue: float) -> tuple[float, float, float]:
    """CIELAB of linear sRGB, whose distances are CIE76 errors."""
    x = lightness_of(0.433953 * red + 0.376219 * green + 0.189828 * blue)
    y = lightness_of(luminance((red, green, blue)))
    z = lightness_of(0.017758 * red + 0.109477 * green + 0.872765 * blue)
    return y, (x - y) * (500 / 116), (y - z) * (200 / 116)
