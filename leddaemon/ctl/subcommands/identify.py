"""`identify`: finding an LED on the board, and checking how it is wired."""

from leddaemon.ctl.client import Client
from leddaemon.ctl.commandline.grammar import LED_NAMES, Args, subcommand
from leddaemon.ctl.output import layout, terminal
from leddaemon.ctl.snapshot import LedState
from leddaemon.ctl.subcommands.selftest_display import FLASHES, PRIMARIES, Display, Steps, ask
from leddaemon.errors import InvalidInputError, LedError
from leddaemon.text import quoted

# For each kind of LED whose colours are named in a table: the key that holds the table.
TABLE_KEYS = {"gpio": "line", "pwm": "pwm", "sysfs": "name"}

_COLOR_OF_LETTER = {name[0]: color for name, color in PRIMARIES.items()}


class NoOrderError(LedError):
    """What the person has seen fits no order of red, green and blue."""

    def __init__(self, message: str, line: str = "") -> None:
        super().__init__(message)
        self.line = line  # of the configuration, if there is one that explains it


@subcommand(LED_NAMES)
def identify(client: Client, args: Args) -> None:
    led, *others = client.led_states(client.find_leds(args.leds))
    if others:
        raise InvalidInputError(f"identify takes one LED at a time, as in --led {quoted(led.name)}")
    with Display(client, led) as display:
        if led.order:
            terminal.prompt(f"Look at the LED {quoted(led.name)}. Its three outputs light in turn.", end="\n")
            order = find_order(display)
            lines = _advice(led, order)
        else:
            colors = display.colors() if "color" in led.capabilities else {}
            steps, count = (colors_in_turn(colors), 2) if colors else (FLASHES, 6)
            display.notify(steps, count=count, bind=False)
            order, lines = "", _what_to_look_for(led, list(colors))
    if args.json:
        terminal.show_json({"led": led.name, "configured": led.order, "order": order})
    else:
        for line in lines:
            terminal.show(*layout.wrapped(line, hang=0) or [terminal.Span("")])


def colors_in_turn(colors: dict[str, str]) -> Steps:
    """The steps that show each of the colours that `Display.colors` has found, and then nothing."""
    return [(color, 0, 1000) for color in (*colors.values(), "black")]


def find_order(display: Display) -> str:
    """Asks which colour each output gives. The colour that is configured for an output lights it alone."""
    seen = ""
    for output, configured in enumerate(display.led.order, 1):
        display.hold(_COLOR_OF_LETTER[configured])
        color = ask(f"Output {output} is lit. Is it red, green, blue or none?", *PRIMARIES, "none")
        display.require_shown()
        if color == "none":
            raise NoOrderError(
                f"output {output} gives no light; check its wiring, and that --led is the right LED"
            )
        if color[0] in seen:
            same = (
                f"outputs {seen.index(color[0]) + 1} and {output} both look {color}, which no order explains"
            )
            if not display.led.chip.startswith("ncp5623"):
                raise NoOrderError(f"{same}; check that chip names the kind of pixels that are fitted")
            line = "outputs = [1, 2, 3]"
            raise NoOrderError(f"{same}; for an LED of one colour, configure {line} and no order", line)
        seen += color[0]
    return seen


def _what_to_look_for(led: LedState, colors: list[str]) -> list[str]:
    if colors:
        lines = [f"{led.name} now shows {', '.join(colors)} and then nothing, twice over."]
    else:
        lines = [f"{led.name} is flashing now. It has no order to configure."]
    if key := TABLE_KEYS.get(led.chip):
        if colors:
            lines.append(f"If the order is wrong and `{key}` is a table of colours, swap its entries.")
        symptom = "is lit when it should show nothing" if colors else "is lit with short gaps instead"
        lines.append(f"If it {symptom}, add or remove `active_low = true`.")
    return lines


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
