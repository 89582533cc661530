"""The subcommands for the light that an LED shows when no notification covers it.

They are `color`, `brightness`, `on`, `off`, `toggle` and `resync`.
"""

import time
from collections.abc import Callable
from typing import Any

from leddaemon import values
from leddaemon.bus.names import LED, led_path
from leddaemon.ctl.client import Client, variants
from leddaemon.ctl.commandline import grammar, quantities
from leddaemon.ctl.commandline.grammar import LED_NAMES, Args, Argument, percent_argument, subcommand
from leddaemon.ctl.commandline.quantities import format_percent
from leddaemon.ctl.output import terminal
from leddaemon.ctl.snapshot import LedState, may_be_several
from leddaemon.errors import HardwareError, InvalidInputError, NotSupportedError
from leddaemon.text import quoted

_FADE_POLL_S = 0.05
_MODES = ("auto", "hardware", "software")

_FADE = grammar.time_argument("--fade", "fade over this time, such as 500ms", quantities.fade_ms)
_WAIT = Argument("--wait", "return when the fade has ended")
_MODE = Argument("--fade-mode", "auto, hardware or software", "MODE", values.one_of(*_MODES), _MODES)
_COLOR = grammar.color_argument("color", "such as orange, ff8000, 255 128 0 or 2700K")
_LEVEL = percent_argument("level", "40% sets it, +10% adds and -10% subtracts", quantities.level)


@subcommand(_COLOR, percent_argument("--brightness", "from 0% to 100%"), _FADE, _WAIT, _MODE)
def color(client: Client, args: Args) -> None:
    if args.color is None:
        _print_value(client, args, "a colour (quote one that starts with #)", lambda led: led.color)
        return
    leds = _color_leds(client, args.leds) if may_be_several(args.leds) else None
    _apply(client, args, leds, color=args.color, brightness=args.brightness)


@subcommand(_LEVEL, _FADE, _WAIT, _MODE)
def brightness(client: Client, args: Args) -> None:
    if args.level is None:
        _print_value(client, args, "a brightness", lambda led: format_percent(led.on and led.brightness))
    elif not args.level.is_step:
        _apply(client, args, brightness=args.level.percent)
    elif args.fade_mode:
        raise InvalidInputError("a change with + or - always fades as configured; leave out --fade-mode")
    else:
        _change_and_poll(client, args, "StepBrightness", "du", args.level.percent, args.fade or 0)


@subcommand(LED_NAMES, _FADE, _WAIT, _MODE)
def on(client: Client, args: Args) -> None:
    _apply(client, args, on=True)


@subcommand(LED_NAMES, _FADE, _WAIT, _MODE)
def off(client: Client, args: Args) -> None:
    _apply(client, args, on=False)


@subcommand(LED_NAMES, _FADE, _WAIT)
def toggle(client: Client, args: Args) -> None:
    _change_and_poll(client, args, "Toggle", "u", args.fade or 0)


@subcommand(LED_NAMES)
def resync(client: Client, args: Args) -> None:
    leds = client.find_leds(args.leds)
    _call_each(client, leds, "Resync")
    if args.json:
        _show_json(client, args, leds)


def _print_value(client: Client, args: Args, value_name: str, text_of: Callable[[LedState], str]) -> None:
    """Prints one value of each LED, for `color` or `brightness` without an argument."""
    for flag in ("fade", "fade_mode", "brightness"):
        if getattr(args, flag, None) is not None:
            raise InvalidInputError(f"--{flag.replace('_', '-')} needs {value_name}")
    leds = client.find_leds(args.leds)
    if args.json:
        _show_json(client, args, leds)
        return
    for led in client.led_states(leds):
        terminal.show(f"{led.name} {text_of(led)}" if may_be_several(args.leds) else text_of(led))


def _color_leds(client: Client, wanted: list[str]) -> list[str]:
    """Resolves names and wildcards, and leaves out the single-colour LEDs that a wildcard matches.

    If such an LED is named in full, or no other is left, it raises an error before anything has changed.
    """
    leds = client.led_states(client.find_leds(wanted))
    # An LED whose hardware has never answered has no capabilities yet, and may well have colours.
    single_color = [led for led in leds if led.capabilities and "color" not in led.capabilities]
    for led in single_color:
        if led.name in wanted or single_color == leds:
            raise NotSupportedError(f"the LED {quoted(led.name)} has one colour; set its brightness instead")
    return [led.name for led in leds if led not in single_color]


def _apply(client: Client, args: Args, leds: list[str] | None = None, **changes: object) -> None:
    """Calls Apply on these LEDs, or on the ones that the command line selects."""
    leds = leds or client.find_leds(args.leds)
    changes |= {"fade_ms": args.fade, "fade": args.fade_mode, "wait": args.wait}
    options = {key: value for key, value in changes.items() if value is not None}
    _call_each(client, leds, "Apply", "a{sv}", variants(options), extra_s=(args.fade or 0) / 1000)
    _report(client, args, leds, changed_brightness="brightness" in options)


def _change_and_poll(client: Client, args: Args, member: str, *call: Any) -> None:
    """Calls a method that, unlike Apply, cannot wait for its fade. For --wait, it polls instead."""
    leds = client.find_leds(args.leds)
    _call_each(client, leds, member, *call)
    while args.wait and any(client.get(LED, "Fading", led_path(name)) for name in leds):
        time.sleep(_FADE_POLL_S)
    _report(client, args, leds, changed_brightness=member == "StepBrightness")


def _call_each(client: Client, leds: list[str], member: str, *call: Any, extra_s: float = 0) -> None:
    """Calls a method on each LED.

    All calls are sent before any reply is awaited, so the LEDs change together and a broken one delays no
    other.
    """
    serials = {name: client.bus.send(client.destination, led_path(name), LED, member, *call) for name in leds}
    faults = []
    for name, serial in serials.items():
        try:
            client.bus.reply_to(serial, client.timeout_s + extra_s)
        except HardwareError as error:
            faults.append(f"{name}: {error}")
    if faults:
        terminal.warn(*faults)
        raise HardwareError("the request is kept, and takes effect when the hardware answers")


def _report(client: Client, args: Args, leds: list[str], changed_brightness: bool) -> None:
    """Prints the new state for --json, and tells a person if the change cannot be seen."""
    if args.json:
        _show_json(client, args, leds)
    if terminal.stderr_is_terminal():
        from leddaemon.ctl.output import hints

        hints.after_change(client, leds, changed_brightness)


def _show_json(client: Client, args: Args, leds: list[str]) -> None:
    from leddaemon.ctl.subcommands.show_status import led_as_json

    described = [led_as_json(led, client.light(led)) for led in client.led_states(leds)]
    if may_be_several(args.leds):
        terminal.show_json(described)
    else:
        terminal.show_json(described[0] if described else None)  # a reload may just have removed it
