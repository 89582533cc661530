"""sRGB colours, and the ways people write them."""

import colorsys
import re
from typing import NamedTuple

from leddaemon import values
from leddaemon.errors import InvalidInputError
from leddaemon.text import quoted

Light = tuple[float, float, float]  # linear red, green and blue, each 0 to 1
DARK: Light = (0.0, 0.0, 0.0)

_LINEAR = [v / 255 / 12.92 if v <= 10 else ((v / 255 + 0.055) / 1.055) ** 2.4 for v in range(256)]
_FORMS = "use #rrggbb, r,g,b, rgb(...), hsl(...), a CSS name or a temperature such as 2700K"
_HEX = re.compile(r"#?([0-9a-f]{6})|#([0-9a-f]{3})")
_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)"


class Color(NamedTuple):
    red: int
    green: int
    blue: int

    @property
    def hex(self) -> str:
        return f"#{self.red:02x}{self.green:02x}{self.blue:02x}"

    def light(self, share: float = 1.0) -> Light:
        return _LINEAR[self.red] * share, _LINEAR[self.green] * share, _LINEAR[self.blue] * share

    @classmethod
    def of_light(cls, light: Light) -> "Color":
        clipped = (min(max(part, 0.0), 1.0) for part in light)
        encoded = (12.92 * v if v <= 0.0031308 else 1.055 * v ** (1 / 2.4) - 0.055 for v in clipped)
        return cls(*(round(255 * part) for part in encoded))


BLACK = Color(0, 0, 0)
WHITE = Color(255, 255, 255)


def parse_color(value: object) -> Color:
    text = values.string(value).strip().lower()
    if digits := _HEX.fullmatch(text):
        return Color(*bytes.fromhex(digits[1] or "".join(digit * 2 for digit in digits[2])))
    try:
        color = _from_numbers(text) or _from_name(text)
    except InvalidInputError as error:
        raise InvalidInputError(f"bad colour {quoted(value)}: {error}") from None
    if color is None:
        raise InvalidInputError(f"unknown colour {quoted(value)}; {_FORMS}")
    return color


def _from_name(name: str) -> Color | None:
    import webcolors  # a daemon that only hears hex never loads the names

    if name == "rebeccapurple":  # newer than the CSS 3 list
        return Color(0x66, 0x33, 0x99)
    try:
        return Color(*webcolors.name_to_rgb(name.replace(" ", "")))
    except ValueError:
        return None


def _from_numbers(text: str) -> Color | None:
    if kelvin := re.fullmatch(rf"({_NUMBER}) ?k", text):
        return _from_temperature(values.number(float(kelvin[1]), 1000, 15000))
    call = re.fullmatch(r"(rgb|hsl)\s*\((.*)\)", text)
    if not call and "," not in text:
        return None
    parts = re.split(r"\s*,\s*|\s+", (call[2] if call else text).strip())
    if len(parts) != 3:
        raise InvalidInputError(f"expected three numbers, not {len(parts)}")
    if call and call[1] == "hsl":
        hue = _number(parts[0].removesuffix("deg")) % 360 / 360
        saturation, lightness = (values.percent(_number(p.removesuffix("%"))) / 100 for p in parts[1:])
        return Color(*(round(255 * part) for part in colorsys.hls_to_rgb(hue, lightness, saturation)))
    return Color(*map(_component, parts))


def _number(text: str) -> float:
    if not re.fullmatch(_NUMBER, text):
        raise InvalidInputError(f"{quoted(text)} is not a number")
    return float(text)


def _component(text: str) -> int:
    if text.endswith("%"):
        return round(values.percent(_number(text[:-1])) * 255 / 100)
    return round(values.number(_number(text), 0, 255))


def _from_temperature(kelvin: float) -> Color:
    """The black body's colour, by Krystek's 1985 fit of the Planckian locus (1000 to 15000 K)."""
    t = kelvin
    u = (0.860117757 + 1.54118254e-4 * t + 1.28641212e-7 * t * t) / (
        1 + 8.42420235e-4 * t + 7.08145163e-7 * t * t
    )
    v = (0.317398726 + 4.22806245e-5 * t + 4.20481691e-8 * t * t) / (
        1 - 2.89741816e-5 * t + 1.61456053e-7 * t * t
    )
    x, z = 1.5 * u / v, (2 - 0.5 * u) / v - 5  # at Y = 1
    red = 3.2406 * x - 1.5372 - 0.4986 * z
    green = -0.9689 * x + 1.8758 + 0.0415 * z
    blue = 0.0557 * x - 0.2040 + 1.0570 * z
    most = max(red, green, blue)
    return Color.of_light((red / most, green / most, blue / most))
