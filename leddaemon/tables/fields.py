"""Checks for configuration values such as buses, pins and resistors, in the spellings that people use."""

import re

from leddaemon import values
from leddaemon.errors import InvalidInputError
from leddaemon.ports.base import PwmChannel
from leddaemon.tables.table import Table
from leddaemon.text import quoted


def name(value: object) -> str:
    """Checks the name of an LED or a device, and strips the spaces around it."""
    text = values.string(value).strip()
    if not text or not text.isprintable():
        raise InvalidInputError(f"{quoted(value)} is not a name; use printable characters")
    return text


def quantity(low: float, high: float, unit: str = "") -> values.Check[float]:
    """Returns the check for a number in a range, which may be written as text with its unit.

    `unit` may list several spellings with "|" between them. With the unit "s", any duration such as "2min"
    is accepted too, and converted to seconds.
    """

    def check(value: object) -> float:
        if isinstance(value, str):
            for spelling in unit.split("|"):
                if (written := values.written_number(value, spelling)) is not None:
                    return values.number(written, low, high)
            if unit == "s":
                seconds = values.written_duration_ms(value) / 1000
                return values.named(f"{quoted(value)} in seconds", check, seconds)
        return values.number(value, low, high)

    return check


def resistance(low: float, high: float) -> values.Check[float]:
    """Returns the check for a resistance in ohms, written as 48000, "48k", "48 kΩ" or "4k7"."""

    def check(value: object) -> float:
        ohms = value
        if isinstance(value, str):
            text = re.sub(r"\s|(ohms?|ω)\s*$", "", values.string(value).lower())
            parts = re.fullmatch(
                rf"({values.DECIMAL})([kr]?)", re.sub(r"^([0-9]+)([kr])([0-9]+)$", r"\1.\3\2", text)
            )
            if not parts:
                raise InvalidInputError(f'{quoted(value)} is not a resistance; write it as 48000 or "48k"')
            ohms = round(float(parts[1]) * (1000 if parts[2] == "k" else 1), 6)
        checked = values.number(ohms, 0, 1e12)
        if low <= checked <= high:
            return checked
        remedy = (
            f'for kilohms write "{checked:g}k"' if low <= checked * 1000 <= high else "check the resistor"
        )
        raise InvalidInputError(f"{checked:g} ohms is outside the chip's {low:g} to {high:g}; {remedy}")

    return check


def i2c_bus(value: object) -> str:
    """Converts 1, "i2c-1" and the like to "/dev/i2c-1". Other text is returned as the name of an adapter."""
    if not isinstance(value, str):
        return f"/dev/i2c-{values.integer(value)}"
    text = name(value)
    if number := re.fullmatch(r"(?:(?:/dev/)?i2c-?)?([0-9]+)", text, re.I):
        return f"/dev/i2c-{int(number[1])}"
    return text


def gpio(table: Table, key: str) -> str | None:
    """Reads an optional key that names a GPIO line, and reserves the line so that no other key can use it."""
    line = table.get(key, gpio_line, None)
    if line:
        table.claim(key, f"GPIO {line}")
    return line


def gpio_line(value: object) -> str:
    """Checks a GPIO line, given by its name or as "gpiochip0:17"."""
    if not isinstance(value, str):
        raise InvalidInputError(f'{quoted(value)} is not a GPIO; use a line\'s name or "gpiochip0:17"')
    text = name(value)
    if match := re.fullmatch(r"(?:/dev/)?gpiochip([0-9]+)\s*:\s*([0-9]+)", text, re.I):
        return f"gpiochip{int(match[1])}:{int(match[2])}"
    return text


def pwm(table: Table) -> tuple[PwmChannel | None, float]:
    """Reads the keys pwm and pwm_hz, and reserves the channel."""
    channel = table.get("pwm", pwm_channel, None)
    if channel:
        table.claim("pwm", f"PWM {channel}")
    return channel, pwm_hz(table, 10_000.0)


def pwm_hz(table: Table, default: float) -> float:
    return table.get("pwm_hz", quantity(20, 1_000_000, "Hz"), default)


def pwm_channel(value: object) -> PwmChannel:
    """Reads CHIP:CHANNEL. The chip is named by its number, or by its device, whose name may have colons."""
    match = re.fullmatch(r"([^/]+?)\s*:\s*([0-9]+)", name(value)) if isinstance(value, str) else None
    if not match:
        raise InvalidInputError(
            f'{quoted(value)} is not a PWM channel; write it as "pwmchip0:0", '
            'or with the name of its device, as in "1f00098000.pwm:0"'
        )
    number = re.fullmatch(r"pwmchip([0-9]+)", match[1], re.I)
    return PwmChannel(int(number[1]) if number else match[1], int(match[2]))


def kernel_led_name(value: object) -> str:
    return name_in("/sys/class/leds", value)


def name_in(folder: str, value: object) -> str:
    """Reads the name of a device in a folder of sysfs, which may be written as its whole path."""
    text = name(value).removeprefix(f"{folder}/").removesuffix("/")
    if "/" in text or text in ("", ".", ".."):
        raise InvalidInputError(f"{quoted(value)} is not a name in {folder}")
    return text


def refresh_s(value: object) -> float:
    """Checks the interval at which a chip's state is written again. 0 means never."""
    seconds = quantity(0, 86_400, "s")(value)
    if 0 < seconds < 0.1:
        raise InvalidInputError(f"{seconds:g} would flood the bus; use 0.1 or more, or 0 for never")
    return seconds
