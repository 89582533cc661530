"""`identify`: finding an LED on the board, and checking how it is wired."""

import sys

from leddaemon.ctl.client import Client
from leddaemon.ctl.commandline.grammar import LED_NAMES, Args, subcommand
from leddaemon.ctl.output import hints, terminal
from leddaemon.ctl.snapshot import LedState
from leddaemon.errors import HardwareError, InvalidInputError, LedError
from leddaemon.text import quoted

_NAMES = {"r": "red", "g": "green", "b": "blue"}
_PURE = {"r": "#ff0000", "g": "#00ff00", "b": "#0000ff"}
_ANSWERS = (*_NAMES.values(), "none")
# Over everything else, and gone with us: the resting state is never touched.
_ON_TOP = {"priority": 255, "bind": True, "count": 0, "timeout_ms": 0, "brightness": 70.0}
# Flashes are much shorter than pauses, so that an LED which is wired the other way round stands out.
_FLASHES = {"steps": [("#ffffff", 0, 150), ("#000000", 0, 450)], "count": 6}
_COLORS_IN_TURN = {"steps": [(color, 0, 1000) for color in (*_PURE.values(), "#000000")], "count": 2}
# For each kind of LED whose colours are named in a table: the key that holds the table.
_TABLE_KEYS = {"gpio": "line", "pwm": "pwm", "sysfs": "name"}


@subcommand(LED_NAMES)
def identify(client: Client, args: Args) -> None:
    led, *others = client.led_states(client.find_leds(args.leds))
    if others:
        raise InvalidInputError(f"identify takes one LED at a time, as in --led {quoted(led.name)}")
    if not led.available:
        raise HardwareError(f"{led.name}: {led.error}")
    if caps := hints.describe_causes(client, [led], lambda _, cause: cause.is_cap and cause.darkens):
        terminal.warn(*caps)
        raise LedError("nothing can light under a cap of 0%")
    if led.order:
        order = _find_order(client, led)
        lines = _advice(led, order)
    else:
        look = _COLORS_IN_TURN if "color" in led.capabilities else _FLASHES
        client.notify("", _ON_TOP | look | {"led": led.name, "bind": False})
        order, lines = "", _what_to_look_for(led)
    if args.json:
        terminal.show_json({"led": led.name, "configured": led.order, "order": order})
    else:
        terminal.show(*lines)


def _what_to_look_for(led: LedState) -> list[str]:
    has_colors = "color" in led.capabilities
    if has_colors:
        lines = [
            f"{led.name} now shows red, green, blue and then nothing, twice over.",
            "In place of a colour that it lacks, it shows the nearest that it has.",
        ]
    else:
        lines = [f"{led.name} is flashing now. It has no order to configure."]
    if key := _TABLE_KEYS.get(led.chip):
        if has_colors:
            lines.append(f"If the order is wrong and `{key}` is a table of colours, swap its entries.")
        symptom = "is lit at the end of each round" if has_colors else "is lit with short gaps instead"
        lines.append(f"If it {symptom}, add or remove `active_low = true`.")
    return lines


def _find_order(client: Client, led: LedState) -> str:
    """Asks which colour each output gives. The colour that is configured for one lights it alone."""
    terminal.prompt(f"Look at the LED {quoted(led.name)}. Its three outputs light in turn.", end="\n")
    seen = ""
    for output, configured in enumerate(led.order, 1):
        # The earlier ones stay underneath, so the resting light never shows in between.
        client.notify("", _ON_TOP | {"led": led.name, "steps": [(_PURE[configured], 0, 1000)]})
        letter = _ask(f"Output {output} is lit. Is it red, green, blue or none? [r/g/b/n] ")
        if letter == "n":
            raise LedError(
                f"output {output} gives no light; check its wiring, and that --led is the right LED"
            )
        if letter in seen:
            raise LedError(
                f"outputs {seen.index(letter) + 1} and {output} both look {_NAMES[letter]}, which no order "
                f"explains; for an LED of one colour, configure outputs = [1, 2, 3]"
            )
        seen += letter
    return seen


def _ask(question: str) -> str:
    while True:
        terminal.prompt(question)
        line = sys.stdin.buffer.readline() if sys.stdin else b""
        if not line or not sys.stdin.isatty():
            terminal.prompt("", end="\n")  # no echo has ended the line
        if not line:
            raise InvalidInputError("no answer; identify reads r, g or b for each output from standard input")
        answer = line.decode(errors="replace").strip().lower()
        if answer and any(word.startswith(answer) for word in _ANSWERS):
            return answer[0]
        terminal.warn(f"{quoted(answer)} is not one of r, g, b and n")


def _advice(led: LedState, order: str) -> list[str]:
    if order == led.order:
        return [f'The configured order, "{order}", is right.']
    return [
        f"In /etc/leddaemon/config.toml, give the LED {quoted(led.name)} this line:",
        "",
        f'    order = "{order}"',
        "",
        "Then run: sudo leddctl reload",
    ]
