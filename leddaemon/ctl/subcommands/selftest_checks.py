"""The self-test's checks: what each shows, what it asks, and the configuration that fixes a failure.

A pattern repeats until its question is answered, and the answer for a good LED is always yes. After the
colours have been checked, patterns use only white and grey, which look the same under a wrong order.
"""

from collections.abc import Iterator
from math import ceil
from typing import NamedTuple

from leddaemon.ctl.subcommands.identify import TABLE_KEYS, colors_in_turn
from leddaemon.ctl.subcommands.selftest_display import COMFORTABLE_BRIGHTNESS, FLASHES, Display, Steps
from leddaemon.light.color import Color


class Check(NamedTuple):
    name: str
    steps: Steps
    shows: str  # it follows "The LED"
    question: str
    advice: str  # after a failure, it is printed as a comment above the line
    line: str = ""  # empty where only the person can know the value, such as the name of a pin
    brightness: float = 100.0
    is_basic: bool = False  # after its failure, later checks would fail for the same reason
    is_interrupted: bool = False  # while the pattern plays, short notifications darken the LED


def checks_for(display: Display) -> Iterator[Check]:
    """Yields the checks that suit the LED's chip, apart from the order of its outputs."""
    led = display.led
    if led.chip == "backlight":
        yield _SCREEN
        return
    if not led.order:
        yield _light_check(display)
    if led.chip.startswith("ncp5623"):
        yield from _ncp5623_checks(display)
    elif led.chip in ("ncp5008", "ncp5009", "ncp9003"):
        yield from _converter_checks(display)
    elif led.chip in TABLE_KEYS:
        yield from _plain_checks(display)
    else:
        yield from _pixel_checks(display)


# A screen never goes dark, because the question may be on it.
_SCREEN = Check(
    "light",
    [("#808080", 1000, 300), ("white", 1000, 300)],
    "fades between half and full brightness",
    "Do you see it get dimmer and brighter?",
    "Set name to the entry of /sys/class/backlight that belongs to this screen.",
)


def _flash_check(name: str, question: str, advice: str, line: str = "") -> Check:
    return Check(name, FLASHES, "flashes", question, advice, line, COMFORTABLE_BRIGHTNESS, is_basic=True)


def _light_check(display: Display) -> Check:
    chip = display.led.chip
    if chip.startswith("ncp5623"):
        advice = "Set outputs to the pins that the LED is on, and check bus and address."
    elif chip in ("ncp5008", "ncp5009"):
        advice = 'Set mode = "local" if the LOCAL pin is low, and otherwise "remote". Check the pins in cs, '
        advice += "clock or pwm, and that a high level on them is at least 0.7 times Vbat."
    elif chip == "ncp9003":
        advice = "Check the pins in enable and pwm. After an over-voltage, run leddctl resync."
    else:
        advice = f"Check the wiring, and that {TABLE_KEYS.get(chip, 'spi')} names what the LED is on."
    return _flash_check("light", "Do you see it flash?", advice)


def _full_check(advice: str, line: str) -> Check:
    question = "Is the light steady, without flickering, fading or going out?"
    return Check("full", [("white", 0, 3000)], "is at full light", question, advice, line, is_basic=True)


def _faint_check(advice: str, line: str) -> Check:
    """A brightness of 10 is a duty of about 1 %, so each pulse lasts about 1 µs at 10 kHz."""
    steps = [("white", 0, 700), ("black", 0, 700)]
    return Check("faint", steps, "blinks very dimly", "Shade it. Do you see it blink?", advice, line, 10.0)


def _color_check(display: Display, advice: str, line: str = "") -> Check:
    colors = display.colors()
    shows = f"shows {', '.join(colors)} and then nothing"
    question = "Do you see just these colours, in this order?"
    return Check("colours", colors_in_turn(colors), shows, question, advice, line, COMFORTABLE_BRIGHTNESS)


def _lower_cap(display: Display) -> str:
    """The line that about halves the highest current. It never raises a limit that is configured."""
    return f"max_brightness = {ceil(display.led.cap * 0.75)}"


def _ncp5623_checks(display: Display) -> Iterator[Check]:
    display.hold("white", 10.0)
    dim_step = display.get("Registers").get("iled")
    display.hold("white", 100.0)
    registers = display.get("Registers")
    pwm = max(registers.get(f"pwm{output}", 0) for output in (1, 2, 3))
    peak_ma = max(display.get("Currents")) / (pwm / 32 if 0 < pwm < 31 else 1)
    # The outputs pulse together, so only a lower peak current relieves the supply.
    half_peak = f"max_current_ma = {ceil(round(peak_ma * 5, 6)) / 10:g}"
    yield _full_check("The supply may be too weak. This halves the peak current.", half_peak)

    # The step is fixed with dimming = "pwm", and on a chip that several LEDs share.
    if registers.get("iled") != dim_step:
        yield Check(
            "steps",
            [("#808080", 0, 500), ("white", 5000, 500), ("black", 0, 1000)],  # too bright for automatic ramps
            "rises from half to full light, and goes out",
            "Does it rise without any flicker, step back or change of tint?",
            "The light changes with the current step. This keeps the step fixed.",
            'dimming = "pwm"',
        )
    if "hardware-fade" in display.led.capabilities:
        yield Check(
            "ramps",
            [("black", 0, 500), ("white", 2500, 0), ("black", 2500, 0)],
            "fades in and out",
            "Does it fade without any bright flash?",
            "The chip's ramps do not run as its datasheet says. This avoids them.",
            'fade = "software"',
            brightness=60.0,
            is_basic=True,
        )
        # A blink has to be made by PWM while a ramp runs, so a chip that ignores such writes skips it.
        yield Check(
            "blinks",
            [("#606060", 0, 0), ("white", 2500, 0), ("#606060", 2500, 0)],
            "blinks quickly while its brightness changes",
            "Watch for five seconds. Does it keep its rhythm, and skip no blink?",
            "The chip ignores changes during its ramps. This avoids ramps.",
            'fade = "software"',
            brightness=60.0,
            is_interrupted=True,
        )


def _converter_checks(display: Display) -> Iterator[Check]:
    """The checks of an NCP5008, NCP5009 or NCP9003. One that is only switched on and off needs none."""
    if "brightness" not in display.led.capabilities:
        return
    too_short = "The converter may not start within a short pulse. This makes the pulses longer."
    if display.led.chip == "ncp9003":
        advice = "The PWM acts the other way round. If this line is there already, remove it and dark_duty."
        yield _flash_check("polarity", "Are the flashes shorter than the pauses?", advice, 'pwm_pin = "fb"')
        advice = "A PWM into FB cannot turn this LED off. Wire EN to a GPIO, and name that in enable."
        yield _flash_check("dark", "Shade it. Is it completely dark between the flashes?", advice)
        # D-Bus does not tell which pin the PWM drives.
        advice = f'{too_short} With pwm_pin = "fb", leave this line out, and lower dark_duty by 10 instead.'
        yield _faint_check(advice, "pwm_hz = 500")
    elif "level" in display.get("Registers"):  # remote mode
        display.hold("white", 100.0)
        top = display.get("Registers").get("level", 1)  # 7, unless a cap is in force
        shares = [(level + 0.5) / (top + 0.5) for level in range(1, top + 1)]
        yield Check(
            "levels",
            [("black", 0, 1000), *((Color.of_light((share,) * 3).hex, 0, 800) for share in shares)],
            "rises in steps from dark, and goes out",
            f"Do you count {top} levels of light, each brighter than the one before?",
            "The supply or the inductor may be too weak for the highest levels. This leaves them out.",
            _lower_cap(display),
        )
    else:
        yield _faint_check(too_short, "pwm_hz = 500")


def _plain_checks(display: Display) -> Iterator[Check]:
    """The checks of an LED on GPIOs, on PWMs or in the kernel."""
    led = display.led
    advice = "If this line is there already, remove it."
    if "color" in led.capabilities:
        advice += ' If only some colours stay lit, list them, as in ["red"].'
    yield _flash_check("polarity", "Is it dark for most of the time?", advice, "active_low = true")
    if "color" in led.capabilities:
        yield _color_check(display, f"Swap the entries of {TABLE_KEYS[led.chip]} to match what you saw.")
    if led.chip == "pwm":
        yield _faint_check("The LED's driver may be too slow for short pulses.", "pwm_hz = 200")


def _pixel_checks(display: Display) -> Iterator[Check]:
    if not display.led.order:  # the pixels are configured with a white emitter
        advice = 'If this line is there already, try "grbw". For pixels without white, use "grb".'
        yield _color_check(display, advice, 'order = "rgbw"')
    yield _full_check("The supply may be too weak. This about halves the current.", _lower_cap(display))
