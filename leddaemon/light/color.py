"""sRGB colours, and a parser for the many ways in which people write them."""

import colorsys
import re
from typing import NamedTuple

import webcolors

from leddaemon import values
from leddaemon.errors import InvalidInputError
from leddaemon.text import quoted, suggestion

Light = tuple[float, float, float]  # linear red, green and blue, each 0 to 1
DARK: Light = (0.0, 0.0, 0.0)

_LINEAR = [v / 255 / 12.92 if v <= 10 else ((v / 255 + 0.055) / 1.055) ** 2.4 for v in range(256)]
_FORMS = "use #rrggbb, r,g,b, rgb(...), hsl(...), hsv(...), a CSS name or a temperature such as 2700K"
_SEPARATOR = r"\s*[,/]\s*|\s+"
_NAMES_BEYOND_CSS3 = {
    "amber": "#ffbf00",
    "coldwhite": "6500k",
    "coolwhite": "6500k",
    "rebeccapurple": "#663399",
    "warmwhite": "2700k",
}
_NOT_OPAQUE = "an LED cannot be transparent; leave out the alpha, and set the brightness"


class Color(NamedTuple):
    """An sRGB colour, with each component from 0 to 255."""

    red: int
    green: int
    blue: int

    @property
    def hex(self) -> str:
        return f"#{self.red:02x}{self.green:02x}{self.blue:02x}"

    def light(self, share: float = 1.0) -> Light:
        """The colour as linear light, scaled by `share`."""
        return _LINEAR[self.red] * share, _LINEAR[self.green] * share, _LINEAR[self.blue] * share

    @classmethod
    def of_light(cls, light: Light) -> "Color":
        """The sRGB colour nearest to a linear light."""
        clipped = (min(max(part, 0.0), 1.0) for part in light)
        encoded = (12.92 * v if v <= 0.0031308 else 1.055 * v ** (1 / 2.4) - 0.055 for v in clipped)
        return cls(*(round(255 * part) for part in encoded))


class NamedColor(Color):
    """A colour that remembers the name by which it was given, for the legend. It equals the plain colour."""

    name: str


BLACK = Color(0, 0, 0)
WHITE = Color(255, 255, 255)


def parse_color(value: object) -> Color:
    """Reads a colour written as hex digits, numbers, a CSS function, a name or a temperature."""
    text = values.string(value).strip().lower()
    try:
        color = _from_hex(text) or _from_numbers(text) or _from_name(text)
    except InvalidInputError as error:
        raise InvalidInputError(f"bad colour {quoted(value)}: {error}") from None
    if color is None:
        raise InvalidInputError(f"unknown colour {quoted(value)}; {suggestion(text, _names(), _FORMS)}")
    return color


def color_as_text(value: object) -> object:
    """Spells TOML's [255, 192, 0] and 0xffc000 as text for parse_color. Other values are passed on."""
    if isinstance(value, list):
        if len(value) != 3 or not all(type(part) in (int, float) for part in value):
            raise InvalidInputError("a colour as a list has three numbers, as in [255, 192, 0]")
        return ",".join(map(quoted, value))
    if type(value) is int:
        if not 0 <= value <= 0xFFFFFF:
            raise InvalidInputError(f"a colour as a number is 0x000000 to 0xffffff, not {quoted(value)}")
        return f"#{value:06x}"
    return value


def parse_file_color(value: object) -> Color:
    """Reads a colour in a TOML file."""
    return parse_color(color_as_text(value))


def parse_step_color(value: object) -> Color:
    """Reads the colour of a pattern's step, where "off" is black."""
    if values.string(value).strip().lower() == "off":
        return BLACK
    return parse_color(value)


def _from_hex(text: str) -> Color | None:
    if re.fullmatch(r"#[0-9a-f]{3,4}", text):
        text = "#" + "".join(digit * 2 for digit in text[1:])
    if re.fullmatch(r"#[0-9a-f]{8}", text):  # as in CSS, the alpha comes last
        if not text.endswith("ff"):
            raise InvalidInputError(_NOT_OPAQUE)
        text = text.removesuffix("ff")
    digits = re.fullmatch(r"(?:#|0x)?([0-9a-f]{6})", text)
    return Color(*bytes.fromhex(digits[1])) if digits else None


def _from_name(text: str) -> Color | None:
    name = text.replace(" ", "").replace("-", "").replace("_", "")
    if name == "off":  # as the resting colour, black would keep the LED dark when it is next turned on
        raise InvalidInputError("it is a colour only in a step of a pattern; turn the LED off instead")
    other_form = _NAMES_BEYOND_CSS3.get(name)
    try:
        color = NamedColor(*(parse_color(other_form) if other_form else webcolors.name_to_rgb(name)))
    except ValueError:
        return None
    color.name = text
    return color


def _names() -> list[str]:
    # Older versions, such as Debian 12's, have a table in place of the function.
    css = webcolors.names() if hasattr(webcolors, "names") else getattr(webcolors, "CSS3_NAMES_TO_HEX", ())
    return [*css, *_NAMES_BEYOND_CSS3]


def _from_numbers(text: str) -> Color | None:
    if text.isalpha():  # a name, for which leddctl need not compile the expressions below
        return None
    if kelvin := re.fullmatch(rf"([-+]?{values.DECIMAL}) ?k", text):
        return _from_temperature(values.number(float(kelvin[1]), 1000, 15000))
    if call := re.fullmatch(r"(rgb|hsl|hsv|hsb)a?\s*\((.*)\)", text):
        model = call[1]
        parts = _split(call[2].strip(), model)
        return _from_rgb(parts) if model == "rgb" else _from_hue(parts, model)
    if text[:1] + text[-1:] in ("()", "[]"):
        text = text[1:-1].strip()
    if "," in text or re.match(r"[-+.0-9]\S*\s", text):
        return _from_rgb(_split(text))
    return None


def _split(text: str, model: str = "") -> list[str]:
    """A colour's three numbers. Inside rgb(...) and its like, a fourth one is the alpha."""
    percent = r"([0-9]+(?:[.,][0-9]+)?%)"
    first = percent if model in ("", "rgb") else r"([^\s,]+)"
    # Only where every part ends in % can a decimal comma be told from a comma between two parts.
    if parts := re.fullmatch(f"(?:{_SEPARATOR})".join([first, percent, percent]), text):
        return [part.replace(",", ".") for part in parts.groups()]
    numbers = re.split(_SEPARATOR, text)
    if model and len(numbers) == 4:
        alpha = _share(numbers.pop(), full=1)
        if alpha != 1:
            raise InvalidInputError(_NOT_OPAQUE)
    if len(numbers) != 3:
        raise InvalidInputError(f"expected three numbers, not {len(numbers)}")
    return numbers


def _from_rgb(parts: list[str]) -> Color:
    full = 1 if _are_fractions(parts) else 255
    return Color(*(_component(part, full) for part in parts))


def _component(text: str, full: int) -> int:
    if text.endswith("%"):
        return round(values.percent(_number(text[:-1])) * 255 / 100)
    return round(values.number(_number(text), 0, full) * (255 / full))


def _from_hue(parts: list[str], model: str) -> Color:
    hue = _number(parts[0].removesuffix("deg").removesuffix("°")) % 360 / 360
    is_hsl, levels = model == "hsl", parts[1:]
    # hsv(120, 1, 1) is the usual way to write full green, so there a 1 needs no decimal point.
    are_fractions = _are_fractions(levels, needs_a_point=is_hsl)
    saturation, level = (_share(text, 1 if are_fractions else 100) for text in levels)
    if is_hsl:
        rgb = colorsys.hls_to_rgb(hue, level, saturation)
    else:
        rgb = colorsys.hsv_to_rgb(hue, saturation, level)
    return Color(*(round(255 * part) for part in rgb))


def _share(text: str, full: int) -> float:
    if text.endswith("%"):
        return values.percent(_number(text[:-1])) / 100
    return values.number(_number(text), 0, full) / full


def _are_fractions(parts: list[str], needs_a_point: bool = True) -> bool:
    """Whether the numbers are on a scale of 0 to 1, as 1,0.5,0 and 1.0,0,0 are.

    1,0,0 is not: it is #010000.
    """
    numbers = [part for part in parts if not part.endswith("%")]
    if needs_a_point and not any("." in number for number in numbers):
        return False
    return all(_number(number) <= 1 for number in numbers)


def _number(text: str) -> float:
    number = values.written_number(text)
    if number is None:
        raise InvalidInputError(f"{quoted(text)} is not a number")
    return number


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
