"""`identify`: finding out how an LED is wired, by asking what each output looks like."""

import sys
from argparse import Namespace

from leddaemon.ctl.plumbing import terminal
from leddaemon.ctl.plumbing.client import Client, Led
from leddaemon.errors import HardwareError, InvalidInputError, LedError
from leddaemon.text import quoted

_NAMES = {"r": "red", "g": "green", "b": "blue"}
_PURE = {"r": "#ff0000", "g": "#00ff00", "b": "#0000ff"}
_ANSWERS = (*_NAMES.values(), "none")
# Over everything else, and gone with us: the resting state is never touched.
_ON_TOP = {"priority": 255, "bind": True, "count": 0, "timeout_ms": 0, "brightness": 70.0}
_BLINKS = [["#ffffff", 0, 200], ["#000000", 0, 200]]
_BLINK_COUNT = 8


async def identify(client: Client, args: Namespace) -> None:
    snapshot = await client.snapshot()
    led = snapshot.find(args.led)
    if not led.available:
        raise HardwareError(f"{led.name}: {led.error}")
    if not snapshot.max_brightness:
        raise LedError("nothing can light while the cap is 0%; lift it: leddctl max-brightness 100%")
    if led.order:
        order = await _find_order(client, led)
        lines = _advice(led, order)
    else:
        blinks = {"led": led.name, "steps": _BLINKS, "count": _BLINK_COUNT, "bind": False}
        await client.notify("", _ON_TOP | blinks)
        order, lines = "", [f"{led.name} is blinking now. It has no order to configure."]
    if args.json:
        terminal.show_json({"led": led.name, "configured": led.order, "order": order})
    else:
        terminal.show(*lines)


async def _find_order(client: Client, led: Led) -> str:
    """The colour that the configuration puts on an output lights that output alone, whatever is on it."""
    terminal.prompt(f"Look at the LED {quoted(led.name)}. Its three outputs light in turn.", end="\n")
    seen = ""
    for output, configured in enumerate(led.order, 1):
        # The earlier ones stay underneath, so the resting light never shows in between.
        await client.notify("", _ON_TOP | {"led": led.name, "steps": [[_PURE[configured], 0, 1000]]})
        letter = _ask(f"Output {output} is lit. Is it red, green, blue or none? [r/g/b/n] ")
        if letter == "n":
            raise LedError(
                f"output {output} gives no light; check its wiring, and that --led is the right LED"
            )
        if letter in seen:
            raise LedError(
                f"outputs {seen.index(letter) + 1} and {output} both look {_NAMES[letter]}, which no order "
                f"explains; for a lamp of one colour, configure outputs = [1, 2, 3]"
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


def _advice(led: Led, order: str) -> list[str]:
    if order == led.order:
        return [f'The configured order, "{order}", is right.']
    return [
        f"In /etc/leddaemon/config.toml, give the LED {quoted(led.name)} this line:",
        "",
        f'    order = "{order}"',
        "",
        "Then run: sudo systemctl reload leddaemon",
    ]
